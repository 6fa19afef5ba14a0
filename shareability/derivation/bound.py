"""The derivation with one city's numbers in it."""

import sympy as sp

from shareability import symbols as sym
from shareability.constants import Constants
from shareability.derivation import geometry as region
from shareability.derivation import pairing, savings
from shareability.derivation.popularity import Family
from shareability.geometry import Geometry


def shares(family: Family, geometry: Geometry, constants: Constants) -> dict[str, sp.Expr]:
    """θ and the four shares as expressions in Δ alone, keyed like the columns of a curve."""
    values = _values(geometry, constants)
    vendor = region.SHAREABLE.xreplace(values)
    partners = sym.popularity * sym.batch * region.MEAN_COMPATIBLE.xreplace(values)
    unpaired = pairing.UNPAIRED[constants.count].xreplace({sym.partners: partners})
    paired = savings.VENDOR_BUNDLED.xreplace({savings.P: vendor, savings.PSI: unpaired} | values)

    def transform(at: sp.Expr, order: int) -> sp.Expr:
        return family.laplace.diff(sym.s, order).xreplace({sym.s: at})

    bundled = family.expectation(sym.popularity * paired) / family.mean
    pair_saving = savings.PAIR_SAVING.xreplace(values)
    saved = savings.SAVED_DELIVERY.xreplace({savings.MU: pair_saving, savings.F_B: bundled})
    return {
        "patience_min": savings.PATIENCE.xreplace(values),
        "shareable": savings.through_laplace(vendor, transform, family.mean),
        "bundled": bundled,
        "saved_delivery": saved,
        "saved_global": savings.SAVED_GLOBAL.xreplace({savings.F_dm: saved} | values),
    }


def _values(geometry: Geometry, constants: Constants) -> dict[sp.Expr, sp.Expr]:
    radii = vars(geometry) | {"near": min(geometry.catchment, geometry.customer_radius)}
    laws = {name: value for name, value in vars(constants).items() if isinstance(value, float)}
    # Exact radii let equal ones cancel.
    return {getattr(sym, name): sp.Rational(str(value)) for name, value in radii.items()} | {
        getattr(sym, name): sp.Float(value) for name, value in laws.items()
    }
