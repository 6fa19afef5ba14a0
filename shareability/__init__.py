"""Closed forms for the driving that a few minutes of delivery patience save.

`MEDELLIN.predict(patience=[1, 5], dispatch="rolling")` needs no data; `preset` gives the public
cities, and `DUBAI` is the paper's. `Law` predicts a city from twelve numbers and `Sketch` from
three, and `compare_cities` sets cities side by side. `shareability.derivation` and
`shareability.symbols` hold the sympy side, and `shareability.refined` the law's long form; each
loads on first use.
"""

import warnings
from importlib import import_module
from typing import Any

import lazy_loader

from shareability import shadowing, spelling

# The names are in __init__.pyi. Each loads on first use, so that `--help` loads no NumPy.
_public, _, __all__ = lazy_loader.attach_stub(__name__, __file__)

_ELSEWHERE = {
    "fits": ("fit", "fit_city", "fit_popularity", "validate", "calibrate", "run_study"),
    "sim": ("read_orders", "simulate", "sweep", "Policy"),
}

for _message in filter(None, map(shadowing.hidden, ("sim", "fits"))):
    warnings.warn(_message, stacklevel=2)

# The theory is written in Greek letters, so programs that use it print them.
spelling.spell_on_stdout()


def __dir__() -> list[str]:
    public = import_module(f"{__name__}.presets").PUBLIC
    return sorted({*globals(), *__all__, "derivation", "symbols", *map(str.upper, public)})


def __getattr__(name: str) -> Any:
    if name in __all__:
        return _public(name)
    if name in ("derivation", "symbols", "law", "refined", "pairing"):
        return import_module(f"{__name__}.{name}")
    presets = import_module(f"{__name__}.presets") if name.isupper() else None
    if presets and name.lower() in ("public", *presets.PUBLIC):
        return presets.PUBLIC if name == "PUBLIC" else presets.preset(name)
    home = next((package for package, names in _ELSEWHERE.items() if name in names), None)
    remedy = f"; it is {home}.{name}, after `import {home}`" if home else ""
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}{remedy}")
