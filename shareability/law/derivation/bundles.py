"""From a gamma-distributed rate of partners to the sizes of bundles, their saving and θ."""

import sympy as sp
from sympy.codegen.cfunctions import expm1, log1p

from shareability import symbols as sym
from shareability.derivation.step import Stage
from shareability.law.derivation.delays import DETOUR_POWER, delay, size

largest = sp.Symbol("k", positive=True, integer=True)
share = sp.IndexedBase("P")  # of orders in bundles of each size
alpha = sym.partner_shape
RATE = sym.peak_factor * sym.orders_per_day / 1440

# Geometry that hardly differs between the public cities, set by hand from their profiles: how often
# two partners suit each other, and how a route's extra length grows with its stops.
CLOSURE = sp.Rational(4, 5) - sym.other_vendors / 10
EXTRA_POWER = sp.Rational(18, 25)
GATHER = sym.other_vendors * sym.pair_extra_km * sym.vendor_radius
GATHER /= sym.vendor_radius + 2 * sym.pair_extra_km

# The mean of e^(−tx) over a gamma variable x of shape α and mean 1.
_t, _x, _w = sp.symbols("t x w", positive=True)
_density = alpha**alpha * _x ** (alpha - 1) / sp.gamma(alpha)
_integral = sp.integrate(_density * sp.exp(-alpha * _w * _x), (_x, 0, sp.oo))
LAPLACE = sp.powsimp(sp.simplify(_integral)).subs(_w, 1 + _t / alpha)

slots = Stage("slots", {"batch": sym.batch})
_steady = (1 - sym.slot_share) * sym.batch
slots.results = (
    slots.define(
        "crowded",
        "w_s",
        sym.slot_share + (1 - sym.slot_share) * sp.Min(1, sym.batch / sym.slot_min),
        "Share of orders whose batch holds a slot",
        "A share f_s of the orders arrives together, once in T_s minutes; in the law, every hour. "
        "The rest flow steadily.",
    ),
    slots.define(
        "with_slot",
        "D_1",
        sym.slot_share * sp.Max(sym.slot_min * sp.Min(1, sym.batch), sym.batch) + _steady,
        "Minutes' worth of orders in such a batch",
        "A slot holds its share of all the orders since the last, and takes a minute to arrive.",
    ),
    slots.define("without", "D_0", _steady, "And in any other batch", "The steady flow alone."),
)

_crowded, _full, _thin, worth = sp.symbols("w_s y_1 y_0 D", real=True)
mixed = Stage("mixed", {"crowded": _crowded, "full": _full, "thin": _thin})
mixed.define(
    "mixed",
    "y",
    _crowded * _full + (1 - _crowded) * _thin,
    "Each share, and θ, with slots",
    "The steps below give y_1 at D = D_1 and y_0 at D = D_0. Without slots, D is Δ.",
)

bundling = Stage("bundling", {"batch": sym.batch, "worth": worth, "largest": largest})
partners = bundling.define(
    "partners",
    "m",
    sym.partner_chance * RATE * worth,
    "Mean number of partners in a batch",
    "An average order sees pN/1440 others a minute, and each is its partner with chance κ.",
)
shareable = bundling.define(
    "shareable",
    "F_S",
    1 - LAPLACE.subs(_t, partners),
    "Shareable",
    "An order's count of partners is Poisson, with a mean that is gamma-distributed over orders.",
)
clique = bundling.define(
    "clique",
    "u",
    CLOSURE ** sp.Rational(4, 3) * partners,
    "Mean number of partners that all suit each other",
    "The base is the chance c that two do. The power 4/3 is fitted to the refined model.",
)
_two_partners = sp.powsimp(LAPLACE.diff(_t, 2)).subs(_t, partners * (5 - 2 / largest) / 4)
fringe = bundling.define(
    "fringe",
    "phi",
    LAPLACE.subs(_t, clique)
    - LAPLACE.subs(_t, partners)
    - (1 - CLOSURE) * partners**2 / 2 * _two_partners,
    "Orders that pair outside any such clique",
    "They have a partner but no clique. Of two partners that do not suit each other, one is left, "
    "unless a third arrives; the factor on m for that is fitted to the refined model.",
)
choice = bundling.define(
    "choice",
    "chi",
    (1 + 3 * clique / largest**2) ** -sp.Rational(1, 3),
    "Gain from choice",
    "With many partners, near neighbours are bundled, so extra lengths and detours shrink. The "
    "form is fitted to the refined model.",
)


def _mean(value: sp.Expr) -> sp.Sum:
    return sp.Sum(share[size] * value, (size, 1, largest))


bundled = bundling.define(
    "bundled", "F_B", 1 - share[1], "Bundled", "P[n] is the share of orders in bundles of n."
)
trips = bundling.define("trips", "b", _mean(1 / size), "Trips per order", "One for each bundle.")
_extra = sym.pair_extra_km * choice * _mean((size - 1) ** EXTRA_POWER / size)
saved_delivery = bundling.define(
    "saved_delivery",
    "F_dm",
    sp.Min(
        ((sym.pair_saving_km + sym.pair_extra_km) * (1 - trips) - _extra) / sym.trip_km,
        1 - 1 / largest,
    ),
    "Share of the delivery distance saved",
    "A route is as long as one member's trip, s_2 + e_2, and an extra that grows with its stops. "
    "No bundle of k saves more than 1 − 1/k.",
)
_growth = choice * (size - 1) ** DETOUR_POWER
patience = bundling.define(
    "patience_min",
    "thetabar",
    _mean(delay(size, sym.batch, _growth * GATHER, _growth * (sym.pair_extra_km / 4 - GATHER / 2))),
    "Patience, θ",
    "The mean delay over orders. In a pair, a member rides a quarter of the extra length, and half "
    "of the way between vendors, beyond its own trip.",
)
bundling.results = (shareable, bundled, trips, saved_delivery, patience)

# A clique holds N = 1 + J orders, where J has the generating function LAPLACE(u(1 − z)). Its
# integral is E[z^N/N], and the mean of that over the k-th roots of unity ω^j, times ω^(−jr), keeps
# the N that leave a remainder of r. The integral's constant cancels in that mean.
_z = sp.Symbol("z")
_antiderivative = sp.integrate(LAPLACE.subs(_t, alpha * (_w - 1)), _w, conds="none")
_base = 1 + clique * (1 - _z) / alpha
GENERATING = (_antiderivative / _base.diff(_z)).subs(_w, _base)
SCALE = sp.factor(sp.powsimp((_antiderivative / _w ** (1 - alpha)) / _base.diff(_z)))
scale = sp.Symbol("B", real=True)


def _parts(root: int) -> tuple[sp.Symbol, sp.Symbol]:
    return sp.Symbol(f"C_{root}", real=True), sp.Symbol(f"S_{root}", real=True)


def powers(k: int, *, stable: bool = False) -> dict[sp.Symbol, sp.Expr]:
    """The real part less 1, and the imaginary part, of (1 + u(1 − ω^j)/α)^(1 − α) for each j.

    The `stable` forms are longer, and do not cancel where u is tiny.
    """
    values, x = {scale: SCALE}, clique / alpha
    for root in range(1, k // 2 + 1):
        turn = 2 * sp.pi * root / k
        angle = (alpha - 1) * sp.atan(x * sp.sin(turn) / (1 + x * (1 - sp.cos(turn))))
        gain, power = 2 * (1 - sp.cos(turn)) * x * (1 + x), (1 - alpha) / 2
        if 2 * root == k:
            gain, power = 2 * x, 1 - alpha
        length, real, imaginary = (1 + gain) ** power, *_parts(root)
        values[real] = length * sp.cos(angle) - 1
        if stable:
            grown = expm1(power * log1p(gain))
            length, values[real] = 1 + grown, grown * sp.cos(angle) - 2 * sp.sin(angle / 2) ** 2
        values[imaginary] = length * sp.sin(angle)
    return values


def shares(k: int) -> list[sp.Expr]:
    """P[1] to P[k], in the symbols that `powers` defines.

    A clique fills as many bundles of k as it can, and its remainder makes one more.
    """
    if k == 1:
        return [sp.S.One]
    partial = []
    for rest in range(1, k):
        total = sp.S.Zero
        for root in range(1, k // 2 + 1):
            turn, (real, imaginary) = 2 * sp.pi * root * rest / k, _parts(root)
            conjugates = 1 if 2 * root == k else 2
            total += conjugates * (real * sp.cos(turn) + imaginary * sp.sin(turn))
        partial.append(sp.Rational(rest, k) * total)
    sizes = [scale * total for total in partial] + [1 - scale * sp.expand(sp.Add(*partial))]
    return [sizes[0] - fringe, sizes[1] + fringe, *sizes[2:]]
