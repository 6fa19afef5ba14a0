"""Seeded synthetic cities: Poisson orders from vendors of any popularity, or from stores."""

from sim.synthetic.generator import generate
from sim.synthetic.stores import generate_stores

__all__ = ["generate", "generate_stores"]
