"""Options for the policy. Each is text, because a sweep takes a list where a run takes a value."""

import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from shareability_cli import lists
from shareability_cli.errors import UsageError
from shareability_cli.options.groups import flag, given, option

_LISTABLE = {"batch", "max_bundle", "pickup_delay", "vendor_radius", "customer_radius"}
_NAMED = {"bundler", "batch_on", "reposition", "dispatch", "route"}
_LISTABLE |= _NAMED - {"route"} | {"fleet", "delay_cost"}
_LISTABLE |= {"max_delay", "pickup_handover", "dropoff_handover", "ready_lead"}


def _option(name: str, metavar: str, text: str) -> Any:
    return option("Policy", name, metavar, text)


@dataclass(frozen=True)
class ModelOptions:
    """The settings that the theory shares with the simulator."""

    batch: Annotated[str | None, _option("--batch", "MIN", "Batch duration.")] = None
    max_bundle: Annotated[
        str | None, _option("--max-bundle", "K", "Most orders in a bundle, up to 8.")
    ] = None
    pickup_delay: Annotated[
        str | None,
        _option("--pickup-delay", "MIN", "Longest that a ready order may wait to be loaded."),
    ] = None
    prep: Annotated[
        str | None,
        _option(
            "--prep",
            "MIN",
            "Time from order to ready; in a simulation, `log` takes the log's ready times. "
            "[default: 5]",
        ),
    ] = None
    vendor_radius: Annotated[
        str | None,
        _option("--vendor-radius", "KM", "Farthest apart a bundle's vendors; 0 is one vendor."),
    ] = None
    customer_radius: Annotated[
        str | None,
        _option("--customer-radius", "KM", "Farthest apart a bundle's customers. [default: 2]"),
    ] = None

    def axes(self) -> dict[str, tuple[Any, ...]]:
        """The values of each setting that the user gave, by its name in `Policy`."""
        texts = {name: text for name, text in given(self).items() if isinstance(text, str)}
        axes = {name: _parse(name, text) for name, text in texts.items()}
        refuse_lists({name: axes[name] for name in axes if name not in _LISTABLE}, "")
        return axes


@dataclass(frozen=True)
class PolicyOptions(ModelOptions):
    max_delay: Annotated[
        str | None,
        _option(
            "--max-delay",
            "MIN",
            "Cap on a bundled order's forced delay; with --dispatch rolling, on each order's "
            "whole delay. [default: none]",
        ),
    ] = None
    bundler: Annotated[
        str | None,
        _option("--bundler", "NAME", "clique, the paper's, or savings. [default: clique]"),
    ] = None
    pickup_handover: Annotated[
        str | None,
        _option(
            "--pickup-handover",
            "MIN",
            "Time at a vendor, once for all the orders loaded there. [default: 0]",
        ),
    ] = None
    dropoff_handover: Annotated[
        str | None,
        _option(
            "--dropoff-handover",
            "MIN",
            "Time at a door, once for all the orders left there. [default: 0]",
        ),
    ] = None
    batch_on: Annotated[
        str | None,
        _option(
            "--batch-on",
            "WHEN",
            "An order joins a batch when it is `placed`, or nearly `ready`. [default: placed]",
        ),
    ] = None
    ready_lead: Annotated[
        str | None,
        _option(
            "--ready-lead",
            "MIN",
            "With --batch-on ready, how long before it is ready an order joins. [default: 5]",
        ),
    ] = None
    reposition: Annotated[
        str | None,
        _option(
            "--reposition",
            "RULE",
            "Where idle vehicles go: `paper`, back to the busiest vendors; `nearby`, only to a "
            "nearby vendor that is short of vehicles; or `none`. [default: paper]",
        ),
    ] = None
    return_beyond: Annotated[
        str | None,
        _option(
            "--return-beyond",
            "MIN",
            "A vehicle farther out than this returns at once. [default: 10]",
        ),
    ] = None
    return_after: Annotated[
        str | None,
        _option("--return-after", "MIN", "Any other returns after idling this long. [default: 10]"),
    ] = None
    return_share: Annotated[
        str | None,
        _option(
            "--return-share",
            "SHARE",
            "Vehicles return to the busiest vendors that take this share of the orders; 0 for "
            "no repositioning. [default: 0.5]",
        ),
    ] = None
    dispatch: Annotated[
        str | None,
        _option(
            "--dispatch",
            "NAME",
            "`batch`, the paper's, or `rolling`, which plans waiting orders afresh each minute. "
            "Unless you give them, rolling has no radii, and its pickup delay is --max-delay. "
            "[default: batch]",
        ),
    ] = None
    replan: Annotated[
        str | None, _option("--replan", "MIN", "Rolling: time between plans. [default: 1]")
    ] = None
    delay_cost: Annotated[
        str | None,
        _option(
            "--delay-cost",
            "KM",
            "Rolling: the driving that is worth sparing one order a minute. [default: 0.15]",
        ),
    ] = None
    route: Annotated[
        str | None,
        _option(
            "--route",
            "RULE",
            "Rolling: `mixed` allows pickups between drop-offs, and `pickups-first` "
            "does not. [default: mixed]",
        ),
    ] = None
    fleet: Annotated[
        str | None,
        _option(
            "--fleet",
            "N",
            "Number of couriers. No vehicle is added, and orders wait for a courier. "
            "[default: as many as needed]",
        ),
    ] = None
    give_up: Annotated[
        str | None,
        _option(
            "--give-up",
            "MIN",
            "With a real fleet, leave an order undelivered if it cannot arrive within "
            "this long of being placed. [default: never]",
        ),
    ] = None
    policy_file: Annotated[
        Path | None,
        _option("--policy", "FILE", "These settings in TOML. Options override the file."),
    ] = None

    def axes(self) -> dict[str, tuple[Any, ...]]:
        return self._from_file() | super().axes()

    def _from_file(self) -> dict[str, tuple[Any, ...]]:
        from sim.policy import Policy

        if self.policy_file is None:
            return {}
        checked = Policy.from_toml(self.policy_file)
        names = tomllib.loads(self.policy_file.read_text(encoding="utf-8-sig"))
        return {name: (getattr(checked, name),) for name in names}


def refuse_lists(axes: dict[str, tuple[Any, ...]], hint: str) -> dict[str, Any]:
    """The one value of each setting."""
    for name, values in axes.items():
        if len(values) > 1:
            raise UsageError(f"{flag(name)} has {len(values)} values; give it one.{hint}")
    return {name: values[0] for name, values in axes.items()}


def _parse(name: str, text: str) -> tuple[Any, ...]:
    words = [word.strip().lower() for word in text.split(",")]
    if name in _NAMED:
        return tuple(dict.fromkeys(words))
    if name == "max_bundle":
        return lists.whole_numbers(text, flag(name))
    if name == "prep" and words == ["log"]:
        return ("log",)
    numbers = lists.whole_numbers if name == "fleet" else lists.numbers
    if name in ("max_delay", "fleet", "give_up") and "none" in words:
        caps = ",".join(word for word in words if word != "none")
        return (None, *(numbers(caps, flag(name)) if caps else ()))
    return numbers(text, flag(name))
