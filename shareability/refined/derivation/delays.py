"""The waits and detours that make up θ, and the pairs that a pickup delay rules out."""

import sympy as sp

from shareability.derivation.step import Step, equation

batch, prep, pickup_delay = sp.symbols("Delta T_p T_d", positive=True)
size = sp.Symbol("n", positive=True)
gather, detour = sp.symbols("V h", positive=True)
_x, _y, _early, _window = sp.symbols("x y a L", positive=True)

# The last of n orders is placed at a fraction x of the batch. It is ready by the close if x < a.
_last = size * _x ** (size - 1)
_leaves = sp.integrate(_early * _last, (_x, 0, _early)) + sp.integrate(
    sp.powsimp(_x * _last), (_x, _early, 1)
)
_EARLY = sp.Max(0, 1 - prep / batch)
WAIT = batch * (sp.factor(sp.powsimp(sp.expand(_leaves))) - sp.S.Half).subs(_early, _EARLY)

# If the second order of a pair is ready x after the first, driving to it hides min(x, V) of the
# wait. It is over x later with chance (1 − x/Δ)²/2.
_hides = sp.integrate((1 - _x / batch) ** 2 / 2, (_x, 0, _y))
OVERLAP = sp.Min(prep, _hides.subs(_y, sp.Min(gather, batch)))
_hidden = sp.Symbol("o", positive=True)
_DELAY = WAIT.subs(prep, prep - _hidden) - _hidden + gather + detour
DELAY = _DELAY.subs(_hidden, OVERLAP)

# Orders of the last L minutes of a batch keep their own deadline, and lose a partner placed more
# than T_d later. Earlier ones are overdue: they have T_d from the close.
_on_time = 2 * sp.integrate(1, (_y, _x + pickup_delay, _window), (_x, 0, _window - pickup_delay))
_WINDOW = sp.Min(batch, prep + pickup_delay)
BLOCKED = (
    sp.factor(_on_time).subs(_window, sp.Max(_WINDOW, pickup_delay))
    + 2 * (batch - _WINDOW) * sp.Max(0, prep - pickup_delay)
) / batch**2


def steps() -> list[Step]:
    """φ and the parts of θ."""
    return [
        Step(
            "blocked",
            "Pairs that the pickup delay rules out",
            "The earlier order's deadline passes before the later one is ready.",
            equation(sp.Function("phi")(batch), BLOCKED),
        ),
        Step(
            "wait",
            "Wait in a bundle of n",
            "A bundle leaves at the close, or when its last order is ready. At n = 1 this is the "
            "wait for the batch alone, (Δ − T_p)₊²/(2Δ).",
            equation(sp.Function("W")(size), WAIT),
        ),
        Step(
            "overlap",
            "Preparation that the drive between vendors hides",
            "V is that drive in minutes. It is derived for a pair, and used for every n.",
            equation(_hidden, OVERLAP),
        ),
        Step(
            "delay",
            "Delay in a bundle of n",
            "The wait, the drive between vendors and the detour h on the way to the customers. "
            "θ is its mean over orders.",
            equation(sp.Function("theta")(size), _DELAY),
        ),
    ]
