"""What a reader must know before quoting an observation."""

from collections.abc import Iterator

import numpy as np

from sim.observed.frictions import Frictions
from sim.observed.result import Observed
from sim.observed.stamps import couriers, recorded_times, rounding_min
from sim.observed.trips import FAULTS, Trips
from sim.orders.table import Orders

_TITLES = {
    "speed": "speed",
    "pickup_handover": "pickup handover",
    "dropoff_handover": "drop-off handover",
}


def notes(seen: Observed, log: Orders, trips: Trips, frictions: Frictions) -> Iterator[str]:
    yield from _coverage(seen, log, trips)
    for kind, found in seen.impossible.items():
        named = ", ".join(found.examples[:3]) + (" and others" if found.orders > 3 else "")
        lost = "These orders, and their trips, are" if kind == "two_places" else "Such times are"
        yield f"{FAULTS[kind].capitalize()}: {named}. {lost} left out."
    if len(trips.stamps):
        yield from _frictions(seen, log, frictions)
    if seen.orders and seen.delay is None:
        needs = "ready times" if log.ready_min is None else "a firm speed and orders on demand"
        yield f"No delay is given, since that needs {needs}."
    elif seen.delay and len(seen.frictions) < len(_TITLES):
        yield "The delay includes any handover that could not be measured firmly."


def _coverage(seen: Observed, log: Orders, trips: Trips) -> Iterator[str]:
    picked_up, delivered = ~np.isnan(recorded_times(log))
    has = {"courier": couriers(log) >= 0, "picked_up": picked_up, "delivered": delivered}
    if absent := [role for role, known in has.items() if not known.any()]:
        yield (
            "Trips cannot be reconstructed, since the log has nothing for "
            f"{' or '.join(absent)}. If it has such a column, pass --column {absent[0]}=NAME."
        )
    elif seen.daily is None:
        yield (
            f"Only {seen.orders_in_trips / seen.all_orders:.1%} of the orders are in trips, so no "
            "total for a day is given. The others count as demand, but they may have been served "
            "differently, and any that rode along unseen make the bundles and the work rate look "
            "smaller than they were."
        )
    if (unfinished := int((~trips.finished).sum())) > 0.02 * len(trips.finished):
        yield (
            f"An order with only one of its times may have been on board in {unfinished:,} of the "
            f"{len(trips.finished):,} trips. Their sizes and distances leave it out."
        )
    if seen.orders_in_trips < 0.95 * seen.orders:
        yield (
            f"Impossible records take out {1 - seen.orders_in_trips / seen.orders:.0%} of the "
            "observed orders. Check that all times are in one zone, that an id stands for one "
            "courier, and that times are stamped at each stop."
        )


def _frictions(seen: Observed, log: Orders, frictions: Frictions) -> Iterator[str]:
    if seen.speed is None:
        yield f"Speed and handovers cannot be measured: {frictions.factor.reason}."
        return
    for name, title in _TITLES.items():
        if reason := seen.estimates[name].reason:
            yield f"The {title} cannot be measured: {reason}."
        elif not seen.frictions:
            yield "The speed is too uncertain to simulate with, and so are the handovers."
            break
        elif name != "speed" and name not in seen.frictions:
            yield f"The {title} is too uncertain to simulate with."
    if gap := frictions.after_pickup_min:
        longer, when = ("longer", "before") if gap > 0 else ("less", "after")
        yield (
            f"A leg to a door takes {abs(gap):.1f} min {longer} from a vendor than from another "
            f"door, as if pickups were stamped {when} the courier leaves. The drop-off handover "
            "is an average of both."
        )
    if (rounding := rounding_min(log)) > 1:
        yield f"Times are rounded to {rounding:g} min, which blurs bundles, speed and handovers."
