"""Rewriting an expression so that floating point neither cancels nor overflows."""

import sympy as sp
from sympy.codegen.cfunctions import expm1, log1p


def uncancelled(expression: sp.Expr) -> sp.Expr:
    """Write (1 + x)^y, log(1 + x) and exp(x) − 1 with log1p and expm1."""
    powers = expression.replace(
        lambda part: part.is_Pow and _is_one_plus(part.base) and not part.exp.is_number,
        lambda part: sp.exp(part.exp * log1p(part.base - 1)),
    )
    sums = powers.replace(lambda part: part.is_Add and len(part.args) == 2, _with_expm1)
    return sums.replace(
        lambda part: isinstance(part, sp.log) and _is_one_plus(part.args[0]),
        lambda part: log1p(part.args[0] - 1),
    )


def through_logs(product: sp.Expr) -> sp.Expr:
    """A product as the exponential of a sum, so that no factor overflows by itself."""
    logs = []
    for factor in sp.Mul.make_args(product):
        base, power = factor.as_base_exp()
        if isinstance(base, sp.gamma | sp.factorial):
            logs.append(power * sp.loggamma(*base.rewrite(sp.gamma).args, evaluate=False))
        else:
            logs.append(power * sp.log(base))
    return sp.exp(uncancelled(sp.Add(*logs)), evaluate=False)


def taylor(expression: sp.Expr, variable: sp.Symbol, order: int) -> sp.Expr:
    """The power series at 0 of a ratio of entire functions, up to but not including `order`."""

    def polynomial(part: sp.Expr) -> sp.Expr:
        x = sp.Dummy()
        return part.func(x).series(x, 0, order + 3).removeO().xreplace({x: part.args[0]})

    ratio = expression.replace(lambda part: isinstance(part, sp.exp | sp.sinh | sp.Shi), polynomial)
    top, bottom = (sp.Poly(side, variable) for side in sp.fraction(sp.together(ratio)))
    (shift,), bottom = bottom.terms_gcd()
    terms: list[sp.Expr] = []
    for power in range(order):
        known = sum(term * bottom.nth(power - index) for index, term in enumerate(terms))
        terms.append(sp.factor((top.nth(power + shift) - known) / bottom.nth(0)))
    return sp.Add(*(term * variable**power for power, term in enumerate(terms)))


def _is_one_plus(expression: sp.Expr) -> bool:
    return bool(expression.is_Add and sp.S.One in expression.args)


def _with_expm1(total: sp.Expr) -> sp.Expr:
    constant, rest = total.as_coeff_Add()
    if constant != 0 and isinstance(-rest / constant, sp.exp):
        return -constant * expm1((-rest / constant).args[0])
    return total
