"""The `shareability` command and the HTML report.

Commands import the science inside their bodies, so that `--help` loads none of it.
"""

import atexit
import gc
from collections.abc import Sequence

__all__ = ["main"]


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command line and return its exit code: 0, or 2 for a mistake in options or input."""
    if argv is None:
        # The process is ours. Searching its libraries for garbage, as they load and again at the
        # exit, would take a fifth of a short run.
        gc.set_threshold(100_000)
        atexit.register(gc.freeze)
    from shareability_cli import app

    return app.main(argv)
