"""What reading a log found, kept with the orders so that every output can show it."""

from dataclasses import dataclass, field, replace
from typing import Any, Self


@dataclass(frozen=True)
class Dropped:
    """The rows of one source that were left out for one reason."""

    source: str
    reason: str
    rows: tuple[int, ...]
    example: str = ""


@dataclass(frozen=True)
class Quality:
    """`columns` maps each source to the column that it uses for each role."""

    columns: dict[str, dict[str, str]] = field(default_factory=dict)
    dropped: tuple[Dropped, ...] = ()
    notes: tuple[str, ...] = ()

    def with_dropped(self, *dropped: Dropped) -> Self:
        return replace(self, dropped=self.dropped + dropped)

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
        }
