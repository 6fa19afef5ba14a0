"""Theory meets data: fits, calibration, validation and the whole study."""

import lazy_loader

from shareability import shadowing as _shadowing

if _message := _shadowing.hidden("sim"):
    raise ImportError(_message)

# The names are in __init__.pyi. Each loads on first use, so that a fit loads no simulator.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
