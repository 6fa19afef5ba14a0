"""Distributions of vendor popularity, with their means and Laplace transforms."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import sympy as sp

from shareability.derivation.step import Step, equation
from shareability.symbols import a, b, c, d, mu, s, scale, shape, sigma, z1, z2
from shareability.symbols import popularity as lam

mean = sp.Symbol("lambdahat", positive=True)
f, phi, L = sp.Function("f"), sp.Function("phi"), sp.Function("L")


@dataclass(frozen=True)
class Family:
    """A prior in symbols.

    Attributes:
        pieces: The density as (expression in λ, from, to); it is 0 elsewhere.
        mean: E[λ].
        laplace: L(s) = E[exp(−sλ)], an unevaluated integral where it has no closed form.
        ccdf: The share of vendors above λ, where that is known.
        atoms: Point masses as (λ, probability).
    """

    pieces: tuple[tuple[sp.Expr, sp.Expr, sp.Expr], ...]
    mean: sp.Expr
    laplace: sp.Expr
    ccdf: sp.Expr | None = None
    atoms: tuple[tuple[sp.Expr, sp.Expr], ...] = ()

    @property
    def density(self) -> sp.Expr:
        """f(λ) as one expression."""
        spans = [(part, (lam >= low) & (lam <= high)) for part, low, high in self.pieces]
        masses = [mass * sp.DiracDelta(lam - rate) for rate, mass in self.atoms]
        return sp.Piecewise(*spans, (0, True)) + sp.Add(*masses)

    def expectation(self, of: sp.Expr) -> sp.Expr:
        """The mean over vendors of an expression in λ, with its integrals unevaluated."""
        spans = [sp.Integral(of * part, (lam, low, high)) for part, low, high in self.pieces]
        return sp.Add(*spans, *(mass * of.xreplace({lam: rate}) for rate, mass in self.atoms))

    def bind(self, values: Mapping[sp.Symbol, object]) -> "Family":
        """The family with numbers or expressions in place of its parameters."""
        exact = {symbol: sp.sympify(value, strict=True) for symbol, value in values.items()}
        return Family(
            tuple(tuple(sp.Tuple(*piece).xreplace(exact)) for piece in self.pieces),
            self.mean.xreplace(exact),
            self.laplace.xreplace(exact),
            None if self.ccdf is None else self.ccdf.xreplace(exact),
            self.atoms,
        )


def integrated(density: sp.Expr, low: sp.Expr = sp.S.Zero, high: sp.Expr = sp.oo) -> Family:
    """The family of any density, with its mean and transform left as integrals."""
    return Family(
        ((density, low, high),),
        sp.Integral(lam * density, (lam, low, high)),
        sp.Integral(sp.exp(-s * lam) * density, (lam, low, high)),
    )


def gamma_mixture_laplace(density: sp.Expr) -> sp.Expr | None:
    """L(s) if the density is a sum of terms λⁿ exp(−kλ), and otherwise None.

    sympy's own transform is not tried: on a lognormal density it runs for minutes.
    """
    transform = sp.S.Zero
    for term in sp.Add.make_args(sp.expand(density, multinomial=False)):
        constant, varying = term.as_independent(lam, as_Add=False)
        power = decay = sp.S.Zero
        for factor in sp.Mul.make_args(varying):
            base, exponent = factor.as_base_exp()
            if base == lam and not exponent.has(lam):
                power += exponent
            elif base == sp.E and not (exponent / lam).has(lam):
                decay -= exponent / lam
            else:
                return None
        if not (decay > 0 and power > -1):
            return None
        transform += constant * sp.gamma(power + 1) / (s + decay) ** (power + 1)
    return transform


def listed(rates: Sequence[float], shares: Sequence[float]) -> Family:
    """The family of a list of vendors."""
    atoms = tuple(zip(map(sp.Float, rates), map(sp.Float, shares), strict=True))
    masses = Family((), sp.nan, sp.nan, atoms=atoms)
    return Family((), masses.expectation(lam), masses.expectation(sp.exp(-s * lam)), atoms=atoms)


SMALL_CCDF = (a * lam + 1) ** -b
BIG_CCDF = d * sp.exp(-c * lam)
SMALL_DENSITY = sp.powsimp(-SMALL_CCDF.diff(lam))
BIG_DENSITY = -BIG_CCDF.diff(lam)
BIG_SHARE = SMALL_CCDF.subs(lam, z1)
GAP_END = sp.expand_log(sp.log(d / BIG_SHARE), force=True) / c

# The means and transforms below are integrals of the densities; the tests integrate again.
_SMALL_MEAN = (
    sp.Piecewise(
        (sp.log(a * z1 + 1) / a, sp.Eq(b, 1)),
        (((a * z1 + 1) ** (1 - b) - 1) / (a * (1 - b)), True),
    )
    - z1 * BIG_SHARE
)
_PLAIN_LAPLACE = b * sp.exp(s / a) * (s / a) ** b * sp.uppergamma(-b, s / a)
_SMALL_LAPLACE = (
    b
    * sp.exp(s / a)
    * (s / a) ** b
    * (sp.uppergamma(-b, s / a) - sp.uppergamma(-b, s * (z1 + 1 / a)))
)

_BIMODAL_CCDF = sp.Piecewise((SMALL_CCDF, lam <= z1), (BIG_SHARE, lam <= z2), (BIG_CCDF, True))

BIMODAL = Family(
    pieces=((SMALL_DENSITY, sp.S.Zero, z1), (BIG_DENSITY, z2, sp.oo)),
    mean=_SMALL_MEAN + (z2 + 1 / c) * BIG_CCDF.subs(lam, z2),
    laplace=_SMALL_LAPLACE + c * d * sp.exp(-(c + s) * z2) / (c + s),
    ccdf=_BIMODAL_CCDF,
)
LOMAX = Family(
    pieces=((SMALL_DENSITY / (1 - BIG_SHARE), sp.S.Zero, z1),),
    mean=_SMALL_MEAN / (1 - BIG_SHARE),
    laplace=_SMALL_LAPLACE / (1 - BIG_SHARE),
    ccdf=sp.Piecewise(((SMALL_CCDF - BIG_SHARE) / (1 - BIG_SHARE), lam <= z1), (0, True)),
)
UNTRUNCATED_LOMAX = Family(
    pieces=((SMALL_DENSITY, sp.S.Zero, sp.oo),),
    mean=1 / (a * (b - 1)),
    laplace=_PLAIN_LAPLACE,
    ccdf=SMALL_CCDF,
)

GAMMA_CCDF = sp.uppergamma(shape, lam / scale) / sp.gamma(shape)
GAMMA = Family(
    pieces=((sp.powsimp(-GAMMA_CCDF.diff(lam)), sp.S.Zero, sp.oo),),
    mean=shape * scale,
    laplace=(1 + scale * s) ** -shape,
    ccdf=GAMMA_CCDF,
)

LOGNORMAL_CCDF = sp.erfc((sp.log(lam) - mu) / (sp.sqrt(2) * sigma)) / 2
_lognormal = integrated(-LOGNORMAL_CCDF.diff(lam))
LOGNORMAL = Family(_lognormal.pieces, sp.exp(mu + sigma**2 / 2), _lognormal.laplace, LOGNORMAL_CCDF)

POSTERIOR = lam * f(lam) / mean


def bimodal_steps() -> list[Step]:
    """What is particular to the paper's prior."""
    return [
        Step(
            "prior_cdf",
            "The bimodal prior",
            "Small vendors follow a power law up to z1. None lies between z1 and z2, and big "
            "vendors follow an exponential tail.",
            equation(sp.Function("F")(lam), sp.piecewise_fold(1 - _BIMODAL_CCDF)),
        ),
        Step(
            "big_share",
            "Share of big vendors",
            "What the power law leaves above z1.",
            equation(sp.Symbol("f_big"), BIG_SHARE),
        ),
        Step(
            "gap_end",
            "End of the gap",
            "F is continuous where the tail starts. The paper has z2 on the right side too; it "
            "is z1.",
            equation(z2, GAP_END),
        ),
    ]


def steps(family: Family) -> list[Step]:
    """The density, mean, posterior and transform of a prior."""
    return [
        Step(
            "prior",
            "Popularity of a random vendor",
            "The density of λ, in orders per minute.",
            equation(f(lam), family.density),
        ),
        Step(
            "mean_popularity",
            "Mean popularity",
            "E[λ], which must be finite.",
            equation(mean, family.mean),
            sp.Integral(lam * f(lam), (lam, 0, sp.oo)),
        ),
        Step(
            "posterior",
            "Popularity of a random order's vendor",
            "A vendor's share of the orders is in proportion to λ.",
            equation(phi(lam), POSTERIOR.xreplace({f(lam): family.density})),
            POSTERIOR,
        ),
        Step(
            "laplace",
            "Laplace transform of the prior",
            "It is all that the shareable share needs to know of the prior.",
            equation(L(s), family.laplace),
            sp.Integral(sp.exp(-s * lam) * f(lam), (lam, 0, sp.oo)),
        ),
    ]
