"""A prior from a sympy density of the user's."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from shareability import checks
from shareability.curve import Floats
from shareability.errors import TheoryError
from shareability.priors.prior import Prior, as_rates, quietly

if TYPE_CHECKING:
    from shareability.priors.derivation import Family


@dataclass(frozen=True)
class Density(Prior):
    """Any density of λ, in orders per minute, that integrates to 1 and has a finite mean.

    Attributes:
        expression: A sympy expression whose one free symbol is λ. Text is never parsed.
        support: The range of λ in which the expression holds; the density is 0 outside.
    """

    expression: Any
    support: tuple[float, float] = (0.0, math.inf)

    def __post_init__(self) -> None:
        import sympy as sp

        if not isinstance(self.expression, sp.Expr) or len(self.expression.free_symbols) > 1:
            raise TheoryError(
                f"The density is {checks.shown(self.expression)}; give a sympy expression in one "
                "symbol, the popularity, with numbers substituted for its parameters."
            )
        given = self.support if isinstance(self.support, tuple | list) else ()
        floats = [float(end) if isinstance(end, sp.Number) else end for end in given]
        ends = checks.numbers("support", floats, 0.0, math.inf)
        if ends.shape != (2,) or ends[0] >= ends[1]:
            raise TheoryError(f"support is {checks.shown(self.support)}; give (lowest, highest).")
        object.__setattr__(self, "support", tuple(ends.tolist()))
        self.quadrature()  # refuses an unusable density now, not at the first prediction

    def __reduce__(self) -> tuple[type, tuple[Any, ...]]:
        return Density, (self.expression, self.support)

    @property
    def breaks(self) -> tuple[float, ...]:
        return self.support

    @quietly
    def pdf(self, popularity: ArrayLike) -> Floats:
        rates = as_rates(popularity)
        low, high = self.support
        return np.where((rates >= low) & (rates <= high), self._function(rates), 0.0)[()]

    def scaled(self, factor: float) -> "Density":
        from shareability.symbols import popularity

        factor = checks.positive("factor", factor)
        stretched = self._density.xreplace({popularity: popularity / factor}) / factor
        return Density(stretched, (self.support[0] * factor, self.support[1] * factor))

    def formulas(self) -> "Family":
        """The transform is in closed form for a mixture of gamma or exponential densities."""
        import sympy as sp

        from shareability.priors.derivation import gamma_mixture_laplace, integrated

        ends = (sp.nsimplify(end, rational=True) for end in self.support)
        family = replace(integrated(self._density, *ends), mean=sp.Float(self.mean))
        transform = gamma_mixture_laplace(self._density)
        if transform is None or self.support != (0.0, math.inf):
            return family
        return replace(family, laplace=transform)

    @cached_property
    def _density(self) -> Any:
        from shareability.symbols import popularity

        return self.expression.xreplace(dict.fromkeys(self.expression.free_symbols, popularity))

    @cached_property
    @quietly
    def _function(self) -> Callable[[Floats], Floats]:
        import sympy as sp

        from shareability.symbols import popularity

        try:
            function = sp.lambdify(popularity, self._density, ["scipy", "numpy"])
            np.asarray(function(np.array([0.1, 1.0]))).astype(float, casting="same_kind")
        except (NameError, NotImplementedError, TypeError, ValueError) as error:
            raise TheoryError(
                f"The density cannot be evaluated on arrays ({error}); write it with real "
                "functions that NumPy or SciPy has, or subclass Prior."
            ) from error
        return function
