"""The study's search beside the best of a large sweep, on the public logs.

Run: python -m benchmarks.search [RAPPI DAY …]
The sweep has the study's frictions and budget, and each policy is held against its own baseline.
"""

import sys
import time
from collections.abc import Iterator
from dataclasses import replace
from itertools import product

from benchmarks.logs import rappi
from fits.study import StudyPlan
from fits.study.conditions import Conditions
from fits.study.decision import decide
from fits.study.frictions import Frictions
from fits.study.runs import Runner
from sim import Policy, Serial, StraightLine, best_policy
from sim.markets import find_markets
from sim.search.trials import Trials


def grid(base: Policy) -> Iterator[Policy]:
    """Dense around the best settings known, with fewer policies elsewhere."""
    near = replace(base, reposition="none", batch_on="ready", bundler="savings")
    for batch, wait, lead, (vendors, customers) in product(
        (6, 8, 10, 12, 14, 16, 19), (4, 6, 8, 10, 13), (5, 10, 15, 25), ((1, 3), (2, 4), (3, 6))
    ):
        radii = {"vendor_radius": vendors, "customer_radius": customers}
        yield replace(near, batch=batch, pickup_delay=wait, ready_lead=lead, **radii)
    for batch, wait, rule, joins, bundler in product(
        (6, 10, 14),
        (6, 10, 14),
        ("none", "nearby", "paper"),
        ("placed", "ready"),
        ("clique", "savings"),
    ):
        kind = {"reposition": rule, "batch_on": joins, "bundler": bundler}
        yield replace(base, batch=batch, pickup_delay=wait, vendor_radius=1, **kind)
    rolling = replace(base, reposition="none", batch_on="ready", dispatch="rolling")
    for cap, price in product((10, 13, 16, 20, 25, 30), (0.03, 0.06, 0.1, 0.15, 0.25)):
        yield replace(rolling, max_delay=cap, delay_cost=price)


def compare(name: str) -> Iterator[str]:
    orders, travel, plan = rappi(name), StraightLine(), StudyPlan()
    frictions = Frictions.of(orders, {}, {}).settings
    base, goal = Policy(**frictions), plan.goal(frictions)
    prep = Conditions.of(orders, base, travel).quick_prep
    runner = Runner(travel, find_markets(orders), 0, Serial(), lambda done, total: None)
    started = time.process_time()
    swept = list(map(Trials(orders, runner.simulate(), goal, {}), dict.fromkeys(grid(base))))
    sweep_seconds = time.process_time() - started
    for title, given in (("either", {}), ("batch", {"dispatch": ("batch",)})):
        started = time.process_time()
        decision = decide(orders, goal, base, given, prep, runner)
        share = (time.process_time() - started) / sweep_seconds
        rivals = [t for t in swept if not given or t.policy.dispatch == "batch"]
        best = min(trial.value for trial in rivals if trial.allowed)
        found = best_policy(decision.sweep, plan.budget).row
        baseline = decision.sweep.totals(decision.sweep.baseline).total_km
        km = found["total_km"] if found else baseline
        yield (
            f"| {name} | {title} | {len(rivals)} | {best:,.0f} | {len(decision.tried)} | {km:,.0f} "
            f"| {100 * (km - best) / baseline:+.1f} | {share:.0%} |"
        )


def main() -> None:
    print(
        "| Log | Dispatch | Policies swept | Best km | Runs searched | Km | Points behind | Time |"
    )
    print("|---" * 8 + "|")
    for name in sys.argv[1:] or ("bucaramanga-a", "bucaramanga-b", "cali-c"):
        for row in compare(name):
            print(row, flush=True)


if __name__ == "__main__":
    main()
