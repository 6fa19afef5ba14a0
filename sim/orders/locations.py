"""Where each order of a source starts and ends."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sim.arrays import Flags, Floats
from sim.orders.cells.numbers import read_degrees, read_numbers
from sim.orders.checks import on_globe
from sim.orders.columns import words
from sim.orders.options import KM_PER_UNIT
from sim.orders.sheet import Sheet
from sim.places import EARTH_RADIUS_KM, crow_km

_SAME_CITY_KM, _ELSEWHERE_KM = 100.0, 500.0


@dataclass(frozen=True, eq=False)
class Points:
    """Coordinates as written: (latitude, longitude) if `named_degrees`, else (x, y) in `unit`."""

    values: Floats
    named_degrees: bool
    unit: str | None
    rescaled: bool = False


def read_points(sheet: Sheet, prefix: str) -> Points:
    """The points in the roles that start with `prefix`. Unusable ones are flagged in `sheet`."""
    headers, end = sheet.chooser.point(prefix), prefix.rstrip("s._")
    degrees = prefix + "lat" in sheet.roles
    values = np.empty((len(sheet.cells.rows), 2))
    for axis, header in enumerate(headers):
        _read_axis(sheet, header, degrees, values[:, axis])
    sheet.flag(
        np.isnan(values[:, 0] + values[:, 1]), f"missing or unreadable {end} coordinates", *headers
    )
    rescaled = degrees and _rescale(sheet, headers[0], values)
    if not degrees and sheet.options.xy_unit == "microdeg":
        values /= 1e6
    if degrees:
        sheet.flag((values[:, 0] == 0) & (values[:, 1] == 0), f"{end} at (0, 0)", *headers)
        off = ~on_globe(values)
        swapped = off.copy()
        swapped[off] = on_globe(values[off, ::-1])
        sheet.flag(swapped, f"{end} latitude out of range (swapped with longitude?)", *headers)
        sheet.flag(off, f"{end} coordinates out of range", *headers)
    sheet.release(*headers)
    return Points(values, degrees, words.unit_of(headers[0], words.LENGTHS), rescaled)


def _rescale(sheet: Sheet, header: str, values: Floats) -> bool:
    """Whole numbers far off the globe are millionths of a degree, or ten-millionths."""
    some = values[:: 1 + len(values) // 1000]
    some = some[np.isfinite(some).all(axis=1)]
    if not len(some) or (some % 1).any() or (usual := np.median(abs(some), axis=0)).max() < 1e5:
        return False
    finer = "7" in words.words_of(header) or not on_globe(usual[None] / 1e6).all()
    values /= 1e7 if finer else 1e6
    sheet.note(f"coordinates are read as {'ten-' * finer}millionths of a degree.")
    return True


def _read_axis(sheet: Sheet, header: str, degrees: bool, out: Floats) -> None:
    column = sheet.cells.columns[header]
    unit = sheet.options.xy_unit or words.unit_of(header, words.LENGTHS)
    if degrees or unit == "deg":
        read_degrees(column, out)
        return
    whole = unit not in ("km", "mi")
    out[:] = sheet.parse(lambda: read_numbers(column, header, sheet.options.decimal, whole=whole))


def settle_trips(sheet: Sheet, vendor: Points, customer: Points) -> tuple[Floats, Floats, bool]:
    """Pickups and drop-offs in degrees or km, and whether in degrees. Flags impossible trips."""
    planar = [points for points in (vendor, customer) if not points.named_degrees]
    unit = sheet.options.xy_unit or (_planar_unit(sheet, vendor, customer) if planar else "deg")
    unit = unit.removeprefix("micro")
    geographic = not planar or unit == "deg"
    if not geographic and len(planar) == 1:
        raise sheet.chooser.error(
            "one end of the trips is in degrees and the other in x and y. Give both the same way; "
            "if x is the longitude and y the latitude, pass --xy-unit deg."
        )
    pickup, dropoff = (_converted(points, unit) for points in (vendor, customer))

    def show(at: int) -> str:
        return f"from {tuple(pickup[at].tolist())} to {tuple(dropoff[at].tolist())}"

    if geographic and planar:
        placed = on_globe(pickup) & on_globe(dropoff) & pickup.any(axis=1) & dropoff.any(axis=1)
        sheet.screen.flag(~placed, "coordinates at (0, 0) or out of range", show)
    _flag_far_trips(sheet, pickup, dropoff, geographic, show)
    if customer.rescaled and not sheet.options.xy_unit and (good := sheet.screen.good).any():
        trip_km = np.median(crow_km(pickup[good][:10_000], dropoff[good][:10_000]))
        if not 0.5 < trip_km < 12:
            raise sheet.chooser.error(
                f"as fractions of a degree, the coordinates give a median trip of {trip_km:.2g} "
                "km. Write them in degrees. If they are metres, name them with --column "
                "vendor_x=NAME and so on. If that length is right, pass --xy-unit microdeg."
            )
    return pickup, dropoff, geographic


def _converted(points: Points, unit: str) -> Floats:
    if points.named_degrees:
        return points.values
    if unit == "deg":
        return np.ascontiguousarray(points.values[:, ::-1])
    return points.values / (1 / KM_PER_UNIT[unit])  # so that 1234 m is the float nearest 1.234


def _planar_unit(sheet: Sheet, vendor: Points, customer: Points) -> str:
    """The unit that the headers give, or the only one in which trips have a likely length."""
    said = {points.unit for points in (vendor, customer) if points.unit}
    if len(said) > 1:
        raise sheet.chooser.error("vendors and customers are in different units. Convert one.")
    if said:
        return said.pop()
    good = sheet.screen.good
    if vendor.named_degrees or customer.named_degrees or not good.any():
        return "m"
    trip = float(np.median(crow_km(vendor.values[good], customer.values[good], False)))
    if 100 <= trip <= 50_000:
        sheet.note("x and y are read as metres (--xy-unit).")
        return "m"
    if 0 < trip < 0.1 and on_globe(np.median(vendor.values[good], axis=0)[None, ::-1]).all():
        sheet.note("x is read as the longitude and y as the latitude (--xy-unit).")
        return "deg"
    raise sheet.chooser.error(
        f"the unit of x and y is not clear: the median trip is {trip:.3g} long. "
        "Pass --xy-unit with m, km, ft, mi or deg."
    )


def _flag_far_trips(
    sheet: Sheet, pickup: Floats, dropoff: Floats, geographic: bool, show: Callable[[int], str]
) -> None:
    limit, flag = sheet.options.max_trip_km, sheet.screen.flag
    far = _farther(pickup, dropoff, limit, geographic)
    if geographic:
        swapped = far.copy()
        swapped[far] = crow_km(pickup[far], dropoff[far, ::-1]) <= limit
        swapped[far] |= crow_km(pickup[far, ::-1], dropoff[far]) <= limit
        flag(swapped, "latitude and longitude swapped for one end", show)
    flag(far, f"a trip longer than {limit:g} km (--max-trip-km)", show)
    if geographic and sheet.screen.good.any():
        centre = np.array([np.median(axis[sheet.screen.good]) for axis in pickup.T])
        mirrored = np.abs(pickup[:, 0] - centre[0]) > 1
        away = pickup[mirrored]
        near = crow_km(away[:, ::-1], centre) < _SAME_CITY_KM
        mirrored[mirrored] = near & (crow_km(away, centre) > _ELSEWHERE_KM)
        flag(mirrored, "latitude and longitude swapped for both ends", show)


def _farther(pickup: Floats, dropoff: Floats, km: float, geographic: bool) -> Flags:
    """The way along the two axes is never shorter, and rules out most trips cheaply."""
    around = np.abs(pickup[:, 0] - dropoff[:, 0]) + np.abs(pickup[:, 1] - dropoff[:, 1])
    far = around * (np.radians(EARTH_RADIUS_KM) if geographic else 1) > km
    far[far] = crow_km(pickup[far], dropoff[far], geographic) > km
    return far
