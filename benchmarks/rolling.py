"""How the time of rolling dispatch grows with orders, density and queues.

Run: python -m benchmarks.rolling
"""

import resource
from dataclasses import replace

import numpy as np

import sim
from benchmarks.clock import cpu_seconds
from benchmarks.logs import rappi
from sim.run import simulate_totals

BUNDLES = sim.Policy(
    dispatch="rolling",
    max_delay=30,
    delay_cost=0.2,
    fleet=720,
    prep="log",
    pickup_handover=2,
    dropoff_handover=3,
    reposition="none",
)
COMING_BACK = replace(BUNDLES, reposition="anticipate", max_hold=60)
LUNCH_MIN = 12 * 60, 13 * 60
# Each row's run, the run that it is timed against, and the target for that ratio.
RATIOS = (
    ("The day", "The day in default batches", 10),
    ("The day", "A tenth of its orders", 13),
    ("Ten times the lunch hour", "The lunch hour", 15),
    ("Single orders that queue", "The day in default batches", 25),
    ("The day, anticipating and holding", "The day", 1.5),
    ("Stores, anticipating and holding", "Stores", 1.5),
)


def crowded(orders: sim.Orders, times: int) -> sim.Orders:
    """So many copies, each order moved by about 300 m and up to half a minute."""
    random, size = np.random.default_rng(0), times * len(orders)
    later_min = random.uniform(-0.5, 0.5, size)
    ends = (orders.pickup, orders.dropoff)
    # An order keeps its vendor's place within its copy, so each copy adds vendors.
    shift = np.repeat(random.normal(0, 0.002, (times, 2)), len(orders), axis=0)
    return sim.Orders.from_arrays(
        np.tile(orders.ordered_min, times) + later_min,
        *(np.tile(end, (times, 1)) + shift for end in ends),
        ready_min=np.tile(orders.ready_min, times) + later_min,
    )


def runs() -> dict[str, tuple[sim.Orders, sim.Policy]]:
    day = rappi("medellin-a")
    lunch = day.take((day.ordered_min >= LUNCH_MIN[0]) & (day.ordered_min < LUNCH_MIN[1]))
    stores = sim.generate_stores(40, 100, 20_000)
    return {
        "The day in default batches": (day, sim.Policy()),
        "The day": (day, BUNDLES),
        "A tenth of its orders": (day.take(slice(None, None, 10)), replace(BUNDLES, fleet=87)),
        "The lunch hour": (lunch, BUNDLES),
        "Ten times the lunch hour": (crowded(lunch, 10), replace(BUNDLES, fleet=7200)),
        "Single orders that queue": (day, replace(BUNDLES, max_bundle=1, fleet=570)),
        "The day, anticipating and holding": (day, COMING_BACK),
        "Stores": (stores, replace(BUNDLES, prep=5)),
        "Stores, anticipating and holding": (stores, replace(COMING_BACK, prep=5)),
    }


def main() -> None:
    print("| Run | Orders | Seconds | km | Mean delay |\n|---|--:|--:|--:|--:|")
    seconds = {}
    for name, (orders, policy) in runs().items():
        seconds[name], totals = cpu_seconds(lambda: simulate_totals(orders, policy))  # noqa: B023
        print(
            f"| {name} | {len(orders):,} | {seconds[name]:.2f} | {totals.total_km:,.0f} "
            f"| {totals.mean_delay_min:.2f} |",
            flush=True,
        )
    print("\n| Run | Beside | Times as long | Target |\n|---|---|--:|--:|")
    for name, unit, target in RATIOS:
        print(f"| {name} | {unit} | {seconds[name] / seconds[unit]:.2f} | {target} |")
    print(f"\nPeak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")


if __name__ == "__main__":
    main()
