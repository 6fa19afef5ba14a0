"""How a day's time and memory grow with area and with density.

Run: python -m benchmarks.scale

Memory is the peak of the arrays and objects that the simulation allocates, without the interpreter
and its libraries, whose fixed size would flatter the ratio.
"""

import tracemalloc
from collections.abc import Callable
from functools import partial

import numpy as np

from benchmarks.clock import cpu_seconds
from benchmarks.logs import rappi
from fits.synthetic import VENDORS, synthetic_dubai
from sim.orders.table import Orders
from sim.policy import Policy
from sim.run import simulate_totals

# Times the orders and vendors, and times the area.
CASES = {"as it is": (1, 1), "ten times the area": (10, 10), "ten times the density": (10, 1)}


def synthetic(size: int, area: int) -> Orders:
    return synthetic_dubai(
        orders_per_day=size * 25_000, vendors=size * VENDORS, area_km2=area * 150
    )


def copied_medellin(size: int, area: int) -> Orders:
    """Copies of a real day, side by side or a few hundred metres apart, each a little later."""
    day = rappi("medellin-a")
    copy = np.repeat(np.arange(size), len(day))
    shift = np.column_stack(np.divmod(copy, 3)) * ((0.2, 0.15) if area > 1 else (0.002, 0.0015))
    return Orders.from_arrays(
        np.tile(day.ordered_min, size) + 0.5 * copy,
        np.tile(day.pickup, (size, 1)) + shift,
        np.tile(day.dropoff, (size, 1)) + shift,
    )


def repeat(run: Callable[[], object], times: int) -> None:
    for _ in range(times):
        run()


def measure(city: str, make: Callable[[int, int], Orders]) -> None:
    unit = None
    for name, factors in CASES.items():
        orders = make(*factors)
        run = partial(simulate_totals, orders, Policy())
        # Ten small days are timed together, or their best time would escape a busy machine's noise.
        days = 10 // factors[0]
        seconds = cpu_seconds(partial(repeat, run, days))[0] / days
        tracemalloc.start()
        run()
        megabytes = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        unit = unit or (seconds, megabytes)
        print(
            f"| {city}, {name} | {len(orders):,} | {seconds:.2f} | {seconds / unit[0]:.1f}× "
            f"| {megabytes:.0f} | {megabytes / unit[1]:.1f}× |",
            flush=True,
        )


if __name__ == "__main__":
    print("| Day | Orders | Seconds | Ratio | MB | Ratio |\n|---|---|---|---|---|---|")
    measure("Synthetic", synthetic)
    measure("medellin-a", copied_medellin)
