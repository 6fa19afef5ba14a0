"""The public order logs that the benchmarks run on; docs/input.md says where to get them."""

from pathlib import Path

from sim.orders import read_orders
from sim.orders.table import Orders

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


def rappi(name: str) -> Orders:
    """One Rappi day, such as `medellin-a`."""
    path = DATA / "rappi" / f"{name}.csv"
    if not path.exists():
        raise SystemExit(f"This benchmark needs {path}; see docs/input.md.")
    return read_orders(path)
