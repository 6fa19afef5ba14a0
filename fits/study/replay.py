"""The options with which `shareability simulate` repeats a run."""

from collections.abc import Mapping
from typing import Any

from sim.policy import Policy
from sim.travel.straight import StraightLine

# Named even at their defaults, since a reader should see them.
_ALWAYS = {"max_bundle", "pickup_delay", "prep", "pickup_handover", "dropoff_handover"}


def policy_options(policy: Policy) -> list[str]:
    defaults = Policy().to_dict()
    always = _ALWAYS | {"batch", "reposition"}
    return _words({k: v for k, v in policy.to_dict().items() if k in always or v != defaults[k]})


def travel_options(travel: Mapping[str, Any]) -> list[str]:
    """For straight lines, from their description. Maps and traffic tables are files."""
    usual = StraightLine().describe()
    if travel.get("model") != usual["model"]:
        return []
    return _words({k: travel[k] for k in ("speed", "detour") if travel[k] != usual[k]})


def _words(settings: Mapping[str, Any]) -> list[str]:
    return [
        word
        for name, value in settings.items()
        for word in ("--" + name.replace("_", "-"), str(value).lower().removesuffix(".0"))
    ]
