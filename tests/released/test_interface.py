"""A program written against a release's names, parameters and flags still runs."""

import json
from pathlib import Path

import pytest

from tests.released import interface

RELEASES = sorted(Path(__file__).parent.glob("*.json"))
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)


def broken_calls(old, new):
    """What stops a call that suited the parameters `old` from meaning the same with `new`."""
    defaults = [dict(text.lstrip("*").partition("=")[::2] for text in each) for each in (old, new)]
    before, now = defaults
    order = [[text.partition("=")[0] for text in each if text[0] != "*"] for each in (old, new)]
    rest = [[text[2:] for text in each if text.startswith("**")] for each in (old, new)]
    faults = ["the order changed"] if order[0] != order[1][: len(order[0])] else []
    for name, default in before.items():
        if name not in now and not (name in rest[0] and rest[1]):
            faults.append(f"{name} is gone")
        elif default and name in now and not same_default(default, now[name]):
            faults.append(f"the default of {name} was {default}")
    added = [name for name in now if name not in (*before, *rest[1], "...")]
    return faults + [f"{name} is newly required" for name in added if not now[name]]


def same_default(old, new):
    """None may stand in for a default, so that a function can tell whether it was given."""
    return bool(new) and (old == new or "?" in (old, new) or new == "None")


@each_release
def test_released_names_take_the_released_arguments(release):
    now, faults = interface.python_names(), []
    for name, old in json.loads(release.read_bytes())["python"].items():
        if name not in now:
            faults.append(f"{name} is gone")
        elif (old is None) != (now[name] is None):
            faults.append(f"{name} changed between a value and a function")
        elif old is not None:
            faults += [f"{name}: {fault}" for fault in broken_calls(old, now[name])]
    assert not faults, "\n".join(faults)


@each_release
def test_released_commands_take_the_released_flags(release):
    now = interface.flags()
    for command, old in json.loads(release.read_bytes())["flags"].items():
        accepted = {flag.rstrip("!") for flag in now[command]}
        assert {flag.rstrip("!") for flag in old} <= accepted, command
        assert {flag for flag in now[command] if flag.endswith("!")} <= set(old), command


@pytest.mark.parametrize(
    ("new", "faults"),
    [
        (["a", "b=1", "*c=2"], []),
        (["a=0", "b=1", "c=2", "*d=3", "**more"], []),
        (["b=1", "a=0", "*c=2"], ["the order changed"]),
        (["a", "*b=1", "*c=2"], ["the order changed"]),
        (["a", "b=1"], ["c is gone"]),
        (["a", "b=5", "*c"], ["the default of b was 1", "the default of c was 2"]),
        (["a", "b=1", "*c=2", "*d"], ["d is newly required"]),
    ],
)
def test_a_break_is_told_from_an_addition(new, faults):
    assert broken_calls(["a", "b=1", "*c=2"], new) == faults
