"""Travel on real roads, measured by an OSRM server.

`Roads` asks a `Link`, whose `LegCache` looks in memory, then in the `Store` on disk, and at last
has the `Service` plan some tables and fetch them through the `Client`.
"""

from sim.travel.osrm.opening import open_roads
from sim.travel.osrm.roads import Measurement, Roads

__all__ = ["Measurement", "Roads", "open_roads"]
