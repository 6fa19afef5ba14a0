"""Time and memory of a whole study, report included, with its worker processes.

Run: python -m benchmarks.study [ARGUMENTS OF `shareability study`]
With none it studies the built-in city. Release 0.2.0 is taken from git, and timed beside it.
"""

import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

_ROOT, _RELEASE = Path(__file__).resolve().parents[1], "73cd3df"


def _resident_bytes(process: psutil.Process) -> int:
    with suppress(psutil.Error):
        return sum(one.memory_info().rss for one in (process, *process.children(recursive=True)))
    return 0


def measure(arguments: list[str], source: Path, folder: str) -> tuple[float, float, float]:
    """Wall seconds, CPU seconds, and the peak of all processes' memory together, in MB."""
    command = [sys.executable, "-P", "-m", "shareability_cli", "study", *arguments, "--out", folder]
    compiled = os.path.join(folder, "compiled")
    environment = os.environ | {"PYTHONPATH": str(source), "NUMBA_CACHE_DIR": compiled}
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
    runs = {}
    with tempfile.TemporaryDirectory() as folder:
        released = Path(folder, "source")
        subprocess.run(["git", "clone", "-q", "--no-checkout", _ROOT, released], check=True)
        subprocess.run(["git", "-C", released, "checkout", "-q", _RELEASE], check=True)
        for run in ("First, compiling", "Later"):
            runs[run] = [
                measure(sys.argv[1:], source, os.path.join(folder, name))
                for name, source in (("now", _ROOT), ("then", released))
            ]
    print("| Run | Seconds | CPU seconds | Peak MB | CPU over 0.2.0's |\n|---|---|---|---|---|")
    for run, ((wall, cpu, megabytes), (_, earlier, _)) in runs.items():
        print(f"| {run} | {wall:.0f} | {cpu:.0f} | {megabytes:.0f} | {cpu / earlier:.2f} |")


if __name__ == "__main__":
    main()
