"""Everything that reaches the terminal: results on standard output, the rest on standard error."""

import json
import math
import re
import shutil
import sys
import textwrap
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from shareability.spelling import printable

# Control characters but newline, and the marks that reverse the direction of text.
_CONTROLS = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_warned: set[str] = set()


def inert(text: str) -> str:
    """`text` with whatever a terminal would obey spelled out instead."""
    return _CONTROLS.sub(lambda match: ascii(match[0])[1:-1], text)


def show(*lines: str) -> None:
    print(inert("\n".join(lines)))


def say(text: str) -> None:
    print(inert(text), file=sys.stderr, flush=True)


def wrap(text: str, first: str = "", rest: str = "") -> str:
    width = min(max(shutil.get_terminal_size((100, 24)).columns, 40), 100)
    return textwrap.fill(
        text,
        width,
        initial_indent=first,
        subsequent_indent=rest,
        break_long_words=False,
        break_on_hyphens=False,
    )


def show_notes(title: str, notes: Iterable[str]) -> None:
    if bullets := [wrap(note, "  - ", "    ") for note in notes]:
        show("", title, *bullets)


def show_table(header: Sequence[str] | None, rows: Iterable[Sequence[str]], left: int = 0) -> None:
    """Aligned columns, never cut short. The first `left` of them are text, the others numbers."""
    lines = [[printable(inert(c)) for c in row] for row in [*([header] if header else []), *rows]]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    if header:
        lines.insert(1, ["-" * width for width in widths])
    for line in lines:
        cells = [
            cell.ljust(width) if index < left else cell.rjust(width)
            for index, (cell, width) in enumerate(zip(line, widths, strict=True))
        ]
        show("  ".join(cells).rstrip())


def show_json(document: Mapping[str, Any]) -> None:
    """One strict JSON document. A value that is undefined or infinite becomes null."""
    print(json.dumps(_plain(document), indent=2, allow_nan=False))


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value


def warned() -> list[str]:
    """The warnings shown since `plain_warnings` began, in an order that does not vary."""
    return sorted(_warned)


@contextmanager
def plain_warnings() -> Iterator[None]:
    """Show each warning once, as a sentence with no source line."""
    _warned.clear()

    def show_warning(message: Warning | str, *_origin: Any, **_more: Any) -> None:
        if str(message) not in _warned:
            _warned.add(str(message))
            say(f"Warning: {message}")

    with warnings.catch_warnings():
        warnings.simplefilter("always", UserWarning)
        warnings.showwarning = show_warning
        yield


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[[int, int], None]]:
    """A bar to call with (done, total). Where standard error is a file it leaves one line."""
    from rich import progress
    from rich.console import Console

    bar = progress.Progress(
        progress.TextColumn("{task.description:<28}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
        console=Console(stderr=True, markup=False, emoji=False, highlight=False),
        redirect_stdout=False,
        refresh_per_second=5,
    )
    task = bar.add_task(inert(title), total=None)
    with bar:
        try:
            yield lambda done, total: bar.update(task, completed=done, total=total)
        except BaseException:
            bar.update(task, visible=False)
            raise
        bar.update(task, completed=1, total=1)
