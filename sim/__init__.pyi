from .bundling.bundler import Bundler
from .bundling.network import Network
from .bundling.route import pair_savings
from .couriers import Couriers, Shift
from .dispatch import Assignments, Dispatcher, busiest_vendors
from .errors import (
    DataWarning,
    FleetWarning,
    InputError,
    MarketsWarning,
    ReadyTimesWarning,
    RepositioningWarning,
    SlackWarning,
)
from .executors import Dask, Executor, Processes, Serial
from .impact import Impact
from .markets import split_markets
from .observed.result import Observed
from .observed.run import observe, observed_deliveries
from .orders import Orders, read_orders, read_vendor_counts, write_orders
from .places import Places
from .plots import plot_routes
from .policy import PAPER_BATCHES, Policy
from .result import Result
from .rosters.reading import read_couriers
from .run import batches, simulate
from .runner import simulate_days
from .sweeps import Grid, Sweep, best_policy, frontier, sweep
from .synthetic import generate, generate_stores
from .totals import Totals
from .travel.model import Legs, Reach, Travel
from .travel.osrm import open_roads
from .travel.straight import StraightLine
from .travel.traffic import Traffic

__all__ = [
    "PAPER_BATCHES",
    "Assignments",
    "Bundler",
    "Couriers",
    "Dask",
    "DataWarning",
    "Dispatcher",
    "Executor",
    "FleetWarning",
    "Grid",
    "Impact",
    "InputError",
    "Legs",
    "MarketsWarning",
    "Network",
    "Observed",
    "Orders",
    "Places",
    "Policy",
    "Processes",
    "Reach",
    "ReadyTimesWarning",
    "RepositioningWarning",
    "Result",
    "Serial",
    "Shift",
    "SlackWarning",
    "StraightLine",
    "Sweep",
    "Totals",
    "Traffic",
    "Travel",
    "batches",
    "best_policy",
    "busiest_vendors",
    "frontier",
    "generate",
    "generate_stores",
    "observe",
    "observed_deliveries",
    "open_roads",
    "pair_savings",
    "plot_routes",
    "read_couriers",
    "read_orders",
    "read_vendor_counts",
    "simulate",
    "simulate_days",
    "split_markets",
    "sweep",
    "write_orders",
]
