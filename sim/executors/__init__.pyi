from .cluster import Dask
from .days import simulate_days
from .model import Executor, Serial, WorkerLostError
from .processes import Processes

__all__ = ["Dask", "Executor", "Processes", "Serial", "WorkerLostError", "simulate_days"]
