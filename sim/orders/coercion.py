"""Take orders in whichever form a caller has them."""

from typing import Any

from sim.orders.table import Orders


def as_orders(source: Any, **reading: Any) -> Orders:
    """`source` itself if it is `Orders`; else a path, a data frame or a list of them, read.

    Args:
        reading: Arguments of `read_orders`, used only where there is something to read.
    """
    if isinstance(source, Orders):
        return source
    from sim.orders.reading import read_orders  # loads pandas, which a worker should not

    return read_orders(source, **reading)
