"""A formula written as a short list of definitions, which can be printed, compiled or composed."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import sympy as sp

from shareability.derivation.step import Step, equation


@dataclass
class Stage:
    """A function of `arguments`, of the city's numbers and of the policy.

    Each step defines one symbol from those before it. Its name is the variable in generated code.
    """

    name: str
    arguments: Mapping[str, sp.Symbol]
    steps: list[Step] = field(default_factory=list)
    results: tuple[sp.Symbol, ...] = ()

    def define(self, name: str, symbol: str, value: sp.Expr, title: str, why: str) -> sp.Symbol:
        """Add a step, and return the symbol that stands for it."""
        defined = sp.Symbol(symbol, real=True)
        self.steps.append(Step(name, title, why, equation(defined, value)))
        self.results = (defined,)
        return defined

    def __call__(self, *arguments: sp.Expr) -> sp.Expr:
        """The last step for these arguments, left as a named function."""
        return sp.Function(self.name, real=True)(*arguments)
