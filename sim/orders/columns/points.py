"""Choose the columns of the vendor's and the customer's points."""

from typing import NamedTuple

import numpy as np

from sim.arrays import Floats
from sim.errors import InputError
from sim.orders.cells.numbers import read_degrees
from sim.orders.checks import on_globe
from sim.orders.columns import words
from sim.orders.columns.roles import ENDS, Chooser, column_option
from sim.places import crow_km

_LIKELY_TRIP_KM = (0.15, 30.0)


class NoCoordinatesError(InputError):
    """A log with no customers' points, which can still give each vendor's orders."""


class _Pair(NamedTuple):
    """A latitude and a longitude column, with their first rows and how many of those differ."""

    headers: tuple[str, str]
    points: Floats
    distinct: int


def choose_ends(chooser: Chooser, has_vendor_table: bool) -> None:
    """Coordinates that name no end go to the one end that has none, if their values allow."""
    if has_vendor_table and any(
        role.startswith("vendor_") for role in set(chooser.chosen) - {"vendor_id"}
    ):
        raise chooser.error(
            "with --vendors, the vendors' coordinates come from that table. Name them as "
            "--column vendors.lat=NAME and vendors.lon=NAME, or leave out --vendors."
        )
    found = {"vendor"} if has_vendor_table else set()
    for end in ENDS:
        if end not in found and (
            chooser.choose_point(f"{end}_", end, False) or _area(chooser, end)
        ):
            found.add(end)
    if len(found) == 1:
        (end,) = set(ENDS) - found
        if chooser.choose_point(f"{end}_", end, take_bare=True) or _last_pair(chooser, end):
            found.add(end)
    if len(found) < 2:
        raise _no_point(chooser, found)
    if not has_vendor_table and {"vendor_lat", "customer_lat"} <= set(chooser.chosen):
        _check_guesses(chooser)
    for pair in _spare(chooser):
        chooser.note(f"{chooser.names(pair.headers)} are not used. Check that this is right.")


def _area(chooser: Chooser, end: str) -> bool:
    """Take a point such as "pickup_centroid_lat", if there is none for the door itself."""
    pairs = [p for p in _spare(chooser) if words.end_of(p.headers[0]) == end]
    if len(pairs) != 1 or any(words.coordinate_of(h) == (None, "lat") for h in chooser.free()):
        return False
    return _take(chooser, end, pairs[0])


def _last_pair(chooser: Chooser, end: str) -> bool:
    """Take the only pair that is left if it repeats as a vendor's does, or as a customer's not."""
    pairs = [pair for pair in _spare(chooser) if words.end_of(pair.headers[0]) in (end, None)]
    if len(pairs) != 1 or words.is_other_time(pairs[0].headers[0]):
        return False
    repeats = pairs[0].distinct <= 0.7 * len(pairs[0].points)
    return repeats == (end == "vendor") and _take(chooser, end, pairs[0])


def _take(chooser: Chooser, end: str, pair: _Pair) -> bool:
    if any(role.startswith(f"{end}_") for role in chooser.settled - {"vendor_id"}):
        return False
    chooser.chosen |= {f"{end}_lat": pair.headers[0], f"{end}_lon": pair.headers[1]}
    chooser.note(
        f"{chooser.names(pair.headers)} are taken as the {end}'s point, for want of others."
    )
    return True


def _check_guesses(chooser: Chooser) -> None:
    """Ask if a pair that does not name its end gives absurd trips, or another fits better."""
    guessed = [
        end
        for end in ENDS
        if f"{end}_lat" not in chooser.settled
        and words.end_of(chooser.chosen[f"{end}_lat"], surely=True) is None
    ]
    if not guessed:
        return
    vendor, customer = (_pair(chooser, chooser.point(f"{end}_")) for end in ENDS)
    if len(vendor.points) < 5:
        return
    spare, trip = _spare(chooser), _trip_km(vendor, customer)
    vendors = [p for p in spare if "vendor" in guessed and _is_likely(_trip_km(p, customer))]
    customers = [p for p in spare if "customer" in guessed and _is_likely(_trip_km(vendor, p))]
    options = [(pair, customer) for pair in vendors] + [(vendor, pair) for pair in customers]
    if not _is_likely(trip) and not np.isnan(trip):
        doubt = f"that gives trips of {trip:.2g} km"
    else:  # many customers order from each vendor
        options += [(customer, vendor)] * (len(vendor.points) >= 20)
        spread = customer.distinct / max(vendor.distinct, 1)
        options = [(v, c) for v, c in options if c.distinct > 2 * spread * v.distinct]
        doubt = "other columns fit better, since vendors' points repeat and customers' do not"
        if not options or ((customer, vendor) is options[0] and spread > 0.5):
            return
    best = max(options, key=lambda ends: ends[1].distinct / max(ends[0].distinct, 1), default=None)
    raise chooser.error(
        f"{chooser.names(vendor.headers)} could be the vendor and "
        f"{chooser.names(customer.headers)} the customer, but {doubt}. "
        + (f"The likeliest reading is {_options(*best)}. " if best else "")
        + "Name both ends with --column vendor_lat=NAME, vendor_lon=NAME, customer_lat=NAME and "
        f"customer_lon=NAME. The columns are {chooser.names()}."
    )


def _no_point(chooser: Chooser, found: set[str]) -> InputError:
    spare = sorted(_spare(chooser), key=lambda pair: pair.distinct)
    has_ids = bool(chooser.ranked(words.vendor_id_rank)) or "vendor_id" in chooser.chosen
    end = "vendor" if "customer" in found or (has_ids and not found) else "customer"
    table = ", or give a table of vendors with --vendors FILE" if end == "vendor" else ""
    likeliest = ""
    if not found and len(spare) > 1 and spare[0].distinct < spare[-1].distinct:
        likeliest = f"By their values, the likeliest reading is {_options(spare[0], spare[-1])}. "
    error = chooser.error(
        f"found no coordinates of the {end}. {likeliest}Name them with --column {end}_lat=NAME "
        f"--column {end}_lon=NAME (on a plane, {end}_x and {end}_y){table}. "
        f"The columns are {chooser.names()}."
    )
    unused = spare or any(map(words.coordinate_of, chooser.free()))
    return (
        NoCoordinatesError(error) if has_ids and "customer" not in found and not unused else error
    )


def _options(vendor: _Pair, customer: _Pair) -> str:
    roles = [f"{end}_{axis}" for end in ENDS for axis in ("lat", "lon")]
    return " ".join(map(column_option, roles, vendor.headers + customer.headers))


def _spare(chooser: Chooser) -> list[_Pair]:
    """The unused pairs that hold degrees, apart from a moving courier's or a whole city's."""
    stems: dict[frozenset[str], dict[str, str]] = {}
    for header in chooser.free():
        said = words.words_of(header)
        unfit = words.NOWHERE if said & {"pickup", "dropoff"} else words.NEITHER_END
        for axis in ("lat", "lon"):
            if said & words.AXES[axis] and not said & unfit:
                stems.setdefault(said - words.AXES[axis], {})[axis] = header
    pairs = [_pair(chooser, (h["lat"], h["lon"])) for h in stems.values() if len(h) == 2]
    return [pair for pair in pairs if pair.distinct]


def _pair(chooser: Chooser, headers: tuple[str, str]) -> _Pair:
    points = np.empty((len(chooser.table.sample[headers[0]]), 2))
    for axis, header in enumerate(headers):
        read_degrees(chooser.table.sample[header], points[:, axis])
    usable = on_globe(points) & points.any(axis=1)
    points[~usable] = np.nan
    return _Pair(headers, points, len(np.unique(points[usable], axis=0)))


def _trip_km(vendor: _Pair, customer: _Pair) -> float:
    km = crow_km(vendor.points, customer.points)
    return float(np.nanmedian(km)) if np.isfinite(km).any() else np.nan


def _is_likely(trip_km: float) -> bool:
    return _LIKELY_TRIP_KM[0] < trip_km < _LIKELY_TRIP_KM[1]
