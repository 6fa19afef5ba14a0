"""Noticing a user's own fits.py. Their `import fits` runs none of our code, so we speak first."""

import sys
import warnings
from importlib.util import find_spec
from pathlib import Path


def warn_of_own_fits() -> None:
    """Say what to rename, unless the theory, which checks the same on import, has said it."""
    if "shareability" in sys.modules:
        return
    if "fits" in sys.modules:
        found = getattr(sys.modules["fits"], "__file__", None)
    else:
        found = getattr(find_spec("fits"), "origin", None)
    ours = Path(__file__).parents[1] / "fits" / "__init__.py"
    if found and Path(found).resolve() != ours.resolve():
        own = Path(found).parent if Path(found).stem == "__init__" else Path(found)
        warnings.warn(
            f"`import fits` finds {own}, which hides shareability's own package `fits`. Rename it, "
            f"say to my_{own.name}, and restart Python or the notebook's kernel.",
            stacklevel=3,
        )
