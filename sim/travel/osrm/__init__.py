"""Travel on real roads, measured by an OSRM server."""

from sim.travel.osrm.measurement import Measurement
from sim.travel.osrm.opening import open_roads
from sim.travel.osrm.roads import Roads

__all__ = ["Measurement", "Roads", "open_roads"]
