"""Run OSRM's executables so that none outlives this process."""

import os
import re
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from sim.errors import InputError

LOG = "osrm.log"
_GUARD = Path(__file__).with_name("guard.py")
_START_S = 600.0
_LISTENING = re.compile(r"Listening on: 127\.0\.0\.1:(\d+)\D.*running and waiting", re.DOTALL)


@contextmanager
def guarded(command: list[str], folder: Path, scratch: Path) -> Iterator[subprocess.Popen[bytes]]:
    """Run a command in `folder` until the block ends, with its output in `scratch / LOG`.

    OSRM refuses a path with a space in it, so commands name their files relative to `folder`.
    """
    with (scratch / LOG).open("wb") as log:
        guard = subprocess.Popen(
            [sys.executable, "-I", "-S", _GUARD, str(os.getpid()), scratch, *command],
            stdin=subprocess.PIPE,
            stdout=log,
            stderr=log,
            cwd=folder,
            # The access log would hold every customer's location.
            env=os.environ | {"DISABLE_ACCESS_LOGGING": "1"},
            # Ctrl-C in a notebook or a prompt must not stop a server that is still wanted.
            start_new_session=True,
        )
    try:
        yield guard
    finally:
        with suppress(OSError):
            guard.communicate(b"stop")
        guard.wait()


@contextmanager
def serve(command: list[str], folder: Path, scratch: Path) -> Iterator[str]:
    """Start `osrm-routed` on a free port of the loopback interface, and yield its URL."""
    # OSRM shares a busy port without complaint, so only the system can pick a free one.
    with guarded([*command, "-i", "127.0.0.1", "-p", "0"], folder, scratch) as guard:
        deadline = time.monotonic() + _START_S
        while not (ready := _LISTENING.search((scratch / LOG).read_text(errors="replace"))):
            if guard.poll() is not None or time.monotonic() > deadline:
                raise InputError(
                    f"osrm-routed did not start: {complaint(scratch)}. If its data is damaged, "
                    f"delete {folder} and run again."
                )
            time.sleep(0.005)
        yield f"http://127.0.0.1:{ready[1]}"


def complaint(scratch: Path) -> str:
    """The last lines of the log that are more than progress, without their time stamps."""
    try:
        text = (scratch / LOG).read_text(errors="replace")
    except OSError:
        text = ""
    lines = (re.sub(r"\x1b\[\d*m", "", line) for line in text.splitlines())
    told = [
        re.sub(r"^(\[[^]]*\]\s*)+", "", line).strip(" .")
        for line in lines
        if "[info]" not in line and re.search("[a-z]", line)
    ]
    return "; ".join(told[-3:])[:400] or "it gave no reason"
