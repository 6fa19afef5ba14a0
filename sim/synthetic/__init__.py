"""Seeded synthetic cities: Poisson orders from vendors of any popularity."""

from sim.synthetic.generator import generate

__all__ = ["generate"]
