"""Compile the simulator in another process while this one fits the city.

Only the first run after installing has anything to compile. It then gains the time of the fit, and
the compiler's memory is given back before the workers start.
"""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from sim.executors import Executor, Processes

_SMALL_RUN = """
import sys
sys.path[:] = sys.argv[1:]
from sim.run import simulate_totals
from sim.synthetic import generate
simulate_totals(generate([0.1] * 3, area_km2=1).take(slice(200, 300)))
"""


@contextmanager
def compiling_aside(executor: Executor) -> Iterator[None]:
    """Fill the cache of machine code during the block. If that fails, the first run fills it."""
    if not isinstance(executor, Processes):
        yield
        return
    command = [sys.executable, "-c", _SMALL_RUN, *map(str, sys.path)]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        try:
            yield
            process.wait()
        finally:
            process.kill()
