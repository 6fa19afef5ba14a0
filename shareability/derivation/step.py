"""One step of a derivation."""

from dataclasses import dataclass

import sympy as sp


@dataclass(frozen=True)
class Step:
    """A named result, usually an equation.

    `definition` is the unevaluated integral, sum or derivative that the right side comes from.
    """

    name: str
    title: str
    explanation: str
    expression: sp.Basic
    definition: sp.Basic | None = None

    def latex(self) -> str:
        """The step as LaTeX for math mode, with no delimiters."""
        return " = ".join(sp.latex(side) for side in self._sides())

    def text(self) -> str:
        """The step on one line, in sympy's notation."""
        return " = ".join(sp.sstr(side) for side in self._sides())

    def _repr_markdown_(self) -> str:
        return f"**{self.title}.** {self.explanation}\n\n$${self.latex()}$$"

    def _sides(self) -> list[sp.Basic]:
        if not isinstance(self.expression, sp.Equality):
            return [self.expression]
        middle = [] if self.definition is None else [self.definition]
        return [self.expression.lhs, *middle, self.expression.rhs]


def equation(left: sp.Expr, right: sp.Expr) -> sp.Equality:
    """`left = right`, with no attempt to decide whether it holds."""
    return sp.Eq(left, right, evaluate=False)
