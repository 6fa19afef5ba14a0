"""The straight-line settings that match the roads."""

from dataclasses import asdict, dataclass
from typing import Any


@dataclass(frozen=True)
class Measurement:
    """Ratios of sums over the direct trips of some orders.

    Attributes:
        detour: Road km for each crow-flies km; at least 1, as straight lines require.
        speed: Road km an hour in free flow. Use it together with the same traffic table.
        speed_in_traffic: Likewise with each trip in the traffic of the hour when it was ordered.
            Use it where there is no traffic table, as in the theory.
    """

    orders: int
    detour: float
    speed: float
    speed_in_traffic: float

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)

    def summary(self) -> str:
        """One line, with the options for a quick run on straight lines."""
        line = (
            f"Measured on the roads of {self.orders:,} direct trips: "
            f"--detour {self.detour:.2f} --speed {self.speed:.1f}"
        )
        if self.speed_in_traffic == self.speed:
            return line
        return f"{line} ({self.speed_in_traffic:.1f} km/h in traffic)"
