"""A roster as a table that `read_couriers` reads."""

from contextlib import suppress
from pathlib import Path

import pandas as pd

from sim.couriers import Couriers

_HEADERS = {
    True: ["shift_id", "store", "start", "end", "lat", "lon"],
    False: ["shift_id", "store", "start", "end", "x_km", "y_km"],
}


def roster_table(couriers: Couriers, geographic: bool, day_start_min: float) -> pd.DataFrame:
    """A row a shift of every day, on the local clock. Hours from 24 are after midnight."""

    def clock(minutes: float) -> str:
        return "{:02d}:{:02d}".format(*divmod(round(day_start_min + minutes), 60))

    rows = [
        (s.courier, couriers.stores.get(s), clock(s.on_min), clock(s.off_min), *s.start)
        for s in sorted(couriers.shifts, key=lambda shift: (len(shift.courier), shift.courier))
    ]
    return pd.DataFrame(rows, columns=_HEADERS[geographic])


def written_here(path: Path) -> bool:
    """Whether a file is such a table. Its form is then known, whatever that of the order log."""
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                header = file.readline(200).decode(errors="replace").replace('"', "")
            return header.strip().split(",")[:6] in _HEADERS.values()
    return False
