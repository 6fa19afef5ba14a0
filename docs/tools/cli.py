"""The command line as Markdown, from the text of `--help`."""

import inspect
import re
from collections import Counter
from functools import cache
from typing import Any, NamedTuple

import typer

from docs.tools.text import markdown
from shareability_cli.app import app

OWN_PANEL = "Options"
EVERYWHERE = ("--json", "--help")


class Option(NamedTuple):
    panel: str
    flag: str
    usage: str
    help: str


@cache
def commands() -> dict[str, Any]:
    group: Any = typer.main.get_command(app)
    return group.commands


def part(name: str) -> str:
    """One command, or for "shared" the options that several commands have."""
    return _shared_groups() if name == "shared" else _command(name)


@cache
def _options(name: str) -> list[Option]:
    command = commands()[name]
    context = typer.Context(command)
    found = []
    for parameter in command.params:
        flag, record = parameter.opts[0], parameter.get_help_record(context)
        if not flag.startswith("-"):
            found.append(Option(OWN_PANEL, flag, parameter.metavar, parameter.help))
        elif record and flag not in EVERYWHERE:
            found.append(Option(parameter.rich_help_panel or OWN_PANEL, flag, *record))
    return found


@cache
def _shared() -> dict[str, list[Option]]:
    uses = Counter(option for name in commands() for option in _options(name))
    panels: dict[str, list[Option]] = {}
    for option, count in uses.items():
        if count > 1 and option.panel != OWN_PANEL:
            panels.setdefault(option.panel, []).append(option)
    return panels


def _command(name: str) -> str:
    options = _options(name)
    paragraphs = inspect.cleandoc(commands()[name].help).split("\n\n")
    blocks = [markdown(" ".join(paragraphs))]
    blocks.append(_table([o for o in options if o not in _shared().get(o.panel, ())]))
    groups = [
        _group(panel, [o for o in shared if o in options], [o for o in shared if o not in options])
        for panel, shared in _shared().items()
        if set(shared) & set(options)
    ]
    if groups:
        blocks.append(f"Shared options: {'; '.join(groups)}.")
    return "\n\n".join(blocks)


def _group(panel: str, taken: list[Option], left: list[Option]) -> str:
    link = f"[{panel.lower()}](#{panel.lower().replace(' ', '-')})"
    if not left:
        return link
    word, named = ("without", left) if len(left) < len(taken) else ("only", taken)
    return f"{link} ({word} {', '.join(f'`{option.flag}`' for option in named)})"


def _shared_groups() -> str:
    return "\n\n".join(f"### {panel}\n\n{_table(rows)}" for panel, rows in _shared().items())


def _table(options: list[Option]) -> str:
    rows = ["|Option|Meaning|", "|---|---|"]
    for before, option in zip([options[0], *options], options, strict=False):
        if option.panel != before.panel:
            rows.append(f"||**{markdown(option.panel)}**|")
        meaning = re.sub(r"\[(default: .*|required)\]$", r"(\1)", option.help)
        cells = f"`{option.usage}`", markdown(meaning)
        rows.append("|" + "|".join(cell.replace("|", r"\|") for cell in cells) + "|")
    return "\n".join(rows)
