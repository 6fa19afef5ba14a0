from .coercion import as_orders
from .counts import VendorCounts, as_demand, holds_vendor_counts, read_vendor_counts
from .reading import read_orders
from .table import Orders
from .writing import write_orders

__all__ = [
    "Orders",
    "VendorCounts",
    "as_demand",
    "as_orders",
    "holds_vendor_counts",
    "read_orders",
    "read_vendor_counts",
    "write_orders",
]
