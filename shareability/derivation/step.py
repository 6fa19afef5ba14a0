"""The parts of a derivation: steps, stages made of steps, and routines for the code generator."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import sympy as sp

from shareability.derivation.stable import uncancelled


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


@dataclass
class Stage:
    """A function of `arguments`, of the city's numbers and of the policy.

    Each step defines one symbol from those before it. Its name is the variable in generated code.
    """

    name: str
    arguments: Mapping[str, sp.Symbol]
    steps: list[Step] = field(default_factory=list)
    results: tuple[sp.Symbol, ...] = ()
    prunes: bool = False

    def define(self, name: str, symbol: str, value: sp.Expr, title: str, why: str) -> sp.Symbol:
        """Add a step, and return the symbol that stands for it."""
        defined = sp.Symbol(symbol, real=True)
        if any(step.expression.lhs == defined for step in self.steps):
            raise ValueError(f"{symbol} already stands for another step of {self.name}.")
        self.steps.append(Step(name, title, why, equation(defined, value)))
        self.results = (defined,)
        return defined

    def __call__(self, *arguments: sp.Expr) -> sp.Expr:
        """The last step for these arguments, left as a named function."""
        return sp.Function(self.name, real=True)(*arguments)


class Variable(NamedTuple):
    """A line of a routine. Later lines write `name` wherever `symbol` occurs."""

    name: str
    symbol: sp.Basic
    value: sp.Basic


@dataclass(frozen=True)
class Routine:
    """A function for `codegen` to print, in any language.

    Attributes:
        arguments: The symbol that each argument stands for.
        result: An expression, a tuple of them, or a dict of them.
        variables: The lines before the result.
        takes_inputs: Whether a last argument `x` holds the symbols of `shareability.symbols`.
        case: Routines of one name make one function, whose first argument chooses the case.
    """

    name: str
    arguments: Mapping[str, sp.Basic]
    result: Any
    variables: Sequence[Variable] = ()
    takes_inputs: bool = False
    case: int | None = None


def routine(
    stage: Stage,
    constants: Mapping[sp.Symbol, Any] | None = None,
    *,
    named: bool = False,
    stable: Collection[str] = (),
) -> Routine:
    """A stage as a function of its arguments and of `x`.

    Args:
        constants: Numbers to write in place of these symbols.
        named: Whether to return the results in a dict, under the names of their steps.
        stable: The steps to write with expm1 and log1p, so that they do not cancel near 0.
    """
    numbers = {symbol: sp.S(value) for symbol, value in (constants or {}).items()}
    variables = []
    for step in stage.steps:
        value = step.expression.rhs.xreplace(numbers)
        value = uncancelled(value) if step.name in stable else value
        variables.append(Variable(step.name, step.expression.lhs, value))
    # A stage that shares its steps with another needs only some of them.
    needed = set(stage.results)
    for variable in reversed(variables):
        needed |= variable.value.free_symbols if variable.symbol in needed else set()
    if stage.prunes:
        variables = [variable for variable in variables if variable.symbol in needed]
    result: Any = stage.results if len(stage.results) > 1 else stage.results[0]
    if named:
        names = {variable.symbol: variable.name for variable in variables}
        result = {names[symbol]: symbol for symbol in stage.results}
    return Routine(stage.name, stage.arguments, result, variables, takes_inputs=True)


def formula(name: str, expression: sp.Basic, names: Mapping[sp.Basic, str]) -> Routine:
    """One expression as a function of those of `names` that it holds, in their order."""
    plain = {part: sp.Symbol(word) for part, word in names.items()}
    with sp.evaluate(False):
        result = expression.xreplace(plain)
    return Routine(name, {s.name: s for s in plain.values() if result.has(s)}, result)
