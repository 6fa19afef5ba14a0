"""The curve of patience under rolling dispatch, from the baseline's driving to a minute's worth.

Bundles of n orders save about 1 − 1/n of the driving, so 1/Ω = 1 + 1/(n − 1). Four things keep
n − 1 small: seats, the choice of partners, handovers and short notice. They add like resistances in
series. The first is exact, and each of the others carries a fitted constant.
"""

from dataclasses import replace

import sympy as sp

from shareability import symbols as sym
from shareability.derivation.step import Routine, Stage, routine
from shareability.law.derivation.bundles import RATE
from shareability.law.derivation.delays import PACE
from shareability.law.derivation.vehicles import empty_leg

# Fitted to simulations, the same for every city: `python -m benchmarks.rolling_law`. Two powers
# were also chosen by hand: the square in the term for handovers, and the root in the free minutes.
FITTED = {
    "gap": 0.747,
    "free": 0.461,
    "choice": 1.63,
    "handover": 0.913,
    "notice": 4.01,
    "peak": 1.61,
    "queue": 2.62,
    "dial": 1.94,
    "take_up": 1.07,
}
a = {name: sp.Symbol(f"c_{number}", positive=True) for number, name in enumerate(FITTED, 1)}
CONSTANTS = {a[name]: sp.Float(value) for name, value in FITTED.items()}
BUSY_SHARE, SHIFT_MIN = sp.Rational(85, 100), 480
theta, k, share = sym.patience, sym.max_bundle, sym.patient_share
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
    empty_leg(1 + load, a["gap"]),
    "Empty distance to each order",
    "Couriers must flow back from customers to vendors, and chance leaves gaps between them.",
)
way = curve.define(
    "way", "L", sym.trip_km + empty, "The baseline's distance for each order", "As the crow flies."
)
approach = curve.define("approach", "t", PACE * empty, "Minutes to reach a vendor", "Driving L_0.")
unhidden = curve.define(
    "unhidden",
    "nu",
    approach / (approach + sym.prep),
    "Shortness of notice",
    "A long preparation hides the courier's approach, and lets the dispatcher plan ahead.",
)
partners = curve.define(
    "partners",
    "r",
    sym.partner_chance * rate,
    "Partners a minute",
    "Orders from within 0.5 km of an order's vendor, to within 2 km of its customer.",
)
handover = curve.define(
    "handover",
    "h",
    sym.dropoff_handover + sym.other_vendors * sym.pickup_handover,
    "Minutes of handover that a partner adds",
    "Its own door, and with chance f_v its own vendor.",
)
free = curve.define(
    "free",
    "w_0",
    a["free"] * approach * unhidden * sp.sqrt(partners * approach),
    "Minutes that come free",
    "The baseline's orders wait for a courier where notice is short. Bundling frees couriers, "
    "the more so where partners are common, and so can spend those minutes at no cost.",
)
slack = curve.define("slack", "w", theta + free, "Minutes to spend", "Patience, and the free ones.")

_w = sp.Symbol("w_", positive=True)
# An order finds r·w partners, and the nearest of them adds e_2/√(r·w) of detour. Handovers use up
# a part h/(w + h) of the minutes, which leaves fewer to find partners in.
_CHOICE = a["choice"] * sym.pair_extra_km / way * sp.sqrt((_w + handover) / partners) / _w
# In a bundle of n, an order sits through (n − 1)/2 handovers, so 1/(n − 1) is at least h/2w.
_HANDOVERS = a["handover"] * (sym.trip_km / way) ** 2 * handover / _w
# Bundling leaves fewer couriers at work, and so wider gaps. Only notice can close them.
_NOTICE = a["notice"] * unhidden * (empty - sym.imbalance_km) / way
_SAVING = (k - 1) / (k + (k - 1) * (_CHOICE + _HANDOVERS + _NOTICE))

everyone = curve.define(
    "everyone",
    "Omega_1",
    _SAVING.subs(_w, slack),
    "Share of all distance saved, if everyone waits",
    "1/Ω is the sum of k/(k − 1), which full bundles would give, and of three losses: the detour "
    "to the nearest partner, the handovers that each order sits through, and short notice.",
)
nobody = curve.define(
    "nobody", "Omega_0", _SAVING.subs(_w, free), "And if nobody does", "The same at θ = 0."
)
weight = curve.define(
    "weight",
    "g",
    share ** (a["take_up"] - 1),
    "What a patient order saves, beside one in a city where all are patient",
    "A prompt order is a poor partner, so each who opts in makes the others worth a little more.",
)
saved_global = curve.define(
    "saved_global",
    "Omega",
    nobody + share * weight * (everyone - nobody),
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
    PACE * way + (1 - sym.other_vendors) * sym.pickup_handover,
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


couriers = curve.define(
    "couriers",
    "M",
    _possible(a["peak"] * rate * job / BUSY_SHARE, job),
    "The reference fleet",
    "Little's law in the busiest hour, with the couriers 85% busy.",
)
fleet = curve.define(
    "fleet",
    "M_min",
    _possible(a["peak"] * rate * work * 60 / (60 + a["queue"] * share * theta), work),
    "The fewest couriers for that delay",
    "They are always busy at the peak, and a queue spreads its work over more than the hour.",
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
    weight * (everyone - nobody) / theta,
    "Saving for each minute that a patient customer waits",
    "As a share of one order's distance, and beyond what is saved with no wait.",
)
slope = curve.define(
    "slope",
    "s_1",
    -weight * everyone**2 * (_CHOICE + _HANDOVERS).diff(_w).subs(_w, slack),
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

# Allowances, as standard deviations, for which docs/evidence.md gives the coverage. The saving is
# less sure near no patience, and all is less sure where the partners are only guessed.
_Z, _FORM, _FORM_AT_0, _KM, _FLEET, _GUESSED = 1.645, 0.055, 0.25, 0.025, 0.13, 0.2
bands = replace(curve, name="bands", steps=list(curve.steps), prunes=True)
_error = bands.define(
    "error",
    "sigma",
    sp.sqrt(
        (_FORM * sp.sqrt(0.4 * saved_global)) ** 2
        + (_FORM_AT_0 * nobody * (1 - share + share * sp.exp(-theta))) ** 2
        + (sym.rate_error * saved_global * everyone * _CHOICE.subs(_w, slack) / 2) ** 2
    ),
    "",
    "",
)
_guessed = (_GUESSED * sym.rate_error) ** 2
_km_ratio = sp.exp(_Z * sp.sqrt(_KM**2 + _guessed + (_error / (1 - saved_global)) ** 2))
_fleet_ratio = sp.exp(_Z * sp.sqrt(_FLEET**2 + _guessed))
_limits = {
    "saved_global": (
        sp.Max(0, saved_global - _Z * _error),
        sp.Min(1 - 1 / k, saved_global + _Z * _error),
    ),
    "total_km": (total_km / _km_ratio, total_km * _km_ratio),
    "co2_kg": (co2_kg / _km_ratio, co2_kg * _km_ratio),
    "couriers": (couriers / _fleet_ratio, couriers * _fleet_ratio),
    "fleet": (fleet / _fleet_ratio, fleet * _fleet_ratio),
}
bands.results = tuple(
    bands.define(f"{name}_{side}", f"{name}_{side}", limit, "", "")
    for name, limits in _limits.items()
    for side, limit in zip(("low", "high"), limits, strict=True)
)


def routines() -> list[Routine]:
    """The curve, what one more minute saves in money, and the bands."""
    return [routine(stage, CONSTANTS, named=stage is not money) for stage in (curve, money, bands)]
