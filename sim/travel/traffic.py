"""How much longer travel takes in each hour of the day."""

import math
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from sim.errors import InputError

_HOURS = 24
_ROW = re.compile(r'"?(\d{1,2})(?::00){0,2}"?\s*[,;\s]\s*"?(\d*[.,]?\d+)"?[,;\s]*')


@dataclass(frozen=True)
class Traffic:
    """A factor on travel time for each clock hour from 0 to 23; 1.25 is a quarter longer."""

    factors: tuple[float, ...] = (1.0,) * _HOURS

    def __post_init__(self) -> None:
        factors = tuple(float(factor) for factor in self.factors)
        if len(factors) != _HOURS:
            raise InputError(f"Traffic has {len(factors)} factors; give one for each of 24 hours.")
        for hour, factor in enumerate(factors):
            if not 0.05 <= factor <= 20:
                raise InputError(
                    f"The traffic factor for hour {hour} is {factor:g}; give the ratio of travel "
                    "time to free-flow time, from 0.05 to 20."
                )
        object.__setattr__(self, "factors", factors)

    def at(self, clock_min: float) -> float:
        """The factor `clock_min` minutes after a local midnight."""
        return self.factors[math.floor(clock_min / 60) % _HOURS]

    @classmethod
    def read(cls, path: str | Path) -> Self:
        """Read a table with the columns `hour` and `factor`. Hours left out have the factor 1."""
        from charset_normalizer import from_bytes

        try:
            text = str(from_bytes(Path(path).read_bytes()).best() or "")
        except OSError as error:
            raise InputError(f"Cannot read the traffic table {path}: {error.strerror}.") from error
        given: dict[int, float] = {}
        for number, line in enumerate(text.splitlines(), start=1):
            words = re.findall(r"\w+", line.lower())
            if not words or words == ["hour", "factor"]:
                continue
            row = _ROW.fullmatch(line.strip())
            if row is None or int(row[1]) >= _HOURS or int(row[1]) in given:
                raise InputError(
                    f"Line {number} of {path} is {line[:60]!r}. A traffic table has the header "
                    "'hour,factor', then lines such as '17,1.4', each hour from 0 to 23 at most "
                    "once."
                )
            given[int(row[1])] = float(row[2].replace(",", "."))
        if not given:
            raise InputError(f"{path} holds no traffic factor; add lines such as '17,1.4'.")
        return cls(tuple(given.get(hour, 1.0) for hour in range(_HOURS)))
