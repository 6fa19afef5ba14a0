"""A sweep's folder while it runs: a file for each finished run."""

import hashlib
import json
from pathlib import Path
from typing import Any

from sim.files import write_text
from sim.totals import Totals

RUN_FORMAT = 1
UNFINISHED = "UNFINISHED"


class RunStore:
    """Runs by key. A file that is damaged, or is not the run that its name says, is no run."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def begin(self) -> None:
        """Mark the folder, so that an earlier sweep's results are not taken for this one's."""
        write_text(self.folder / UNFINISHED, "Repeat the sweep to finish it.\n")

    def end(self) -> None:
        (self.folder / UNFINISHED).unlink(missing_ok=True)

    def get(self, key: str) -> Totals | None:
        try:
            stored = json.loads(self._path(key).read_bytes())
            if stored["format"] == RUN_FORMAT and stored["check"] == _check(key, stored["totals"]):
                return Totals.from_state(stored["totals"])
        except (OSError, ValueError, KeyError, TypeError):
            pass
        return None

    def put(self, key: str, totals: Totals) -> None:
        state = totals.to_state()
        stored = {"format": RUN_FORMAT, "check": _check(key, state), "totals": state}
        write_text(self._path(key), json.dumps(stored, separators=(",", ":")))

    def _path(self, key: str) -> Path:
        return self.folder / "runs" / f"{key}.json"


def _check(key: str, state: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps([key, state], sort_keys=True).encode()).hexdigest()[:16]
