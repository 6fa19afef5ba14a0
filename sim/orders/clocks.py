"""The local clock of a day, where it differs from the minutes that have passed."""

from typing import NamedTuple


class DayClock(NamedTuple):
    """A service day's clock, which moves by `shift_min` when `change_min` minutes have passed.

    `utc_offset_min` is how far it is ahead of UTC until then.
    """

    utc_offset_min: float = 0.0
    change_min: float = 0.0
    shift_min: float = 0.0
