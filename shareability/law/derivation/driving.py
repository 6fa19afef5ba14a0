"""From bundles to empty driving, F_gm, kilometres, vehicle hours, the fleet, CO2 and cost.

The law and the refined model share these. Each term's form is derived, but no closed form is known
for the simulator's matching of vehicles to trips, so each term carries a fitted constant.
"""

import sympy as sp

from shareability import symbols as sym
from shareability.derivation.step import Stage
from shareability.law.derivation.bundles import RATE, saved_delivery, trips
from shareability.law.derivation.delays import PACE, wait

# Fitted to simulations, the same for every city: `python -m benchmarks.service_legs`.
FITTED = {
    "leg_imbalance": 0.594,
    "leg_spread": 0.529,
    "leg_greedy": 0.221,
    "leg_across": 0.007,
    "leg_batch": 0.458,
    "leg_bundles": 0.088,
    "leg_reach": 0.088,
    "return_far": 2.065,
    "return_near": 0.444,
    "return_idle": 0.065,
    "return_nearby": 0.01,
    "wait_short": 0.069,
    "wait_long": 0.657,
    "fleet_peak": 0.78,
    "peak_power": 0.783,
    "fleet_batch": 0.954,
    "fleet_returning": 5.083,
    "fleet_spare": 0.78,
    "spare_imbalance": 8.224,
    "spare_paper": 0.331,
}
a = {name: sp.Symbol(f"a_{number}", positive=True) for number, name in enumerate(FITTED, 1)}

_TRIPS = {"batch": sym.batch, "trips": trips}
_BATCH = sp.Max(1, sym.batch)  # a shorter batch matches vehicles no better than the baseline's
_LOADED = sym.trip_km * (1 - saved_delivery)
# An order has its own door, and its own vendor with chance f_v. A trip has one more vendor, or not.
_EACH_ORDER = sym.dropoff_handover + sym.other_vendors * sym.pickup_handover
_EACH_TRIP = (1 - sym.other_vendors) * sym.pickup_handover
_HANDOVER = _EACH_ORDER + _EACH_TRIP * trips
# A job is its handovers, a trip, half a trip for each further order, and 3/4 of one driven empty.
_JOB = (PACE * sym.trip_km / 2 + _EACH_ORDER) / trips + PACE * sym.trip_km * 5 / 4 + _EACH_TRIP

reach = Stage("reach", {"batch": sym.batch})
reach.define(
    "reach",
    "r_v",
    sp.Max(1, sym.pickup_delay / 2, sym.prep + sym.pickup_delay - _BATCH / 2) / PACE,
    "How far off a vehicle can start and still be in time",
    "An order has waited half a batch at the close. One that is overdue gets its T_d again.",
)
_REACH = reach(sym.batch)

cycle = Stage("cycle", _TRIPS)
cycle.define(
    "cycle",
    "q",
    1 + (_JOB / _BATCH) ** 2,
    "A vehicle's cycle, in batches, squared",
    "It takes one trip a batch at most, so jobs of T minutes give a cycle of about √(T² + Δ²). One "
    "batch then matches a share 1/q of the fleet at once.",
)

empty = Stage("empty", _TRIPS)
_q = empty.define("cycles", "q", cycle(sym.batch, trips), "", "")
_leg = empty.define(
    "leg",
    "ell",
    (
        a["leg_imbalance"] * sym.imbalance_km
        + a["leg_spread"] * sym.spread_km / sp.sqrt(RATE * trips * _BATCH) / sp.root(_q, 4)
        + a["leg_greedy"] * sym.trip_km * (1 - 1 / _q) ** sp.Rational(3, 2)
        + a["leg_across"] * sym.spread_km / _q
    )
    * (1 + a["leg_batch"] / _q)
    * (_REACH / sym.trip_km) ** a["leg_reach"]
    / trips ** a["leg_bundles"],
    "Empty distance to each trip",
    "Vehicles must flow back from customers to vendors, L_E. Chance leaves gaps of L_S/√n among "
    "the n at work, which Little's law gives as trips a minute times the cycle. Matching trips one "
    "by one wastes part of a trip, which a long batch removes. But a long batch needs all vehicles "
    "at once, and draws some across the city. A longer reach lets a far vehicle come where a new "
    "one would be added. Bundling removes most trips where legs are shortest. The seven "
    "constants are fitted.",
)
_far = a["return_far"] * sym.return_km**2 / (sym.return_km + a["return_near"] * sym.trip_km)
empty.define(
    "empty",
    "L_0",
    trips
    * (
        _leg
        + sym.trip_km
        * (sym.paper_rule * a["return_idle"] / _q + sym.nearby_rule * a["return_nearby"])
    )
    + sym.paper_rule * _far * trips ** sp.Rational(2, 3),
    "Empty distance for each order",
    "The paper's repositioning sends back vehicles that idle between long batches. It also draws "
    "them away from remote vendors, there and back, whose orders bundle least. The four constants "
    "are fitted.",
)

totals = Stage("totals", _TRIPS | {"saved_delivery": saved_delivery})
_q = totals.define("cycles", "q", cycle(sym.batch, trips), "", "")
_km = totals.define(
    "km",
    "L",
    _LOADED + empty(sym.batch, trips),
    "Distance for each order",
    "Loaded and empty, as the crow flies.",
)
saved_global = totals.define(
    "saved_global",
    "F_gm",
    1 - _km / (sym.trip_km + empty(1, 1)),
    "Share of all distance saved",
    "The baseline has k = 1 and Δ = 1, with the same handovers and repositioning.",
)
total_km = totals.define(
    "total_km", "K", sym.orders_per_day * sym.detour * _km, "Kilometres a day", "On the road."
)
_busy = totals.define(
    "busy", "t", PACE * _km + _HANDOVER, "Minutes of work for each order", "Driving and handover."
)
_lead = totals.define(
    "lead",
    "t_r",
    wait(1 / trips, sym.batch, 0) + sym.prep - sym.batch / 2,
    "Minutes from the close until a trip is ready",
    "For a bundle of the mean size.",
)
_waiting = _lead**2 / (_lead + (1 + sym.pickup_delay) / 4) * (a["wait_short"] + a["wait_long"] / _q)
vehicle_hours = totals.define(
    "vehicle_hours",
    "H",
    sym.orders_per_day * (_busy + trips * _waiting) / 60,
    "Vehicle hours a day",
    "A vehicle that is free at the close waits at the vendor. The two constants are fitted.",
)
_held = totals.define(
    "held",
    "t_4",
    _busy**4 + (a["fleet_batch"] * trips * _BATCH) ** 4,
    "Minutes for which an order holds a vehicle, to the fourth power",
    "The longer of its work and its share of a batch, since a vehicle takes one trip a batch.",
)
# The peak stands highest above an average order's rate where a rush rises from a long, slow day.
# Past p = 4.2, beyond every whole day in the fit, the rush itself holds most orders, as in a log of
# lunch alone. The ratio then falls, to the level that such cuts of the public logs show.
_RUSH_ALONE = sp.Max(sp.Rational(5, 3), sp.Rational(63, 5) / sym.peak_factor)
_peak = a["fleet_peak"] * sp.Min(sym.peak_factor, 3, _RUSH_ALONE) ** a["peak_power"]
_extent = (sym.spread_km + a["spare_imbalance"] * sym.imbalance_km) / _REACH
_stranded = a["fleet_returning"] * trips * PACE * sym.return_km * sym.spread_km / _REACH
fleet = totals.define(
    "fleet",
    "M",
    RATE * (_peak * sp.root(_held, 4) + sym.paper_rule * _stranded)
    + a["fleet_spare"]
    * (1 - a["spare_paper"] * sym.paper_rule)
    * RATE ** sp.Rational(2, 3)
    * sp.root(_held, 6)
    * _extent ** sp.Rational(3, 2),
    "Peak fleet",
    "Little's law at the peak, which is sharper on an uneven day, unless one rush is all of it; "
    "vehicles added at remote vendors, whose own were sent away; and spare ones. "
    "Those grow as the load to the power 2/3 (Daganzo and Ouyang, 2019; Besbes, Castro "
    "and Lobel, 2022), and with the city's extent over a vehicle's reach. That power of 3/2, "
    "the limits on p and the seven constants are fitted.",
)
co2_kg = totals.define(
    "co2_kg",
    "E",
    (sym.co2_g_per_km * total_km + sym.co2_g_per_day * fleet) / 1000,
    "CO2 a day",
    "From driving, and from building and scrapping the vehicles.",
)
cost = totals.define(
    "cost",
    "C",
    sym.cost_per_km * total_km + sym.cost_per_day * fleet,
    "Cost a day",
    "Fuel; and for each vehicle its wage, upkeep and loss of value.",
)
totals.results = (saved_global, total_km, vehicle_hours, fleet, co2_kg, cost)
