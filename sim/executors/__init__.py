"""Where independent runs are carried out: here, in local processes, or on a Dask cluster."""

from sim.executors.cluster import Dask
from sim.executors.days import simulate_days
from sim.executors.model import Executor, Serial, WorkerLostError
from sim.executors.processes import Processes

__all__ = ["Dask", "Executor", "Processes", "Serial", "WorkerLostError", "simulate_days"]
