"""From a log's records to an observation."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from sim.arrays import Flags, Floats
from sim.errors import InputError
from sim.observed.frictions import Estimate, Frictions, measure_frictions
from sim.observed.notes import notes
from sim.observed.result import Daily, Impossible, Minutes, Observed, Size
from sim.observed.stamps import BREAK_MIN, couriers, recorded_times, slowdown
from sim.observed.trips import Trips
from sim.orders.coercion import as_orders
from sim.orders.table import Orders
from sim.places import Places
from sim.travel.model import Travel
from sim.travel.straight import StraightLine

# With fewer of its orders in trips, a log gives no total for a day.
_COMPLETE_SHARE = 0.98
_EXAMPLES = 10


def observe(orders: Any, travel: Travel | None = None) -> Observed:
    """Reconstruct the trips that a log records, and measure speed and handovers from their legs.

    A log with delivery times and no couriers gives only its order-to-door times.

    Args:
        orders: `Orders`, a path or a data frame.
        travel: Measures the distances; by default, straight lines. Its detour and its traffic are
            taken as given, and its own speed plays no part in the `speed` that is measured.

    Raises:
        InputError: If the log records neither pickups nor deliveries.
    """
    log = as_orders(orders)
    if not has_records(log):
        raise InputError(
            "This log has no pickup or delivery times, so there is nothing to observe. Name their "
            "columns with --column courier=NAME --column picked_up=NAME --column delivered=NAME."
        )
    travel = StraightLine() if travel is None else travel
    trips = Trips.of(log)
    frictions = measure_frictions(trips, travel)
    sizes = _sizes(trips, travel)
    possible = log.take(~trips.impossible)
    to_door = possible.order_to_door_min
    to_door = np.full(len(possible), np.nan) if to_door is None else to_door
    of_all = Minutes.of(to_door)
    legs = trips.stamps.leg_min
    hours = float(legs[(legs <= BREAK_MIN) & ~trips.jumps].sum()) / 60
    deliveries = int((trips.stamps.at_door & ~trips.impossible[trips.stamps.order]).sum())
    seen = Observed(
        all_orders=len(log),
        orders=int(((couriers(log) >= 0) & ~np.isnan(recorded_times(log)).any(axis=0)).sum()),
        sizes=sizes,
        order_to_door_min=None if of_all is None else of_all.median_min,
        on_demand=Minutes.of(to_door[~possible.scheduled]),
        on_time_share=possible.on_time_share(),
        orders_per_courier_hour=deliveries / hours if sizes and hours else None,
        estimates=_estimates(frictions),
        daily=_daily(log, trips, travel, sum(row.delivery_km for row in sizes), hours),
        impossible={kind: _named(log, rows) for kind, rows in trips.faults.items() if rows.any()},
        travel=travel.describe(),
        synthetic=log.synthetic,
    )
    if possible.ready_min is not None and (firm := seen.frictions):
        handovers = firm.get("pickup_handover", 0) + firm.get("dropoff_handover", 0)
        delay = recorded_delay(
            possible, possible.ready_min + handovers, travel, seen.travel_factor or 1.0
        )
        seen = replace(seen, delay=delay)
    return replace(seen, notes=tuple(notes(seen, log, trips, frictions)))


def has_records(orders: Orders) -> bool:
    """Whether `observe` has anything to work from."""
    return not np.isnan(recorded_times(orders)).all()


def recorded_delay(
    orders: Orders, start_min: Floats, travel: Travel, factor: float = 1.0
) -> Minutes | None:
    """The delay of the recorded deliveries that were not scheduled; None if there are none.

    Args:
        orders: Those whose records are possible.
        start_min: For each order, its ready time plus both handovers.
        factor: On the travel model's times.
    """
    took = recorded_times(orders)[1] - start_min
    rows = np.flatnonzero(~(np.isnan(took) | orders.scheduled)).astype(np.int32)
    if not len(rows):
        return None
    places = Places(np.concatenate((orders.pickup, orders.dropoff)), orders.geographic)
    direct = travel.legs(places, rows, rows + len(orders)).minutes * factor
    direct *= slowdown(travel, orders.clock_min(start_min)[rows])
    return Minutes.of(took[rows] - direct)


def observed_deliveries(orders: Any) -> pd.DataFrame:
    """A row an order: its `trip`, that trip's `size`, and what is `impossible` in its record.

    Trips are numbered by their first orders, so that nothing tells whose they were. The trip and
    the size are missing for an order that is in none.
    """
    log = as_orders(orders)
    trips = Trips.of(log)
    trip = pd.Series(trips.trip, trips.route.order)[trips.route.at_door].sort_index()
    faults = pd.DataFrame(trips.faults)
    return pd.DataFrame(
        {
            "order_id": log.order_id.tolist(),
            "day": np.array(log.days)[log.day],
            "source": _sources(log, np.arange(len(log))),
            "trip": pd.Series(trip.factorize()[0], trip.index, "Int64"),
            "size": pd.Series(trips.size[trip], trip.index, "Int64"),
            "impossible": faults.idxmax(axis=1).where(faults.any(axis=1)),
        },
        index=range(len(log)),
    )


def _sizes(trips: Trips, travel: Travel) -> tuple[Size, ...]:
    loaded, direct = trips.distances(travel)
    passable = np.isfinite(loaded + direct)
    counts = np.bincount(trips.size)
    loaded, direct = (
        np.bincount(trips.size[passable], km[passable], len(counts)).tolist()
        for km in (loaded, direct)
    )
    return tuple(
        Size(
            k,
            int(counts[k]),
            direct[k],
            loaded[k],
            1 - loaded[k] / direct[k] if direct[k] else None,
        )
        for k in np.flatnonzero(counts).tolist()
    )


def _estimates(frictions: Frictions) -> dict[str, Estimate]:
    factor = frictions.factor

    def as_speed(km_per_min: float) -> Estimate:
        if factor.value is None or factor.error is None:
            return factor
        speed = 60 * km_per_min / factor.value
        return Estimate(speed, speed * factor.error / factor.value, factor.legs)

    return {
        "speed": as_speed(frictions.km_per_min),
        "crow_speed": as_speed(frictions.crow_km_per_min),
        "travel_factor": factor,
        "pickup_handover": frictions.pickup_handover,
        "dropoff_handover": frictions.dropoff_handover,
    }


def _daily(log: Orders, trips: Trips, travel: Travel, km: float, hours: float) -> Daily | None:
    if trips.size.sum() < _COMPLETE_SHARE * len(log):
        return None
    shifts = pd.DataFrame({"day": log.day[trips.route.order], "courier": trips.route.courier})
    totals = (km, trips.empty_km(travel), len(shifts.drop_duplicates()), hours)
    return Daily(*(total / len(np.unique(log.day)) for total in totals))


def _named(log: Orders, faulty: Flags) -> Impossible:
    return Impossible(int(faulty.sum()), tuple(_sources(log, np.flatnonzero(faulty)[:_EXAMPLES])))


def _sources(log: Orders, rows: Any) -> list[str]:
    if log.row is None or log.source is None:
        return [f"order {name}" for name in log.order_id[rows].tolist()]
    places = zip(log.source[rows].tolist(), log.row[rows].tolist(), strict=True)
    several = len(log.sources) > 1
    return [f"row {row}" + (f" of {log.sources[at]}" if several else "") for at, row in places]
