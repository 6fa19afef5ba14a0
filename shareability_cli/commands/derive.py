"""`shareability derive`: the derivation, step by step."""

from typing import TYPE_CHECKING, Annotated

import typer

from shareability_cli import terminal
from shareability_cli.errors import UsageError
from shareability_cli.options.groups import Json

if TYPE_CHECKING:
    from shareability.derivation import Step

_PREAMBLE = (r"\documentclass{article}", r"\usepackage{amsmath,amssymb}", r"\begin{document}", "")


def derive(
    *,
    model: Annotated[
        str,
        typer.Option(
            metavar="NAME",
            help='Which model to derive: paper, law, refined or all. "rolling" is the law of '
            "rolling dispatch alone.",
        ),
    ] = "all",
    step: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Only this step. May be repeated.")
    ] = None,
    latex: Annotated[
        bool, typer.Option("--latex", help="Print LaTeX, to input into a document.")
    ] = False,
    document: Annotated[
        bool, typer.Option("--document", help="Print a whole LaTeX document.")
    ] = False,
    as_json: Json = False,
) -> None:
    """Show each model's derivation, with each integral or sum beside its result."""
    steps = _steps(model)
    names = list(dict.fromkeys(one.name for _, one in steps))
    if unknown := [name for name in step or () if name not in names]:
        raise UsageError(f"There is no step {unknown[0]!r}; choose from {', '.join(names)}.")
    chosen = [(owner, one) for owner, one in steps if not step or one.name in step]
    if as_json:
        terminal.show_json({"steps": [_record(owner, one) for owner, one in chosen]})
        return
    if document:
        terminal.show(*_PREAMBLE)
    for number, (owner, one) in enumerate(chosen, start=1):
        heading = f"{number}. {one.title} ({owner}: {one.name})"
        if latex or document:
            # The prose has Greek letters and underscores, which only a comment takes as they are.
            prose = [f"% {heading}", terminal.wrap(one.explanation, "% ", "% ")]
            # Programs read the other models' equations as the line after \begin.
            label = [rf"\label{{eq:{owner}:{one.name}}}"] * (document or model == "rolling")
            terminal.show(*prose, r"\begin{equation}", *label, one.latex(), r"\end{equation}", "")
        else:
            explanation = terminal.wrap(one.explanation, "   ", "   ")
            terminal.show(heading, explanation, "", f"   {one.text()}", "")
    if document:
        terminal.show(r"\end{document}")


def _steps(model: str) -> list[tuple[str, "Step"]]:
    from shareability.derivation import MODELS, steps

    if model not in (*MODELS, "all"):
        raise UsageError(f"--model is {model!r}; choose {', '.join(MODELS)} or all.")
    # The law's steps hold those of rolling dispatch.
    owners = [name for name in MODELS if name != "rolling"] if model == "all" else [model]
    return [(owner, step) for owner in owners for step in steps(model=owner)]


def _record(model: str, step: "Step") -> dict[str, str]:
    return {
        "model": model,
        "name": step.name,
        "title": step.title,
        "explanation": step.explanation,
        "expression": step.text(),
        "latex": step.latex(),
    }
