"""The JSON keys and CSV columns that the commands write, as plain values."""

import csv
import io
import json
import shutil
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

from shareability_cli import main

TRIPS = Path(__file__).with_name("trips.csv")  # invented orders, with their couriers' records
TABLES = "--deliveries {0}/deliveries.csv --vehicles {0}/vehicles.csv --legs {0}/legs.csv"
# In order: later commands read what earlier ones wrote.
COMMANDS = {
    "generate": "generate --out orders.csv --orders-per-day 400 --vendors 12 --area-km2 15",
    "fit": "fit orders.csv --out city.json",
    "predict": "predict --marginal",
    "predict refined": "predict --city city.json --model refined",
    "predict law": "predict --city city.json --model law --marginal --elasticities",
    "predict sketch": "predict --orders-per-day 9000 --vendors 600 --trip-km 2",
    "derive": "derive --model paper --step vendor_shareable",
    "observe": "observe trips.csv --deliveries observed.csv",
    "simulate": f"simulate orders.csv {TABLES.format('batch')}",
    "simulate rolling": "simulate orders.csv --dispatch rolling --max-delay 15 --fleet 4 "
    f"--give-up 40 --undelivered rolling/undelivered.csv {TABLES.format('rolling')}",
    "sweep": "sweep orders.csv --out sweep --batch 2,8 --workers 1",
    "study": "study orders.csv --out study --workers 1",
    "study of trips": "study trips.csv --out trips --workers 1",
}


def run(words):
    """The exit code, the output and the messages of a command."""
    with redirect_stdout(io.StringIO()) as output, redirect_stderr(io.StringIO()) as messages:
        return main(words), output.getvalue(), messages.getvalue()


def keys(value, path=""):
    """The path of every value that is not null, as `a.b[].c`, with its JSON type."""
    found = {}
    if isinstance(value, dict):
        for key, part in value.items():
            found |= keys(part, f"{path}.{key}" if path else key)
    elif isinstance(value, list):
        for part in value:
            found = keys(part, f"{path}[]") | {k: v for k, v in found.items() if v != "null"}
    kinds = {dict: "object", list: "list", str: "text", bool: "boolean", type(None): "null"}
    return found | ({path: kinds.get(type(value), "number")} if path else {})


def written(names):
    """Run those commands in the current folder. Any that fails is left out, with its message."""
    shutil.copy(TRIPS, "trips.csv")
    for folder in ("batch", "rolling"):
        Path(folder).mkdir()
    documents, refused = {}, {}
    for name in names:
        code, output, messages = run([*COMMANDS[name].split(), "--json"])
        if code:
            refused[name] = messages
        else:
            documents[name] = keys(json.loads(output))
    columns = {}
    for path in sorted(Path().rglob("*.csv")):
        with path.open(encoding="utf-8-sig", newline="") as table:
            columns[path.as_posix()] = next(csv.reader(table), [])
    files = [p.as_posix() for p in sorted(Path().glob("study/**/*.*"))]
    return {"keys": documents, "columns": columns, "files": files}, refused
