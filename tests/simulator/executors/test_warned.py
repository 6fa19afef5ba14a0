import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

from sim.errors import DataWarning
from sim.executors.model import with_warnings
from tests.simulator.executors.jobs import doubt


def test_tasks_on_threads_keep_their_own_warnings_and_leave_the_filters_as_they_were():
    together, before = threading.Barrier(3, timeout=60), (warnings.showwarning, *warnings.filters)

    def task(number):
        together.wait()
        doubt(None, number)
        together.wait()
        return doubt(None, number)

    with ThreadPoolExecutor(3) as pool:
        found = list(pool.map(with_warnings, [task] * 3, range(3)))
    assert found == [(number, ((f"doubt {number}", DataWarning),)) for number in range(3)]
    assert (warnings.showwarning, *warnings.filters) == before


def test_an_inner_call_keeps_its_warnings_from_the_outer():
    inner, heard = with_warnings(with_warnings, doubt, None, 1)
    assert (inner.warnings, heard) == ((("doubt 1", DataWarning),), ())
