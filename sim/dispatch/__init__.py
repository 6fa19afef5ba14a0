"""Assign each batch's bundles to vehicles."""

from sim.dispatch.assignments import Assignments
from sim.dispatch.dispatcher import Dispatcher
from sim.dispatch.returns import busiest_vendors

__all__ = ["Assignments", "Dispatcher", "busiest_vendors"]
