"""The one renderer of the simulator's results, for a terminal and for a notebook."""

import sys
import unicodedata
from collections.abc import Mapping, Sequence
from html import escape
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    import pandas as pd


class View(NamedTuple):
    """What a result shows: figures under their names, or a table, and then any notes."""

    body: "Mapping[str, str] | pd.DataFrame"
    title: str = ""
    notes: Sequence[str] = ()

    def text(self) -> str:
        assert isinstance(self.body, Mapping)
        width = max(map(len, self.body)) + 3
        lines = (f"{name:<{width}}{text}" for name, text in self.body.items())
        notes = (f"Note: {note}" for note in self.notes)
        return printable("\n".join(filter(None, [self.title, *lines, *notes])))

    def html(self) -> str:
        notes = "".join(f"<div><small>{_text(note)}</small></div>" for note in self.notes)
        if not isinstance(self.body, Mapping):
            return self.body.to_html(max_rows=20, float_format=_number, na_rep="") + notes
        caption = f"<caption>{_text(self.title)}</caption>" if self.title else ""
        rows = "".join(
            f'<tr><th>{_text(name)}</th><td style="text-align: left">{_text(text)}</td></tr>'
            for name, text in self.body.items()
        )
        return f"<table>{caption}{rows}</table>{notes}"


class Shown:
    """A result that a notebook shows as its `_view`."""

    def _view(self) -> View:
        raise NotImplementedError

    def _repr_html_(self) -> str:
        return self._view().html()


def printable(text: str) -> str:
    """`text` in letters that standard output can write, which in a Windows pipe are few."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return "".join(
        letter if letter.encode(encoding, "ignore") else _spelled(letter) for letter in text
    )


def _spelled(letter: str) -> str:
    words = unicodedata.name(letter, "").partition(" WITH ")[0].split()
    if words[:1] == ["GREEK"]:
        return words[-1].capitalize() if "CAPITAL" in words else words[-1].lower()
    plain = unicodedata.normalize("NFKD", letter).encode("ascii", "ignore").decode()
    return plain or {"±": "+/-", "−": "-"}.get(letter, ascii(letter)[1:-1])


def _number(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"


def _text(text: str) -> str:
    # Jupyter would set what lies between two dollar signs as mathematics.
    return escape(text).replace("$", "<span>$</span>")
