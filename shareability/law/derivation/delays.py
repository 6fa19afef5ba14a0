"""The waits and detours that make up θ. The law and the refined model share them."""

import sympy as sp

from shareability import symbols as sym
from shareability.derivation.step import Stage

size = sp.Symbol("n", positive=True)
hidden, gather, scatter = sp.symbols("o V h", nonnegative=True)
_x, _y, _early, _width = sp.symbols("x y a W", positive=True)

# How detours grow with a bundle's size, set by hand from the public cities' triples and pairs.
DETOUR_POWER = sp.Rational(4, 5)
PACE = 60 * sym.detour / sym.speed  # minutes of driving for each km as the crow flies
# Ready times are taken as even over a window with the variance of placing plus preparing.
WINDOW = sp.sqrt(sym.batch**2 + 12 * sym.prep_spread**2)

# The last of n orders is ready at a fraction x of the window. That is after the close if x > a.
_last = size * _x ** (size - 1)
_leaves = sp.integrate(_early * _last, (_x, 0, _early)) + sp.integrate(
    sp.powsimp(_x * _last), (_x, _early, 1)
)
wait = Stage("wait", {"size": size, "batch": sym.batch, "hidden": hidden})
_a = wait.define(
    "early",
    "a",
    sp.Max(0, sp.S.Half + (sym.batch / 2 - sym.prep + hidden) / WINDOW),
    "Share of orders that are ready when their batch closes",
    "Preparation takes T_p on average, less any time o that is spent driving between vendors.",
)
wait.define(
    "wait",
    "W_n",
    WINDOW * (sp.factor(sp.powsimp(sp.expand(_leaves))) - sp.S.Half).subs(_early, _a),
    "Wait in a bundle of n",
    "A bundle leaves at the close, or when its last order is ready.",
)

# If the second order of a pair is ready x after the first, driving to it hides min(x, V) of the
# wait. It is over x later with chance (1 − x/W)²/2.
_hides = _width * sp.integrate(_y**2 / 2, (_y, _x, 1))
delay = Stage("delay", {"size": size, "batch": sym.batch, "gather": gather, "scatter": scatter})
_between = delay.define(
    "between",
    "V_n",
    PACE * gather + (size - 1) ** DETOUR_POWER * sym.other_vendors * sym.pickup_handover,
    "Minutes from the first vendor to the last",
    "The drive of V km between them, and a handover at each further vendor. Those grow more slowly "
    "than n, like the drive, since some orders share a vendor.",
)
_hidden = delay.define(
    "hidden",
    "o_n",
    sp.Min(sym.prep, sp.collect(_hides, _width).subs(_width, WINDOW)).xreplace(
        {_x: sp.Max(0, 1 - _between / WINDOW)}
    ),
    "Preparation that those minutes hide",
    "It is derived for a pair, and used for every n.",
)
delay.define(
    "delay",
    "theta_n",
    wait(size, sym.batch, _hidden)
    - _hidden
    + _between
    + PACE * scatter
    + (size - 1) * sym.dropoff_handover / 2,
    "Delay in a bundle of n",
    "The wait, the way between vendors, the detour of h km to the customers, and the handovers "
    "at the doors that come first.",
)
