"""Try to beat the study's answer and its baseline: `python -m benchmarks.best_dial [NAME ...]`.

The study turns one dial. Here the cap on delay, the rule for idle couriers, holding and the order
of stops vary too. A rival baseline counts only if it drives no more than the study's.
"""

import itertools
import sys
import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from benchmarks.accuracy.tables import table
from benchmarks.logs import STORE_TOWNS, rappi, store_town
from fits import StudyPlan
from fits.study.decision import decide
from fits.study.frictions import Frictions
from fits.synthetic import MEDIAN_DAY, synthetic_dubai
from sim import Orders
from sim.runner import Run, Runner

DAYS = ("bucaramanga-a", "cali-c", "medellin-a")
# The orders of each case, and the settings that it gives the study.
CASES: dict[str, tuple[Callable[[], Orders], dict]] = {
    **{n: (partial(store_town, n), {}) for n in STORE_TOWNS},
    "demo": (partial(synthetic_dubai, orders_per_day=MEDIAN_DAY), {}),
    **{f"{name}, prep 5": (partial(rappi, name), {"prep": 5}) for name in DAYS},
    **{name: (partial(rappi, name), {}) for name in DAYS},
}
_RIVALS = (
    *({}, {"max_delay": 20}, {"max_hold": 0}, {"route": "pickups-first"}),
    *({"reposition": "none"}, {"reposition": "nearby"}),
)


def row(name: str) -> list[str]:
    read, settings = CASES[name]
    orders, plan = read(), StudyPlan(policy=settings)
    runner = Runner.of(orders)
    [trials] = runner.solve(decide(plan, Frictions.of(orders, plan.fixed, {}).settings, orders, 1))
    answer, before = trials.best, trials.dial.baseline
    rivals = runner.totals(
        Run(replace(answer, delay_cost=answer.delay_cost * factor, **changes))
        for changes, factor in itertools.product(_RIVALS, (0.7, 1, 1.3))
    )
    limit = before.mean_delay_min + plan.budget
    least = min(r.total_km for r in rivals if r.mean_delay_min <= limit and not r.undelivered)
    singles = runner.totals(
        Run(replace(trials.baseline, delay_cost=dial, reposition=rule))
        for dial, rule in itertools.product((5, 100), ("anticipate", "none", "nearby", "paper"))
    )
    quickest = min(run.mean_delay_min for run in singles if run.total_km <= before.total_km)
    kms = trials.free_row["total_km"], trials.runs[answer].total_km, least
    return [
        *(name, f"{before.fleet:,}", f"{before.mean_delay_min:.2f}", f"{quickest:.2f}"),
        f"{before.total_km / (2 * before.direct_km):.3f}",
        *(f"{1 - km / before.total_km:.1%}" for km in kms),
    ]


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    header = ["Log", "Couriers", "Baseline delay", "Least of rivals", "Km over round trips"]
    header += ["Saved with no wait", "With 5 min", "Best of rivals"]
    print(table("The study beside its rivals", header, list(map(row, sys.argv[1:] or CASES))))
