"""Runs the tutorials, and keeps what they print and draw: `python -m docs.tools.tutorials`.

A `text` block that follows a `python` block holds that block's output.
"""

import contextlib
import io
import re
import shutil
import tempfile
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt

PAGES = sorted((Path(__file__).resolve().parents[1] / "tutorials").glob("*.md"))
CELL = re.compile(r"(^```python\n(.*?)^```\n)(\n```text\n.*?^```\n)?", re.MULTILINE | re.DOTALL)


def run(page: Path) -> str:
    """The page with fresh output. Its code writes its files to the working directory."""
    namespace: dict[str, Any] = {"__name__": "__main__"}

    def refreshed(cell: re.Match[str]) -> str:
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            exec(compile(cell[2], str(page), "exec"), namespace)
        return cell[1] + (f"\n```text\n{printed.getvalue()}```\n" if cell[3] else "")

    return CELL.sub(refreshed, page.read_text(encoding="utf-8"))


def main() -> None:
    plt.switch_backend("agg")
    for page in PAGES:
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            page.write_text(run(page), encoding="utf-8")
            shutil.copy(f"{page.stem}.png", page.parent)


if __name__ == "__main__":
    main()
