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


_DEFAULT = re.compile(r"\[(default: .*|required)\]$")


class Option(NamedTuple):
    panel: str
    flag: str
    usage: str
    help: str

    @property
    def meaning(self) -> "Option":
        """The same without its default, in which commands may differ."""
        return self._replace(help=_DEFAULT.sub("", self.help).rstrip())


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
    names = sorted(commands(), key=lambda name: name != "simulate")  # whose defaults are shown
    every = [option for name in names for option in _options(name) if option.panel != OWN_PANEL]
    uses = Counter(option.meaning for option in every)
    panels: dict[str, list[Option]] = {}
    for option in every:
        if uses.pop(option.meaning, 0) > 1:
            panels.setdefault(option.panel, []).append(option)
    return panels


def _command(name: str) -> str:
    options = _options(name)
    paragraphs = inspect.cleandoc(commands()[name].help).split("\n\n")
    blocks = [markdown(" ".join(paragraphs))]
    shared = {option.meaning: option for rows in _shared().values() for option in rows}
    blocks.append(_table([o for o in options if o.meaning not in shared]))
    own = {option.meaning for option in options}
    groups = [
        _group(panel, taken, [o for o in rows if o not in taken])
        for panel, rows in _shared().items()
        if (taken := [o for o in rows if o.meaning in own])
    ]
    if groups:
        blocks.append(f"Shared options: {'; '.join(groups)}.")
    if other := [o for o in options if shared.get(o.meaning, o) != o and _DEFAULT.search(o.help)]:
        rows = (f"|`{o.flag}`|{markdown(o.help.rpartition('[default: ')[2][:-1])}|" for o in other)
        blocks.append("\n".join(["|Shared option|Its default here|", "|---|---|", *rows]))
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
        meaning = _DEFAULT.sub(r"(\1)", option.help)
        cells = f"`{option.usage}`", markdown(meaning)
        rows.append("|" + "|".join(cell.replace("|", r"\|") for cell in cells) + "|")
    return "\n".join(rows)
