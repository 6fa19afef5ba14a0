"""What each vehicle drove: as a table, and as GeoJSON for a map."""

import json
import os
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from sim.arrays import Floats
from sim.dispatch.assignments import Assignments
from sim.errors import InputError
from sim.files import text_file
from sim.orders.table import Orders

if TYPE_CHECKING:
    from sim.result import Result

PRIVACY = "holds customers' positions and the times of their deliveries; share it with care."
_DESCRIPTION = (
    "Simulated routes, a feature for each drive from one stop to the next. A line joins the two "
    "stops directly; km is the distance driven between them. Times are local."
)
_POSITIONS = ["from_lon", "from_lat", "to_lon", "to_lat"]


def routes(result: "Result") -> pd.DataFrame:
    """The table of `Result.routes`."""
    legs = result.legs().groupby("day", sort=False)
    none = legs.head(0)
    days = zip(result.orders.by_day(), result.assignments, strict=True)
    stops = dict(iter(legs))
    drives = [_drives(day, plan, stops.get(day.days[0], none)) for day, plan in days]
    return pd.concat([day for day in drives if len(day)] or drives[:1], ignore_index=True)


def _drives(orders: Orders, plan: Assignments, stops: pd.DataFrame) -> pd.DataFrame:
    """One day's stops as the drives between them. Stops at one place have no drive between."""
    axes = ["lat", "lon"] if orders.geographic else ["x_km", "y_km"]
    before = stops.groupby("vehicle")[[*axes, "at_min"]].shift()
    on_trip = stops["stop"].isin(["pickup", "dropoff"]).to_numpy()
    trip = np.where(on_trip, stops["bundle"], -1)
    # The last entry is for a drive that belongs to no trip.
    size = np.append(np.bincount(plan.deliveries.bundle), 0)[trip]
    aboard = list(_aboard(stops))
    load = np.array([len(ids) for ids in aboard], int)
    leave_min, end_min = _leave_min(plan, stops, before["at_min"]), stops["at_min"].to_numpy()
    drives = pd.DataFrame(
        {
            "day": stops["day"],
            "vehicle": stops["vehicle"],
            "bundle": pd.Series(trip, stops.index, "Int32").where(on_trip),
            "kind": np.where(load == 0, "empty", np.where(size > 1, "bundle", "single")),
            "load": load,
            "bundle_size": size,
            "on_board": aboard,
            "stop": stops["stop"],
            "order_id": stops["order_id"],
            "km": stops["km"],
            "leave_min": leave_min,
            "end_min": end_min,
            "leave_time": clock_times(orders, leave_min),
            "end_time": clock_times(orders, end_min),
            **{f"from_{axis}": before[axis] for axis in axes},
            **{f"to_{axis}": stops[axis] for axis in axes},
        }
    )
    if any(name is not None for name in plan.shifts.courier):
        drives["courier"] = plan.shifts.courier[stops["vehicle"]]
    moved = (before[axes] != stops[axes]).any(axis=1) & before["at_min"].notna()
    return drives[moved]


def _aboard(stops: pd.DataFrame) -> Iterator[tuple[str, ...]]:
    """The orders that a vehicle carries on its way to each stop."""
    carried: list[str] = []
    for stop, order in zip(stops["stop"].tolist(), stops["order_id"].tolist(), strict=True):
        yield tuple(carried)
        if stop == "pickup":
            carried.append(order)
        elif stop == "dropoff":
            carried.remove(order)


def _leave_min(plan: Assignments, stops: pd.DataFrame, last_min: pd.Series) -> Floats:
    """A loaded vehicle drives on at once. An empty one may have stood for long."""
    done, returns = plan.deliveries, plan.returns
    leave_min, stop = last_min.to_numpy(float, copy=True), stops["stop"].to_numpy()
    over_min = np.zeros(len(plan.trips.busy_min))
    np.maximum.at(over_min, done.bundle, done.delivered_min)
    opening = (stop == "pickup") & stops["empty"].to_numpy()
    leave_min[opening] = (over_min - plan.trips.busy_min)[stops["bundle"].to_numpy()[opening]]
    as_listed = np.lexsort((returns.after, returns.vehicle))
    leave_min[stop == "return"] = (returns.arrival_min - returns.minutes)[as_listed]
    return leave_min


def clock_times(day: Orders, minutes: Floats) -> list[str]:
    """Minutes of one service day on the local clock, with the date if the log has dates."""
    on_clock = day.take(slice(1)).clock_min(np.nan_to_num(minutes))
    dated = re.fullmatch(r"\d{4}-\d\d-\d\d", day.days[0])
    midnight = np.datetime64(day.days[0] if dated else "2000-01-01", "s")
    stamps = np.datetime_as_string(midnight + np.rint(60 * on_clock).astype("timedelta64[s]"))
    return [stamp if dated else stamp[-8:] for stamp in stamps.tolist()]


def require_latitudes(orders: Orders) -> None:
    """Refuse a log whose places cannot be put on a map."""
    if not orders.geographic:
        raise InputError(
            "GeoJSON needs latitudes and longitudes, and this log has x and y on a plane. Write "
            "the stops as a table with --legs FILE.csv, or draw them with Result.plot()."
        )


def features(result: "Result") -> str:
    """A line of GeoJSON for each drive, with commas between them, for `geojson_file`."""
    require_latitudes(result.orders)
    drives = routes(result).round({"km": 4, "leave_min": 3, "end_min": 3})
    drives["on_board"] = drives["on_board"].map(", ".join)
    lines = drives[_POSITIONS].to_numpy(float).round(7).reshape(-1, 2, 2).tolist()
    rows = json.loads(drives.drop(columns=_POSITIONS).to_json(orient="records"))
    each = (
        {"type": "Feature", "geometry": {"type": "LineString", "coordinates": line}}
        | {"properties": row | {"synthetic": result.orders.synthetic}}
        for line, row in zip(lines, rows, strict=True)
    )
    return ",\n".join(map(json.dumps, each))


@contextmanager
def geojson_file(path: str | os.PathLike[str]) -> Iterator[Callable[[str], None]]:
    """Yield a function that adds `features` to a collection. The file appears when it is whole."""
    head = {"type": "FeatureCollection", "description": f"{_DESCRIPTION} This file {PRIVACY}"}
    with text_file(path) as write:
        write(json.dumps(head).removesuffix("}") + ', "features": [\n')
        separator = ""

        def add(text: str) -> None:
            nonlocal separator
            if text:
                write(separator + text)
                separator = ",\n"

        yield add
        write("\n]}\n")
