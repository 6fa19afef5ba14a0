"""The legs that a batch will need wherever the vehicles are."""

from typing import Any

import numpy as np

from sim.arrays import Indices
from sim.bundling.network import build_network
from sim.dispatch.returns import ReturnLocations
from sim.orders.table import Orders
from sim.places import Places
from sim.policy import Policy
from sim.travel.model import Legs, Reach
from sim.travel.osrm.cache import Question


def foreseen_legs(
    batch: Orders, close_min: float, policy: Policy, locations: ReturnLocations | None
) -> Question:
    """The legs of the batch's network, and the way back from each customer who may end a trip."""
    listener = _Listener()
    build_network(batch, close_min, policy, listener)
    if locations is not None:
        locations.way_back(Places(batch.dropoff, batch.geographic), listener)
    return listener.heard


class _Listener:
    """A travel model that joins all it is asked into one question, and answers with zeros."""

    reach = Reach(np.inf)

    def __init__(self) -> None:
        self.heard = Question(np.empty((0, 2)), np.empty(0, np.int32), np.empty(0, np.int32))

    def legs(self, places: Places, origin: Indices, destination: Indices) -> Legs:
        heard, earlier = self.heard, len(self.heard.coordinates)
        self.heard = Question(
            np.concatenate((heard.coordinates, places.coordinates)),
            np.concatenate((heard.origin, origin + earlier)),
            np.concatenate((heard.destination, destination + earlier)),
        )
        return Legs(np.zeros(len(origin)), np.zeros(len(origin)))

    def slowdown(self, clock_min: float) -> float:
        return 1.0

    def describe(self) -> dict[str, Any]:
        return {}
