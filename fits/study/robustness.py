"""How far the answer's saving moves when the assumed handovers and speed are wrong."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

from fits.study.frictions import HANDOVER_MIN
from fits.study.runs import Run
from sim.impact import Impact
from sim.policy import DAY_MIN, Policy
from sim.sweeps.rows import Row, measures, settings_of
from sim.totals import Totals
from sim.travel.faster import Faster
from sim.travel.model import Travel

HANDOVER_FACTORS = (0.5, 2.0)
SPEED_FACTORS = (0.75, 1.25)


@dataclass(frozen=True)
class Case:
    """The answer and its baseline, as they are or both with one assumption changed."""

    varied: str
    answer: Run
    baseline: Run
    speed_factor: float = 1.0

    @classmethod
    def around(cls, answer: Policy, baseline: Policy, travel: Travel) -> list[Self]:
        minutes = {name: getattr(answer, name) for name in HANDOVER_MIN}
        cases = [cls("nothing", Run(answer), Run(baseline))]
        for factor in HANDOVER_FACTORS:
            usual = minutes if any(minutes.values()) else HANDOVER_MIN
            changed: dict[str, Any] = {
                name: min(factor * value, DAY_MIN) for name, value in usual.items()
            }
            runs = (Run(replace(policy, **changed)) for policy in (answer, baseline))
            cases.append(cls("handover", next(runs), next(runs)))
        for factor in SPEED_FACTORS:
            faster = Faster(travel, factor)
            cases.append(cls("speed", Run(answer, 1.0, faster), Run(baseline, 1.0, faster), factor))
        return cases

    def row(self, totals: Mapping[Run, Totals], impact: Impact) -> Row:
        policy = self.answer.policy
        vehicle = impact.vehicle if policy.max_bundle > 1 else impact.vehicle_before
        return (
            {"varied": self.varied, "speed_factor": self.speed_factor}
            | settings_of(policy)
            | measures(totals[self.answer], totals[self.baseline], impact, vehicle)
        )
