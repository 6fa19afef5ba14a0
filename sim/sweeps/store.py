"""A sweep's folder while it runs: a file for each finished run."""

import hashlib
import json
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from sim.errors import DataWarning
from sim.executors.model import Warned
from sim.files import write_text
from sim.totals import Totals

# Format 1 kept no warnings, so its runs are done again.
RUN_FORMAT = 2
# The most of a sweep's time that goes on confirming its travel model.
_CONFIRMING_SHARE = 0.05


class RunStore:
    """Runs by key. A file that is damaged, or is not the run that its name says, is no run.

    A run is written only once `confirm` has passed since it ended. That raises if the travel model
    is no longer what its description says, as when a server's map was swapped.
    """

    def __init__(self, folder: Path, confirm: Callable[[], None] | None = None) -> None:
        self._folder, self._confirm = folder, confirm
        self._unconfirmed: dict[str, Warned[Totals]] = {}
        self._due = 0.0

    def get(self, key: str) -> Warned[Totals] | None:
        try:
            stored = json.loads(self._path(key).read_bytes())
            totals, texts = stored["totals"], stored["warnings"]
            if stored["format"] == RUN_FORMAT and stored["check"] == _check(key, totals, texts):
                return Warned(Totals.from_state(totals), tuple((t, DataWarning) for t in texts))
        except (OSError, ValueError, KeyError, TypeError):
            pass
        return None

    def put(self, key: str, run: Warned[Totals]) -> None:
        self._unconfirmed[key] = run
        if time.monotonic() >= self._due:
            self.flush()

    def flush(self) -> None:
        """Confirm and write the runs that wait."""
        runs, self._unconfirmed = self._unconfirmed, {}
        if runs and self._confirm:
            began = time.monotonic()
            self._confirm()
            self._due = began + (time.monotonic() - began) / _CONFIRMING_SHARE
        for key, run in runs.items():
            totals, texts = run.outcome.to_state(), data_warnings(run)
            stored = {"format": RUN_FORMAT, "check": _check(key, totals, texts)}
            stored |= {"totals": totals, "warnings": texts}
            write_text(self._path(key), json.dumps(stored, separators=(",", ":")))

    def _path(self, key: str) -> Path:
        return self._folder / "runs" / f"{key}.json"


def data_warnings(run: Warned[Totals]) -> list[str]:
    """The warnings that change how a run's figures should be read."""
    return [text for text, category in run.warnings if issubclass(category, DataWarning)]


def _check(*values: Any) -> str:
    return hashlib.sha256(json.dumps(values, sort_keys=True).encode()).hexdigest()[:16]
