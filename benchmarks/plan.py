"""The study's promise beside a grid over the dial and the cap, and its rosters.

Run: python -m benchmarks.plan [NAME ...], with names as in `benchmarks.best_dial`.
"""

import itertools
import sys
import warnings
from dataclasses import replace

import numpy as np

from benchmarks.accuracy.tables import table
from benchmarks.best_dial import CASES
from benchmarks.logs import STORE_TOWNS
from fits import StudyPlan, run_study
from sim.runner import Run, Runner

_CAPS = (*np.arange(4.5, 7, 0.25).tolist(), 7, 7.5, 8, 9, 10, 11, 12, 13, 15, 17, 20, 30, 60)
_DIALS = (0.5, 0.35, 0.28, 0.22, 0.18, 0.15, 0.12, 0.08, 0.04, 0.01)


def row(name: str) -> list[str]:
    read, settings = CASES[name]
    study = run_study(orders := read(), StudyPlan(policy=settings))
    before, by_mean, by_promise, _ = study.promise
    rosters = study.rosters
    if not (before and by_mean and by_promise) or isinstance(rosters, str):
        raise SystemExit(f"The study of {name} withholds a part of its plan.")
    grid = Runner.of(orders).totals(
        Run(replace(study.featured, max_delay=cap, delay_cost=dial))
        for cap, dial in itertools.product(_CAPS, _DIALS)
    )
    limit = before + study.plan.budget + 1e-6
    least = min(run.total_km for run in grid if (run.promise_min or 0) <= limit)
    sides = rosters.baseline, rosters.answer
    return [
        name,
        f"{before:.1f} to {by_mean['promise_min']:.1f}",
        *(
            f"{saving:.1%}"
            for saving in (by_promise["saved_mileage"], 1 - least / study.baseline["total_km"])
        ),
        " and ".join(f"{hours:,.0f}" for hours in rosters.hours_a_day),
        " and ".join(f"{side.totals.utilisation:.0%}" for side in sides),
        f"{rosters.row['saved_mileage']:.1%} of {by_mean['saved_mileage']:.1%}",
    ]


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    header = ["Log", "Promise with 5 min on the mean", "Saved with 5 min on the promise"]
    header += ["Best of the grid", "Paid hours", "Busy", "The roster's saving"]
    names = sys.argv[1:] or (*STORE_TOWNS, "bucaramanga-a", "cali-c")
    print(table("The plan", header, list(map(row, names))))
