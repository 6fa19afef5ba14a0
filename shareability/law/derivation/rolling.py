"""The curve of patience under rolling dispatch, from the baseline's driving to a minute's worth.

It is semi-empirical. `losses` derives the terms for seats and stops, and the power of the partners.
How they combine was chosen among simple forms, and the constants are fitted to simulations.
"""

from dataclasses import replace

import sympy as sp

from shareability import symbols as sym
from shareability.derivation.step import Routine, Stage, Step, equation, routine
from shareability.law._fitted import FITTED
from shareability.law.derivation import losses
from shareability.law.derivation.bundles import RATE
from shareability.law.derivation.delays import PACE
from shareability.law.derivation.vehicles import empty_leg

a = {name: sp.Symbol(f"c_{number}", positive=True) for number, name in enumerate(FITTED, 1)}
CONSTANTS = {a[name]: sp.Float(value) for name, (value, _) in FITTED.items()}
# These two define the reference fleet and a day's wage, and are not fitted.
BUSY_SHARE, SHIFT_MIN = sp.Rational(85, 100), 480
theta, k, share, own = sym.patience, sym.max_bundle, sym.patient_share, sym.own_pool
_STOPS = sym.pickup_handover + sym.dropoff_handover

curve = Stage("curve", {"patience": theta})
rate = curve.define("rate", "lambda", RATE, "Orders a minute", "Around an average order.")
load = curve.define(
    "load",
    "R",
    rate * (PACE * (sym.trip_km + sym.imbalance_km) + _STOPS),
    "Couriers at work in the baseline",
    "Little's law: orders a minute, times the minutes of a trip, its way back and both handovers.",
)
empty = curve.define(
    "empty",
    "L_0",
    own * sym.trip_km + (1 - own) * sp.Min(sym.trip_km, empty_leg(1 + load, a["gap"])),
    "Empty distance to each order",
    "Couriers must flow back from customers to vendors, and chance leaves gaps between them. A "
    "vendor's own courier drives the whole way back.",
)
way = curve.define(
    "way", "L", sym.trip_km + empty, "The baseline's distance for each order", "As the crow flies."
)
back = replace(
    curve, name="back", steps=list(curve.steps), results=(empty,), arguments={}, prunes=True
)

partners = curve.define(
    "partners",
    "rho",
    rate * (own * sym.own_affinity + (1 - own) * sym.affinity),
    "The partner rate",
    "Orders a minute, each weighted by the cube of the share of L that pairing with it saves.",
)
others = curve.define(
    "others",
    "f",
    (1 - own) * sp.Max(0, 1 - sym.own_affinity / sym.affinity),
    "Share of partners from another vendor",
    "0 for stores, and about 0.9 for restaurants.",
)
handover = curve.define(
    "handover",
    "h",
    sym.dropoff_handover + others * sym.pickup_handover,
    "Minutes of handover that a partner adds",
    "Its own door, and with chance f its own vendor.",
)
ride = curve.define(
    "ride", "t", PACE * sym.trip_km, "Minutes of a trip", "With no stop on the way."
)
notice = curve.define(
    "notice",
    "T_n",
    sym.prep + sym.pickup_handover,
    "Minutes of notice",
    "From when an order is known until it can leave.",
)

# The three parts of 1/Ω that depend on patience, as the README prints them.
_STOP = handover + a["detour"] * ride
_WINDOW = theta * (1 + a["notice"] * notice / (notice + theta))
_POWER = losses.POWER.subs(losses.D, 2 + others)

window = curve.define(
    "window",
    "w",
    _WINDOW,
    "Minutes in which to find a partner",
    "With notice, a trip is held only for a partner that is known to be coming.",
)
search = curve.define(
    "search",
    "X_rho",
    a["partner"] / (partners * window) ** _POWER,
    "The loss to detours",
    "A partner from the same vendor differs in the 2 coordinates of its door. One from another "
    "vendor differs in a third: how far that vendor lies off the way.",
)
stops = curve.define(
    "stops",
    "X_tau",
    losses.STOPS.subs(losses.stop, _STOP),
    "The loss to stops",
    "Each takes its handover, and a detour in proportion to the trip.",
)
# Multiplied through by k − 1, so that it holds at k = 1.
_FULL_OR_FAR = sp.sqrt((losses.SEATS * (k - 1)) ** 2 + ((k - 1) * search) ** 2)
everyone = curve.define(
    "everyone",
    "Omega_1",
    (k - 1) / ((k - 1) * stops + _FULL_OR_FAR),
    "Share of all distance saved, if everyone waits",
    "A bundle ends for want of seats or for want of partners, so the larger of those two losses "
    "counts most. They add as squares, and that power was chosen by hand.",
)
saved_global = curve.define(
    "saved_global",
    "Omega",
    share * everyone,
    "Share of all distance saved",
    "A share f_p of the customers waits θ, and the others no longer than in the baseline.",
)
total_km = curve.define(
    "total_km",
    "K",
    sym.orders_per_day * sym.detour * way * (1 - saved_global),
    "Kilometres a day",
    "On the road.",
)
spared = curve.define(
    "spared",
    "T_1",
    PACE * way + (1 - others) * sym.pickup_handover,
    "Minutes of work that bundling can spare",
    "The driving, and the handover at a vendor that is shared.",
)
job = curve.define("job", "T_0", PACE * way + _STOPS, "The baseline's minutes an order", "In all.")
work = curve.define("work", "T", job - spared * saved_global, "Minutes an order", "With bundles.")
vehicle_hours = curve.define(
    "vehicle_hours", "H", sym.orders_per_day * work / 60, "Vehicle hours a day", "At work."
)


def _possible(vehicles: sp.Expr, minutes: sp.Expr) -> sp.Expr:
    """At least one, no more than the orders, and enough to do the work in a day."""
    return sp.Max(
        sym.orders_per_day * minutes / 1440, sp.Min(sym.orders_per_day, sp.Max(1, vehicles))
    )


approach = curve.define(
    "approach", "t_0", PACE * empty, "Minutes to reach a vendor", "Driving L_0."
)
standby = curve.define(
    "standby",
    "nu",
    a["spare"] * rate / sp.sqrt(partners) * (1 - others * sym.prep / (approach + sym.prep)),
    "Spare couriers, over the root of an order's minutes",
    "A city works as about λ/ρ separate queues, and each needs spare couriers as the root of its "
    "load. Restaurants share theirs, where preparation hides the approach.",
)
couriers = curve.define(
    "couriers",
    "M",
    _possible(a["peak"] * rate * job / BUSY_SHARE + standby * sp.sqrt(job), job),
    "The reference fleet",
    "Little's law in the busiest hour, with the couriers 85% busy, and the spare ones.",
)
fleet = curve.define(
    "fleet",
    "M_min",
    _possible(
        a["peak"] * rate * work * 60 / (60 + share * theta)
        + standby * sp.sqrt(work) / (1 + a["queue"] * share * theta),
        work,
    ),
    "The fewest couriers for that delay",
    "They are always busy at the peak. Orders that may queue spread that hour's work over θ more "
    "minutes, and need fewer spare couriers.",
)
co2_kg = curve.define(
    "co2_kg",
    "E",
    (sym.co2_g_per_km * total_km + sym.co2_g_per_day * couriers) / 1000,
    "CO2 a day",
    "From driving, and from building and scrapping the reference fleet's vehicles.",
)
cost = curve.define(
    "cost",
    "C",
    sym.cost_per_km * total_km + sym.cost_per_day * 60 * vehicle_hours / SHIFT_MIN,
    "Cost a day",
    "Fuel, and the hours worked, of which 8 make a day's cost.",
)
mean = curve.define(
    "mean",
    "s",
    everyone / theta,
    "Saving for each minute that a patient customer waits",
    "As a share of one order's distance.",
)
_SEARCH_FALLS = _POWER * sp.factor(_WINDOW.diff(theta)) / window
slope = curve.define(
    "slope",
    "s_1",
    everyone**2 * (stops / theta + (k - 1) * search**2 * _SEARCH_FALLS / _FULL_OR_FAR),
    "The same for one more minute",
    "The derivative of Ω is −Ω² times that of 1/Ω.",
)
_worth = [
    curve.define(name, symbol, value, title, "For one patient order.")
    for name, symbol, value, title in (
        ("km_per_min", "k_m", sym.detour * way * mean, "Kilometres saved a minute"),
        ("courier_min_per_min", "t_m", spared * mean, "Courier minutes saved a minute"),
        ("marginal_km_per_min", "k_1", sym.detour * way * slope, "Kilometres at the margin"),
        ("marginal_courier_min_per_min", "t_1", spared * slope, "Courier minutes at the margin"),
    )
]
delay_cost = curve.define(
    "delay_cost",
    "D",
    sp.Min(100, a["dial"] * sym.detour * way * slope),
    "The dial",
    "An ideal dispatcher stops where one more minute saves just the dial's kilometres. Ours plans "
    "on the orders that it knows, and needs a higher dial.",
)
price = curve.define(
    "price",
    "P",
    sym.cost_per_km * sym.detour * way + sym.cost_per_day * spared / SHIFT_MIN,
    "What an order's distance costs",
    "In fuel and in time.",
)
discount = curve.define(
    "break_even_discount",
    "B",
    price * mean * theta,
    "Break-even discount",
    "The money that one patient order's wait saves.",
)
curve.results = (saved_global, total_km, vehicle_hours, fleet, co2_kg, cost, couriers, delay_cost)
curve.results += (*_worth, discount)

money = replace(curve, name="money", steps=list(curve.steps), prunes=True)
money.define("money", "P_1", price * slope, "", "")

# For a city whose affinities were not measured, from its numbers for radii of 0.5 and 2 km.
estimate = Stage("estimate", {})
_BEYOND = 1 + a["far"] * (sym.trip_km / sym.customer_radius) ** 2
_near = estimate.define(
    "own",
    "a_1",
    sym.partner_chance
    * (1 - sym.other_vendors)
    * _BEYOND
    * ((sym.pair_saving_km + sym.trip_km) / (2 * sym.trip_km)) ** 3,
    "",
    "",
)
_shared = (sym.pair_saving_km + sym.imbalance_km) / (sym.trip_km + sym.imbalance_km)
_all = sym.partner_chance * _shared**3
_all *= _BEYOND ** (1 + sym.other_vendors) * (1 + a["apart"] * sym.other_vendors)
estimate.results = (
    estimate.define("affinity", "a_2", _all, "", ""),
    estimate.define("own_affinity", "a_3", sp.Max(_near, 1e-20), "", ""),
)

# Each error is a standard deviation, and `rate_error` is that of the logarithm of ρ.
_Z = 1.645
bands = replace(curve, name="bands", steps=list(curve.steps), prunes=True)
# What the form misses, and the chance in a day's orders.
_SCATTER = a["saving_error"] ** 2 + 1 / sym.orders_per_day
# Prompt orders can share a trip too, where that costs them nothing.
_FREE = a["take_up_error"] * (1 - share) * everyone
_by_rate = saved_global * everyone * _POWER * (k - 1) * search**2 / _FULL_OR_FAR
_error = bands.define(
    "error",
    "sigma",
    sp.sqrt(_SCATTER * saved_global * (1 - everyone) + _FREE**2 + (sym.rate_error * _by_rate) ** 2),
    "",
    "",
)
_guessed = (sym.rate_error / 5) ** 2  # a city whose partners are unsure has unsure distances too
_km_ratio = sp.exp(
    _Z * sp.sqrt((a["way_error"] * others) ** 2 + _guessed + (_error / (1 - saved_global)) ** 2)
)
_fleet_ratio, _couriers_ratio = (
    sp.exp(_Z * sp.sqrt(a[name] ** 2 + _guessed)) for name in ("fleet_error", "couriers_error")
)
_limits = {
    "saved_global": (
        sp.Max(0, saved_global - _Z * _error),
        sp.Min(1 - 1 / k, saved_global + _Z * _error),
    ),
    "total_km": (total_km / _km_ratio, total_km * _km_ratio),
    "co2_kg": (co2_kg / _km_ratio, co2_kg * _km_ratio),
    "couriers": (_possible(couriers / _couriers_ratio, job), couriers * _couriers_ratio),
    "fleet": (_possible(fleet / _fleet_ratio, work), fleet * _fleet_ratio),
}
bands.results = tuple(
    bands.define(f"{name}_{side}", f"{name}_{side}", limit, "", "")
    for name, limits in _limits.items()
    for side, limit in zip(("low", "high"), limits, strict=True)
)


def routines() -> list[Routine]:
    """The curve, what one more minute saves in money, the bands, and what gives the affinities."""
    named = [routine(stage, CONSTANTS, named=True) for stage in (curve, bands, estimate)]
    alone = [routine(stage, CONSTANTS) for stage in (money, back)]
    return [*named, *alone, replace(routine(losses.disc, named=True), takes_inputs=False)]


def steps() -> list[Step]:
    """What is derived, then the curve, and last the saving on one line with its constants."""
    fitted = {symbol: sp.Float(str(FITTED[name][0])) for name, symbol in a.items()}
    fitted[k] = sp.Symbol("k")
    stop, far, seats, minutes = (
        part.xreplace(fitted) for part in (_STOP, a["partner"], losses.SEATS, _WINDOW)
    )
    with sp.evaluate(False):
        inverse = stop / (2 * theta) + sp.sqrt(
            seats**2 + (far / (partners * window) ** _POWER) ** 2
        )
    why = "With the fitted constants, where everyone waits."
    return [
        *losses.steps(),
        *curve.steps,
        Step("fitted_window", "The law's window", why, equation(window, minutes)),
        Step("law", "The law", why, equation(1 / sp.Symbol("Omega"), inverse)),
    ]
