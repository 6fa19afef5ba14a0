"""Why a policy's savings cannot be trusted.

Where no vehicle can come in time, a new one appears at the vendor, having driven nowhere. A policy
that leans on this shows savings that no fleet has. So does a real fleet that leaves orders behind.
"""

from sim.totals import Totals

MAX_LATE_SHARE = 0.01
SUSPECT_FLEET_GROWTH = 0.10
MAX_FLEET_GROWTH = 0.25


def own_objections(totals: Totals) -> list[str]:
    """What is wrong with a run, whatever it is compared with."""
    reasons = []
    if totals.undelivered:
        reasons.append(f"it leaves {totals.undelivered:,} orders undelivered")
    if totals.spawning:
        reasons.append(
            f"it spawns vehicles: {totals.rushed_vehicles:,} appear at a vendor because their "
            "orders had almost no slack left"
        )
    # With a real fleet, lateness invents no vehicle, and shows in the delay.
    if not totals.courier_hours and totals.late_pickups > MAX_LATE_SHARE * totals.orders:
        reasons.append(
            f"{totals.late_pickups / totals.orders:.1%} of its pickups are late, and at most "
            f"{MAX_LATE_SHARE:.0%} may be"
        )
    return reasons


def objections(totals: Totals, baseline: Totals) -> list[str]:
    """The reasons not to recommend a run; none if it may be."""
    reasons = own_objections(totals)
    if totals.courier_hours or totals.undelivered:
        return reasons
    if not totals.spawning and _saves_by_adding_vehicles(totals, baseline):
        growth = totals.vehicle_days / baseline.vehicle_days - 1
        reasons.append(
            f"it spawns vehicles: its saving leans on a fleet {growth:.0%} larger than the "
            "baseline's, each new vehicle appearing at a vendor's door"
        )
    if totals.bundles == totals.vehicle_days and baseline.service_km > 0:
        reasons.append(
            "it spawns vehicles: each makes one trip, so no empty driving is counted at all"
        )
    return reasons


def _saves_by_adding_vehicles(totals: Totals, baseline: Totals) -> bool:
    """Whether the fleet is far larger, grew mostly by rushed orders, or explains most km saved.

    More vehicles can shorten the empty drive before each trip; they cannot cut trips or loaded km.
    """
    extra_vehicles = totals.vehicle_days - baseline.vehicle_days
    saved_km = baseline.total_km - totals.total_km
    if baseline.undelivered:
        return False
    if extra_vehicles <= SUSPECT_FLEET_GROWTH * baseline.vehicle_days or saved_km <= 0:
        return False
    if extra_vehicles > MAX_FLEET_GROWTH * baseline.vehicle_days:
        return True
    extra_rushed = totals.rushed_vehicles - baseline.rushed_vehicles
    shorter_drives_km = totals.bundles * baseline.service_km / baseline.bundles - totals.service_km
    return extra_rushed > extra_vehicles / 2 or shorter_drives_km > saved_km / 2
