"""Lets a command take a dataclass of options as one parameter."""

import inspect
from collections.abc import Callable
from dataclasses import fields, is_dataclass
from functools import wraps
from typing import Annotated, Any

import typer
from typer.core import TyperArgument, TyperCommand

Json = Annotated[
    bool, typer.Option("--json", help="Print one JSON document, the same on every run.")
]


def option(panel: str, flag: str, metavar: str | None, text: str) -> Any:
    """An option listed under `panel`. Its help states its default, which the library owns."""
    return typer.Option(flag, metavar=metavar, help=text, rich_help_panel=panel, show_default=False)


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def given(group: Any) -> dict[str, Any]:
    """The options of `group` that the user set."""
    values = {field: getattr(group, field.name) for field in fields(group)}
    return {field.name: value for field, value in values.items() if value != field.default}


def flatten(command: Callable[..., None]) -> Callable[..., None]:
    """`command` as typer needs it: each dataclass parameter spread into its fields.

    An option that two groups have is shown as the later one declares it, and both get its value.
    """
    declared = inspect.signature(command).parameters
    groups = {name: p.annotation for name, p in declared.items() if is_dataclass(p.annotation)}
    members = {name: inspect.signature(group).parameters for name, group in groups.items()}  # type: ignore[arg-type]
    flat = {
        member.name: member.replace(kind=inspect.Parameter.KEYWORD_ONLY)
        for name, parameter in declared.items()
        for member in (members[name].values() if name in groups else [parameter])
    }

    @wraps(command)
    def run(**values: Any) -> None:
        chosen = {key: value for key, value in values.items() if value != flat[key].default}
        for name, group in groups.items():
            values[name] = group(**{key: chosen[key] for key in members[name] if key in chosen})  # type: ignore[operator]
        command(**{name: values[name] for name in declared})

    run.__signature__ = inspect.Signature(list(flat.values()))  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in flat.values()}
    return run


class PanelledCommand(TyperCommand):
    """Plain-text help with the options under headings. It starts faster than typer's rich help."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        panels: dict[str, list[tuple[str, str]]] = {}
        for parameter in self.get_params(ctx):
            if record := parameter.get_help_record(ctx):
                panel = getattr(parameter, "rich_help_panel", None) or "Options"
                if isinstance(parameter, TyperArgument):
                    panel, record = "Arguments", (str(parameter.metavar), str(parameter.help))
                panels.setdefault(panel, []).append(record)
        for panel, records in panels.items():
            with formatter.section(panel):
                formatter.write_dl(records)
