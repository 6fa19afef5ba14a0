"""The settings that a search may change, and the values that each may take."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np

from sim.arrays import Floats
from sim.policy import DAY_MIN, SETTINGS, Choice, Policy

Settings = dict[str, Any]
Choices = dict[str, tuple[Any, ...]]

_MINUTES = (*(n / 2 for n in range(2, 33)), *range(17, 31), *range(32, 61, 2), *range(65, 181, 5))
# Each about a seventh more than the last, from 0.01 to 3 km for a minute.
_DELAY_COSTS = tuple(float(f"{0.01 * 1.14**n:.2g}") for n in range(45))
# For each setting, its values in order, and how many of them make a step that can be measured.
_LADDERS: dict[str, tuple[tuple[float, ...], int]] = {
    "batch": (_MINUTES, 5),
    "slack": ((*(n / 2 for n in range(2, 21)), *range(11, 21), 25, 30, 40), 3),
    "max_delay": ((*(n / 2 for n in range(1, 25)), *range(13, 31), *range(32, 181, 4)), 3),
    "delay_cost": (_DELAY_COSTS, 4),
    "ready_lead": ((3, 5, 6, 8, 10, 12, 15, 20, 25), 2),
    "vendor_radius": ((0, 0.25, 0.5, 0.75, 1, 1.5, 2, 3), 1),
    "customer_radius": ((1, 1.5, 2, 3, 4, 6), 1),
}
CHOICES = {n: s.values.names for n, s in SETTINGS.items() if isinstance(s.values, Choice)}
_OF_BATCHES = {"batch", "bundler", "ready_lead"}
_OF_ROLLING = {"delay_cost", "replan", "route"}
_RETURNS = {"return_share", "return_beyond", "return_after"}


@dataclass(frozen=True)
class Space:
    """Each setting's values, in order, and those to start from.

    Attributes:
        ladders: `slack` stands for the pickup delay. It is the time that a batch's first order has
            left when the batch closes, which keeps its meaning as the batch grows.
        notice: The minutes from an order's joining a batch to its being ready, for `slack`.
    """

    base: Policy
    ladders: Choices
    start: Settings
    notice: float

    @cached_property
    def scales(self) -> list[str]:
        """The settings that are numbers, and have more than one value."""
        varied = (name for name, values in self.ladders.items() if len(values) > 1)
        return [name for name in varied if all(isinstance(v, Real) for v in self.ladders[name])]

    @property
    def options(self) -> list[str]:
        """The other settings, but for the bundler."""
        return [name for name in self.ladders if name not in (*self.scales, "bundler")]

    @cached_property
    def strides(self) -> Floats:
        """The rungs that make a step. In a user's own short list, each rung does."""
        usual = (_LADDERS.get(name, ((), 1))[1] for name in self.scales)
        pairs = zip(self.scales, usual, strict=True)
        return np.array([n if len(self.ladders[name]) > 3 * n else 1 for name, n in pairs])

    def policy(self, settings: Settings) -> Policy:
        values = dict(settings)
        if values.get("batch_on") == "placed" and "ready_lead" in values:
            del values["ready_lead"]
        if (slack := values.pop("slack", None)) is not None:
            values["pickup_delay"] = min(max(values["batch"] - self.notice, 0) + slack, DAY_MIN)
        return replace(self.base, **values)

    def point(self, settings: Settings, dials: Settings) -> "Space":
        """A space of only `settings`, but with the values in `dials` of those that spend delay."""
        turned = {"batch"} if self.base.dispatch == "batch" else {"delay_cost", "max_delay"}
        turned &= set(self.scales)
        only = settings | {name: _closest(self.ladders[name], dials[name]) for name in turned}
        return replace(self, ladders={name: (value,) for name, value in only.items()}, start=only)

    def position(self, settings: Settings) -> Floats:
        """Where the `scales` stand on their ladders, in strides."""
        return np.array([self._rung(settings, name) for name in self.scales]) / self.strides

    def at(self, settings: Settings, rungs: Iterable[int]) -> Settings:
        pairs = zip(self.scales, rungs, strict=True)
        return settings | {name: self.ladders[name][rung] for name, rung in pairs}

    def stride(self, settings: Settings, name: str) -> Settings:
        """One stride down that setting's ladder, or up if it is too near the foot."""
        rung, stride = self._rung(settings, name), int(self.strides[self.scales.index(name)])
        return settings | {name: self.ladders[name][rung + (-stride if rung >= stride else stride)]}

    def rungs_near(self, settings: Settings, radius: float) -> list[range]:
        """For each of the `scales`, the rungs within `radius` strides, and at least the next."""
        near = []
        for name, stride in zip(self.scales, self.strides, strict=True):
            rung, reach = self._rung(settings, name), max(int(radius * stride), 1)
            near.append(range(max(rung - reach, 0), min(rung + reach + 1, len(self.ladders[name]))))
        return near

    def _rung(self, settings: Settings, name: str) -> int:
        return self.ladders[name].index(settings[name])


def spaces(base: Policy, given: Choices, prep: float, budget: float) -> list[Space]:
    """A space for each dispatcher to try, for orders that nearly all take `prep` minutes or more.

    A setting that is `given` keeps to those values.
    """
    dispatchers = given.get("dispatch", CHOICES["dispatch"])
    if "dispatch" not in given and given.keys() & _OF_BATCHES:
        dispatchers = ("batch",)
    elif "dispatch" not in given and given.keys() & _OF_ROLLING:
        dispatchers = ("rolling",)
    makers = {"batch": _batches, "rolling": _rolling}
    found = []
    for dispatch in dispatchers:
        start = makers[dispatch](base, given, budget)
        if not given.keys() & _RETURNS:
            start["reposition"] = "none"
        ladders: Choices = {name: CHOICES.get(name) or _LADDERS[name][0] for name in start}
        if dispatch == "rolling":
            # It batches nothing, and `batch_on` chooses only its baseline, the leaner one.
            ladders |= {name: (start[name],) for name in start.keys() & {"batch_on"}}
            ladders["max_delay"] = tuple(v for v in ladders["max_delay"] if v <= 15 + 3 * budget)
        foreign = {"dispatch"} | (_OF_ROLLING if dispatch == "batch" else _OF_BATCHES)
        ladders |= {name: _ordered(given[name]) for name in given if name not in foreign}
        first = {name: _closest(values, start.get(name)) for name, values in ladders.items()}
        lead = (
            first.get("ready_lead", base.ready_lead) if first.get("batch_on") == "ready" else prep
        )
        notice = round(2 * min(prep, lead)) / 2
        found.append(Space(replace(base, dispatch=dispatch), ladders, first, notice))
    return found


def _batches(base: Policy, given: Choices, budget: float) -> Settings:
    """The settings to search under the paper's dispatcher, at the values to start from."""
    # Half a batch is the mean wait, of which the preparation hides some.
    start: Settings = {"batch": 4 + 1.5 * budget}
    if "pickup_delay" not in given:
        start["slack"] = 5 + min(budget, 1)
    if _slow_to_prepare(base):
        start["batch_on"] = "ready"
    if "ready" in given.get("batch_on", start.values()):
        start["ready_lead"] = 10
    if given.get("max_bundle") != (1,):
        start |= {"vendor_radius": 1.5, "customer_radius": 4, "bundler": "clique"}
        # A cap on each order's delay pays only where there is no time for detours.
        start |= {"max_delay": 6} if budget < 1 else {}
    return start


def _rolling(base: Policy, _given: Choices, budget: float) -> Settings:
    """The same under rolling dispatch, which needs no radii."""
    start: Settings = {"delay_cost": 0.27 / (1 + budget / 10), "max_delay": 9 + 1.8 * budget}
    return start | ({"batch_on": "ready"} if _slow_to_prepare(base) else {})


def _slow_to_prepare(base: Policy) -> bool:
    return base.prep == "log" or base.prep > base.ready_lead


def _ordered(values: tuple[Any, ...]) -> tuple[Any, ...]:
    return tuple(sorted(values, key=lambda value: (value is None, value)))


def _closest(values: tuple[Any, ...], wanted: Any) -> Any:
    if wanted in values:
        return wanted
    if isinstance(wanted, int | float) and None not in values:
        return min(values, key=lambda value: abs(value - wanted))
    return values[-1]
