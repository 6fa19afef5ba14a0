"""Time and memory of a whole study, report included, with its worker processes.

Run: python -m benchmarks.study [ARGUMENTS OF `shareability study`]
With none it studies the built-in city.
"""

import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress

import psutil


def _resident_bytes(process: psutil.Process) -> int:
    with suppress(psutil.Error):
        return sum(one.memory_info().rss for one in (process, *process.children(recursive=True)))
    return 0


def measure(arguments: list[str], folder: str) -> tuple[float, float, float]:
    """Wall seconds, CPU seconds, and the peak of all processes' memory together, in MB."""
    command = [sys.executable, "-m", "shareability_cli", "study", *arguments, "--out", folder]
    environment = os.environ | {"NUMBA_CACHE_DIR": os.path.join(folder, "compiled")}
    before, peak = os.times(), 0
    process = psutil.Popen(command, env=environment, stdout=subprocess.DEVNULL)
    while process.poll() is None:
        peak = max(peak, _resident_bytes(process))
        time.sleep(0.1)
    if process.returncode:
        sys.exit(process.returncode)
    _, _, user, system, wall = (now - then for now, then in zip(os.times(), before, strict=True))
    return wall, user + system, peak / 1e6


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        runs = {run: measure(sys.argv[1:], folder) for run in ("First, compiling", "Later")}
    print("| Run | Seconds | CPU seconds | Peak MB |\n|---|---|---|---|")
    for run, (wall, cpu, megabytes) in runs.items():
        print(f"| {run} | {wall:.0f} | {cpu:.0f} | {megabytes:.0f} |")


if __name__ == "__main__":
    main()
