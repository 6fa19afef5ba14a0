"""The law under the study's frictions, with simulated runs to hold it against."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

from fits.study.conditions import Conditions
from fits.study.runs import Run
from fits.study.sensitivity import Variations
from shareability import City, ExtrapolationWarning, TheoryError, symbols
from shareability.law.policy import ModelPolicy
from shareability.law.setting import SLOT_MIN
from sim.impact import Activity, Impact
from sim.impact.footprint import saving
from sim.sweeps.rows import Row
from sim.totals import Totals

_SETTINGS = (
    "vendor_radius customer_radius prep pickup_delay pickup_handover dropoff_handover batch_on "
    "ready_lead reposition"
)


@dataclass(frozen=True)
class WhatIf:
    """`city.predict(model="law", **options)` gives the curves that the report's sliders draw.

    Attributes:
        inputs: The law's numbers and those options, as its generated formulas take them.
        points: Simulated means for a day. The saving is against the law's own baseline.
    """

    options: Mapping[str, Any]
    inputs: Mapping[str, Any]
    points: tuple[Row, ...]

    @classmethod
    def of(
        cls,
        city: City,
        variations: Variations,
        totals: Mapping[Run, Totals],
        conditions: Conditions,
        impact: Impact,
    ) -> Self | None:
        """None if the log is too small for the law, or the settings are beyond it."""
        policy = variations.by_size[0].policy
        options: dict[str, Any] = {name: policy.to_dict()[name] for name in _SETTINGS.split()} | {
            "reposition": policy.reposition if policy.repositions else "none",
            "speed": conditions.speed,
            "detour": conditions.detour,
            "co2_g_per_km": 1000 * impact.footprint(Activity(1, 0, 0)).co2_kg_per_day,
            "co2_g_per_day": 1000 * impact.footprint(Activity(0, 1, 1)).co2_kg_per_day,
        }
        if city.profile is None:
            return None
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", ExtrapolationWarning)
                values = city.substitutions("law", **options)
        except TheoryError:
            return None
        named = vars(symbols).items()
        inputs = {name: values[s] for name, s in named if s.__hash__ and s in values}
        prep = {name: inputs[name] for name in ("prep", "prep_spread")}
        inputs = {"slot_min": SLOT_MIN} | inputs | ModelPolicy.of(options | prep).inputs()
        runs = dict.fromkeys((*variations.by_size, *variations.by_density))
        points = (_point(run, variations, totals, impact) for run in runs if run in totals)
        return cls(options, inputs, tuple(points))


def _point(run: Run, variations: Variations, totals: Mapping[Run, Totals], impact: Impact) -> Row:
    found, before = totals[run], totals[variations.prompt(run.density)]
    day = Activity(found.total_km / found.days, found.mean_fleet, found.mean_fleet)
    return {
        "volume": run.density,
        "max_bundle": run.policy.max_bundle,
        "patience_min": found.patience_min,
        "saved_global": saving(found.total_km, before.total_km),
        "fleet": found.mean_fleet,
        "co2_kg": impact.footprint(day).co2_kg_per_day,
    }
