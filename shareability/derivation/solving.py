"""Working out an integral, a sum or an equation with sympy, and keeping the result.

Solving all of them takes seconds, so `codegen` stores each result in `_solved.py` under the text
of its problem. A problem that has changed is not found there, and is solved on the spot.
"""

from collections.abc import Callable

import sympy as sp

from shareability.derivation._solved import SOLVED

Method = Callable[[sp.Basic], sp.Expr]

PROBLEMS: dict[sp.Basic, Method] = {}


def solved(problem: sp.Basic, method: Method) -> sp.Expr:
    """`method(problem)`, from the store if it is there."""
    PROBLEMS[problem] = method
    text = str(problem)
    return SOLVED[text] if text in SOLVED else method(problem)


def directly(problem: sp.Expr) -> sp.Expr:
    """sympy's own result, simplified."""
    return sp.simplify(problem.doit())


def by_antiderivative(integral: sp.Integral) -> sp.Expr:
    """F(high) − F(low), term by term. sympy's definite integrals stray into the complex plane."""
    ((variable, low, high),) = integral.limits
    total = sp.S.Zero
    for term in sp.Add.make_args(sp.expand(integral.function)):
        constant, varying = term.as_independent(variable)
        primitive = sp.powsimp(sp.integrate(sp.powsimp(varying), variable, manual=True))
        total += constant * (primitive.subs(variable, high) - primitive.subs(variable, low))
    return total


def substituted(integral: sp.Integral, new: sp.Symbol, of_old: sp.Expr) -> sp.Integral:
    """The integral over `new = of_old`, which must rise with the old variable."""
    ((old, low, high),) = integral.limits
    (inverse,) = sp.solve(of_old - new, old)
    integrand = sp.simplify(integral.function.subs(old, inverse) * inverse.diff(new))
    return sp.Integral(integrand, (new, *(sp.limit(of_old, old, end) for end in (low, high))))
