"""The distance that a bundle saves on its route."""

import sympy as sp

from shareability.derivation.step import Step, equation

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
