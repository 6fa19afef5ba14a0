"""The public order logs that the benchmarks run on; docs/input.md says where to get them."""

from pathlib import Path

from sim.orders import read_orders
from sim.orders.table import Orders

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
STORE_TOWNS = ("dark-stores", "supermarkets", "one-store", "thin-stores")


def rappi(name: str) -> Orders:
    """One Rappi day, such as `medellin-a`."""
    return _read(DATA / "rappi" / f"{name}.csv")


def store_town(name: str) -> Orders:
    """One of the four invented towns of stores."""
    return _read(DATA.parent / "cases" / "stores" / f"{name}.csv")


def _read(path: Path) -> Orders:
    if not path.exists():
        raise SystemExit(f"This benchmark needs {path}; see docs/input.md.")
    return read_orders(path)
