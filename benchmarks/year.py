"""A synthetic year of 6.4 million orders, from a CSV file to its totals, on two workers.

Run: python -m benchmarks.year [FILE.csv]   (needs psutil; the file is written if it is absent)
"""

import contextlib
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

DAYS = 365
ORDERS = 6_400_000
WORKERS = 2

WRITE = f"""
import sys
from fits.synthetic import synthetic_dubai
from sim.orders import write_orders
write_orders(synthetic_dubai(days={DAYS}, orders_per_day={ORDERS / DAYS}), sys.argv[1])
"""
SIMULATE = f"""
import os, sys, time
from sim.executors import Processes, simulate_days
from sim.orders import read_orders
from sim.totals import Totals
start = time.perf_counter()
orders = read_orders(sys.argv[1])
read = time.perf_counter()
year = Totals.combine(simulate_days(orders, executor=Processes({WORKERS})).values())
print(f"{{year.orders:,}} orders on {{year.days}} days")
print(f"read {{read - start:.0f}} s, simulated {{time.perf_counter() - read:.0f}} s")
cpu = os.times()
print(f"CPU: caller {{sum(cpu[:2]):.0f}} s, workers together {{sum(cpu[2:4]):.0f}} s")
"""


def resident_bytes(process: psutil.Process) -> int:
    """Of a process and all its children. Pages that they share count once for each."""
    total = 0
    with contextlib.suppress(psutil.Error):
        # Until a new child starts its own program, it reports the memory of its parent.
        children = [child for child in process.children() if child.cmdline() != process.cmdline()]
        for member in (process, *children):
            total += member.memory_info().rss
    return total


def measure(path: Path) -> None:
    if not path.exists():
        subprocess.run([sys.executable, "-c", WRITE, path], check=True)
    start, peak = time.perf_counter(), 0
    process = psutil.Popen([sys.executable, "-c", SIMULATE, path])
    while process.poll() is None:
        peak = max(peak, resident_bytes(process))
        time.sleep(0.1)
    if process.returncode:
        raise SystemExit(process.returncode)
    print(f"whole process {time.perf_counter() - start:.0f} s, peak memory {peak / 1e9:.2f} GB")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        measure(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(folder) / "year.csv")


if __name__ == "__main__":
    main()
