"""From the region where a second customer may lie to P(λ, Δ), for one vendor."""

import sympy as sp

from shareability.derivation.solving import by_antiderivative, solved
from shareability.derivation.step import Step, equation
from shareability.symbols import batch, near, popularity
from shareability.symbols import catchment as U
from shareability.symbols import cluster as V
from shareability.symbols import customer_radius as delta
from shareability.symbols import trip as r

eta = sp.Symbol("eta", positive=True)
_x = sp.Symbol("x", positive=True)

TRIP_DENSITY = sp.diff(sp.pi * r**2 / (sp.pi * U**2), r)

SEMICIRCLES = sp.pi * r**2 / 2 + sp.pi * delta**2 / 2
COMPATIBLE_NEAR = sp.factor(SEMICIRCLES / (sp.pi * V**2))
COMPATIBLE_FAR = COMPATIBLE_NEAR.subs(r, delta)
COMPATIBLE = sp.Piecewise((COMPATIBLE_NEAR, r <= delta), (COMPATIBLE_FAR, True))


def over_trips(of_near: sp.Expr, of_far: sp.Expr) -> sp.Expr:
    """The mean over trip lengths, split at R = min(U, δ_c) and left unevaluated."""
    return sp.Integral(of_near * TRIP_DENSITY, (r, 0, near)) + sp.Integral(
        of_far * TRIP_DENSITY, (r, near, U)
    )


def _by_trip_length(definition: sp.Expr) -> sp.Expr:
    """P as 1, less the lone orders among the long trips, less those among the short ones."""
    alone = sp.S.Zero
    for integral in sp.Add.make_args(1 - definition):
        # With the chance at the shortest trip taken out, what is left is 1 − exp(−x), or constant.
        shortest = sp.Mul(*integral.function.atoms(sp.exp)).subs(r, 0)
        rest = sp.powsimp(sp.expand(integral.doit() / shortest))
        alone += shortest * sp.factor_terms(rest)
    return 1 - alone


_orders = popularity * batch
SHAREABLE_DEFINITION = 1 - over_trips(
    sp.exp(-_orders * COMPATIBLE_NEAR), sp.exp(-_orders * COMPATIBLE_FAR)
)
SHAREABLE = solved(SHAREABLE_DEFINITION, _by_trip_length)
EQUAL_RADII = {U: delta, V: delta, near: delta}
SHAREABLE_SHORT = SHAREABLE.xreplace(EQUAL_RADII)

MEAN_COMPATIBLE_DEFINITION = over_trips(COMPATIBLE_NEAR, COMPATIBLE_FAR)
MEAN_COMPATIBLE = solved(MEAN_COMPATIBLE_DEFINITION, lambda mean: mean.doit())

SLIVER_DEFINITION = sp.Integral(sp.sqrt(delta**2 - _x**2) - sp.sqrt(r**2 - _x**2), (_x, 0, r / 2))
SLIVER = solved(SLIVER_DEFINITION, by_antiderivative)
AREA_ERROR = (2 * SLIVER / (2 * SLIVER + SEMICIRCLES)).xreplace({r: eta, delta: 1})


def steps() -> list[Step]:
    """p(r), P(λ, Δ) and the error of the region's shape."""
    P, H, epsilon = sp.Function("P"), sp.Function("H"), sp.Function("epsilon")
    return [
        Step(
            "trip_density",
            "Trip length",
            "A vendor's customers are uniform in a disc of radius U around it.",
            equation(sp.Function("f_r")(r), TRIP_DENSITY),
        ),
        Step(
            "compatible",
            "Chance that a second order is compatible",
            "The second customer is uniform in a disc of radius V around the first. The pair "
            "must be within δ_c and must shorten the route. For r < δ_c that region is taken as "
            "two semicircles, of radii r and δ_c. Radii that make p exceed 1 are refused.",
            equation(sp.Function("p")(r), COMPATIBLE),
        ),
        Step(
            "near",
            "Longest trip with a reduced region",
            "With this radius one formula covers both U ≥ δ_c, the paper's case, and U < δ_c.",
            equation(near, sp.Min(U, delta)),
        ),
        Step(
            "vendor_shareable",
            "Chance that an order is shareable",
            "A vendor with λ orders a minute has a Poisson number of compatible orders in a "
            "batch of Δ minutes, with mean λΔp(r). An order is shareable unless there are none.",
            equation(P(popularity, batch), SHAREABLE),
            SHAREABLE_DEFINITION,
        ),
        Step(
            "vendor_shareable_short",
            "The short form",
            "At U = V = δ_c the radii cancel.",
            equation(P(popularity, batch), SHAREABLE_SHORT),
        ),
        Step(
            "sliver",
            "Area that the semicircles leave out",
            "The exact region also holds two slivers between the circles of radii r and δ_c, "
            "reaching halfway back to the vendor. This is the area of one.",
            equation(H(r), SLIVER),
            SLIVER_DEFINITION,
        ),
        Step(
            "area_error",
            "Relative error of the area",
            "The slivers as a share of the exact region, for η = r/δ_c ≤ 1. Beyond that it is 0.",
            equation(epsilon(eta), AREA_ERROR),
        ),
        Step(
            "mean_area_error",
            "Mean error of the area",
            "The mean of ε over trip lengths, by quadrature.",
            equation(
                sp.Symbol("epsilonbar"),
                sp.Integral(epsilon(r / delta) * TRIP_DENSITY, (r, 0, near)),
            ),
        ),
    ]
