"""What a finished sweep holds, and its stored form. docs/sweeps.md describes it."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, replace
from importlib.metadata import version
from itertools import zip_longest
from pathlib import Path
from typing import Any, Self

import numpy as np

from sim.errors import InputError
from sim.folders import UNFINISHED
from sim.impact.parameters import Impact
from sim.metrics import METRICS, shown_in
from sim.orders.table import Orders
from sim.policy import Policy
from sim.sweeps.grid import Point
from sim.sweeps.points import Plan
from sim.totals import RESULTS_VERSION, Totals
from sim.travel.model import Travel

DAILY_COLUMNS = shown_in("D")


@dataclass(frozen=True)
class Outcome:
    """One policy at one density: its totals, and the `DAILY_COLUMNS` of each day."""

    totals: Totals
    daily: tuple[tuple[Any, ...], ...]


class Tally:
    """Days may come in any order. Only the sum of their delay histograms is kept."""

    def __init__(self) -> None:
        self._days: dict[int, tuple[Totals, tuple[Any, ...]]] = {}
        self._delay_counts: tuple[int, ...] = ()

    def add(self, day: int, totals: Totals) -> None:
        figures = tuple(
            None if METRICS[name].unit == "min" and not totals.orders else getattr(totals, name)
            for name in DAILY_COLUMNS
        )
        self._days[day] = replace(totals, delay_counts=()), figures
        counts = zip_longest(self._delay_counts, totals.delay_counts, fillvalue=0)
        self._delay_counts = tuple(map(sum, counts))

    def outcome(self) -> Outcome:
        totals, daily = zip(*(self._days[day] for day in sorted(self._days)), strict=True)
        return Outcome(replace(Totals.combine(totals), delay_counts=self._delay_counts), daily)


# A service day has 23 hours when the clocks go forward.
_WHOLE_DAY_MIN = 23 * 60


@dataclass(frozen=True, kw_only=True)
class Source:
    """`days` labels the days that have orders, and `notes` say what the log leaves out."""

    days: tuple[str, ...]
    orders: int
    synthetic: bool
    travel: dict[str, Any]
    results_version: int
    notes: tuple[str, ...]

    @classmethod
    def of(cls, orders: Orders, travel: Travel, warnings: Iterable[str] = ()) -> Self:
        """`warnings` are those that the runs gave."""
        used = np.flatnonzero(np.bincount(orders.day)).tolist()
        return cls(
            days=tuple(orders.days[day] for day in used),
            orders=len(orders),
            synthetic=orders.synthetic,
            travel=json.loads(json.dumps(travel.describe())),
            results_version=RESULTS_VERSION,
            notes=(*_notes(orders, used), *warnings),
        )


def _notes(orders: Orders, used: list[int]) -> tuple[str, ...]:
    notes = ["The orders are synthetic."] if orders.synthetic else []
    if dropped := sum(len(group.rows) for group in orders.quality.dropped):
        notes.append(f"Rows dropped from the log as invalid: {dropped:,}.")
    if partial := sum(orders.observed_min[day] < _WHOLE_DAY_MIN for day in used):
        notes.append(
            f"The log covers only part of the day on {partial} of {len(used)} days. Each counts "
            "as a day, so figures per day and per year leave out the other hours."
        )
    if len(used) < len(orders.days):
        notes.append(
            f"Figures per day and per year rest on the {len(used)} of {len(orders.days)} days "
            "that have orders."
        )
    return (*notes, *orders.quality.notes)


KIND = "shareability sweep"
# Formats 2 to 4 add settings and totals. A setting that a file lacks had today's default. A total
# that it lacks stays unknown, except that no order was prompt.
FORMAT = 4
FILE_NAME = "sweep.json"


def encode(plan: Plan, outcomes: Mapping[Point, Outcome], source: Source, impact: Impact) -> str:
    document = {
        "kind": KIND,
        "format": FORMAT,
        "version": version("shareability"),
        "source": asdict(source),
        "impact": impact.to_dict(),
        "baseline": plan.baseline.to_dict(),
        "seed": plan.seed,
        "twins": plan.twins,
        "requested": [_point_values(point) for point in plan.requested],
        "daily_columns": DAILY_COLUMNS,
        "runs": [
            _point_values(point) | {"totals": outcome.totals.to_state(), "daily": outcome.daily}
            for point, outcome in outcomes.items()
        ],
    }
    return json.dumps(document, separators=(",", ":"), allow_nan=False) + "\n"


def read(path: Path) -> dict[str, Any]:
    """The fields of the `Sweep` in a folder, or in a sweep.json named outright."""
    if path.is_dir():
        if (path / UNFINISHED).exists():
            raise InputError(
                f"The sweep in {path} has not finished. Repeat it with the same folder; "
                "its finished runs will be reused."
            )
        path = path / FILE_NAME
    try:
        document = json.loads(path.read_bytes())
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot read a sweep from {path}: {error}") from error
    if not isinstance(document, dict) or document.get("kind") != KIND:
        raise InputError(f"{path} is not a stored sweep; give the folder that a sweep wrote.")
    if document.get("format") not in range(1, FORMAT + 1):
        raise InputError(
            f"{path} has format {document.get('format')!r}, and this release reads formats "
            f"up to {FORMAT}; upgrade shareability."
        )
    try:
        return _decode(document)
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise damaged(path, error) from error


def damaged(path: Path, error: Exception) -> InputError:
    return InputError(
        f"The sweep in {path} is damaged ({type(error).__name__}: {error}). "
        "Repeat it with the same folder to write it again."
    )


def _decode(document: dict[str, Any]) -> dict[str, Any]:
    stored = document["source"]
    source = Source(**stored | {name: tuple(stored[name]) for name in ("days", "notes")})
    plan = Plan(
        tuple(map(_point, document["requested"])),
        Policy(**document["baseline"]),
        document["seed"],
        document.get("twins", True),
    )
    outcomes = {
        _point(run): Outcome(Totals.from_state(run["totals"]), tuple(map(tuple, run["daily"])))
        for run in document["runs"]
    }
    if not plan.requested or set(plan.runs) - set(outcomes):
        raise ValueError("runs are missing")
    for outcome in outcomes.values():
        if [len(day) for day in outcome.daily] != [len(DAILY_COLUMNS)] * len(source.days):
            raise ValueError("days are missing")
    impact = Impact.from_dict(document["impact"])
    return {"plan": plan, "outcomes": outcomes, "source": source, "impact": impact}


def _point_values(point: Point) -> dict[str, Any]:
    return {"policy": point.policy.to_dict(), "density": point.density}


def _point(values: dict[str, Any]) -> Point:
    return Point(Policy(**values["policy"]), float(values["density"]))
