"""Take orders in whichever form a caller has them."""

from typing import TYPE_CHECKING, Any

from sim.errors import InputError
from sim.orders.table import Orders

if TYPE_CHECKING:
    from sim.orders.counts import VendorCounts

DAYS_OF_A_LOG = "--days is for a list of orders per vendor; a log has its own. Omit it."


def as_orders(source: Any, **reading: Any) -> Orders:
    """`source` itself if it is `Orders`; else a path, a data frame or a list of them, read.

    Args:
        reading: Arguments of `read_orders`, used only where there is something to read.
    """
    if isinstance(source, Orders):
        return source
    from sim.orders.reading import read_orders  # loads pandas, which a worker should not

    return read_orders(source, **reading)


def as_demand(source: Any, days: float | None = None, **reading: Any) -> "Orders | VendorCounts":
    """The most that `source` can say about demand: its orders, or else each vendor's count of them.

    Counts come from a list of them over `days`, or from a log that has vendors' ids and no
    customers' coordinates. The other arguments are those of `as_orders`.
    """
    if not isinstance(source, Orders):
        from sim.orders.counts import read_demand

        return read_demand(source, days, reading)
    if days is not None:
        raise InputError(DAYS_OF_A_LOG)
    return source
