"""ridepy's Cython dispatcher, which inserts each order into a fixed fleet as it arrives.

It gets our capacity, pickup windows, worst delay and fleet size, on a flat map stretched by the
detour factor. Its vehicles start at the first orders' vendors, and it rejects what it cannot reach.
Installing it (`pip install ridepy`) needs the Boost headers and several minutes.
"""

import math
import time

import numpy as np
from ridepy.data_structures_cython import TransportationRequest
from ridepy.fleet_state import SlowSimpleFleetState
from ridepy.util.dispatchers_cython import BruteForceTotalTravelTimeMinimizingDispatcher
from ridepy.util.spaces_cython import Euclidean2D
from ridepy.vehicle_state_cython import VehicleState

from benchmarks.peers import Outcome
from sim.orders.table import Orders
from sim.places import EARTH_RADIUS_KM
from sim.policy import Policy
from sim.travel.straight import StraightLine


def run_ridepy(
    orders: Orders, policy: Policy, travel: StraightLine, worst_delay_min: float, fleet: int
) -> Outcome:
    """Its km join each vehicle's stops by straight legs, leaving out turns made on the way."""
    scale = travel.detour * EARTH_RADIUS_KM * np.cos(np.radians([0, orders.pickup[:, 0].mean()]))
    pickup, dropoff = (
        list(map(tuple, (np.radians(end) * scale).tolist()))
        for end in (orders.pickup, orders.dropoff)
    )
    space = Euclidean2D(velocity=travel.speed / 60)
    requests = []
    for i, placed in enumerate(orders.ordered_min.tolist()):
        ready = placed + float(policy.prep)
        due = ready + space.t(pickup[i], dropoff[i]) + worst_delay_min
        windows = ready, ready + policy.pickup_delay, 0, due
        requests.append(TransportationRequest(i, placed, pickup[i], dropoff[i], *windows))
    position = dict(enumerate(pickup[:fleet]))
    state = SlowSimpleFleetState(
        initial_locations=dict(position),
        vehicle_state_class=VehicleState,
        space=space,
        dispatcher=BruteForceTotalTravelTimeMinimizingDispatcher(space.loc_type),
        seat_capacities=policy.max_bundle,
    )
    started = time.process_time()
    events = list(state.simulate(iter(requests)))
    seconds = time.process_time() - started

    km, used, served = 0.0, set(), 0
    for event in events:
        if ends := {"PickupEvent": pickup, "DeliveryEvent": dropoff}.get(event["event_type"]):
            vehicle, stop = event["vehicle_id"], ends[event["request_id"]]
            km += math.dist(position[vehicle], stop)
            position[vehicle] = stop
            used.add(vehicle)
            served += ends is dropoff
    return Outcome(seconds, km, len(used), unserved=len(orders) - served)
