"""The law's steps put together, into one expression for each column of a curve."""

from collections.abc import Mapping, Sequence

import sympy as sp

from shareability import symbols as sym
from shareability.derivation.step import Stage
from shareability.law.derivation import bundles, delays, driving, rolling
from shareability.settings import SETTINGS, SLOT_MIN, ModelPolicy

Values = Mapping[sp.Expr, sp.Expr]

STAGES = {
    stage.name: stage
    for stage in (
        delays.wait,
        delays.delay,
        bundles.slots,
        bundles.mixed,
        bundles.bundling,
        driving.reach,
        driving.cycle,
        driving.empty,
        driving.totals,
    )
}
CONSTANTS = {driving.a[name]: sp.Float(value) for name, value in driving.FITTED.items()}


def compose(stage: Stage, arguments: Sequence[sp.Expr], given: Values) -> dict[str, sp.Expr]:
    """A stage's results by name, with every step written out and the `given` values put in."""
    known = {**given, **dict(zip(stage.arguments.values(), map(sp.S, arguments), strict=True))}

    def written(part: sp.Expr) -> sp.Expr:
        if part in known or not part.args:
            return known.get(part, part)
        if isinstance(part, sp.Indexed):
            return mean([sp.S.Zero] * (int(part.indices[0]) - 1) + [sp.S.One])
        if isinstance(part, sp.Sum):
            value, k = part.function / bundles.share[delays.size], int(known[bundles.largest])
            return mean([written(value.subs(delays.size, n)) for n in range(1, k + 1)])
        inner = [written(argument) for argument in part.args]
        if part.func.__name__ in STAGES:
            return compose(STAGES[part.func.__name__], inner, given).popitem()[1]
        if isinstance(part, sp.Max | sp.Min) and not all(value.is_number for value in inner):
            return part.func(*inner, evaluate=False)  # sympy would try for seconds to compare them
        return part.func(*inner)

    def mean(values: list[sp.Expr]) -> sp.Expr:
        k = int(known[bundles.largest])
        total = sp.Add(*(p * value for p, value in zip(bundles.shares(k), values, strict=False)))
        if all(value.is_number for value in values):
            total = sp.collect(sp.expand(total), [bundles.scale, bundles.fringe])
            total = total if all(value.is_Rational for value in values) else total.evalf()
            return total.xreplace(known | {s: written(v) for s, v in bundles.powers(k).items()})
        return sp.Add(*(mean([sp.S.Zero] * n + [sp.S.One]) * v for n, v in enumerate(values)))

    for step in stage.steps:
        known[step.expression.lhs] = written(step.expression.rhs)
    names = {step.expression.lhs: step.name for step in stage.steps}
    return {names[result]: known[result] for result in stage.results}


def formulas(policy: ModelPolicy, values: Mapping[str, float]) -> dict[str, sp.Expr]:
    """Each column of the curve. The symbols named in `values` are replaced by those numbers."""
    given = CONSTANTS | {
        sym.slot_min: sp.Integer(SLOT_MIN),
        sym.paper_rule: sp.S(int(policy.reposition == "paper")),
    }
    # A whole number stays exact, so that a term with a factor of 0 drops out.
    numbers = {
        getattr(sym, name): sp.Float(value) if value % 1 else sp.Integer(int(value))
        for name, value in values.items()
    }
    given |= numbers
    if policy.dispatch == "rolling":
        given |= rolling.CONSTANTS | {sym.max_bundle: sp.Integer(policy.max_bundle)}
        given[sym.own_pool] = sp.S(int(policy.pool == "vendor"))
        return {"patience_min": sym.patience} | compose(rolling.curve, [sym.patience], given)
    if policy.batch_on == "ready":
        given[sym.prep] = sp.Min(sym.prep, sym.ready_lead).xreplace(numbers)
        given[sym.prep_spread] = sp.S.Zero

    def bundling(worth: sp.Expr) -> dict[str, sp.Expr]:
        return compose(bundles.bundling, (sym.batch, worth, policy.max_bundle), given)

    if given.get(sym.slot_share) == 0:
        shares = bundling(sym.batch)
    else:
        crowded, *worths = compose(bundles.slots, [sym.batch], given).values()
        full, thin = map(bundling, worths)
        shares = {y: compose(bundles.mixed, (crowded, full[y], thin[y]), {})["mixed"] for y in full}
    arguments = (sym.batch, shares.pop("trips"), shares["saved_delivery"])
    first = {"batch_min": sym.batch, "patience_min": shares.pop("patience_min")}
    return first | shares | compose(driving.totals, arguments, given)


def values(policy: ModelPolicy, numbers: Mapping[str, float]) -> dict[str, float]:
    """The numbers, and the settings that stand as symbols in the formulas."""
    in_form = {"customer_radius", "max_bundle", *["patient_share"] * (policy.dispatch == "batch")}
    names = (name for name in SETTINGS if hasattr(sym, name) and name not in in_form)
    return {name: getattr(policy, name) for name in names} | dict(numbers)
