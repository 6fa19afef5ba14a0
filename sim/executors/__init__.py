"""Where independent runs are carried out: here, in local processes, or on a Dask cluster."""

import lazy_loader

# A new worker imports `worker` first, and must not wait for the simulator to do so.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
