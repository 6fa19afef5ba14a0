"""Options for the policy, made from the tables of settings of the simulator and the theory.

Each is text, because a sweep takes a list where a run takes a value.
"""

import re
import tomllib
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, TypeVar

from shareability.settings import SETTINGS as MODEL_SETTINGS
from shareability_cli import lists
from shareability_cli.errors import UsageError
from shareability_cli.options.groups import flag, given, option
from sim.policy import SETTINGS, Number, Policy, meaning

Group = TypeVar("Group", bound=type)
_ONLY = {"batch": " Batches only.", "rolling": " Rolling dispatch only.", None: ""}


def with_settings(names: Iterable[str] = (), **defaults: str) -> Callable[[Group], Group]:
    """Give a group of options a field for each of these settings. Put it under `@dataclass`.

    `defaults` are what `--help` says, for a command whose defaults are not those of `Policy`.
    """

    def add(group: Group) -> Group:
        added = {}
        for name in (*names, *defaults):
            setting = SETTINGS[name]
            if setting.values is not None:
                usual = setting.unset or str(setting.default).removesuffix(".0")
                text = re.sub(r"`(\w+)`", lambda named: flag(named[1]), meaning(name))
                text += f" [default: {defaults.get(name, usual)}]"
                flagged = option("Policy", flag(name), setting.values.metavar, text)
                added[name] = Annotated[str | None, flagged]
                setattr(group, name, None)
        group.__annotations__ = added | group.__annotations__
        return group

    return add


def _with_model_settings(group: Group) -> Group:
    """Give a group of options a field for each of the theory's settings that has a flag."""
    added = {}
    for name, setting in MODEL_SETTINGS.items():
        if setting.metavar:
            usual = str(setting.default).removesuffix(".0")
            if setting.rolling is not None and setting.dispatch is None:
                usual += f", or {str(setting.rolling).removesuffix('.0')} with rolling dispatch"
            text = f"{setting.help}{_ONLY[setting.dispatch]} [default: {usual}]"
            added[name] = Annotated[str | None, option("Policy", flag(name), setting.metavar, text)]
            setattr(group, name, None)
    group.__annotations__ = added | group.__annotations__
    return group


@dataclass(frozen=True)
@_with_model_settings
class ModelOptions:
    """The theory's settings."""

    batch: Annotated[
        str | None, option("Policy", "--batch", "LIST", "Batch durations, in place of --patience.")
    ] = None
    return_share: Annotated[
        str | None, option("Policy", "--return-share", "SHARE", "0.5, or 0 for no repositioning.")
    ] = None

    def axes(self) -> dict[str, tuple[Any, ...]]:
        """The values of each setting that the user gave, by its name."""
        texts = {name: text for name, text in given(self).items() if isinstance(text, str)}
        return {
            n: _parse(n, t) if n in SETTINGS else lists.numbers(t, flag(n))
            for n, t in texts.items()
        }


@dataclass(frozen=True)
@with_settings(SETTINGS)
class PolicyOptions:
    """An option for each setting of `Policy`, and one for a file of them."""

    policy_file: Annotated[
        Path | None,
        option(
            "Policy",
            "--policy",
            "FILE",
            "Read these settings from a TOML file. Options override the file.",
        ),
    ] = None

    def axes(self) -> dict[str, tuple[Any, ...]]:
        """The values of each setting that the user gave, by its name in `Policy`."""
        texts = {name: str(text) for name, text in given(self).items() if name in SETTINGS}
        axes = {name: _parse(name, text) for name, text in texts.items()}
        refuse_lists({name: axes[name] for name in axes if SETTINGS[name].axis is None}, "")
        return self._from_file() | axes

    def _from_file(self) -> dict[str, tuple[Any, ...]]:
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
    values = SETTINGS[name].values
    if not isinstance(values, Number) or words == [values.word]:
        return tuple(dict.fromkeys(words))
    numbers = lists.whole_numbers if values.whole else lists.numbers
    if SETTINGS[name].default is None and "none" in words:
        rest = ",".join(word for word in words if word != "none")
        return (None, *(numbers(rest, flag(name)) if rest else ()))
    return numbers(text, flag(name))
