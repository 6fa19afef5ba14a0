"""One batch of orders in, assignments out."""

import math
from typing import TYPE_CHECKING

from sim.bundling.bundler import Bundler
from sim.dispatch.assignments import Assignments
from sim.dispatch.batch.dispatcher import Batches
from sim.dispatch.batch.queue import Queue
from sim.dispatch.roster import Roster
from sim.errors import InputError
from sim.orders.table import Orders
from sim.places import Places
from sim.policy import Policy
from sim.travel.model import Travel
from sim.travel.straight import StraightLine

if TYPE_CHECKING:
    from sim.dispatch.rolling.dispatcher import Rolling


class Dispatcher:
    """Bundles and dispatches one service day, batch by batch. It knows nothing of later orders.

    The paper's dispatcher sends off each order in the step that is given it. Under rolling dispatch
    or with a real fleet, orders may wait for a later step: call `finish` after the last one.

    Args:
        travel: By default, straight lines.
        return_locations: Where the paper's rule sends idle vehicles; `busiest_vendors` picks them
            from a log. Without any, vehicles wait where they made their last delivery, except that
            rolling dispatch takes the busiest vendors so far.
        bundler: For batches, a strategy to use in place of the one that the policy names.
        stores: With `pool="vendor"` and a real fleet, a day of the same log. Its vendors are the
            stores that the couriers belong to, and a `fleet` is shared out by its work.
    """

    def __init__(
        self,
        policy: Policy,
        travel: Travel | None = None,
        *,
        return_locations: Places | None = None,
        bundler: Bundler | None = None,
        stores: Orders | None = None,
    ) -> None:
        travel = StraightLine() if travel is None else travel
        self._geographic = return_locations.geographic if return_locations else None
        self._close_min = -math.inf
        self._engine: Batches | Rolling
        if policy.dispatch == "batch":
            kind = Queue if policy.real_fleet else Batches
            self._engine = kind(policy, travel, return_locations, bundler)
        elif bundler is None:
            from sim.dispatch.rolling import dispatcher

            roster = Roster(policy, stores)
            self._engine = dispatcher.Rolling(policy, travel, return_locations, roster)
        else:
            raise InputError(
                'Rolling dispatch takes no bundler. Leave it out, or use dispatch="batch".'
            )

    @property
    def fleet(self) -> int:
        """How many vehicles have been needed so far, or how many couriers are known."""
        return self._engine.fleet

    def step(self, batch: Orders, close_min: float) -> Assignments:
        """Take the orders placed by `close_min`, of which there may be none, and dispatch.

        Rolling dispatch makes each plan since the last step, with the orders placed by then, so the
        size of the steps changes nothing. It reports a trip once its last stop is committed.
        """
        self._check(batch, close_min)
        assignments = self._engine.step(batch, float(close_min))
        self._close_min = close_min
        return assignments

    def finish(self) -> Assignments:
        """End the day: serve the orders that still wait, and list those that no courier can."""
        self._close_min = math.inf
        return self._engine.finish()

    def _check(self, batch: Orders, close_min: float) -> None:
        if self._close_min == math.inf:
            raise InputError("This dispatcher has finished its day; make a new one for the next.")
        if not (math.isfinite(close_min) and close_min >= self._close_min):
            raise InputError(
                f"A batch cannot close at minute {close_min:g} after one that closed at "
                f"{self._close_min:g}. Step in order of time, with a new Dispatcher for each day."
            )
        if self._geographic not in (None, batch.geographic):
            raise InputError(
                "The orders and the return locations must both be in degrees or both in km."
            )
        if len(batch) and batch.day[0] != batch.day[-1]:
            raise InputError("A batch holds orders of several days; step through one day's orders.")
        if len(batch) and batch.ordered_min[-1] > close_min + 1e-6:
            raise InputError(
                f"Order {batch.order_id[-1]!r} is placed at minute {batch.ordered_min[-1]:g}, "
                f"after its batch closes at {close_min:g}. Pass it with a later batch."
            )
