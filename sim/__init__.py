"""Replay order logs through batching, bundling and dispatch, and weigh the results."""

import lazy_loader

from sim import shadowing as _shadowing

_shadowing.warn_of_own_fits()

# The names are in __init__.pyi. Each loads on first use, so that reading a log loads no numba.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
