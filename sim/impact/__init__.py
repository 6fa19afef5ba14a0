"""From kilometres and vehicles to emissions, money and a global projection."""

from sim.impact.footprint import Activity, Footprint, Savings
from sim.impact.parameters import Impact
from sim.impact.vehicles import Vehicle
from sim.impact.world import Projection, World

__all__ = ["Activity", "Footprint", "Impact", "Projection", "Savings", "Vehicle", "World"]
