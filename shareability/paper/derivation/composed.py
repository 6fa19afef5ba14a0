"""The steps of the paper's model put together, for one city."""

import math
from collections.abc import Mapping

import numpy as np
import sympy as sp

from shareability import symbols as sym
from shareability.curve import Floats
from shareability.pairing import max_correction
from shareability.paper.constants import Constants
from shareability.paper.derivation import code, pairing, savings
from shareability.paper.derivation import geometry as region
from shareability.paper.derivation.evaluating import evaluating, integrals_over, mean_over_orders
from shareability.paper.geometry import Geometry
from shareability.priors import derivation as popularity
from shareability.priors.derivation import Family
from shareability.priors.empirical import Empirical
from shareability.priors.one_mode import Gamma, Lognormal
from shareability.priors.power_laws import Bimodal, TruncatedLomax
from shareability.priors.prior import Prior
from shareability.symbols import batch, patience
from shareability.symbols import popularity as lam

Values = Mapping[sp.Symbol, sp.Expr]

_FAMILIES: dict[type[Prior], tuple[Family, tuple[str, ...]]] = {
    Bimodal: (popularity.BIMODAL.bind({sym.z2: popularity.GAP_END}), ("a", "b", "c", "d", "z1")),
    TruncatedLomax: (popularity.LOMAX, ("a", "b", "z1")),
    Gamma: (popularity.GAMMA, ("shape", "scale")),
    Lognormal: (popularity.LOGNORMAL, ("mu", "sigma")),
}
_LONGEST_SUM = 20  # a longer list of vendors is written with Σ


def formulas(
    prior: Prior, geometry: Geometry, constants: Constants, bound: bool = True
) -> dict[str, sp.Expr]:
    """Each column of a curve as an expression.

    Bound, the only symbol is Δ, and the expressions are capped as a prediction is. Unbound, they
    are in the symbols of `parameters` with no caps, and "saving_by_patience" is Ω(θ).
    """
    if not bound:
        columns = _columns(prior, constants, {}, capped=False)
        by_patience = columns["saved_global"].xreplace({batch: savings.BATCH})
        return columns | {"saving_by_patience": by_patience}
    numbers = _numbers(prior, geometry, constants)
    # Exact radii let equal ones cancel.
    values = {
        getattr(sym, name): sp.Rational(str(value)) if name in vars(geometry) else sp.Float(value)
        for name, value in numbers.items()
    }
    return _columns(prior, constants, values, capped=True)


def parameters(prior: Prior, geometry: Geometry, constants: Constants) -> dict[sp.Symbol, float]:
    """The city's number for each symbol of the unbound formulas, other than Δ and θ."""
    return {getattr(sym, name): x for name, x in _numbers(prior, geometry, constants).items()}


def elasticities(
    prior: Prior, geometry: Geometry, constants: Constants, batches: Floats
) -> dict[str, Floats]:
    """d ln Ω / d ln x at the patience of each Δ, for x the patience, the volume and each parameter.

    Patience is held while the others change. The result is NaN where Ω is 0.
    """
    volume = sp.Symbol("volume", positive=True)
    saving = _columns(prior, constants, {}, capped=True, volume=volume)["saved_global"]
    numbers = _numbers(prior, geometry, constants)
    symbols = {"orders_per_day": volume} | {name: getattr(sym, name) for name in numbers}
    # θ and the line θ(Δ) act through Δ alone.
    slopes = [
        symbol * (saving.diff(symbol) + saving.diff(batch) * savings.BATCH.diff(symbol))
        for symbol in (patience, *symbols.values())
    ]
    at_batch = [slope.xreplace({patience: savings.PATIENCE}) for slope in slopes]
    run = sp.lambdify((batch, *symbols.values()), [saving, *at_batch], cse=True, docstring_limit=0)
    with np.errstate(all="ignore"):
        omega, *changes = run(batches, 1.0, *np.array(list(numbers.values())))
        ratios = [np.where(omega > 0, change / omega, np.nan) for change in changes]
    return dict(zip(("patience", *symbols), ratios, strict=True))


def _numbers(prior: Prior, geometry: Geometry, constants: Constants) -> dict[str, float]:
    own = {name: getattr(prior, name) for name in _symbolic(prior)[1]}
    laws = {name: value for name, value in vars(constants).items() if isinstance(value, float)}
    return own | vars(geometry) | laws


def _symbolic(prior: Prior) -> tuple[Family | None, tuple[str, ...]]:
    """The prior's family in symbols, and its parameters. A list, or a user's prior, has none."""
    if isinstance(prior, TruncatedLomax) and prior.z1 == math.inf:
        return popularity.UNTRUNCATED_LOMAX, ("a", "b")
    return _FAMILIES.get(type(prior), (None, ()))


def _columns(
    prior: Prior, constants: Constants, values: Values, capped: bool, volume: sp.Expr = sp.S.One
) -> dict[str, sp.Expr]:
    def cap(expression: sp.Expr, high: sp.Expr = sp.oo, low: sp.Expr = -sp.oo) -> sp.Expr:
        ends = [(low, expression < low), (high, expression > high)] if capped else []
        return sp.Piecewise(*(end for end in ends if end[0].is_finite), (expression, True))

    values = {**values, sym.near: sp.Min(sym.catchment, sym.customer_radius).xreplace(values)}
    in_range = constants.correction <= max_correction(constants.count)
    shareable, bundled = _shares(prior, constants.count, values, floor=capped and not in_range)
    # More orders at every vendor are the same as a longer batch.
    bundled = bundled.xreplace({batch: volume * batch})
    pair_saving = cap(savings.PAIR_SAVING.xreplace(values), sp.S.Half, sp.S.Zero)
    saved = savings.SAVED_DELIVERY.xreplace({savings.MU: pair_saving, savings.F_B: bundled})
    saved_global = savings.SAVED_GLOBAL.xreplace({savings.F_dm: saved, **values})
    return {
        "batch_min": batch,
        "patience_min": cap(savings.PATIENCE.xreplace(values), low=sp.S.Zero),
        "shareable": shareable,
        "bundled": bundled,
        "saved_delivery": saved,
        "saved_global": cap(saved_global, sp.S.One)
        if constants.global_factor > 2
        else saved_global,
    }


def _shares(prior: Prior, count: str, values: Values, floor: bool) -> tuple[sp.Expr, sp.Expr]:
    """F_S and F_B. With `floor`, a vendor for whom C_b·ψ exceeds 1 bundles nothing."""
    # R stays a symbol of its own until the end, so that no derivative meets the corner of Min.
    inner = {symbol: value for symbol, value in values.items() if value.is_number}
    vendor = evaluating(code.BY_ORDERS, code.shareable_branches())
    vendor = vendor.xreplace({lam: lam * batch, **inner})
    # Each derivative multiplies by exp(m) again, so the asymptotic series starts early.
    psi = evaluating(pairing.UNPAIRED[count], code.unpaired_branches(count, large=100))
    psi = psi.xreplace({sym.partners: lam * batch * region.MEAN_COMPATIBLE.xreplace(inner)})
    paired = savings.VENDOR_BUNDLED.xreplace({savings.P: vendor, savings.PSI: psi, **inner})
    if floor:
        x = sp.Symbol("x", real=True)
        paired = evaluating(sp.Max(x, 0), sp.Piecewise((x, x > 0), (0, True))).xreplace({x: paired})

    family, names = _symbolic(prior) if sym.correction not in values else (None, ())
    if family is None and isinstance(prior, Empirical) and len(prior.rates) > _LONGEST_SUM:
        family = popularity.indexed(len(prior.rates))
    family = family or prior.formulas()

    def mean(integrand: sp.Expr, written: sp.Expr | None = None) -> sp.Expr:
        written = family.over_orders(integrand) if written is None else written
        if not names:
            return mean_over_orders(written, integrand, prior)
        if family is popularity.UNTRUNCATED_LOMAX:  # its tail can outlast any quadrature
            working = 1 - family.over_orders(1 - integrand)
        else:  # the closed form of a Lomax mean is 0/0 at b = 1
            working = family.expectation(lam * integrand) / family.expectation(lam)
        return integrals_over(written, working, type(prior), names)

    closed_form = None
    if not family.laplace.has(sp.Integral, sp.Sum):
        closed_form = savings.through_laplace(
            region.SHAREABLE.xreplace(inner),
            lambda at, order: family.laplace.diff(sym.s, order).xreplace({sym.s: at}),
            family.mean,
        )
    return mean(vendor, closed_form).xreplace(values), mean(paired).xreplace(values)
