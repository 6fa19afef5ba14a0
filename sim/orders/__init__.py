"""Order logs: in memory, and to and from the files that people have."""

from sim.orders.counts import VendorCounts, holds_vendor_counts, read_vendor_counts
from sim.orders.reading import read_orders
from sim.orders.table import Orders
from sim.orders.writing import write_orders

__all__ = [
    "Orders",
    "VendorCounts",
    "holds_vendor_counts",
    "read_orders",
    "read_vendor_counts",
    "write_orders",
]
