from .cluster import Dask
from .model import Executor, Serial, WorkerLostError
from .processes import Processes

__all__ = ["Dask", "Executor", "Processes", "Serial", "WorkerLostError"]
