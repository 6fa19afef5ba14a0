"""The paper's extrapolation from one fleet to the world's online groceries."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from sim.errors import InputError
from sim.impact import checks


@dataclass(frozen=True)
class Projection:
    """A year's global CO2 saving, the trees that absorb as much, and the damage avoided."""

    year: int
    co2_mt: float
    trees_million: float
    social_cost_billion_usd: float

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


@dataclass(frozen=True, kw_only=True)
class World:
    """Inputs of the global projection.

    Attributes:
        road_co2_mt: Yearly CO2 of the world's cars and vans, in million tonnes.
        grocery_share: The part of it that is due to grocery shopping.
        online_share: The part of grocery shopping done online, for each year to project.
        tree_kg_per_year: CO2 that one tree absorbs.
        social_cost_usd_per_t: Social cost of a tonne of CO2.
    """

    road_co2_mt: float = 3740.0
    grocery_share: float = 0.05
    online_share: Mapping[int, float] = field(default_factory=lambda: {2023: 0.181, 2028: 0.263})
    tree_kg_per_year: float = 22.0
    social_cost_usd_per_t: float = 185.0

    def __post_init__(self) -> None:
        for name in ("road_co2_mt", "grocery_share", "tree_kg_per_year", "social_cost_usd_per_t"):
            value = checks.amount(
                name,
                getattr(self, name),
                most=1.0 if name == "grocery_share" else math.inf,
                positive=name == "tree_kg_per_year",
            )
            object.__setattr__(self, name, value)
        shares = {
            _year(year): checks.amount(f"online_share of {year}", share, most=1.0)
            for year, share in checks.table("online_share", self.online_share).items()
        }
        object.__setattr__(self, "online_share", dict(sorted(shares.items())))

    def project(self, saved_co2: float) -> tuple[Projection, ...]:
        """Mt saved = road_co2_mt × grocery_share × online_share × `saved_co2`, year by year."""
        if not (math.isfinite(saved_co2) and saved_co2 <= 1):
            raise InputError(f"The CO2 saving is {saved_co2!r}; give a fraction, such as 0.256.")
        projections = []
        for year, online in self.online_share.items():
            co2_mt = self.road_co2_mt * self.grocery_share * online * saved_co2
            trees_million = co2_mt * 1000 / self.tree_kg_per_year
            billion_usd = co2_mt * self.social_cost_usd_per_t / 1000
            projections.append(Projection(year, co2_mt, trees_million, billion_usd))
        return tuple(projections)

    def to_dict(self) -> dict[str, Any]:
        shares = {str(year): share for year, share in self.online_share.items()}
        return asdict(self) | {"online_share": shares}


def _year(key: object) -> int:
    if not str(key).isdecimal():
        raise InputError(f"online_share has the key {key!r}; give years, as in `2030 = 0.3`.")
    return int(str(key))
