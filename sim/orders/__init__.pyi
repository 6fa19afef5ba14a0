from .counts import VendorCounts, holds_vendor_counts, read_vendor_counts
from .reading import read_orders
from .table import Orders
from .writing import write_orders

__all__ = [
    "Orders",
    "VendorCounts",
    "holds_vendor_counts",
    "read_orders",
    "read_vendor_counts",
    "write_orders",
]
