"""The one renderer of the theory's results. pandas and matplotlib load only when they are used."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape
from importlib import import_module
from typing import Any, NamedTuple

from numpy.typing import ArrayLike

from shareability.spelling import printable

Cells = Mapping[str, Sequence[str]]

MOST_ROWS = 12


class View(NamedTuple):
    """What a result shows: a table, its notes, and more notes under a title that a click opens."""

    cells: Cells
    caption: str = ""
    notes: Sequence[str] = ()
    folded: tuple[str, Sequence[str]] = ("", ())

    def html(self) -> str:
        return html_table(self.cells, self.caption, self.notes) + folded(*self.folded)


class Shown:
    """A result that a notebook shows as its `_view`, or as each of several."""

    def _view(self) -> View | list[View]:
        raise NotImplementedError

    def _repr_html_(self) -> str:
        views = self._view()
        return views.html() if isinstance(views, View) else "".join(view.html() for view in views)


def text_table(columns: Cells) -> str:
    """Columns of text under their names, aligned to the right."""
    padded = [
        [cell.rjust(max(map(len, [name, *cells]))) for cell in (name, *cells)]
        for name, cells in columns.items()
    ]
    return printable("\n".join("  ".join(row) for row in zip(*padded, strict=True)))


def html_table(
    columns: Cells, caption: str = "", notes: Iterable[str] = (), most_rows: int = MOST_ROWS
) -> str:
    """The same for Jupyter. All text is escaped, and a long table shows only its two ends."""
    if (count := max(map(len, columns.values()), default=0)) > most_rows:
        notes = [f"{count:,} rows; to_frame() has them all.", *notes]
    rows = zip(*shortened(columns, most_rows).values(), strict=True)
    head = _tags("tr", [_tags("th", map(_text, columns))])
    body = _tags("tr", (_tags("td", map(_text, row)) for row in rows))
    title = _tags("caption", [_text(caption)] if caption else [])
    table = f"<table>{title}<thead>{head}</thead><tbody>{body}</tbody></table>"
    return table + _tags("div", (f"<small>{_text(note)}</small>" for note in notes))


def shortened(columns: Cells, most_rows: int = MOST_ROWS) -> Cells:
    """The two ends of a long table."""
    end = most_rows // 2
    return {
        name: [*cells[:end], "…", *cells[-end:]] if len(cells) > most_rows else cells
        for name, cells in columns.items()
    }


def folded(title: str, notes: Sequence[str]) -> str:
    """Notes for Jupyter that a click on the title opens."""
    items = _tags("ul", [_tags("li", map(_text, notes))])
    return _tags("details", [_tags("summary", [_text(title)]) + items] if notes else [])


def frame(data: Any, **options: Any) -> Any:
    """A pandas data frame."""
    return import_module("pandas").DataFrame(data, **options)


def axes(ax: Any, xlabel: str, ylabel: str, **settings: Any) -> Any:
    """The user's matplotlib axes, or new ones if `ax` is None, labelled and otherwise unstyled."""
    if ax is None:
        ax = import_module("matplotlib.pyplot").subplots(layout="constrained")[1]
    ax.set(xlabel=xlabel, ylabel=ylabel, **settings)
    return ax


def line(
    ax: Any, x: ArrayLike, y: ArrayLike, band: Sequence[ArrayLike] | None = None, **style: Any
) -> None:
    """Draw a line, and shade its `band` of (low, high) in the same colour."""
    (drawn,) = ax.plot(x, y, **style)
    if band is not None:
        ax.fill_between(x, *band, color=drawn.get_color(), alpha=0.2, linewidth=0)


def legend(ax: Any) -> None:
    """Add a legend if anything on the axes has a label."""
    if ax.get_legend_handles_labels()[0]:
        ax.legend(fontsize="small")


def _text(text: str) -> str:
    # Jupyter would set what lies between two dollar signs as mathematics.
    return escape(text).replace("$", "<span>$</span>")


def _tags(name: str, contents: Iterable[str]) -> str:
    return "".join(f"<{name}>{content}</{name}>" for content in contents)
