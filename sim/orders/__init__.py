"""Order logs: in memory, and to and from the files that people have."""

from sim.orders.reading import read_orders
from sim.orders.table import Orders
from sim.orders.writing import write_orders

__all__ = ["Orders", "read_orders", "write_orders"]
