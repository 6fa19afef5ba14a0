"""Solve instances with rolling dispatch, check each solution, and print the scores.

Run: python -m benchmarks.mdrp INSTANCE_DIR --out DIR
With a folder of instances, or none for all in ../shared/data/mdrp, each gets a folder in DIR.
"""

import argparse
import csv
import statistics
import tempfile
import time
import warnings
from pathlib import Path

import sim
from benchmarks.logs import DATA
from benchmarks.mdrp.check import Infeasible, check
from benchmarks.mdrp.solve import solve, write

PUBLISHED = DATA.parent / "reference" / "mdrp-published.csv"
FILES = ("orders.txt", "restaurants.txt", "couriers.txt", "instance_parameters.txt")


def score(instances: dict[Path, Path]) -> None:
    """Solve each instance into its folder, and print a table."""
    published = {}
    if PUBLISHED.exists():
        rows = csv.DictReader(PUBLISHED.read_text(encoding="utf-8").splitlines())
        columns = ("online_click_to_door", "clairvoyant_click_to_door")
        published = {row["instance"]: [float(row[name]) for name in columns] for row in rows}
    print("| Instance | Orders | Undelivered | Click-to-door | Online | Clairvoyant | Seconds |")
    print("|---|---|---|---|---|---|---|")
    compared = []
    for instance, folder in instances.items():
        started = time.process_time()
        write(solve(instance), folder)
        seconds, found = time.process_time() - started, check(instance, folder)
        others = published.get(instance.name, [])
        if others:
            compared.append([found.click_to_door, *others])
        beside = " | ".join([f"{minutes:.2f}" for minutes in others] or ["", ""])
        print(
            f"| {instance.name} | {found.orders:,} | {found.undelivered} "
            f"| {found.click_to_door:.2f} | {beside} | {seconds:.1f} |",
            flush=True,
        )
    if len(compared) > 1:
        means = " | ".join(f"{statistics.mean(each):.2f}" for each in zip(*compared, strict=True))
        print(f"| Mean of the {len(compared)} published | | | {means} | |")


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.mdrp", description=__doc__)
    parser.add_argument("instance", nargs="?", type=Path, default=DATA / "mdrp")
    parser.add_argument("--out", type=Path, help="Where to keep the solution files.")
    given = parser.parse_args()
    source = given.instance.resolve()
    found = sorted(path.parent for path in source.glob("*/orders.txt")) or [source]
    if missing := [each / name for each in found for name in FILES if not (each / name).is_file()]:
        parser.error(f"{missing[0]} is missing. An instance is a folder with {', '.join(FILES)}.")
    # The table counts the undelivered orders, and the benchmark does not score distance.
    warnings.simplefilter("ignore", sim.FleetWarning)
    warnings.simplefilter("ignore", sim.RepositioningWarning)
    with tempfile.TemporaryDirectory() as scratch:
        out = given.out or Path(scratch)
        try:
            score({each: out if each == source else out / each.name for each in found})
        except Infeasible as fault:
            raise SystemExit(f"The solution breaks a rule: {fault}.") from fault
        except (OSError, ValueError, LookupError, AttributeError) as error:
            parser.error(f"cannot solve {source}, or write to {out}: {error}")


if __name__ == "__main__":
    main()
