"""The refined model in sympy: from an order's rate of partners to its clique, and on to F_dm."""

import sympy as sp

from shareability.derivation.stable import uncancelled
from shareability.derivation.step import Routine, Step, equation
from shareability.law.derivation import bundles
from shareability.law.derivation.composed import STAGES

__all__ = ["steps"]

m, closure = sp.symbols("m c", positive=True)
gap = sp.Symbol("epsilon", positive=True)
j = sp.Symbol("j", nonnegative=True)
u = sp.Symbol("u", positive=True)

LOG_POISSON = j * sp.log(u) - u - sp.loggamma(j + 1)
SHAREABLE = 1 - sp.exp(LOG_POISSON.subs({j: 0, u: m}))

# j points on a unit interval lie within a of each other if the lowest, at x, has the rest in
# (x, x + a). Compatibility in the plane is taken as that condition along two axes.
_a, _x, _y, _count = sp.symbols("a x y n", positive=True)
_lowest_has_room = sp.integrate(_count * _a ** (_count - 1), (_x, 0, 1 - _a))
_lowest_near_end = sp.integrate(_count * _y ** (_count - 1), (_y, 0, _a))
_within = sp.factor(sp.powsimp(sp.expand((_lowest_has_room + _lowest_near_end) / _a**_count)))
_AXIS = sp.factor(_within.subs({_count: j, _a: 1 - gap}))
CLIQUE_CHANCE = (1 - gap) ** (2 * j) * _AXIS**2
GAP = sp.sqrt(1 - sp.sqrt(closure))

# Weigh a clique with j partners by m^j γ_j / j!. In falling powers of j, the polynomial in γ_j
# splits that into Poisson terms of mean CORE, shifted by 0, 1 and 2.
CORE = m * (1 - gap) ** 2
_values = [(_AXIS**2).subs(j, point) for point in range(3)]
_differences = (_values[0], _values[1] - _values[0], _values[2] - 2 * _values[1] + _values[0])
_WEIGHTS = [
    sp.factor(d * CORE**shift / sp.factorial(shift)) for shift, d in enumerate(_differences)
]
SHIFTS = [weight / sp.Add(*_WEIGHTS) for weight in _WEIGHTS]

# A clique of 1 + j leaves one out where j is even: Σ u^j/(j + 1)! over even j is sinh(u)/u.
_odd_one_out = sp.sinh(u) / u
_UNPAIRED = (_odd_one_out, (sp.cosh(u) - _odd_one_out) / u, _odd_one_out.diff(u, 2))
_w = sp.symbols("w_0:3", positive=True)
_PAIRED = 1 - sp.exp(-u) * sp.Add(*(w * left for w, left in zip(_w, _UNPAIRED, strict=True)))
PAIRED = _PAIRED.subs({u: CORE, **dict(zip(_w, SHIFTS, strict=True))})

size, clique, largest = sp.symbols("n N k", positive=True)
pair, triple, pair_saving, extra = sp.symbols("e_2 e_3 s_2 e", positive=True)

_power = sp.Symbol("beta", positive=True)
_law = pair * (size - 1) ** _power
GROWN = _law.subs(_power, sp.solve(_law.subs(size, 3) - triple, _power)[0])
CHOICE = sp.sqrt(sp.Min(1, largest / clique))

# A route is one trip and an extra length, so a pair saves one trip less e_2.
_member_trip = pair_saving + pair
SAVING = sp.collect(sp.expand(size * _member_trip - (_member_trip + extra)), [pair_saving, pair])


def steps() -> list[Step]:
    """Every step in order, from an order's rate of partners to F_gm.

    The delays and the empty driving are the law's own steps.
    """
    replaced = (bundles.slots, bundles.mixed, bundles.bundling)
    shared = (stage for stage in STAGES.values() if stage not in replaced)
    return _cliques() + _mileage() + [s for stage in shared for s in stage.steps if s.title]


def routines() -> list[Routine]:
    """The functions of `refined/_formulas.py`."""
    partners = {"partners": m, "gap": gap}
    bundle = {"size": size, "pair_saving": pair_saving, "pair_extra": pair, "extra": extra}
    return [
        Routine("log_poisson", {"count": j, "mean": u}, LOG_POISSON),
        Routine("shareable", {"partners": m}, uncancelled(SHAREABLE)),
        Routine("gap", {"closure": closure}, GAP),
        Routine("core", partners, CORE),
        Routine("shifts", partners, tuple(SHIFTS)),
        Routine("grown", {"size": size, "pair": pair, "triple": triple}, GROWN),
        Routine("choice", {"clique": clique, "largest": largest}, CHOICE),
        Routine("saving", bundle, SAVING),
    ]


def _cliques() -> list[Step]:
    """F_S, the clique's size, and F_B for pairs."""
    rate, growth, batch = sp.symbols("lambda s Delta", positive=True)
    clock = sp.Function("tau")(batch)
    weight = m**j * sp.Function("gamma")(j) / sp.factorial(j)
    parity = sp.expand(PAIRED.subs(gap, 0).rewrite(sp.exp))
    return [
        Step(
            "partners",
            "Partners in a batch",
            "λ is the rate of orders compatible with a given order, at its own place and hour. The "
            "profile holds its distribution over orders. τ(Δ) is Δ corrected for bursts and for "
            "peaks that end within the batch, and s is the growth in orders.",
            equation(m, growth * rate * clock),
        ),
        Step(
            "shareable",
            "Shareable",
            "A Poisson count of partners is not 0. F_S is the mean of this over orders.",
            equation(sp.Symbol("P_S"), SHAREABLE),
        ),
        Step(
            "clique_chance",
            "Chance that j partners form a clique",
            "The chance that j uniform points span at most 1 − ε, along each of two axes.",
            equation(sp.Function("gamma")(j), CLIQUE_CHANCE),
        ),
        Step(
            "gap",
            "ε from the log",
            "γ(2) is the closure c: the measured chance that two partners suit each other.",
            equation(gap, GAP),
        ),
        Step(
            "clique_size",
            "Size of an order's clique",
            "Each size is weighted by the expected number of such cliques around the order. This "
            "is exact where c = 1, and to second order in m for any c.",
            equation(sp.Function("P")(j + 1), weight / (sp.exp(CORE) * sp.Add(*_WEIGHTS))),
            weight / sp.Sum(weight, (j, 0, sp.oo)),
        ),
        Step(
            "shifts",
            "The same, as a shifted Poisson count",
            "The size is 1, 2 or 3 plus a Poisson count of mean u = (1 − ε)²m, with chances w_0, "
            "w_1 and w_2 in these proportions.",
            equation(sp.Matrix(_w) / _w[0], sp.Matrix(_WEIGHTS)),
        ),
        Step(
            "paired",
            "Bundled, for pairs",
            "A clique of odd size leaves one order out. For any k, a clique of N gives ⌊N/k⌋ full "
            "bundles and one of the remainder. F_B is the mean of this over orders.",
            equation(sp.Symbol("P_B"), _PAIRED),
        ),
        Step(
            "parity",
            "Bundled, where all partners suit each other",
            "The last step at ε = 0. It takes the place of C_b.",
            equation(sp.Symbol("P_B"), parity),
        ),
    ]


def _mileage() -> list[Step]:
    """F_dm."""
    return [
        Step(
            "extra",
            "Extra length of a route of n",
            "A route is as long as one member's trip, and an extra. The log gives the extra for "
            "pairs and triples, and a power law extends it. Detours grow likewise.",
            equation(sp.Function("e")(size), GROWN),
        ),
        Step(
            "choice",
            "Gain from choice",
            "A clique of N is split into N/k bundles of near neighbours. Each covers k/N of the "
            "area, so its extra length and its detours shrink by this factor.",
            equation(sp.Symbol("chi"), CHOICE),
        ),
        Step(
            "saving",
            "Saving of a bundle",
            "With e = χ e(n), and s_2 the measured saving of a pair. Where one order is left over "
            "the bundler leaves the worst, which adds a gain measured on triples. F_dm is the sum "
            "of savings over the sum of trips.",
            equation(sp.Function("S")(size), SAVING),
        ),
    ]
