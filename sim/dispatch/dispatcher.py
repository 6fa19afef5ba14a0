"""One batch of orders in, assignments out."""

import math

import numpy as np

from sim.arrays import Indices
from sim.bundling.bundler import Bundler
from sim.bundling.bundles import DROPOFF, PICKUP, Bundles, route_bundles
from sim.bundling.clique import CliqueBundler
from sim.bundling.network import Network, build_network, shareable_orders, stops_of
from sim.dispatch.approach import choose_vehicles
from sim.dispatch.assignments import Assignments, Deliveries, Trips, no_assignments
from sim.dispatch.fleet import Fleet
from sim.dispatch.matching import UNMATCHED
from sim.errors import InputError
from sim.orders.table import Orders
from sim.places import Places
from sim.policy import Policy
from sim.travel.model import Travel
from sim.travel.straight import StraightLine


class Dispatcher:
    """Bundles and dispatches one service day, batch by batch, from an empty fleet.

    It knows nothing of later orders, so it could drive a live service.

    Args:
        travel: By default, straight lines.
        return_locations: Where the paper's rule sends idle vehicles; `busiest_vendors` picks them
            from a log. Without any, vehicles wait where they made their last delivery.
        bundler: A strategy to use in place of the one that the policy names.
    """

    def __init__(
        self,
        policy: Policy,
        travel: Travel | None = None,
        *,
        return_locations: Places | None = None,
        bundler: Bundler | None = None,
    ) -> None:
        self._policy = policy
        self._travel = StraightLine() if travel is None else travel
        self._bundler = _named_bundler(policy.bundler) if bundler is None else bundler
        self._geographic = return_locations.geographic if return_locations else None
        self._fleet = Fleet(policy, self._travel, return_locations)
        self._close_min = -math.inf
        self._bundles = 0

    @property
    def fleet(self) -> int:
        """How many vehicles have been needed so far."""
        return len(self._fleet)

    def step(self, batch: Orders, close_min: float) -> Assignments:
        """Assign the orders of the batch that closes at `close_min`; there may be none."""
        self._check(batch, close_min)
        close_min = float(close_min)
        if len(batch) == 0:
            self._close_min = close_min
            nothing = no_assignments()
            return Assignments(nothing.deliveries, nothing.trips, self._fleet.reposition(close_min))
        stops = stops_of(batch)
        network = build_network(batch, close_min, self._policy, self._travel, stops)
        bundles = self._bundle(network)
        self._close_min = close_min
        returns = self._fleet.reposition(close_min)
        slowdown = self._travel.slowdown(batch.clock_min(close_min))
        deliveries, trips = self._dispatch(stops, batch.vendor, network, bundles, slowdown)
        if self._policy.reposition == "nearby" and self._policy.repositions:
            returns = self._fleet.relieve(trips, stops.take(bundles.first), close_min, slowdown)
        return Assignments(deliveries, trips, returns)

    def _check(self, batch: Orders, close_min: float) -> None:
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

    def _bundle(self, network: Network) -> Bundles:
        max_bundle = self._policy.max_bundle
        if max_bundle == 1 or len(network.partner) == 0:
            groups = np.arange(len(network.ready_min), dtype=np.int32)
        else:
            groups = self._bundler.group(network, max_bundle)
        return route_bundles(network, groups, max_bundle)

    def _dispatch(
        self, stops: Places, vendor: Indices, network: Network, bundles: Bundles, slowdown: float
    ) -> tuple[Deliveries, Trips]:
        fleet, close_min = self._fleet, network.close_min
        vehicle, approach_km, arrival_min = choose_vehicles(
            fleet.positions(stops.geographic).join(stops.take(bundles.first)),
            fleet.free_min,
            bundles.latest_min,
            close_min,
            self._travel,
            slowdown,
        )
        new = vehicle == UNMATCHED
        if added := int(np.count_nonzero(new)):
            vehicle[new] = fleet.add(added)
        set_off_min = np.where(new, close_min, np.maximum(fleet.free_min[vehicle], close_min))
        served_min = np.maximum(
            arrival_min[bundles.bundle, None] + bundles.driven_min, bundles.earliest_min
        )
        delivered_min = served_min[:, DROPOFF] + self._policy.dropoff_handover
        end_min = delivered_min[bundles.last]
        numbers = np.arange(self._bundles, self._bundles + len(vehicle), dtype=np.int32)
        self._bundles += len(vehicle)
        ends = stops.take(bundles.last + len(delivered_min))
        fleet.deliver(vehicle, numbers, ends, end_min, slowdown)
        soonest_min = network.ready_min + network.direct_min
        deliveries = Deliveries(
            vehicle=vehicle[bundles.bundle],
            bundle=numbers[bundles.bundle],
            ready_min=network.ready_min,
            pickup_min=served_min[:, PICKUP] + self._policy.pickup_handover,
            delivered_min=delivered_min,
            rank=bundles.rank,
            leg_km=bundles.leg_km,
            # A view would keep all of the batch's legs in memory.
            direct_km=network.direct_km.copy(),
            delay_min=served_min[:, DROPOFF] - soonest_min,
            forced_min=bundles.earliest_min[:, DROPOFF] - soonest_min,
            shareable=shareable_orders(network),
            late=network.late,
            vendor=vendor,
        )
        slack_min = bundles.latest_min - close_min
        return deliveries, Trips(vehicle, new, approach_km, slack_min, end_min - set_off_min)


def _named_bundler(name: str) -> Bundler:
    if name == "savings":
        from sim.bundling.savings import SavingsBundler

        return SavingsBundler()
    return CliqueBundler()
