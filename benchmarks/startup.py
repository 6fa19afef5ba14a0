"""Whole-process times of the command, and what the first run spends on compiling.

Run: python -m benchmarks.startup

Times are processor seconds. Python's bytecode is kept between runs, as it is after an install.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median

COMMAND = ("-m", "shareability_cli")
IMPORTS = ("-c", "import pandas, numba, scipy.optimize")


def seconds(words: tuple[str | Path, ...], folder: str) -> float:
    settings = {"NUMBA_CACHE_DIR": folder, "PYTHONPYCACHEPREFIX": folder}
    environment = os.environ | settings | {"PYTHONDONTWRITEBYTECODE": ""}
    before = os.times()
    subprocess.run((sys.executable, *words), check=True, capture_output=True, env=environment)
    after = os.times()
    return sum(after[2:4]) - sum(before[2:4])


def show(name: str, words: tuple[str | Path, ...], folder: str, repeats: int = 5) -> None:
    """Each run is paired with the imports, so that both meet the same load on the machine."""
    pairs = [(seconds(words, folder), seconds(IMPORTS, folder)) for _ in range(repeats)]
    taken, ratio = median(own for own, _ in pairs), median(own / bare for own, bare in pairs)
    print(f"| {name} | {taken:.2f} | {ratio:.2f}× |", flush=True)


def main() -> None:
    print("| Process | Seconds | Against importing pandas, numba and SciPy |\n|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "orders.csv")
        simulate = (*COMMAND, "simulate", log)
        seconds(IMPORTS, folder)
        seconds((*COMMAND, "generate", "--orders-per-day", "30000", "--out", log), folder)
        seconds(simulate, folder)
        for stored in Path(folder).rglob("*.nbc"):
            stored.unlink()
        show("`shareability simulate`, 30,000 orders, first run", simulate, folder, repeats=1)
        show("`shareability simulate`, 30,000 orders, later runs", simulate, folder)
        for words in ("--help", "predict --city dubai", "predict --city dubai --model refined"):
            show(f"`shareability {words}`", (*COMMAND, *words.split()), folder)


if __name__ == "__main__":
    main()
