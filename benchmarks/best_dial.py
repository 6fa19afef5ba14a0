"""Try to beat the study's answer and its baseline: `python -m benchmarks.best_dial`.

The study turns one dial. Here the cap on delay, repositioning and the order of stops vary too.
"""

import itertools
import warnings
from dataclasses import replace

from benchmarks.accuracy.cases import DATA
from benchmarks.accuracy.tables import table
from fits import StudyPlan, run_study
from sim import read_orders
from sim.runner import Run, Runner

DAYS = ("bucaramanga-a", "cali-c", "medellin-a")
_OTHERS = list(
    itertools.product((15.0, 25.0, 60.0), ("none", "nearby"), ("mixed", "pickups-first"))
)


def row(name: str) -> list[str]:
    orders = read_orders(DATA / "rappi" / f"{name}.csv")
    study, runner = run_study(orders, StudyPlan(densities=(1,))), Runner.of(orders)
    answer, before = study.featured, study.baseline
    rivals = [
        replace(answer, max_delay=cap, reposition=rule, route=route, delay_cost=dial)
        for cap, rule, route in _OTHERS
        for dial in (answer.delay_cost * factor for factor in (0.3, 0.6, 0.8, 1, 1.2))
    ]
    limit = before["mean_delay_min"] + study.plan.budget
    runs = runner.totals(map(Run, rivals))
    least = min(run.total_km for run in runs if run.mean_delay_min <= limit and not run.undelivered)
    singles = [
        replace(study.sweep.baseline, delay_cost=dial, reposition=rule)
        for dial, rule in itertools.product((1, 10, 100), ("none", "nearby", "paper"))
    ]
    quickest = min(run.mean_delay_min for run in runner.totals(map(Run, singles)))
    savings = study.answer.saving, 1 - least / before["total_km"]
    delays = before["mean_delay_min"], quickest
    return [name, *(f"{share:.1%}" for share in savings), *(f"{each:.2f}" for each in delays)]


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    header = ["Day", "The answer saves", "The best of 60", "The baseline's delay", "The least of 9"]
    print(table("The study beside a grid", header, list(map(row, DAYS))))
