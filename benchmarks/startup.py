"""Whole-process times of the command, and what the first run spends on compiling.

Run: python -m benchmarks.startup
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

COMMAND = (sys.executable, "-m", "shareability_cli")


def wall_seconds(*command: str | Path, repeats: int = 1, **environment: str) -> float:
    """The median of `repeats` runs."""
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        subprocess.run(command, check=True, capture_output=True, env=os.environ | environment)
        times.append(time.perf_counter() - started)
    return sorted(times)[repeats // 2]


def main() -> None:
    bare = wall_seconds(sys.executable, "-c", "import numpy", repeats=7)
    print("| Process | Seconds | Against importing NumPy |\n|---|---|---|")

    def show(name: str, seconds: float) -> None:
        print(f"| {name} | {seconds:.2f} | {seconds / bare:.1f}× |", flush=True)

    for words in ("--help", "predict --city dubai", "predict --city dubai --model refined"):
        show(f"`shareability {words}`", wall_seconds(*COMMAND, *words.split(), repeats=7))
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "orders.csv")
        wall_seconds(*COMMAND, "generate", "--out", log)
        for run in ("first run, compiling", "later runs"):
            seconds = wall_seconds(*COMMAND, "simulate", log, NUMBA_CACHE_DIR=folder)
            show(f"`shareability simulate` on a synthetic day, {run}", seconds)


if __name__ == "__main__":
    main()
