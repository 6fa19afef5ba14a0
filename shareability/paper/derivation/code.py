"""The paper's formulas in forms that neither cancel nor overflow, for `codegen` to print."""

from collections.abc import Iterator

import sympy as sp

from shareability import symbols as sym
from shareability.derivation.solving import solved
from shareability.derivation.stable import taylor, through_logs, uncancelled
from shareability.derivation.step import Routine, formula
from shareability.paper.derivation import geometry, pairing, savings
from shareability.symbols import partners as m
from shareability.symbols import popularity

BY_ORDERS = geometry.SHAREABLE.xreplace({sym.batch: 1})  # P, with λ standing for λΔ

_orders = sp.Symbol("orders", positive=True)
_unpaired = sp.Function("psi")(sym.batch)

# The name of each argument, in the order that the generated functions take them.
_ARGUMENTS = {
    _orders: "orders",
    pairing.n: "number",
    sym.partners: "partners",
    geometry.eta: "ratio",
    sym.batch: "batch",
    sym.patience: "patience",
    sym.trip: "trip",
    savings.P: "shareable",
    savings.P.diff(sym.batch): "shareable_slope",
    _unpaired: "unpaired",
    _unpaired.diff(sym.batch): "unpaired_slope",
    savings.F_B: "bundled",
    savings.F_B.diff(sym.batch): "bundled_slope",
    savings.MU: "pair_saving",
    savings.MU.diff(sym.batch): "pair_saving_slope",
    savings.F_dm: "saved_delivery",
    **{
        getattr(sym, name): name
        for name in (
            *("catchment", "cluster", "customer_radius", "near", "correction", "global_factor"),
            *("saving_slope", "saving_intercept", "patience_slope", "patience_intercept"),
        )
    },
}


def routines() -> list[Routine]:
    """The functions of `paper/_formulas.py`."""
    return [formula(*entry, _ARGUMENTS) for entry in (*_vendor(), *_laws())]


def shareable_branches() -> sp.Piecewise:
    """P as a power series where few orders are compatible, and otherwise as it stands."""
    series = solved(BY_ORDERS, lambda exact: taylor(exact, popularity, 7))
    few = popularity * geometry.COMPATIBLE_FAR < sp.Rational(1, 100)
    return sp.Piecewise((series, few), (BY_ORDERS, True))


def unpaired_branches(count: str, large: int = 200) -> sp.Piecewise:
    """ψ(m) as a power series near 0, as it stands in between, and asymptotically from `large`.

    The derivative of ψ holds exp(2m), which overflows at m = 355.
    """
    unpaired = pairing.UNPAIRED[count]
    growth = sp.exp(m) / 2
    shi = growth * sum(sp.factorial(k) / m ** (k + 1) for k in range(9))
    numerator, _ = sp.fraction(unpaired)
    leading = sp.expand(numerator.xreplace({sp.Shi(m): shi, sp.sinh(m): growth}))
    return sp.Piecewise(
        (solved(unpaired, lambda exact: taylor(exact, m, 14)), m < sp.Rational(1, 4)),
        (unpaired, m < large),
        (leading.coeff(sp.exp(m)), True),
    )


def _branchwise(piecewise: sp.Piecewise, variable: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
    """A function and x times its derivative, with each power series in Horner's form."""

    def tidy(branch: sp.Expr) -> sp.Expr:
        for base in (variable, 1 / variable):
            series = branch.xreplace({variable: base})
            if sp.expand_mul(series).is_polynomial(variable):
                total = sp.S.Zero
                for coefficient in sp.Poly(series, variable).all_coeffs():
                    total = total * base + sp.factor(coefficient)
                return total
        return branch

    values = [(uncancelled(branch), when) for branch, when in piecewise.args]
    slopes = [(variable * branch.diff(variable), when) for branch, when in values]
    value, slope = (sp.Piecewise(*((tidy(x), when) for x, when in v)) for v in (values, slopes))
    return value, slope


def _vendor() -> Iterator[tuple[str, sp.Expr]]:
    yield "trip_density", geometry.TRIP_DENSITY
    yield "compatible", geometry.COMPATIBLE
    yield "mean_compatible", geometry.MEAN_COMPATIBLE
    yield "sliver", geometry.SLIVER
    yield "area_error", geometry.AREA_ERROR
    branches = shareable_branches().xreplace({sym.popularity: _orders})
    yield from zip(
        ("shareable", "shareable_log_slope"), _branchwise(branches, _orders), strict=True
    )
    yield "partner_count", through_logs(pairing.PARTNER_COUNT)
    for count in pairing.UNPAIRED:
        names = (f"unpaired_{count}", f"unpaired_{count}_log_slope")
        branches = unpaired_branches(count)
        yield from zip(names, _branchwise(branches, sym.partners), strict=True)


def _laws() -> Iterator[tuple[str, sp.Expr]]:
    vendor_bundled = savings.VENDOR_BUNDLED.xreplace({savings.PSI: _unpaired})
    yield "vendor_bundled", vendor_bundled
    yield "vendor_bundled_slope", vendor_bundled.diff(sym.batch)
    yield "pair_saving", savings.PAIR_SAVING
    yield "saved_delivery", savings.SAVED_DELIVERY
    yield "saved_global", savings.SAVED_GLOBAL
    yield "patience", savings.PATIENCE
    yield "batch", savings.BATCH
    yield "marginal_gain", savings.MARGINAL_GAIN
