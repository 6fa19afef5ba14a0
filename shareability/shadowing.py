"""Noticing a user's own sim.py or fits.py, which Python finds before our package of that name."""

import sys
from importlib.util import find_spec
from pathlib import Path


def hidden(name: str) -> str | None:
    """What happened and what to rename, if `import name` does not give our package."""
    if name in sys.modules:
        found = getattr(sys.modules[name], "__file__", None)
    else:
        found = getattr(find_spec(name), "origin", None)
    ours = Path(__file__).parents[1] / name / "__init__.py"
    if found is None or Path(found).resolve() == ours.resolve():
        return None
    own = Path(found).parent if Path(found).stem == "__init__" else Path(found)
    return (
        f"`import {name}` finds {own}, which hides shareability's own package `{name}`. Rename it, "
        f"say to my_{own.name}, and restart Python or the notebook's kernel."
    )
