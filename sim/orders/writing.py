"""Write order logs."""

import os

import pandas as pd

from sim.files import write_csv
from sim.orders.table import Orders


def write_orders(orders: Orders, path: str | os.PathLike[str]) -> None:
    """Write a log that `read_orders` reads back."""
    start = pd.to_datetime(list(orders.days))[orders.day]
    frame = pd.DataFrame(
        {
            "order_id": orders.order_id.tolist(),
            "ordered_at": start + pd.to_timedelta(orders.ordered_min, "min"),
            "vendor_id": pd.Index(orders.vendor_ids)[orders.vendor],
        }
    )
    frame[["vendor_lat", "vendor_lon"]] = orders.pickup
    frame[["customer_lat", "customer_lon"]] = orders.dropoff
    write_csv(path, frame)
