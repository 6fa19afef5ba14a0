"""From bundles to empty driving, F_gm, kilometres, vehicle hours, the fleet, CO2 and cost.

The law and the refined model share these. Each term's form is derived, but no closed form is known
for the simulator's matching of vehicles to trips, so each term carries a fitted constant.
"""

import sympy as sp

from shareability import symbols as sym
from shareability.law.derivation.bundles import RATE, saved_delivery, trips
from shareability.law.derivation.delays import PACE, wait
from shareability.law.derivation.stage import Stage

# Fitted to simulations, the same for every city: `python -m benchmarks.service_legs`.
FITTED = {
    "leg_imbalance": 0.544,
    "leg_spread": 0.512,
    "leg_greedy": 0.202,
    "leg_batch": 0.526,
    "leg_reach": 0.113,
    "return_far": 0.823,
    "return_idle": 0.052,
    "return_nearby": 0.027,
    "wait_short": 0.128,
    "wait_long": 0.442,
    "fleet_peak": 1.409,
    "fleet_batch": 0.891,
    "fleet_returning": 8.051,
    "fleet_spare": 3.127,
    "spare_paper": 0.633,
    "spare_nearby": 0.214,
}
a = {name: sp.Symbol(f"a_{number}", positive=True) for number, name in enumerate(FITTED, 1)}
# 1 under that rule of repositioning, and otherwise 0.
paper_rule, nearby_rule = sp.symbols("I_paper I_nearby", nonnegative=True)

_ARGUMENTS = {"batch": sym.batch, "trips": trips, "saved_delivery": saved_delivery}
_BATCH = sp.Max(1, sym.batch)  # a shorter batch matches vehicles no better than the baseline's
_LOADED = sym.trip_km * (1 - saved_delivery)
_HANDOVER = sym.dropoff_handover + sym.pickup_handover * (
    sym.other_vendors + (1 - sym.other_vendors) * trips
)
# A job is the route, its handovers, and an empty leg taken as 3/4 of a trip.
_JOB = (PACE * _LOADED + _HANDOVER) / trips + PACE * sym.trip_km * sp.Rational(3, 4)

reach = Stage("reach", {"batch": sym.batch})
reach.define(
    "reach",
    "r_v",
    sp.Max(1, sym.pickup_delay / 2, sym.prep + sym.pickup_delay - _BATCH / 2) / PACE,
    "How far off a vehicle can start and still be in time",
    "An order has waited half a batch at the close. One that is overdue gets its T_d again.",
)
_REACH = reach(sym.batch)

matched = Stage("matched", _ARGUMENTS)
matched.define(
    "matched",
    "w",
    1 / (1 + (_JOB / _BATCH) ** 2),
    "Share of the fleet that one batch matches at once",
    "A vehicle takes one trip a batch, so its cycle is about √(T² + Δ²) for jobs of T minutes.",
)

empty = Stage("empty", _ARGUMENTS)
_w = empty.define("together", "w", matched(*_ARGUMENTS.values()), "", "")
_vehicles = empty.define(
    "vehicles",
    "n_v",
    RATE * trips * _BATCH / sp.sqrt(_w),
    "Vehicles at work",
    "Little's law: trips a minute, times the cycle.",
)
_leg = empty.define(
    "leg",
    "ell",
    (
        a["leg_imbalance"] * sym.imbalance_km
        + a["leg_spread"] * sym.spread_km / sp.sqrt(_vehicles)
        + a["leg_greedy"] * sym.trip_km * (1 - _w) ** sp.Rational(3, 2)
    )
    * (1 + a["leg_batch"] * _w)
    * (_REACH / sym.trip_km) ** a["leg_reach"],
    "Empty distance to each trip",
    "Vehicles must flow back from customers to vendors, L_E. Chance leaves gaps of L_S/√n_v among "
    "them. Matching trips one by one wastes a part of a trip, which a long batch removes; but a "
    "long batch also leaves fewer vehicles to choose from. A longer reach lets a far vehicle come "
    "where a new one would be added. The five constants are fitted.",
)
empty.define(
    "empty",
    "L_0",
    trips * (_leg + nearby_rule * a["return_nearby"] * sym.trip_km)
    + paper_rule
    * sp.sqrt(trips)
    * (a["return_far"] * sym.return_km + a["return_idle"] * sym.trip_km * _w),
    "Empty distance for each order",
    "The paper's repositioning draws vehicles away from vendors, by L_R on average, and sends back "
    "those that idle between long batches. Remote orders bundle least, hence √b. The three "
    "constants are fitted.",
)

totals = Stage("totals", _ARGUMENTS)
_w = totals.define("together", "w", matched(*_ARGUMENTS.values()), "", "")
_km = totals.define(
    "km",
    "L",
    _LOADED + empty(*_ARGUMENTS.values()),
    "Distance for each order",
    "Loaded and empty, as the crow flies.",
)
saved_global = totals.define(
    "saved_global",
    "F_gm",
    1 - _km / (sym.trip_km + empty(1, 1, 0)),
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
_waiting = _lead**2 / (_lead + (1 + sym.pickup_delay) / 4) * (a["wait_short"] + a["wait_long"] * _w)
vehicle_hours = totals.define(
    "vehicle_hours",
    "H",
    sym.orders_per_day * (_busy + trips * _waiting) / 60,
    "Vehicle hours a day",
    "A vehicle that is free at the close waits at the vendor. The two constants are fitted.",
)
_load = totals.define(
    "load",
    "n_b",
    RATE * (_busy**4 + (a["fleet_batch"] * trips * _BATCH) ** 4) ** sp.Rational(1, 4),
    "Busy vehicles around an average order",
    "Little's law, or the trips of one batch if those are more.",
)
fleet = totals.define(
    "fleet",
    "M",
    _load * (a["fleet_peak"] + paper_rule * a["fleet_returning"] * sym.return_km / _REACH)
    + a["fleet_spare"]
    * (1 - a["spare_paper"] * paper_rule - a["spare_nearby"] * nearby_rule)
    * (_load * sym.spread_km / _REACH) ** sp.Rational(2, 3),
    "Peak fleet",
    "The load at the peak, and spare vehicles that grow as the load to the power 2/3 (Daganzo and "
    "Ouyang, 2019; Besbes, Castro and Lobel, 2022). The six constants are fitted.",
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
