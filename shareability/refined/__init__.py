"""The refined model: a city's curves with no simulation. docs/refined.md derives it."""

from shareability.refined.profile import Profile
from shareability.refined.sketch import Sketch

__all__ = ["Profile", "Sketch"]
