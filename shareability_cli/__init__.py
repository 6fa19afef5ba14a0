"""The `shareability` command and the HTML report.

Commands import the science inside their bodies, so that `--help` loads none of it.
"""

from shareability_cli.app import main

__all__ = ["main"]
