"""From bundles to empty driving, F_gm, kilometres, vehicle hours, the fleet, CO2 and cost.

The law and the refined model share these. Each term's form is derived, but no closed form is known
for the simulator's matching of vehicles to trips, so each term carries a fitted constant.
"""

import sympy as sp

from shareability import symbols as sym
from shareability.derivation.step import Stage
from shareability.law.derivation.bundles import RATE, saved_delivery, trips
from shareability.law.derivation.delays import PACE, wait
from shareability.law.derivation.vehicles import empty_leg, fleet_for

# Fitted to simulations, the same for every city: `python -m benchmarks.service_legs`.
FITTED = {
    "leg_spread": 0.602,
    "leg_greedy": 0.0828,
    "return_far": 1.01,
    "return_idle": 0.0489,
    "wait_short": 0.0714,
    "wait_long": 0.799,
    "fleet_peak": 1.55,
    "fleet_spare": 0.921,
    "fleet_returning": 6.11,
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
    empty_leg(RATE * trips * _BATCH * sp.sqrt(_q), a["leg_spread"])
    + a["leg_greedy"] * sym.trip_km * (1 - 1 / _q),
    "Empty distance to each trip",
    "Vehicles must flow back from customers to vendors, L_E. Chance leaves gaps of L_S/√n among "
    "the n at work, which Little's law gives as trips a minute times the cycle. Matching trips one "
    "by one wastes part of a trip, which a long batch removes. The two constants are fitted.",
)
empty.define(
    "empty",
    "L_0",
    trips * _leg
    + sym.paper_rule
    * (
        a["return_far"] * sym.return_km * sp.sqrt(trips)
        + a["return_idle"] * trips * sym.trip_km / _q
    ),
    "Empty distance for each order",
    "The paper's repositioning draws vehicles away from remote vendors, whose orders bundle least. "
    "It also sends back those that idle between long batches. The two constants and the root are "
    "fitted.",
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
_load = totals.define(
    "load",
    "R",
    RATE * sp.Max(_busy, trips * _BATCH),
    "Vehicles held around an average order",
    "Little's law. An order holds one for its work or for its share of a batch, whichever is "
    "longer, since a vehicle takes one trip a batch.",
)
_stranded = a["fleet_returning"] * RATE * trips * PACE * sym.return_km * sym.spread_km / _REACH
_needed = fleet_for(_load, a["fleet_peak"], a["fleet_spare"]) + sym.paper_rule * _stranded
fleet = totals.define(
    "fleet",
    "M",
    sp.Max(vehicle_hours / 24, sp.Min(sym.orders_per_day * trips, _needed)),
    "Peak fleet",
    "The load at the peak, spare vehicles, and those added at remote vendors whose own were sent "
    "away. The three constants are fitted. It is no more than the trips, and enough for the hours.",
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
