"""What can be derived of the law of rolling dispatch: its three losses, and a store's partners."""

from dataclasses import replace

import sympy as sp

from shareability import symbols as sym
from shareability.derivation.solving import directly, solved
from shareability.derivation.step import Stage, Step, equation
from shareability.priors.derivation import phi

n, j = sp.symbols("n j", positive=True, integer=True)
stop, loss, area = sp.symbols("tau u A", positive=True)
theta, k, m, D = sym.patience, sym.max_bundle, sym.partners, sym.dimensions

# A bundle of n orders with no detour drives one order's distance in place of n.
_INVERSE_SAVING = 1 / (1 - 1 / n)
SEATS = sp.factor(_INVERSE_SAVING.subs(n, k))

_SITTING = sp.Sum((j - 1) * stop, (j, 1, n)) / n
(_AFFORDED,) = sp.solve(_SITTING.doit() - theta, n)
STOPS = sp.simplify(_INVERSE_SAVING.subs(n, _AFFORDED) - 1)

_NEAREST = sp.Integral(sp.exp(-m * loss**D), (loss, 0, sp.oo))
NEAREST = solved(_NEAREST, directly)
POWER = sp.simplify(-m * NEAREST.diff(m) / NEAREST)

# On a disc of radius 1, the farther of two customers lies at r with density 4r³. The nearer is
# anywhere within r, at a distance g from it and an angle a from the way back to the store.
_r, _gap, _angle = sp.symbols("r g a", positive=True)
_TRIP = sp.integrate(_r * 2 * _r, (_r, 0, 1))
_DISC = sp.Integral(
    ((_r + _TRIP - _gap) / (2 * _TRIP)) ** 3 * 4 * _r * _gap / sp.pi,
    (_gap, 0, 2 * _r * sp.cos(_angle)),
    (_angle, -sp.pi / 2, sp.pi / 2),
    (_r, 0, 1),
)
DISC = solved(_DISC, directly)

disc = Stage("disc", {"area_km2": area})
disc.results = (
    disc.define(
        "trip_km",
        "dbar_0",
        _TRIP * sp.sqrt(area / sp.pi),
        "The mean trip from a store at the centre of a disc",
        "Its customers lie evenly over the area A.",
    ),
    disc.define(
        "affinity",
        "a_0",
        DISC,
        "The affinity of that store's orders",
        "Two orders together save s: the farther trip and the way back, less the gap between the "
        "doors. This is the mean of (s/L)³, so the store's partner rate is a_0 times its orders a "
        "minute. The few pairs with s below 0 change it by under a thousandth, and are left in.",
    ),
)


def steps() -> list[Step]:
    """The derived parts, in the order in which the law uses them."""
    rate, affinity = sym.popularity, disc.results[1]
    store = sp.Function("Omega")(affinity * rate)
    rho = sp.Symbol("rho", positive=True)
    return [
        Step(
            "seats",
            "Seats",
            "With no detour, a bundle of n orders saves 1 − 1/n of their distance. So 1/Ω is at "
            "least its value for full bundles.",
            equation(sp.Symbol("X_k"), SEATS),
        ),
        Step(
            "sitting",
            "Minutes that an order sits through",
            "Each stop ahead of an order delays it by τ.",
            equation(theta, sp.factor(_SITTING.doit())),
            _SITTING,
        ),
        Step(
            "handovers",
            "Handovers",
            "That gives the n which θ allows, and so what the stops add to 1/Ω.",
            equation(sp.Symbol("X_tau"), STOPS),
        ),
        Step(
            "nearest",
            "Detour to the nearest partner",
            "Partners arrive by chance, and differ from an order in D coordinates. Of m partners, "
            "m·u^D are expected within a detour u. So the least detour falls as m to the power "
            "1/D.",
            equation(sp.Symbol("ubar"), NEAREST),
            _NEAREST,
        ),
        disc.steps[0],
        replace(disc.steps[1], definition=_DISC),
        Step(
            "stores",
            "A city of stores",
            "A store's saving follows from its own orders a minute. The city's is the mean over "
            "orders, and so over the paper's posterior φ(λ).",
            equation(sp.Symbol("Omega_S"), sp.Integral(store * phi(rate), (rate, 0, sp.oo))),
        ),
        Step(
            "typical_rate",
            "The one partner rate that stands for them",
            "Where partners are few, a store's saving is in proportion to the root of its rate. "
            "The law at this rate then equals that mean, so ρ is always averaged by its root.",
            equation(
                rho,
                sp.Integral((affinity * rate) ** POWER.subs(D, 2) * phi(rate), (rate, 0, sp.oo))
                ** 2,
            ),
        ),
    ]
