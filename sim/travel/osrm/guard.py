"""A script that runs a command for no longer than its own parent lives.

    python guard.py PARENT_PID SCRATCH_FOLDER COMMAND...

The parent holds the other end of standard input, which closes however the parent ends. So the
parent needs no signal handler, and SIGKILL is covered too. Only the standard library is used.
"""

import contextlib
import ctypes
import os
import shutil
import signal
import subprocess
import sys
import threading
import time

_PR_SET_PDEATHSIG = 1
_POLL_S = 0.2


def main(parent: int, scratch: str, command: list[str]) -> int:
    """Return the command's exit status. If the parent has died, remove its scratch folder."""
    try:
        child = subprocess.Popen(
            command,
            stdin=subprocess.DEVNULL,
            preexec_fn=_die_with_guard if sys.platform == "linux" else None,
        )
    except OSError as error:
        print(f"[error] cannot run {command[0]}: {error.strerror}")
        return 1
    released = threading.Event()
    threading.Thread(target=_watch_pipe, args=(child, released), daemon=True).start()
    if os.name == "posix":
        threading.Thread(target=_watch_parent, args=(child, parent), daemon=True).start()
    status = child.wait()
    if status != 0 and not released.is_set():
        print(f"[error] {os.path.basename(command[0])} ended with status {status}", flush=True)
        time.sleep(_POLL_S / 4)  # A dying parent closes its pipe just before it is gone.
        if os.getppid() != parent and os.name == "posix":
            shutil.rmtree(scratch, ignore_errors=True)
    return 0 if status == 0 else 1


def _die_with_guard() -> None:
    with contextlib.suppress(OSError, AttributeError):
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)


def _watch_pipe(child: subprocess.Popen[bytes], released: threading.Event) -> None:
    if os.read(sys.stdin.fileno(), 1):
        released.set()
    child.kill()


def _watch_parent(child: subprocess.Popen[bytes], parent: int) -> None:
    # A forked copy of the parent can outlive it and keep the pipe open.
    while os.getppid() == parent:
        time.sleep(_POLL_S)
    child.kill()


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]), sys.argv[2], sys.argv[3:]))
