"""The legs on disk: an SQLite file that several processes read and add to.

A place has a key (its coordinates) and an id (when it was first seen). Each addition of legs is a
transaction, so the file is whole however a process ends.
"""

import json
import sqlite3
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from sim.errors import InputError

FILE = "legs-v3.sqlite"
_BUSY_S = 120.0
_SCHEMA = """
    PRAGMA journal_mode = WAL;
    PRAGMA synchronous = NORMAL;
    PRAGMA wal_autocheckpoint = 8000;
    PRAGMA mmap_size = 268435456;
    CREATE TABLE IF NOT EXISTS places (id INTEGER PRIMARY KEY, key INTEGER UNIQUE, snap_mm INTEGER);
    CREATE TABLE IF NOT EXISTS legs (id INTEGER PRIMARY KEY, owner INTEGER, entries BLOB);
    CREATE INDEX IF NOT EXISTS legs_by_owner ON legs (owner);
"""


class Store:
    """One connection to the file at `path`, or with None to a private file that ends with it."""

    def __init__(self, path: Path | None) -> None:
        self._path = path
        with self._explained():
            self._database = sqlite3.connect(
                path or "", timeout=_BUSY_S, isolation_level=None, check_same_thread=False
            )
            try:
                self._prepare()
                self._version = self._rows("PRAGMA data_version")
            except BaseException:
                self._database.close()
                raise

    @property
    def shared(self) -> bool:
        """Whether another connection has written since this one was opened."""
        return self._rows("PRAGMA data_version") != self._version

    def places(self, keys: list[int]) -> list[tuple[int, int, int]]:
        """The key, id and millimetres to a road of those places that are known."""
        query = "SELECT value, p.id, snap_mm FROM json_each(?) CROSS JOIN places p ON p.key = value"
        return self._rows(query, json.dumps(keys))

    def add_places(self, places: list[tuple[int, int]]) -> None:
        """Add keys with their millimetres to a road, in this order. Known ones keep their ids."""
        self._write("INSERT OR IGNORE INTO places (key, snap_mm) VALUES (?, ?)", places)

    def legs(self, after: dict[int, int]) -> list[tuple[int, int, bytes]]:
        """The number, owner and entries of each owner's records above some number."""
        query = (
            "SELECT legs.id, owner, entries FROM json_each(?) j CROSS JOIN legs "
            "ON owner = CAST(j.key AS INTEGER) AND legs.id > value"
        )
        return self._rows(query, json.dumps(after)) if after else []

    def add_legs(self, records: list[tuple[int, bytes]]) -> None:
        """Add records, each the id of an owner and some of its legs."""
        self._write("INSERT INTO legs (owner, entries) VALUES (?, ?)", records)

    def close(self) -> None:
        self._database.close()

    def _prepare(self) -> None:
        deadline = time.monotonic() + _BUSY_S
        while True:
            try:
                self._database.executescript(_SCHEMA)
                return
            except sqlite3.OperationalError as error:
                # SQLite does not wait for its turn to change the journal mode.
                if "locked" not in str(error) or time.monotonic() > deadline:
                    raise
                time.sleep(0.01)

    def _rows(self, query: str, *values: object) -> list:
        with self._explained():
            return self._database.execute(query, values).fetchall()

    def _write(self, statement: str, rows: list) -> None:
        if not rows:
            return
        with self._explained(), self._database:
            self._database.execute("BEGIN IMMEDIATE")
            self._database.executemany(statement, rows)

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.DatabaseError as error:
            raise InputError(
                f"Cannot use the cache of legs {self._path or 'in the temporary folder'}: {error}. "
                "Delete it if it is damaged, or choose a local folder with room with --cache."
            ) from error
