"""The public names, their parameters and the flags, as plain values.

Public means listed in the `__all__` of one of `MODULES`.
"""

import dataclasses
import inspect
from importlib import import_module

MODULES = [
    "shareability",
    "shareability.law",
    "shareability.refined",
    "shareability.derivation",
    "shareability.pairing",
    "sim",
    "sim.sweeps",
    "sim.impact",
    "fits",
    "fits.popularity",
    "fits.plots",
]
OPERATORS = ("__call__", "__getitem__", "__iter__", "__len__", "__contains__")
PACKAGES = ("shareability", "sim", "fits")


def parameters(function):
    """In order, as `name` or `name=default`; `*` marks those that are given by name only."""
    found = []
    for parameter in inspect.signature(function).parameters.values():
        default = parameter.default
        plain = isinstance(default, bool | int | float | str | None)
        text = {parameter.KEYWORD_ONLY: "*", parameter.VAR_KEYWORD: "**"}.get(parameter.kind, "")
        text += "..." if parameter.kind == parameter.VAR_POSITIONAL else parameter.name
        if default is not parameter.empty:
            text += f"={default!r}" if plain else "=?"
        found.append(text)
    return found


def members(cls):
    """The fields, properties and methods that a class has from our own code."""
    ours = [base for base in cls.__mro__ if base.__module__.split(".")[0] in PACKAGES]
    names = {name for base in ours for name in vars(base)}
    if dataclasses.is_dataclass(cls):
        names |= {field.name for field in dataclasses.fields(cls)}
    return sorted(name for name in names if not name.startswith("_") or name in OPERATORS)


def python_names():
    """Each name with its parameters, or None if it is not called."""
    found = {}
    for module in map(import_module, MODULES):
        for name in sorted(module.__all__):
            path, value = f"{module.__name__}.{name}", getattr(module, name)
            is_class = inspect.isclass(value)
            made = is_class and not issubclass(value, BaseException)
            found[path] = parameters(value) if made or inspect.isfunction(value) else None
            for member in members(value) if is_class else ():
                held = getattr(value, member, None)
                is_method = inspect.isfunction(held) or inspect.ismethod(held)
                found[f"{path}.{member}"] = parameters(held) if is_method else None
    return found


def flags():
    """For each command, its options and arguments; `=` marks a value, and `!` a required one."""
    import typer

    from shareability_cli.app import app

    top = typer.main.get_command(app)
    return {
        name: sorted(
            (option if option.startswith("-") else "ARGUMENT")
            + ("" if getattr(parameter, "is_flag", False) else "=")
            + ("!" if parameter.required else "")
            for parameter in command.params
            for option in (*parameter.opts, *parameter.secondary_opts)
        )
        for name, command in {"shareability": top, **top.commands}.items()
    }
