"""The `shareability` command and the HTML report.

Commands import the science inside their bodies, so that `--help` loads none of it.
"""

import atexit
import gc
import signal
import sys
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path

__all__ = ["main"]


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command line and return its exit code: 0, or 2 for a mistake in options or input."""
    if argv is None:
        # The process is ours. Searching its libraries for garbage, as they load and again at the
        # exit, would take a fifth of a short run.
        gc.set_threshold(100_000)
        atexit.register(gc.freeze)
    for name in ("shareability", "sim", "fits"):
        found = Path(getattr(find_spec(name), "origin", None) or name)
        if found.resolve() != (Path(__file__).parents[1] / name / "__init__.py").resolve():
            own = found.parent if found.stem == "__init__" else found
            sys.stderr.write(
                f"Error: {own} hides shareability's own package `{name}`. Rename it, say to "
                f"my_{own.name}, or take its folder off Python's path.\n"
            )
            return 2
    try:
        from shareability_cli import app
    except KeyboardInterrupt:  # from here on, `app` sees to it
        raise SystemExit(128 + signal.SIGINT) from None
    return app.main(argv)
