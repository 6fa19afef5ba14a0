"""The points of a sweep."""

import itertools
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

from sim.errors import InputError
from sim.policy import PAPER_BATCHES, SETTINGS, Policy, unread

MAX_POINTS = 20_000
_SWEPT = {name: setting.axis for name, setting in SETTINGS.items() if setting.axis is not None}
# From the axis that varies slowest to the one that varies fastest.
POLICY_AXES = tuple(sorted(_SWEPT, key=_SWEPT.__getitem__))


class Point(NamedTuple):
    """A policy, run on the share `density` of each day's orders."""

    policy: Policy
    density: float = 1.0


def _with_axes(cls: Any) -> Any:
    """Make a frozen dataclass with a field for each setting that a sweep may vary."""
    base, *rest = cls.__annotations__.items()
    cls.__annotations__ = dict([base, *dict.fromkeys(_SWEPT, Any).items(), *rest])
    for name in _SWEPT:
        setattr(cls, name, None)
    return dataclass(frozen=True, kw_only=True)(cls)


@_with_axes
class Grid:
    """Every combination of some settings. Each axis is one value or several; repeats count once.

    The axes are named as in `Policy`: `Grid(batch=[5, 10], max_bundle=range(1, 5))` has 8 points.
    An axis that a point's dispatcher does not read takes the base's value there, unless that
    dispatcher refuses it.

    Attributes:
        base: The source of every setting that has no axis, or whose axis is left out.
        density: Shares of each day's orders to keep, above 0 and at most 1.
        seed: Decides which orders are kept. A lower density keeps a subset of a higher one.
    """

    base: Policy = field(default_factory=Policy)
    density: Any = None
    seed: int = 0

    if TYPE_CHECKING:  # What `_with_axes` adds.
        __dataclass_fields__: ClassVar[dict[str, Any]]

        def __init__(self, *, base: Policy = ..., seed: int = 0, **axes: Any) -> None: ...
        def __getattr__(self, axis: str) -> Any: ...

    def __post_init__(self) -> None:
        if not isinstance(self.base, Policy):
            raise InputError(f"The base of a grid is {self.base!r}; give a Policy.")
        if not isinstance(self.seed, Integral) or self.seed < 0:
            raise InputError(f"seed (--seed) is {self.seed!r}; give a whole number from 0.")
        object.__setattr__(self, "seed", int(self.seed))
        for name in (*POLICY_AXES, "density"):
            if (given := getattr(self, name)) is not None:
                values = dict.fromkeys(self._checked(name, v) for v in _listed(name, given))
                object.__setattr__(self, name, tuple(values))
        if (size := math.prod(map(len, self._axes().values()))) > MAX_POINTS:
            sizes = " × ".join(f"{len(v)} {n}" for n, v in self._axes().items() if len(v) > 1)
            raise too_many_points(f"The grid has {size:,} points ({sizes})")

    def __len__(self) -> int:
        return math.prod(map(len, self._axes().values()))

    def __iter__(self) -> Iterator[Point]:
        axes = self._axes()
        for values in itertools.product(*axes.values()):
            settings = dict(zip(axes, values, strict=True))
            density = settings.pop("density")
            for name in unread(settings.get("dispatch", self.base.dispatch)):
                if not SETTINGS[name].essential:
                    settings.pop(name, None)
            yield Point(replace(self.base, **settings), density)

    def _axes(self) -> dict[str, Any]:
        axes = {name: values for name in POLICY_AXES if (values := getattr(self, name))}
        return {"density": self.density or (1.0,), **axes}

    def _checked(self, name: str, value: Any) -> Any:
        if name != "density":
            return getattr(replace(self.base, **{"dispatch": "rolling", name: value}), name)
        if isinstance(value, bool) or not (isinstance(value, Real) and 0 < float(value) <= 1):
            raise InputError(
                f"density (--density) is {value!r}; give the share of the orders to keep, "
                "above 0 and at most 1."
            )
        return float(value)


def too_many_points(finding: str) -> InputError:
    return InputError(
        f"{finding}; the limit is {MAX_POINTS:,}. Take coarser steps, or vary fewer settings "
        "at once."
    )


def _listed(name: str, given: Any) -> list[Any]:
    if isinstance(given, str) or not isinstance(given, Iterable):
        return [given]
    values = list(itertools.islice(given, MAX_POINTS + 1))
    if len(values) > MAX_POINTS:
        raise too_many_points(f"The grid has too many values of {name}")
    if not values:
        raise InputError(f"The grid has no value of {name}; give at least one, or leave it out.")
    return values


def paper_grids(base: Policy | None = None) -> dict[str, Grid]:
    """The paper's sensitivity studies, by the setting that each examines."""
    base = base or Policy()
    patient = replace(base, pickup_delay=22.0)
    radii = (0.5, 1.0, 1.5, 2.0, 3.0, 4.0)
    return {
        "bundle_size": Grid(base=patient, batch=PAPER_BATCHES, max_bundle=range(1, 7)),
        "pickup_delay": Grid(base=base, batch=range(6, 21, 2), pickup_delay=range(10, 31, 4)),
        "radius": Grid(
            base=patient, max_bundle=(2, 4, 6), vendor_radius=(0, 0.5, 1), customer_radius=radii
        ),
        "density": Grid(base=patient, batch=PAPER_BATCHES, density=[n / 10 for n in range(1, 11)]),
    }
