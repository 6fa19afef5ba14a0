"""The stored form of a finished sweep. docs/sweeps.md describes it."""

import json
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

from sim.errors import InputError
from sim.folders import UNFINISHED
from sim.impact.parameters import Impact
from sim.policy import Policy
from sim.sweeps.grid import Point
from sim.sweeps.plan import Plan
from sim.sweeps.source import Source
from sim.sweeps.tally import DAILY_COLUMNS, Outcome
from sim.totals import Totals

KIND = "shareability sweep"
# Format 2 adds settings and totals. In format 1 the settings had today's defaults, and the totals
# that it lacks stay unknown.
FORMAT = 2
FILE_NAME = "sweep.json"


def encode(plan: Plan, outcomes: Mapping[Point, Outcome], source: Source, impact: Impact) -> str:
    document = {
        "kind": KIND,
        "format": FORMAT,
        "source": asdict(source),
        "impact": impact.to_dict(),
        "baseline": plan.baseline.to_dict(),
        "seed": plan.seed,
        "twins": plan.twins,
        "requested": [_point_values(point) for point in plan.requested],
        "daily_columns": DAILY_COLUMNS,
        "runs": [
            _point_values(point) | {"totals": outcome.totals.to_state(), "daily": outcome.daily}
            for point, outcome in outcomes.items()
        ],
    }
    return json.dumps(document, separators=(",", ":"), allow_nan=False) + "\n"


def read(path: Path) -> dict[str, Any]:
    """The fields of the `Sweep` in a folder, or in a sweep.json named outright."""
    if path.is_dir():
        if (path / UNFINISHED).exists():
            raise InputError(
                f"The sweep in {path} has not finished. Repeat it with the same folder; "
                "its finished runs will be reused."
            )
        path = path / FILE_NAME
    try:
        document = json.loads(path.read_bytes())
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot read a sweep from {path}: {error}") from error
    if not isinstance(document, dict) or document.get("kind") != KIND:
        raise InputError(f"{path} is not a stored sweep; give the folder that a sweep wrote.")
    if document.get("format") not in range(1, FORMAT + 1):
        raise InputError(
            f"{path} has format {document.get('format')!r}, and this release reads formats "
            f"up to {FORMAT}; upgrade shareability."
        )
    try:
        return _decode(document)
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise damaged(path, error) from error


def damaged(path: Path, error: Exception) -> InputError:
    return InputError(
        f"The sweep in {path} is damaged ({type(error).__name__}: {error}). "
        "Repeat it with the same folder to write it again."
    )


def _decode(document: dict[str, Any]) -> dict[str, Any]:
    stored = document["source"]
    source = Source(**stored | {name: tuple(stored[name]) for name in ("days", "notes")})
    plan = Plan(
        tuple(map(_point, document["requested"])),
        Policy(**document["baseline"]),
        document["seed"],
        document.get("twins", True),
    )
    outcomes = {
        _point(run): Outcome(Totals.from_state(run["totals"]), tuple(map(tuple, run["daily"])))
        for run in document["runs"]
    }
    if not plan.requested or set(plan.runs) - set(outcomes):
        raise ValueError("runs are missing")
    for outcome in outcomes.values():
        if [len(day) for day in outcome.daily] != [len(DAILY_COLUMNS)] * len(source.days):
            raise ValueError("days are missing")
    impact = Impact.from_dict(document["impact"])
    return {"plan": plan, "outcomes": outcomes, "source": source, "impact": impact}


def _point_values(point: Point) -> dict[str, Any]:
    return {"policy": point.policy.to_dict(), "density": point.density}


def _point(values: dict[str, Any]) -> Point:
    return Point(Policy(**values["policy"]), float(values["density"]))
