"""A dense synthetic day on real roads, with a cold and a warm cache, against straight lines.

    python -m benchmarks.roads [MAP SOUTH WEST NORTH EAST]

Each run on roads counts everything from opening the map, already built, to stopping its server.
Orders that the map cannot serve are dropped beforehand, so that all runs have the same ones.
"""

import resource
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fits.synthetic import synthetic_dubai
from sim.orders.table import Orders
from sim.run import simulate_totals
from sim.totals import Totals
from sim.travel.osrm import open_roads

HELSINKI = Path(__file__).resolve().parents[2] / "shared/data/wolt/helsinki-centre.osm.pbf"
BOUNDS = (60.160, 24.932, 60.180, 24.956)
ORDERS = 25_000
REPEATS = 3


class Timing(NamedTuple):
    wall_s: float
    own_cpu_s: float
    server_cpu_s: float

    @property
    def cpu_s(self) -> float:
        return self.own_cpu_s + self.server_cpu_s


def timed(run: Callable[[], Totals]) -> tuple[Timing, Totals]:
    def clocks() -> tuple[float, float, float]:
        children = resource.getrusage(resource.RUSAGE_CHILDREN)
        return time.perf_counter(), time.process_time(), children.ru_utime + children.ru_stime

    before = clocks()
    totals = run()
    return Timing(*np.subtract(clocks(), before)), totals


def on_roads(orders: Orders, map_file: Path, cache: Path) -> Totals:
    with open_roads(map_file=map_file, cache_dir=cache) as roads:
        return simulate_totals(roads.screen(orders), travel=roads)


def dense_day(map_file: Path, bounds: tuple[float, ...], cache: Path) -> Orders:
    orders = synthetic_dubai(orders_per_day=1.1 * ORDERS, bounds=bounds, trip_km=1.0)
    with open_roads(map_file=map_file, cache_dir=cache) as roads:
        served = roads.screen(orders, drop_invalid=True)
    return served.sample(min(ORDERS / len(served), 1))


def main(map_file: Path, bounds: tuple[float, ...]) -> None:
    timings: dict[str, list[Timing]] = {"cold": [], "warm": [], "straight": []}
    with tempfile.TemporaryDirectory() as folder:
        cache = Path(folder)
        orders = dense_day(map_file, bounds, cache)
        on_roads(orders.sample(0.02), map_file, cache)  # Compiles the kernels.
        simulate_totals(orders.sample(0.02))
        for _ in range(REPEATS):
            for legs in cache.glob("*/legs-*"):
                legs.unlink()
            cold, first = timed(lambda: on_roads(orders, map_file, cache))
            warm, second = timed(lambda: on_roads(orders, map_file, cache))
            straight, _ = timed(lambda: simulate_totals(orders))
            if first.to_dict() != second.to_dict():
                raise SystemExit("The cold and the warm run differ.")
            for name, timing in zip(timings, (cold, warm, straight), strict=True):
                timings[name].append(timing)
        megabytes = sum(legs.stat().st_size for legs in cache.glob("*/legs-*")) / 1e6

    print(f"{len(orders):,} synthetic orders on {map_file.name}; best of {REPEATS}")
    print("| Run | Wall s | Own CPU s | Server CPU s | CPU × straight |\n" + "|---" * 5 + "|")
    best = {name: min(runs, key=lambda run: run.cpu_s) for name, runs in timings.items()}
    for name, run in best.items():
        seconds = " | ".join(f"{each:.2f}" for each in run)
        print(f"| {name} | {seconds} | {run.cpu_s / best['straight'].cpu_s:.1f} |")
    print(f"The cache of legs takes {megabytes:.0f} MB.")


if __name__ == "__main__":
    if len(sys.argv) not in (1, 6):
        raise SystemExit(__doc__)
    main(Path(sys.argv[1]) if sys.argv[1:] else HELSINKI, tuple(map(float, sys.argv[2:])) or BOUNDS)
