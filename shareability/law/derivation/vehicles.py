"""The empty way to a trip, and the fleet for a load. The laws of both dispatchers use them.

Each law gives its own weights, since each is fitted to its own dispatcher.
"""

import sympy as sp

from shareability import symbols as sym


def empty_leg(vehicles: sp.Expr, weight: sp.Expr) -> sp.Expr:
    """Kilometres from a door to the next vendor, as the crow flies, with so many vehicles at work.

    Vehicles must flow back from customers to vendors, which takes L_E however many they are.
    Chance leaves gaps between them, of `weight` times L_S/√n.
    """
    return sym.imbalance_km + weight * sym.spread_km / sp.sqrt(vehicles)


def fleet_for(load: sp.Expr, peak: sp.Expr, spare: sp.Expr) -> sp.Expr:
    """The vehicles needed where `load` of them are busy around an average order.

    The rush needs `peak` times that load. Spare vehicles keep one near each vendor, and grow as the
    load to the power 2/3 (Daganzo and Ouyang, 2019; Besbes, Castro and Lobel, 2022).
    """
    return peak * load + spare * load ** sp.Rational(2, 3)
