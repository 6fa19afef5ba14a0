"""A trust-region search, guided by planes fitted through the runs so far.

SciPy's derivative-free methods interpolate, so the noise of a simulated day misleads them, and
they cannot carry slopes learnt with the quick bundler over to the slow one. Regression does both.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from sim.arrays import Floats
from sim.orders.table import Orders
from sim.search.space import Settings, Space
from sim.search.trials import Goal, Runs, Simulate, Trial, Trials

Seen = Sequence[tuple[Settings, Floats]]

# What breaking a limit costs at first, as a share of the objective: for each minute over the budget
# or unit of `Trial.haste`, and for breaking it at all.
_PENALTY = 0.15
_BREACH = 0.03
# Aim this far inside the limits, since the planes are not exact.
_MARGIN = 0.04
# A step must promise this share of the objective to be worth a run.
_LEAST_GAIN = 0.001
_WORTH_A_LONG_RUN = 0.005
# Minutes from the budget within which a start is near, and within which the budget counts as spent.
_NEAR_MIN, _SPENT_MIN = 1.0, 0.35
_SCOUTING_STEPS, _FINAL_STEPS, _THOROUGH_STEPS, _REPAIR_STEPS = 8, 2, 12, 5


@dataclass(frozen=True)
class Lead:
    """Where a search ended, what each setting gave on the way, and the runs made or known."""

    space: Space
    best: Settings
    seen: Seen
    trial: Trial
    runs: Runs
    short_runs: Runs = field(default_factory=dict)


def climb(
    orders: Orders, *, goal: Goal, space: Space, simulate: Simulate, known: Runs, thorough: bool
) -> Lead:
    """Search `space` from its start.

    The quick bundler scouts, and the one that saves more has the last runs: a few, or more if the
    search is `thorough`.
    """
    walk = _Walk(Trials(orders, simulate, goal, known), space)
    if space.base.dispatch == "rolling" and not thorough:
        # Every run is slow, so take the slopes, and move only if the start is far off.
        probed = walk.probe(space.start)
        near = abs(walk.lead(space.start).trial.overrun) < _NEAR_MIN
        best = space.start if near else walk.repair(walk.descend(probed, _FINAL_STEPS + 1, 1.5))
        # Repositioning seldom pays but in vehicles.
        return walk.lead(walk.choose(best) if goal.objective in ("fleet", "cost") else best)
    # With no bundling there is little to gain.
    scouting = _SCOUTING_STEPS if space.policy(space.start).max_bundle > 1 else _FINAL_STEPS
    best = walk.choose(walk.repair(walk.descend(walk.probe(space.start), scouting, 1.5)))
    best |= {name: space.ladders[name][-1] for name in space.ladders.keys() & {"bundler"}}
    steps = _THOROUGH_STEPS if thorough else _FINAL_STEPS
    return walk.lead(walk.repair(walk.descend(best, steps, radius=1.0)))


def follow(orders: Orders, *, goal: Goal, lead: Lead, simulate: Simulate, known: Runs) -> Lead:
    """Carry a search over to more orders, with the slopes that it learnt."""
    walk = _Walk(Trials(orders, simulate, goal, known), lead.space, lead.seen)
    first = walk.lead(lead.best)
    if first.trial.allowed and first.trial.overrun > -_SPENT_MIN:
        return first
    best = walk.descend(lead.best, _FINAL_STEPS, radius=1.0, least_gain=_WORTH_A_LONG_RUN)
    return walk.lead(walk.repair(best))


def search(
    orders: Orders,
    *,
    scouted: Orders | None,
    goal: Goal,
    space: Space,
    simulate: Simulate,
    known: Runs,
    thorough: bool,
) -> Lead:
    """`climb`, in short runs on `scouted` if that is given, and then `follow` on `orders`."""
    start = partial(climb, goal=goal, space=space, simulate=simulate, thorough=thorough)
    lead = start(orders, known=known) if scouted is None else start(scouted, known={})
    if scouted is None and (thorough or space.base.dispatch == "batch"):
        return lead
    if scouted is None:
        return follow(orders, goal=goal, lead=lead, simulate=simulate, known=lead.runs)
    settled = follow(orders, goal=goal, lead=lead, simulate=simulate, known=known)
    return replace(settled, short_runs=lead.runs)


class _Walk:
    def __init__(self, trials: Trials, space: Space, earlier: Seen = ()) -> None:
        self._trials, self._space, self._earlier = trials, space, earlier
        self._seen: list[tuple[Settings, Floats]] = []
        self._penalty = _PENALTY

    def lead(self, best: Settings) -> Lead:
        trial = self._trials(self._space.policy(best))
        return Lead(self._space, best, self._earlier or self._seen, trial, self._trials.runs)

    def merit(self, settings: Settings) -> float:
        """The logarithm of the objective, with penalties for the limits broken."""
        outcome = self._outcome(settings)
        return float(self._penalised(outcome)) + self._penalty * _BREACH * self._breaks(settings)

    def probe(self, start: Settings) -> Settings:
        """Move each setting by one stride, to learn its slope, and keep the moves that help."""
        for name in self._space.scales:
            start = min((start, self._space.stride(start, name)), key=self.merit)
        return start

    def choose(self, best: Settings) -> Settings:
        """Try each value of the settings that are no numbers."""
        for name in self._space.options:
            best = min((best | {name: one} for one in self._space.ladders[name]), key=self.merit)
        return best

    def descend(
        self, best: Settings, steps: int, radius: float, least_gain: float = _LEAST_GAIN
    ) -> Settings:
        """Run the most promising setting within `radius` strides of the best, and repeat."""
        for _ in range(steps):
            if (proposed := self._most_promising(best, radius, least_gain)) is None:
                break
            if self.merit(proposed) < self.merit(best):
                best = proposed
            else:
                radius = max(0.7 * radius, 0.35)
        return best

    def repair(self, best: Settings) -> Settings:
        """Raise the penalties until the best setting keeps the limits."""
        for _ in range(_REPAIR_STEPS):
            if not self._breaks(best):
                break
            self._penalty *= 2
            best = self.descend(best, 1, radius=1.0)
        self._penalty = _PENALTY
        return best

    def _breaks(self, settings: Settings) -> bool:
        return bool((self._outcome(settings)[1:] > 0).any())

    def _penalised(self, outcomes: Floats) -> Floats:
        return outcomes[..., 0] + self._penalty * np.maximum(outcomes[..., 1:], 0).sum(axis=-1)

    def _most_promising(self, best: Settings, radius: float, gain: float) -> Settings | None:
        space, bar = self._space, self.merit(best) - gain
        if not space.scales:
            return None
        rungs = np.array(list(itertools.product(*space.rungs_near(best, radius))))
        moves = rungs / space.strides - space.position(best)
        expected = self._outcome(best) + moves @ self._slopes(best) + (0, _MARGIN, _MARGIN)
        # Of moves that promise alike, the shortest is the likeliest to deliver.
        merits = self._penalised(expected) + _LEAST_GAIN * np.abs(moves).sum(axis=1)
        for index in merits.argsort(kind="stable"):
            if merits[index] >= bar:
                break
            proposed = space.at(best, rungs[index])
            if space.policy(proposed) not in self._trials.runs:
                return proposed
        return None

    def _slopes(self, centre: Settings) -> Floats:
        """Of each outcome, by least squares with near runs weighted most.

        Runs with another bundler or rule, and those of an earlier search, count too, each kind with
        a level of its own.
        """
        space, seen = self._space, [*self._seen, *self._earlier]
        moves = np.array([space.position(one) for one, _ in seen]) - space.position(centre)
        kinds = [
            (index < len(self._seen), *(v for k, v in one.items() if k not in space.scales))
            for index, (one, _) in enumerate(seen)
        ]
        levels = np.array([[kind == other for other in dict.fromkeys(kinds)] for kind in kinds])
        weights = 1 / (0.25 + (moves**2).sum(axis=1, keepdims=True))
        outcomes = np.array([outcome for _, outcome in seen])
        fitted = np.linalg.lstsq(weights * np.hstack([moves, levels]), weights * outcomes)[0]
        return np.asarray(fitted[: len(space.scales)])

    def _outcome(self, settings: Settings) -> Floats:
        """The logarithm of the objective, and how far each of the two limits is broken."""
        for one, outcome in self._seen:
            if one == settings:
                return outcome
        trial = self._trials(self._space.policy(settings))
        outcome = np.array([math.log(max(trial.value, 1e-9)), trial.overrun, trial.haste])
        self._seen.append((settings, outcome))
        return outcome
