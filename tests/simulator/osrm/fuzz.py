"""Damage real answers at random. Each must be refused, or read as a table that makes sense.

python -m tests.simulator.osrm.fuzz SECONDS
"""

import json
import random
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np

from sim.travel.osrm.answers import Refusal, read_flat, read_json, tenths
from sim.travel.osrm.client import Reply
from tests.simulator.osrm.servers import get, users_server
from tests.simulator.osrm.town import scatter, write_town

SHAPE = (2, 4)
ODD = [None, True, "", "7", "nan", -1, -1e9, 1e39, 10**400, float("nan"), float("inf"), [], {}]
ODD += [[1], [[1, 2]], [1, 2, 3], [200, 100], {"code": "Ok"}, "\ud800", "Ok"]
WORDS = [b"\0\0\0\0", b"\xff\xff\xff\xff", b"\xff\xff\xff\x7f", b"\0\0\xc0\x7f", b"\0\0\x80\xff"]


def both_formats(url, places):
    points = ";".join(f"{longitude},{latitude}" for latitude, longitude in places)
    query = "?annotations=duration,distance&sources=0;1&generate_hints=false"
    paths = (f"/table/v1/driving/{points}{suffix}{query}" for suffix in ("", ".flatbuffers"))
    return [Reply(*get(url, path)) for path in paths]


def damaged_bytes(body, rng):
    body = bytearray(body)
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(body) + 1)
        new = rng.choice([rng.randbytes(1), rng.choice(WORDS), b"", b"[" * 5000])
        body[at : at + rng.choice([len(new), len(new), 0, len(body)])] = new
    return bytes(body)


def damaged_value(value, rng):
    if not (value and isinstance(value, dict | list)) or rng.random() < 0.15:
        return rng.choice(ODD)
    copy = value.copy()
    key = rng.choice(list(copy) if isinstance(copy, dict) else range(len(copy)))
    copy[key] = damaged_value(copy[key], rng)
    if rng.random() < 0.1:
        del copy[key]
    return copy


def check(plain, flat, seed):
    """Returns how many of three damaged answers were read."""
    rng = random.Random(seed)
    tables = [read_flat(Reply(200, damaged_bytes(flat.body, rng)), SHAPE)]
    changed = json.dumps(damaged_value(json.loads(plain.body), rng)).encode()
    for body in (damaged_bytes(plain.body, rng), changed):
        try:
            tables.append(read_json(Reply(200, body), SHAPE, "here"))
        except Refusal as refusal:
            str(refusal).encode()
    tables = [table for table in tables if table is not None]
    for table in tables:
        points = np.concatenate([table.sources, table.destinations])
        assert (np.abs(points[:, :2]) <= (90, 180)).all(), seed
        assert ((points[:, 2] >= 0) & (points[:, 2] < 1e8)).all(), seed
        assert not (np.array([table.metres, table.seconds]) < -1000).any(), seed
        assert (tenths(table, *np.divmod(np.arange(8), 4)) >= -1).all(), seed
        table.data_version.encode()
    return len(tables)


if __name__ == "__main__":
    warnings.simplefilter("error")
    with tempfile.TemporaryDirectory() as name:
        town = write_town(Path(name, "town.osm"))
        with users_server(town, Path(name, "server"), extract=["-d", "v1"]) as url:
            answers = both_formats(url, scatter(SHAPE[1]))
    end, seed, read = time.monotonic() + float(sys.argv[1]), 0, 0
    while time.monotonic() < end:
        read += check(*answers, seed := seed + 1)
    print(f"Of {3 * seed:,} damaged answers, {read:,} were read and the rest refused.")
