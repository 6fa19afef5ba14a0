"""What reading a log found, kept with the orders so that every output can show it."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

from sim.errors import DataWarning

_ROWS_SHOWN = 8


@dataclass(frozen=True)
class Dropped:
    """The rows of one source that were left out for one reason."""

    source: str
    reason: str
    rows: tuple[int, ...]
    example: str = ""

    def summary(self) -> str:
        """One line with the count, the first row numbers and the example."""
        return f"{self.source}: {self.reason} in {rows_text(self.rows, self.example)}"


@dataclass(frozen=True)
class Quality:
    """`columns` maps each source to the column that it uses for each role.

    `ready_filled` counts the orders whose ready time is the log's median, for want of their own.
    """

    columns: dict[str, dict[str, str]] = field(default_factory=dict)
    dropped: tuple[Dropped, ...] = ()
    notes: tuple[str, ...] = ()
    ready_filled: int = 0

    def with_dropped(self, *dropped: Dropped) -> Self:
        return replace(self, dropped=self.dropped + dropped)

    def summary(self) -> str:
        """Plain text: the mapping of each source, then the rows dropped, then the notes."""
        alike: dict[str, list[str]] = {}
        for source, roles in self.columns.items():
            mapping = ", ".join(f"{role}={name}" for role, name in roles.items())
            alike.setdefault(mapping, []).append(source)
        lines = [f"Columns of {listing(names)}: {mapping}" for mapping, names in alike.items()]
        lines += [f"Dropped from {group.summary()}" for group in self.dropped]
        return "\n".join(lines + [f"Note: {note}" for note in self.notes])

    def to_dict(self) -> dict[str, Any]:
        return {
            "columns": self.columns,
            "dropped_rows": sum(len(group.rows) for group in self.dropped),
            "dropped": [
                {
                    "source": group.source,
                    "reason": group.reason,
                    "count": len(group.rows),
                    "rows": list(group.rows),
                    "example": group.example,
                }
                for group in self.dropped
            ],
            "notes": list(self.notes),
            **({"ready_filled": self.ready_filled} if self.ready_filled else {}),
        }


@dataclass
class Findings:
    """What one call of a reader has found so far. It ends as a `Quality`."""

    columns: dict[str, dict[str, str]] = field(default_factory=dict)
    bad: list[Dropped] = field(default_factory=list)
    notes: dict[str, list[str]] = field(default_factory=dict)
    alarming: set[str] = field(default_factory=set)
    ready_filled: int = 0

    def note(self, text: str, source: str | None = None, *, warn: bool = False) -> None:
        """Keep `text` once, however many sources it holds for."""
        sources = self.notes.setdefault(text, [])
        if source and source not in sources:
            sources.append(source)
        if warn:
            self.alarming.add(text)

    def publish(self) -> Quality:
        """Raise a `DataWarning` for each note that asked for one, at the reader's caller."""
        notes = []
        for text, sources in self.notes.items():
            notes.append(f"{listing(sources)}: {text}" if sources else text)
            if text in self.alarming:
                warnings.warn(notes[-1], DataWarning, stacklevel=3)
        return Quality(self.columns, tuple(self.bad), tuple(notes), self.ready_filled)


def rows_text(rows: Sequence[int], example: str = "") -> str:
    """How many rows there are, the first of their numbers, and an example."""
    shown = ", ".join(map(str, rows[:_ROWS_SHOWN])) + (", ..." if len(rows) > _ROWS_SHOWN else "")
    noun = "row" if len(rows) == 1 else "rows"
    return f"{len(rows):,} {noun} ({noun} {shown})" + (example and f"; for example {example}")


def listing(names: Sequence[str], most: int = 4) -> str:
    """The first few of `names`, and how many more there are."""
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def quoted(cell: object) -> str:
    """A cell or a header for a message: short, and with control characters spelled out."""
    text = "" if cell is None else str(cell)
    return repr(text if len(text) <= 60 else text[:57] + "...")
