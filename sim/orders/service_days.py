"""Place times in service days, as minutes that have really passed since the day began."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from sim.arrays import Flags, Floats, Indices
from sim.errors import InputError
from sim.orders.cells.layouts import DAY, MINUTE
from sim.orders.cells.times import Times
from sim.orders.clocks import DayClock

_FEWEST_DAYS_BETWEEN_CHANGES = 20


@dataclass(frozen=True, eq=False)
class Moments:
    """Microseconds from 1970 on the local `wall` clock, and on a `steady` one that never jumps."""

    wall: Floats
    steady: Floats


def locate(
    times: Times, zone: str | None, written_in: str | None, note: Callable[[str], None]
) -> Moments:
    """Dated times on both clocks. `written_in` is the zone of those that carry no offset."""
    if zone is None:
        if times.offset is None:
            return Moments(times.micros, times.micros)
        return Moments(times.micros, times.micros - times.offset.astype(float) * MINUTE)
    if times.offset is None:
        steady = _to_utc(times.micros, written_in or zone, note)
    else:
        steady = times.micros - times.offset.astype(float) * MINUTE
        bare = np.isnan(times.offset)
        steady[bare] = _to_utc(times.micros[bare], written_in or zone, note)
    return Moments(_to_wall(steady, zone), steady)


def postponed(moments: Moments, micros: Floats, zone: str | None) -> Moments:
    steady = moments.steady + micros
    if zone is not None:
        return Moments(_to_wall(steady, zone), steady)
    return Moments(steady if moments.wall is moments.steady else moments.wall + micros, steady)


def check_one_zone(times: Times) -> None:
    """Without a zone, the offsets stand for the local clock, so they must be those of one place."""
    known = ~np.isnan(times.micros)
    if times.offset is None or not known.any():
        return
    offset = times.offset[known].astype(float)
    if np.ptp(offset) == 0:
        return
    if not is_one_zone(times.micros[known] - offset * MINUTE, offset):
        raise InputError(
            "its times are written in several time zones, or only some have an offset. "
            "Name the city's zone with --timezone, such as America/Bogota."
        )


def is_one_zone(instant: Floats, offset: Floats) -> bool:
    """Whether the offsets change only as summer time does."""
    order = np.argsort(instant)
    changes = instant[order][1:][np.diff(offset[order]) != 0]
    seldom = (np.diff(changes) >= _FEWEST_DAYS_BETWEEN_CHANGES * DAY).all()
    return bool(np.ptp(offset) <= 60 and seldom)


def service_days(
    moments: Moments, good: Flags, zone: str | None, day_start_min: float
) -> tuple[dict[str, DayClock], Indices, Floats]:
    """Each date's clock, each row's index into the dates, and its minutes into its day."""
    number = np.floor((moments.wall - day_start_min * MINUTE) / DAY)
    earliest = number.min(where=good, initial=np.inf)
    since = np.where(good, number - earliest, 0).astype(np.int32)
    used = np.bincount(since) > 0
    numbers, day = earliest + np.flatnonzero(used), np.cumsum(used, dtype=np.int32)[since] - 1
    start = opening = numbers * DAY + day_start_min * MINUTE
    end = opening + DAY
    if zone is not None:
        start, end = _boundary(opening, zone), _boundary(end, zone)
    elif moments.steady is not moments.wall:
        steady = pd.Series(np.where(good, moments.steady, np.nan)).groupby(day)
        first, last = steady.idxmin().to_numpy(), steady.idxmax().to_numpy()
        start = opening - (moments.wall[first] - moments.steady[first])
        end = end - (moments.wall[last] - moments.steady[last])
    change = np.zeros(len(numbers))
    for index in np.flatnonzero(end - start != DAY):
        if zone is None:
            rows = good & (day == index)
            passed, wall = moments.steady[rows] - start[index], moments.wall[rows]
        else:
            passed = np.arange(0, end[index] - start[index] + 1, MINUTE)
            wall = _to_wall(start[index] + passed, zone)
        change[index] = passed[wall != opening[index] + passed].min(initial=DAY)
    clocks = np.column_stack([opening - start, change, DAY - (end - start)]) / MINUTE
    dates = map(str, numbers.astype(np.int64).astype("datetime64[D]"))
    days = dict(zip(dates, map(DayClock._make, clocks.tolist()), strict=True))
    return days, day, (moments.steady - start[day]) / MINUTE


def _to_wall(steady: Floats, zone: str) -> Floats:
    return _micros(_index(steady).tz_localize("UTC").tz_convert(zone).tz_localize(None))


def _boundary(wall: Floats, zone: str) -> Floats:
    earlier = np.ones(len(wall), bool)
    return _micros(_index(wall).tz_localize(zone, ambiguous=earlier, nonexistent="shift_forward"))


def _to_utc(wall: Floats, zone: str, note: Callable[[str], None]) -> Floats:
    """NaN for a time that the clocks skipped. One that they repeated is taken as the earlier."""
    steady = _micros(_index(wall).tz_localize(zone, ambiguous="NaT", nonexistent="NaT"))
    odd = np.flatnonzero(np.isnan(steady) & ~np.isnan(wall))
    earlier = np.ones(len(odd), bool)
    steady[odd] = _micros(_index(wall[odd]).tz_localize(zone, ambiguous=earlier, nonexistent="NaT"))
    if not np.isnan(steady[odd]).all():
        note("times in the hour that the clocks repeat have no offset; taken as its first pass.")
    return steady


def _index(micros: Floats) -> pd.DatetimeIndex:
    stamps = np.nan_to_num(micros).astype(np.int64).view("datetime64[us]")
    stamps[np.isnan(micros)] = np.datetime64("NaT", "us")
    return pd.DatetimeIndex(stamps)


def _micros(index: pd.DatetimeIndex) -> Floats:
    stamps = (index.tz_convert(None) if index.tz else index).as_unit("us").to_numpy()
    return np.where(np.isnat(stamps), np.nan, stamps.view(np.int64))
