"""The law of batches as routines, for `codegen` to print."""

from dataclasses import replace

import sympy as sp

from shareability.derivation.step import Routine, Variable, routine
from shareability.law.derivation import bundles
from shareability.law.derivation.composed import CONSTANTS, STAGES
from shareability.settings import MAX_BUNDLE

_CLIQUE = {"largest": bundles.largest, "clique": bundles.clique, "fringe": bundles.fringe}


def routines() -> list[Routine]:
    """The shares of each size of bundle, and then each stage."""
    stages = {
        name: routine(stage, CONSTANTS, named=name == "totals", stable=("shareable", "fringe"))
        for name, stage in STAGES.items()
    }
    lines = list(stages["bundling"].variables)
    share = Variable("share", bundles.share, sp.Function("shares")(*_CLIQUE.values()))
    lines.insert([line.symbol for line in lines].index(bundles.fringe) + 1, share)
    stages["bundling"] = replace(stages["bundling"], variables=lines)
    return [*map(_shares, range(1, MAX_BUNDLE + 1)), *stages.values()]


def _shares(k: int) -> Routine:
    shares = sp.Tuple(*bundles.shares(k))
    powers = {s: value for s, value in bundles.powers(k, stable=True).items() if shares.has(s)}
    parts, values = sp.cse(list(powers.values()), sp.numbered_symbols("t"))
    parts += zip(powers, values, strict=True)
    lines = [Variable(symbol.name.lower(), symbol, value) for symbol, value in parts]
    return Routine("shares", _CLIQUE, shares, lines, takes_inputs=True, case=k)
