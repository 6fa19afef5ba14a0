"""Other ways to serve the same orders, under the same limits and travel model."""

from typing import NamedTuple


class Outcome(NamedTuple):
    """`km` is what was driven, with no penalty for where a vehicle starts."""

    seconds: float
    km: float
    fleet: int
    unserved: int = 0
