"""Where the shifts of a roster start, and which stores they belong to."""

import numpy as np
from scipy.spatial import KDTree

from sim.arrays import Floats
from sim.orders.cells.text import read_ids
from sim.orders.locations import read_points
from sim.orders.options import KM_PER_UNIT
from sim.orders.sheet import Sheet
from sim.orders.table import Orders
from sim.places import crow_km
from sim.rosters.columns import PREFIX

_FARTHEST_KM = 100.0


def read_stores(sheet: Sheet) -> list[str | None]:
    """The id of each shift's store, where the roster names one."""
    header = sheet.roles.get(PREFIX + "store") or sheet.roles.get(PREFIX + "place")
    if header is None:
        return [None] * len(sheet.cells.rows)
    ids, missing = read_ids(sheet.cells.columns[header])
    return [None if gone else name for name, gone in zip(ids.to_pylist(), missing, strict=True)]


def read_starts(sheet: Sheet, log: Orders) -> Floats:
    """Each courier's start in the log's coordinates. Places that are not its own are flagged."""
    used, first = np.unique(log.vendor, return_index=True)
    vendors = log.pickup[first]
    if header := sheet.roles.get(PREFIX + "place"):
        sites: dict[str, list[Floats]] = {}
        for vendor, site in zip(used, vendors, strict=True):
            sites.setdefault(log.vendor_ids[vendor], []).append(site)
        found = [
            sites.get(name, []) for name in read_ids(sheet.cells.columns[header])[0].to_pylist()
        ]
        reason = "an unknown place (give coordinates, or the id of one vendor in the log)"
        sheet.flag(np.array([len(own) != 1 for own in found]), reason, header)
        return np.array([own[0] if own else vendors[0] for own in found])

    points = read_points(sheet, PREFIX)
    if points.named_degrees and not log.geographic:
        raise sheet.chooser.error(
            "its places are in degrees, and the log's in x and y. Use x and y."
        )
    readings = [points.values if points.named_degrees else points.values[:, ::-1]]
    if not log.geographic:
        unit = points.unit or sheet.options.xy_unit
        units = [unit] if unit and unit in KM_PER_UNIT else ["km", "m"]
        readings = [points.values / (1 / KM_PER_UNIT[each]) for each in units]
    known = [np.nan_to_num(start) for start in readings]
    tree = KDTree(vendors)
    away = [crow_km(each, vendors[tree.query(each)[1]], log.geographic) for each in known]
    # Metres read as km lie far off. So do km read as metres, unless the town is at the origin.
    best = int(np.median(away[0]) > _FARTHEST_KM) if len(away) > 1 else 0
    sheet.screen.flag(
        away[best] > _FARTHEST_KM,
        f"an unknown place, over {_FARTHEST_KM:g} km from every vendor (swapped coordinates?)",
        lambda at: str(tuple(points.values[at].tolist())),
    )
    return readings[best]
