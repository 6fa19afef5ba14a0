"""From one vendor to the city: F_S, F_B, F_dm, F_gm and Ω(θ)."""

from collections.abc import Callable

import sympy as sp

from shareability import symbols as sym
from shareability.derivation.step import Step, equation
from shareability.paper.derivation.geometry import MEAN_COMPATIBLE, SHAREABLE, SHAREABLE_SHORT
from shareability.paper.derivation.pairing import UNPAIRED
from shareability.priors.derivation import Family, L, indexed, mean, phi
from shareability.symbols import batch, patience, popularity, s

P = sp.Function("P")(popularity, batch)
PSI = sp.Function("psi")(sp.Symbol("lambda^*", positive=True) * batch)
F_S, F_B, F_dm, F_gm, MU = (
    sp.Function(name)(batch) for name in ("F_S", "F_B", "F_dm", "F_gm", "mu")
)
OMEGA = sp.Function("Omega")(patience)

VENDOR_BUNDLED = (1 - sym.correction * PSI) * P
PAIR_SAVING = sym.saving_slope * batch + sym.saving_intercept
SAVED_DELIVERY = MU * F_B
SAVED_GLOBAL = sym.global_factor * F_dm
PATIENCE = sym.patience_slope * batch + sym.patience_intercept
BATCH = (patience - PATIENCE.subs(batch, 0)) / PATIENCE.diff(batch)
MARGINAL_GAIN = SAVED_GLOBAL.subs(F_dm, SAVED_DELIVERY).diff(batch) * BATCH.diff(patience)


def through_laplace(
    shareable: sp.Expr, transform: Callable[[sp.Expr, int], sp.Expr], mean_rate: sp.Expr
) -> sp.Expr:
    """The mean of P over orders, from `transform(s, n)`, the nth derivative of L at s.

    λP is a sum of terms λⁿ exp(−sλ), and the mean of each over vendors is (−1)ⁿ L⁽ⁿ⁾(s).
    """
    alone = sp.S.Zero
    for term in sp.Add.make_args(sp.expand(popularity * (1 - shareable))):
        constant, varying = term.as_independent(popularity)
        decay = sp.Mul(*(part for part in sp.Mul.make_args(varying) if part.has(sp.exp)))
        order = int(sp.degree(varying / decay, popularity))
        exponent = sum(part.as_base_exp()[1] for part in sp.Mul.make_args(decay))
        alone += constant * (-1) ** order * transform(sp.factor(-exponent / popularity), order)
    return 1 - sp.factor_terms(alone) / mean_rate


def _unknown_transform(at: sp.Expr, order: int) -> sp.Expr:
    return sp.Subs(L(s).diff(s, order), s, at) if order else L(at)


def steps(family: Family) -> list[Step]:
    """The city's shares against Δ, then against θ."""
    return _shareable_steps(family) + _saving_steps() + _patience_steps(family)


def _shareable_steps(family: Family) -> list[Step]:
    short = through_laplace(SHAREABLE_SHORT, _unknown_transform, mean)
    return [
        Step(
            "shareable",
            "Share of orders that are shareable",
            "The mean of P over orders. It has a closed form wherever L has one.",
            equation(F_S, through_laplace(SHAREABLE, _unknown_transform, mean)),
            sp.Integral(P * phi(popularity), (popularity, 0, sp.oo)),
        ),
        Step(
            "shareable_short",
            "The same in short form",
            "At U = V = δ_c.",
            equation(F_S, short),
        ),
        Step(
            "shareable_for_prior",
            "The short form for this prior",
            "With its transform in place of L.",
            equation(F_S, short.replace(L, lambda at: family.laplace.xreplace({s: at}))),
        ),
    ]


def _saving_steps() -> list[Step]:
    return [
        Step(
            "bundled",
            "Share of orders that are bundled",
            "ψ depends on λ, so it stays inside the integral. The fitted constant C_b stands for "
            "partners that form no clique.",
            equation(F_B, sp.Integral(VENDOR_BUNDLED * phi(popularity), (popularity, 0, sp.oo))),
        ),
        Step(
            "pair_saving",
            "Distance that a pair saves",
            "A fitted line. A pair from one vendor can save at most half.",
            equation(MU, PAIR_SAVING),
        ),
        Step(
            "saved_delivery",
            "Share of delivery distance saved",
            "Each bundled order saves the share μ of its trip.",
            equation(F_dm, SAVED_DELIVERY),
        ),
        Step(
            "saved_global",
            "Share of all distance saved",
            "Bundling also removes empty legs, in a fitted proportion.",
            equation(F_gm, SAVED_GLOBAL),
        ),
    ]


def _patience_steps(family: Family) -> list[Step]:
    unpaired = UNPAIRED["printed"].xreplace({sym.partners: popularity * batch * MEAN_COMPATIBLE})
    paired = VENDOR_BUNDLED.xreplace({P: SHAREABLE, PSI: unpaired})
    vendors = indexed(len(family.atoms)) if family.atoms else family
    in_full = {MU: PAIR_SAVING, F_B: vendors.expectation(popularity * paired) / mean}
    saving = SAVED_GLOBAL.subs(F_dm, SAVED_DELIVERY)
    return [
        Step(
            "patience",
            "Patience that a batch needs",
            "A fitted line.",
            equation(sp.Function("theta")(batch), PATIENCE),
        ),
        Step(
            "batch",
            "Batch that a patience allows",
            "The inverse. A patience below θ_0 allows none.",
            equation(sp.Function("Delta")(patience), BATCH),
        ),
        Step(
            "vendor_shareable_by_patience",
            "One vendor's shareable orders against patience",
            "The short form of P with Δ(θ) in place of Δ.",
            equation(P.subs(batch, patience), SHAREABLE_SHORT.xreplace({batch: BATCH})),
        ),
        Step(
            "saving_by_patience",
            "The value of patience",
            "The share of all distance saved, against patience, with every step above put in.",
            equation(OMEGA, saving.xreplace(in_full).xreplace({batch: BATCH})),
            saving.xreplace({batch: BATCH}),
        ),
        Step(
            "marginal_gain",
            "Gain from one more minute",
            "By the chain rule, at Δ = Δ(θ).",
            equation(OMEGA.diff(patience), MARGINAL_GAIN),
        ),
        Step(
            "patience_needed",
            "Patience that a target needs",
            "θ* is the least root of this equation, found numerically.",
            equation(OMEGA.subs(patience, sp.Symbol("theta^*")), sp.Symbol("Omega^*")),
        ),
    ]
