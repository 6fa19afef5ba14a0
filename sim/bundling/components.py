"""The parts of a network that can be bundled independently."""

import numpy as np

from sim.arrays import Flags, Indices
from sim.compiled import in_place, unsigned


def components(start: Indices, partner: Indices, usable: Flags) -> tuple[Indices, Indices]:
    """The connected components of two or more orders over the `usable` links.

    Component c holds `orders[bounds[c]:bounds[c + 1]]`; the result is `(orders, bounds)`.
    """
    size = len(start) - 1
    orders, bounds = np.empty(size, np.int32), np.zeros(size + 1, np.int32)
    count = _walk(start, partner, usable, np.zeros(size, np.bool_), orders, bounds)
    return orders[: bounds[count]], bounds[: count + 1]


@in_place
def _walk(
    start: Indices, partner: Indices, usable: Flags, seen: Flags, orders: Indices, bounds: Indices
) -> int:
    count = 0
    for root in range(len(seen)):
        if seen[root]:
            continue
        head = bounds[count]
        orders[head], seen[root] = root, True
        tail = head + 1
        while head < tail:
            for link in range(unsigned(start[orders[head]]), unsigned(start[orders[head] + 1])):
                if usable[link] & ~seen[unsigned(partner[link])]:
                    orders[tail], seen[partner[link]] = partner[link], True
                    tail += 1
            head += 1
        if tail - bounds[count] > 1:
            count += 1
            bounds[count] = tail
    return count
