"""The options with which `shareability simulate` repeats a run."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from sim.policy import Policy
from sim.travel.straight import StraightLine

# Named even at their defaults, since a reader should see them.
_ALWAYS = {"max_bundle", "prep", "pickup_handover", "dropoff_handover", "reposition"}
_MAIN = {"batch": {"batch", "pickup_delay"}, "rolling": {"dispatch", "delay_cost", "max_delay"}}


def policy_options(policy: Policy) -> list[str]:
    """All but the couriers, who are in a file."""
    usual = Policy(dispatch=policy.dispatch, max_delay=policy.max_delay).to_dict()
    usual["max_delay"] = None
    always, settings = _ALWAYS | _MAIN[policy.dispatch], replace(policy, couriers=None).to_dict()
    return _words(
        {k: v for k, v in settings.items() if (k in always and v is not None) or v != usual.get(k)}
    )


def travel_options(travel: Mapping[str, Any], speed_factor: float = 1.0) -> list[str]:
    """For straight lines, from their description. Maps and traffic tables are files."""
    usual = StraightLine().describe()
    if travel.get("model") != usual["model"]:
        return []
    travel = {**travel, "speed": travel["speed"] * speed_factor}
    return _words({k: travel[k] for k in ("speed", "detour") if travel[k] != usual[k]})


def _words(settings: Mapping[str, Any]) -> list[str]:
    return [
        word
        for name, value in settings.items()
        for word in ("--" + name.replace("_", "-"), str(value).lower().removesuffix(".0"))
    ]
