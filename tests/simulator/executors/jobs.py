"""Small functions for executors to run, importable by their workers."""

import os
import signal
import time
import warnings
from pathlib import Path

from sim.errors import DataWarning


def multiply(day, task):
    return day * task


def doubt(day, task):
    warnings.warn(f"doubt {task}", DataWarning, stacklevel=1)
    return task


def refuse(day, task):
    raise LookupError(f"no {task}")


def die(day, task):
    os.kill(os.getpid(), signal.SIGKILL)


def die_once(marker, function, day, task):
    """The first worker to get a third task is killed while it holds a day and that task."""
    with open(f"{marker}.{os.getpid()}", "a") as calls:
        calls.write(".")
        third = calls.tell() == 3
    if third:
        try:
            Path(marker).touch(exist_ok=False)
        except FileExistsError:
            pass
        else:
            die(day, task)
    return function(day, task)


def meet(folder, day, task):
    """Return only once two processes have taken a task."""
    (Path(folder) / f"{os.getpid()}.pid").touch()
    wait_until(lambda: len(list(Path(folder).glob("*.pid"))) >= 2)
    return os.getpid()


class TracedDay:
    """Writes a line whenever it is pickled or unpickled."""

    def __init__(self, log, name, event=None):
        self.log, self.name = log, name
        if event:
            self.record(event)

    def record(self, event):
        with open(self.log, "a") as log:
            log.write(f"{event} {self.name} {os.getpid()}\n")

    def __reduce__(self):
        self.record("sent")
        return TracedDay, (self.log, self.name, "received")


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.02)


def has_ended(pid):
    import psutil

    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
