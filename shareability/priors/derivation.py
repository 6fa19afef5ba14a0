"""Distributions of vendor popularity, with their means and Laplace transforms."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import sympy as sp

from shareability.derivation.solving import Method, by_antiderivative, directly, solved, substituted
from shareability.derivation.stable import through_logs, uncancelled
from shareability.derivation.step import Routine, Step, equation, formula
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
        indexed: The number of point masses that are written as λ_i and f_i, and not listed.
    """

    pieces: tuple[tuple[sp.Expr, sp.Expr, sp.Expr], ...]
    mean: sp.Expr
    laplace: sp.Expr
    ccdf: sp.Expr | None = None
    atoms: tuple[tuple[sp.Expr, sp.Expr], ...] = ()
    indexed: int = 0

    @property
    def density(self) -> sp.Expr:
        """f(λ) as one expression."""
        spans = [(part, (lam >= low) & (lam <= high)) for part, low, high in self.pieces]
        masses = [mass * sp.DiracDelta(lam - rate) for rate, mass in self.atoms]
        return sp.Piecewise(*spans, (0, True)) + sp.Add(*masses)

    def expectation(self, of: sp.Expr) -> sp.Expr:
        """The mean over vendors of an expression in λ, with its integrals unevaluated."""
        spans = [sp.Integral(of * part, (lam, low, high)) for part, low, high in self.pieces]
        if self.indexed:
            i = sp.Symbol("i", integer=True)
            rate, mass = sp.Indexed("lambda", i), sp.Indexed("f", i)
            return sp.Sum(mass * of.xreplace({lam: rate}), (i, 1, self.indexed))
        return sp.Add(*spans, *(mass * of.xreplace({lam: rate}) for rate, mass in self.atoms))

    def over_orders(self, of: sp.Expr) -> sp.Expr:
        """The same mean over orders, each vendor counting in proportion to λ."""
        return self.expectation(lam * of) / self.mean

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


def indexed(length: int) -> Family:
    """The family of a list too long to write out."""
    masses = Family((), sp.nan, sp.nan, indexed=length)
    return replace(
        masses, mean=masses.expectation(lam), laplace=masses.expectation(sp.exp(-s * lam))
    )


SMALL_CCDF = (a * lam + 1) ** -b
BIG_CCDF = d * sp.exp(-c * lam)
SMALL_DENSITY = sp.powsimp(-SMALL_CCDF.diff(lam))
BIG_DENSITY = -BIG_CCDF.diff(lam)
BIG_SHARE = SMALL_CCDF.subs(lam, z1)
CONTINUITY = equation(BIG_CCDF.subs(lam, z2), BIG_SHARE)
GAP_END = solved(CONTINUITY, lambda condition: sp.solve(condition, z2)[0])

_u, _score = sp.Symbol("u", positive=True), sp.Symbol("z", real=True)


def _small_mean(integral: sp.Integral) -> sp.Expr:
    cases = sp.piecewise_fold(by_antiderivative(substituted(integral, _u, a * lam + 1)))
    return sp.Piecewise(*((sp.factor_terms(sp.expand_mul(x)), when) for x, when in cases.args))


def _small_laplace(integral: sp.Integral) -> sp.Expr:
    return sp.factor_terms(by_antiderivative(substituted(integral, _u, s * (lam + 1 / a))))


def _gamma_laplace(integral: sp.Integral) -> sp.Expr:
    return directly(substituted(integral, _u, lam * (1 + scale * s) / scale))


def _lognormal_mean(integral: sp.Integral) -> sp.Expr:
    return directly(substituted(integral, _score, (sp.log(lam) - mu) / sigma))


def _family(whole: Family, mean: Method, laplace: Method | None, ccdf: sp.Expr) -> Family:
    """`whole` with its mean and its transform worked out by these methods."""
    transform = whole.laplace if laplace is None else solved(whole.laplace, laplace)
    return Family(whole.pieces, solved(whole.mean, mean), transform, ccdf)


_SMALL = _family(integrated(SMALL_DENSITY, high=z1), _small_mean, _small_laplace, SMALL_CCDF)
_BIG = _family(integrated(BIG_DENSITY, low=z2), directly, directly, BIG_CCDF)

BIMODAL = Family(
    pieces=_SMALL.pieces + _BIG.pieces,
    mean=_SMALL.mean + _BIG.mean,
    laplace=_SMALL.laplace + _BIG.laplace,
    ccdf=sp.Piecewise((SMALL_CCDF, lam <= z1), (BIG_SHARE, lam <= z2), (BIG_CCDF, True)),
)
LOMAX = Family(
    pieces=((SMALL_DENSITY / (1 - BIG_SHARE), sp.S.Zero, z1),),
    mean=_SMALL.mean / (1 - BIG_SHARE),
    laplace=_SMALL.laplace / (1 - BIG_SHARE),
    ccdf=sp.Piecewise(((SMALL_CCDF - BIG_SHARE) / (1 - BIG_SHARE), lam <= z1), (0, True)),
)
# The mean is finite only for b = 1 + u, with u above 0.
UNTRUNCATED_LOMAX = _family(
    integrated(SMALL_DENSITY),
    lambda integral: directly(integral.subs(b, 1 + _u)).subs(_u, b - 1),
    _small_laplace,
    SMALL_CCDF,
)

_GAMMA_CCDF = sp.uppergamma(shape, lam / scale) / sp.gamma(shape)
GAMMA = _family(
    integrated(sp.powsimp(-_GAMMA_CCDF.diff(lam))), directly, _gamma_laplace, _GAMMA_CCDF
)

_LOGNORMAL_CCDF = sp.erfc((sp.log(lam) - mu) / (sp.sqrt(2) * sigma)) / 2
LOGNORMAL = _family(integrated(-_LOGNORMAL_CCDF.diff(lam)), _lognormal_mean, None, _LOGNORMAL_CCDF)

POSTERIOR = lam * f(lam) / mean


def bimodal_steps() -> list[Step]:
    """What is particular to the paper's prior."""
    return [
        Step(
            "prior_cdf",
            "The bimodal prior",
            "Small vendors follow a power law up to z1. None lies between z1 and z2, and big "
            "vendors follow an exponential tail.",
            equation(sp.Function("F")(lam), sp.piecewise_fold(sp.S.One - BIMODAL.ccdf)),
        ),
        Step(
            "big_share",
            "Share of big vendors",
            "What the power law leaves above z1.",
            equation(sp.Symbol("f_big"), BIG_SHARE),
        ),
        Step(
            "continuity",
            "The two parts meet",
            "F is continuous where the tail starts.",
            CONTINUITY,
        ),
        Step(
            "gap_end",
            "End of the gap",
            "The solution of that condition. The paper has z2 on the right side too; it is z1.",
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
            _unless_equal(family.expectation(lam), family.mean),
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
            _unless_equal(family.expectation(sp.exp(-s * lam)), family.laplace),
        ),
    ]


def other_steps() -> list[Step]:
    """The mean and the transform of each of the other families."""
    families = {
        "truncated_lomax": ("truncated Lomax", LOMAX),
        "lomax": ("untruncated Lomax", UNTRUNCATED_LOMAX),
        "gamma": ("gamma", GAMMA),
        "lognormal": ("lognormal", LOGNORMAL),
    }
    return [
        replace(step, name=f"{key}_{step.name}", title=f"{step.title}: {name}")
        for key, (name, family) in families.items()
        for step in steps(family)
        if step.name in ("mean_popularity", "laplace")
    ]


def _unless_equal(definition: sp.Expr, result: sp.Expr) -> sp.Expr | None:
    return None if definition == result else definition


_level = sp.Symbol("level", positive=True)


def routines() -> list[Routine]:
    """The functions of `priors/_formulas.py`, in forms that neither cancel nor overflow."""
    names = {lam: "rate", _level: "level", a: "a", b: "b", c: "c", d: "d", z1: "z1"}
    names |= {shape: "shape", scale: "scale", mu: "mu", sigma: "sigma"}
    return [formula(*entry, names) for entry in _numeric()]


def _numeric() -> Iterator[tuple[str, sp.Expr]]:
    yield "small_pdf", uncancelled(SMALL_DENSITY)
    yield "small_ccdf", uncancelled(SMALL_CCDF)
    yield "small_cdf", uncancelled(1 - SMALL_CCDF)
    yield "big_pdf", through_logs(BIG_DENSITY)
    yield "big_ccdf", through_logs(BIG_CCDF)
    yield "gap_end", uncancelled(GAP_END)
    # Both quantiles take level = −log(1 − F), which is exact at either end.
    for name, ccdf in (("small", SMALL_CCDF), ("big", BIG_CCDF)):
        (rate,) = sp.solve(sp.expand_log(sp.log(ccdf), force=True) + _level, lam)
        yield f"{name}_quantile", uncancelled(rate)
    for name, family in (("gamma", GAMMA), ("lognormal", LOGNORMAL)):
        yield f"{name}_pdf", through_logs(family.pieces[0][0])
        yield f"{name}_ccdf", family.ccdf
        yield f"{name}_mean", family.mean
