"""A program written against a release's names, parameters and flags still runs."""

import pkgutil

import pytest

import sim
from shareability import DUBAI
from tests.released import interface
from tests.released.releases import each_release, stored

# Defaults that became None, so that a function can tell whether a value was given. Each has a test
# below, or the reason why the result rightly changed.
NOW_NONE = {
    "shareability.City.marginal_gain": {"model"},
    "shareability.City.patience_for": {"model"},
    "shareability.City.predict": {"model"},
    # A correction: motorcycles were routed as cars. See docs/upgrading.md.
    "sim.open_roads": {"profile"},
}


def broken_calls(old, new, now_none=()):
    """What stops a call that suited the parameters `old` from meaning the same with `new`."""
    defaults = [dict(text.lstrip("*").partition("=")[::2] for text in each) for each in (old, new)]
    before, now = defaults
    order = [[text.partition("=")[0] for text in each if text[0] != "*"] for each in (old, new)]
    rest = [[text[2:] for text in each if text.startswith("**")] for each in (old, new)]
    faults = ["the order changed"] if order[0] != order[1][: len(order[0])] else []
    for name, default in before.items():
        if name not in now and not (name in rest[0] and rest[1]):
            faults.append(f"{name} is gone")
        elif default and name in now:
            allowed = {default, "None"} if name in now_none else {default}
            if now[name] not in allowed:
                faults.append(f"the default of {name} was {default}")
    added = [name for name in now if name not in (*before, *rest[1], "...")]
    return faults + [f"{name} is newly required" for name in added if not now[name]]


@each_release
def test_released_names_take_the_released_arguments(release):
    now, faults = interface.python_names(), []
    for name, old in stored(release, "interface")["python"].items():
        if name not in now:
            faults.append(f"{name} is gone")
        elif (old is None) != (now[name] is None):
            faults.append(f"{name} changed between a value and a function")
        elif old is not None:
            broken = broken_calls(old, now[name], NOW_NONE.get(name, ()))
            faults += [f"{name}: {fault}" for fault in broken]
    assert not faults, "\n".join(faults)


@each_release
def test_released_commands_take_the_released_flags(release):
    now = interface.flags()
    for command, old in stored(release, "interface")["flags"].items():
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
        (["a", "b=None", "*c=?"], ["the default of b was 1", "the default of c was 2"]),
        (["a", "b=1", "*c=2", "*d"], ["d is newly required"]),
    ],
)
def test_a_break_is_told_from_an_addition(new, faults):
    assert broken_calls(["a", "b=1", "*c=2"], new) == faults


def test_with_no_model_named_a_city_still_uses_the_papers():
    assert DUBAI.predict(patience=5).rows() == DUBAI.predict(patience=5, model="paper").rows()
    assert DUBAI.marginal_gain(5) == DUBAI.marginal_gain(5, model="paper")
    assert DUBAI.patience_for(0.2) == DUBAI.patience_for(0.2, model="paper")


@each_release
def test_the_default_policy_holds_the_released_values(release):
    policy = sim.Policy()
    for parameter in stored(release, "interface")["python"]["sim.Policy"]:
        name, _, default = parameter.lstrip("*").partition("=")
        assert repr(getattr(policy, name)) == default, name


@pytest.mark.parametrize(
    "path",
    ["shareability_cli.main", "shareability_cli.report.write_report", "sim.folders.replacing"],
)
def test_what_a_released_manual_names_by_its_path_is_still_there(path):
    assert callable(pkgutil.resolve_name(path))
