"""sympy functions that print as a formula and also evaluate.

The exact formulas are no use to `lambdify` or `evalf` as they stand: they are 0/0 at Δ = 0, they
overflow, SciPy lacks two of their special functions, and their integrals take sympy seconds. So
each is wrapped in a function that is *written* as the formula and *works* by an equal form that
floating point can follow. `sympy.expand_func` gives the written formula back.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import count
from typing import Any, ClassVar

import numpy as np
import scipy
import sympy as sp
from sympy.printing.pretty.stringpict import prettyForm

from shareability import symbols as sym
from shareability.curve import Floats
from shareability.priors.prior import Prior

_MOST_VALUES = 100_000  # of an integrand in memory at once
_serial = count()


def evaluating(written: sp.Expr, working: sp.Expr) -> sp.Expr:
    """`written`, evaluated as `working`. It is a function of the symbols in that."""
    return _applied(_Recipe(written, working, _sorted(working.free_symbols)))


def mean_over_orders(written: sp.Expr, integrand: sp.Expr, prior: Prior) -> sp.Expr:
    """`written`, evaluated as the mean of a function of λ by this prior's own quadrature."""
    arguments = _sorted(integrand.free_symbols - {sym.popularity})
    rule = np.array(prior.quadrature()).tobytes()
    return _applied(_Recipe(written, integrand, arguments, rule=rule))


def integrals_over(
    written: sp.Expr, working: sp.Expr, family: type[Prior], parameters: tuple[str, ...]
) -> sp.Expr:
    """`written`, evaluated as `working`, whose integrals are over a prior still in symbols."""
    first = tuple(getattr(sym, name) for name in parameters)
    arguments = (*first, *_sorted(working.free_symbols - set(first)))
    return _applied(_Recipe(written, working, arguments, family=family, parameters=parameters))


@dataclass(frozen=True)
class _Recipe:
    """What defines one function: the derivative of `written` by each symbol of `by` in turn."""

    written: sp.Expr
    working: sp.Expr
    arguments: tuple[sp.Symbol, ...]
    by: tuple[sp.Symbol, ...] = ()
    rule: bytes = b""  # rates and weights, in a form that compares and hashes by value
    family: type[Prior] | None = None
    parameters: tuple[str, ...] = ()

    def __reduce__(self) -> tuple[type, tuple[Any, ...]]:
        return _Recipe, tuple(getattr(self, name) for name in self.__dataclass_fields__)

    def derivative(self, expression: sp.Expr) -> sp.Expr:
        return expression.diff(*self.by, simplify=False) if self.by else expression

    def values(self, *arguments: Any) -> Any:
        """At arrays that broadcast. The value is NaN where a positive symbol is negative."""
        # sympy's plots pass real numbers as complex ones.
        arrays = np.broadcast_arrays(*(np.asarray(given, dtype=complex) for given in arguments))
        columns = np.array([np.where(array.imag, np.nan, array.real).ravel() for array in arrays])
        for column, symbol in zip(columns, self.arguments, strict=True):
            if symbol.is_nonnegative:
                column[column < 0] = np.nan
        with np.errstate(all="ignore"):
            values = self._of_columns(columns)
        values = np.where(np.isnan(columns).any(axis=0), np.nan, values).reshape(arrays[0].shape)
        return values if values.ndim else float(values)

    def _of_columns(self, columns: Floats) -> Any:
        if self.family is not None:
            return [self._at_point(self.family, point) for point in columns.T]
        if not self.rule:
            return self._code(None, None, *columns)
        rates, weights = np.frombuffer(self.rule).reshape(2, -1)
        parts = np.array_split(columns, len(columns[0]) * len(rates) // _MOST_VALUES + 1, axis=1)
        return np.concatenate(
            [(self._code(None, rates, *part[..., None]) * weights).sum(axis=-1) for part in parts]
        )

    def _at_point(self, family: type[Prior], point: Floats) -> float:
        prior = family(**dict(zip(self.parameters, point, strict=False)))
        rates, weights = prior.quadrature()
        widths = weights / prior.posterior(rates)

        def quad(integrand: Callable[[Floats], Floats], low: float, high: float) -> tuple[float]:
            inside = (rates >= low) & (rates <= high)
            return ((integrand(rates[inside]) * widths[inside]).sum(),)

        return float(self._code(quad, None, *point))

    @cached_property
    def _code(self) -> Callable[..., Any]:
        """A function of the integrator, the rates of a mean over orders, and the arguments."""
        leading = (sp.Symbol("quad"), sym.popularity if self.rule else sp.Symbol("unused"))
        missing = {"Shi": lambda x: scipy.special.shichi(x)[0]}
        # `lambda` is a keyword, and lambdify renames only its arguments.
        renamed = {sym.popularity: sp.Symbol("rate", positive=True)}
        return sp.lambdify(
            sp.Tuple(*leading, *self.arguments).xreplace(renamed).args,
            self.derivative(self.working).xreplace(renamed),
            [missing, "scipy", "numpy"],
            docstring_limit=0,
        )


class Evaluating(sp.Function):
    """The base of these functions. Their values have double precision, whatever is asked for."""

    recipe: ClassVar[_Recipe]
    is_real = True

    @classmethod
    def eval(cls, *arguments: sp.Expr) -> sp.Expr | None:
        if all(argument.is_number for argument in arguments):
            return sp.Float(cls.recipe.values(*map(complex, arguments)))
        return None

    @property
    def written(self) -> sp.Expr:
        """The formula that this stands for."""
        at = dict(zip(self.recipe.arguments, self.args, strict=True))
        return self.recipe.derivative(self.recipe.written).xreplace(at)

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        by = _sorted([*self.recipe.by, self.recipe.arguments[argindex - 1]])
        return _applied(replace(self.recipe, by=by), self.args)

    def doit(self, **hints: Any) -> sp.Expr:
        """The written formula if it is elementary, so that `simplify` and `limit` can see it."""
        whole = sp.expand_func(self)
        return self if whole.has(sp.Integral, sp.Sum, sp.uppergamma, sp.Shi) else whole

    def __reduce_ex__(self, protocol: object) -> tuple[Any, ...]:
        return _applied, (self.recipe, self.args)

    def _eval_evalf(self, precision: int) -> None:
        return None  # `eval` has replaced every call that has a value

    def _eval_expand_func(self, **hints: Any) -> sp.Expr:
        return self.written.replace(lambda part: isinstance(part, Evaluating), sp.expand_func)

    def _sympystr(self, printer: Any) -> str:
        return _bracketed(printer, "({})", self.written)

    _ccode = _fcode = _javascript = _julia = _octave = _rcode = _sympystr

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        power = "" if exp is None else f"^{{{exp}}}"
        return _bracketed(printer, r"\left({}\right)", self.written) + power

    def _pretty(self, printer: Any) -> prettyForm:
        return prettyForm(*printer._print(self.written).parens())


def _applied(recipe: _Recipe, arguments: tuple[sp.Expr, ...] | None = None) -> sp.Expr:
    return _function(recipe)(*(arguments or recipe.arguments))


@lru_cache(maxsize=1024)
def _function(recipe: _Recipe) -> Any:
    # lambdify finds the code under `_imp_`, and needs a different name for each.
    members = {"recipe": recipe, "_imp_": staticmethod(recipe.values)}
    return sp.FunctionClass(f"formula_{next(_serial)}", (Evaluating,), members)


def _bracketed(printer: Any, brackets: str, formula: sp.Expr) -> str:
    text = str(printer._print(formula))
    return text if printer._print_level == 1 else brackets.format(text)


def _sorted(symbols: Any) -> tuple[sp.Symbol, ...]:
    return tuple(sorted(symbols, key=lambda symbol: symbol.name))
