"""Compile the simulator in other processes while this one fits the city.

Only the first run after installing has anything to compile. It then gains the time of the fit, and
the compiler's memory is given back before the workers start.
"""

import json
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from sim.executors import Executor, Processes

_SMALL_RUNS = """
import json, sys
sys.path[:] = sys.argv[2:]
from sim.policy import Policy
from sim.run import simulate_totals
from sim.synthetic import generate
orders = generate([0.1] * 3, area_km2=1).take(slice(200, 300))
for settings in json.loads(sys.argv[1]):
    simulate_totals(orders, Policy(**settings))
"""
# The policies of each of two processes. Together they use all the code that a study does.
_SHARES = (
    [{}, {"reposition": "nearby", "fleet": 5}],
    [{"dispatch": "rolling", "fleet": 5, "prep_error": 1, "reposition": "anticipate"}],
)


@contextmanager
def compiling_aside(executor: Executor) -> Iterator[None]:
    """Fill the cache of machine code during the block. If that fails, the first run fills it."""
    if not isinstance(executor, Processes):
        yield
        return
    with ExitStack() as stack:
        processes = []
        for share in _SHARES:
            command = [sys.executable, "-c", _SMALL_RUNS, json.dumps(share), *map(str, sys.path)]
            processes.append(
                stack.enter_context(subprocess.Popen(command, stderr=subprocess.DEVNULL))
            )
            stack.callback(processes[-1].kill)
        yield
        for process in processes:
            process.wait()
