"""Time and peak memory of reading a large synthetic log: `python -m benchmarks.reading`.

Each measurement runs in a fresh process. The peer is `pandas.read_csv` on the same file, which
parses the times but checks, sorts and groups nothing.
"""

import argparse
import multiprocessing
import resource
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import pyarrow.parquet

from sim.orders import read_orders

VENDORS, DAYS = 1455, 365


def write_logs(folder: Path, rows: int) -> None:
    """One unsorted year, as plain CSV, as a European spreadsheet writes it, and as Parquet."""
    rng = np.random.default_rng(0)
    vendor = rng.integers(VENDORS, size=rows)
    pickup = (rng.normal((25.15, 55.3), 0.08, (VENDORS, 2))).round(6)[vendor]
    dropoff = (pickup + rng.normal(0, 0.02, (rows, 2))).round(6)
    stamps = pa.array(np.datetime64("2023-01-01T00:00:00") + rng.integers(DAYS * 86400, size=rows))
    log = {
        "order_id": pc.binary_join_element_wise("A-", pa.array(np.arange(rows)).cast("str"), ""),
        "created_at": stamps,
        "store_id": pa.array([f"{number:05}" for number in range(VENDORS)]).take(vendor),
        "store_lat": pickup[:, 0],
        "store_lng": pickup[:, 1],
        "customer_lat": dropoff[:, 0],
        "customer_lng": dropoff[:, 1],
    }
    plain = pyarrow.csv.WriteOptions(quoting_style="none")
    pyarrow.csv.write_csv(pa.table(log), folder / "plain.csv", plain)
    pyarrow.parquet.write_table(pa.table(log), folder / "typed.parquet")
    log["created_at"] = pc.strftime(stamps, "%d/%m/%Y %H:%M:%S")
    for name in list(log)[3:]:
        log[name] = pc.replace_substring(pa.array(log[name]).cast("str"), ".", ",")
    european = pyarrow.csv.WriteOptions(quoting_style="none", delimiter=";")
    pyarrow.csv.write_csv(pa.table(log), folder / "european.csv", european)


def with_pandas(path: Path) -> pd.DataFrame:
    return pd.read_csv(path, dtype={"store_id": str}, parse_dates=["created_at"])


def measure(read: Callable[[Path], Any], path: Path) -> tuple[int, float, float, float]:
    """Rows read, wall and CPU seconds, and the process's peak resident memory in GB."""
    wall, cpu = time.perf_counter(), time.process_time()
    rows = len(read(path))
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return rows, wall, cpu, peak * (1 if sys.platform == "darwin" else 1024) / 1e9


def in_fresh_process(function: Callable[..., Any], *arguments: Any) -> Any:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=6_400_000)
    rows = parser.parse_args().rows
    cases: list[tuple[str, Callable[[Path], Any], str]] = [
        ("pandas.read_csv", with_pandas, "plain.csv"),
        ("read_orders", read_orders, "plain.csv"),
        ("read_orders", read_orders, "european.csv"),
        ("read_orders", read_orders, "typed.parquet"),
    ]
    print("| Reader | File | MB | Rows | Wall s | CPU s | CPU against pandas | Peak GB |")
    print("|---|---|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        in_fresh_process(write_logs, Path(folder), rows)
        peer = None
        for label, read, name in cases:
            path = Path(folder, name)
            count, wall, cpu, peak = in_fresh_process(measure, read, path)
            peer = peer or cpu
            print(
                f"| {label} | {name} | {path.stat().st_size / 1e6:.0f} | {count:,} | {wall:.1f} "
                f"| {cpu:.1f} | {cpu / peer:.2f} | {peak:.2f} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
