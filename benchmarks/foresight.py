"""The most that any dispatcher of a store's own riders could save, beside what ours does.

Run: python -m benchmarks.foresight [LOG ...]
With no log it takes a generated town. Each log is one day.

A tour leaves a store when its last order is ready, visits up to four doors, and comes back. Riders
are always at hand. A linear programme that knows the whole day covers each order by tours, for the
fewest kilometres within a mean delay. It may take a part of a tour, so no dispatcher can beat it.
Tours are too many to list, and are added while one would lower the optimum (column generation).
"""

import sys
from pathlib import Path

import numba
import numpy as np
from scipy.optimize import linprog
from scipy.sparse import csc_array

import sim
from benchmarks.accuracy.tables import table
from sim.baselines import fair_baseline
from sim.patience import Dial, fair_policy
from sim.runner import Run, Runner

MINUTES = (1, 2, 3, 5)
SEATS, DOOR_MIN, DETOUR, MIN_PER_KM = 4, 3.0, 1.3, 60 / 25
# Each order first looks for partners among a few others, and last among all.
_WIDTHS = (8, 16, 32, 10**6)


def most_saved(orders: sim.Orders, delay_min: float, seats: int = SEATS) -> float:
    """The bound on the share of the round trips that is saved at this mean delay."""
    stores, doors = (
        DETOUR * sim.Places(ends, orders.geographic).xyz for ends in (orders.pickup, orders.dropoff)
    )
    direct, count = np.linalg.norm(doors - stores, axis=1), len(orders)
    tours = {(order,): (2 * direct[order], 0.0) for order in range(count)}
    best = _solve(tours, count, delay_min)
    for width in _WIDTHS:
        while True:
            price = -best.ineqlin.marginals[0]
            day = orders.ordered_min, orders.vendor, doors, direct
            rows, costs = _best_tours(*day, best.eqlin.marginals, price, seats, width)
            found = zip(rows.tolist(), costs.tolist(), strict=True)
            new = {tuple(o for o in row if o >= 0): cost for row, cost in found if row[0] >= 0}
            if new.keys() <= tours.keys():
                break
            tours |= new
            best = _solve(tours, count, delay_min)
    return 1 - best.fun / (2 * direct.sum())


def _solve(tours: dict, count: int, delay_min: float):
    km, delay = np.array(list(tours.values())).T
    members = [order for tour in tours for order in tour]
    starts = np.cumsum([0, *map(len, tours)])
    covers = csc_array((np.ones(len(members)), members, starts), (count, len(tours)))
    return linprog(km, [delay], [delay_min * count], covers, np.ones(count), method="highs-ipm")


@numba.njit
def _best_tours(ready, store, doors, direct, prizes, price, seats, width):
    """For each order, the best tour that leaves when it is ready, with its km and delay."""
    rows, costs = np.full((len(ready), seats), -1), np.zeros((len(ready), 2))
    for last in range(len(ready)):
        gains = prizes[:last] - price * (ready[last] - ready[:last])
        others = np.flatnonzero((store[:last] == store[last]) & (gains > 0))
        others = others[np.argsort(-gains[others])][:width]
        among = np.append(np.array([last]), others)
        top = gains[others[0]] if len(others) else 0.0
        # A search in depth. Level n holds the tour's first n doors.
        at, km = np.full(seats + 1, -1), np.zeros(seats + 1)
        delay, prize, level, least = np.zeros(seats + 1), np.zeros(seats + 1), 1, -1e-6
        while level:
            at[level] += 1
            has_last = 0 in at[1:level]
            if at[level] == len(among) or (level == seats and not has_last and at[level] > 0):
                level -= 1
                continue
            if at[level] in at[1:level]:
                continue
            order, leg = among[at[level]], direct[among[at[level]]]
            if level > 1:
                a, b = doors[order], doors[among[at[level - 1]]]
                leg = np.sqrt((a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2 + (a[2] - b[2]) ** 2)
            km[level], prize[level] = km[level - 1] + leg, prize[level - 1] + prizes[order]
            on_the_way = (km[level] - direct[order]) * MIN_PER_KM + (level - 1) * DOOR_MIN
            delay[level] = delay[level - 1] + ready[last] - ready[order] + on_the_way
            cost = km[level] + direct[order] + price * delay[level] - prize[level]
            has_last |= order == last
            if has_last and cost < least:
                least, rows[last] = cost, -1
                rows[last, :level] = among[at[1 : level + 1]]
                costs[last] = km[level] + direct[order], delay[level]
            # A further door adds no km at best, and is delayed by the handovers before it.
            more = max(top - price * level * DOOR_MIN, 0.0)
            hope = (seats - level) * more if has_last else (seats - level - 1) * more + prizes[last]
            if level < seats and cost - hope < least:
                level += 1
                at[level] = -1
    return rows, costs


def ours(orders: sim.Orders) -> list[float]:
    """What the study's dispatcher saves at each of `MINUTES`, with riders to spare."""
    policy = fair_policy(pool="vendor", fleet=len(orders), dropoff_handover=DOOR_MIN)
    runner = Runner.of(orders)
    [before] = runner.totals([Run(fair_baseline(policy))])
    dial = Dial(policy, before)
    runs = runner.solve(dial.reach({}, lambda _: [(m - 0.05, m + 0.05) for m in MINUTES]))
    points = sorted((dial.added_min(run), run.total_km) for run in runs.values())
    return list(1 - np.interp(MINUTES, *zip(*points, strict=True)) / before.total_km)


def main() -> None:
    logs = {Path(path).stem: sim.read_orders(path) for path in sys.argv[1:]}
    rows = []
    for name, orders in (logs or {"generated": sim.generate_stores(4, 30, 1600)}).items():
        bounds = (most_saved(orders, minutes) for minutes in MINUTES)
        cells = zip(ours(orders), bounds, strict=True)
        rows.append([name, *(f"{100 * own:.1f} of {100 * most:.1f}" for own, most in cells)])
    header = ["Town", *(f"{minutes} min" for minutes in MINUTES)]
    print(table("Saved by our dispatcher, of the most possible, in %", header, rows))


if __name__ == "__main__":
    main()
