"""The local clock of a day, where it differs from the minutes that have passed."""

from typing import Any, NamedTuple


class DayClock(NamedTuple):
    """A service day's clock, which moves by `shift_min` when `change_min` minutes have passed.

    `utc_offset_min` is how far it is ahead of UTC until then.
    """

    utc_offset_min: float = 0.0
    change_min: float = 0.0
    shift_min: float = 0.0

    def elapsed_min(self, on_clock: Any) -> Any:
        """The minutes that have passed when the clock shows this many since the day's start."""
        return on_clock - self.shift_min * (on_clock >= self.change_min + max(self.shift_min, 0))
