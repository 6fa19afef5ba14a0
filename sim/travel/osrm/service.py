"""Ask a server for legs, in such a way that a leg does not depend on what was asked with it."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from sim.arrays import Floats
from sim.errors import InputError
from sim.travel.osrm.answers import read_flat, read_json, tenths
from sim.travel.osrm.client import Client
from sim.travel.osrm.covering import Block, Limits, Rows, plan


class MapChanged(InputError):
    """The server's answers are no longer those of the map that it served at first."""

    @classmethod
    def at(cls, url: str) -> Self:
        return cls(
            f"The map behind {url} changed during the run, so its legs cannot be trusted. "
            "Run again once the server is settled."
        )


class Measured(NamedTuple):
    """Decimetres and deciseconds of each leg, and each place's km to a road (NaN if in no leg)."""

    tenths: NDArray[np.int32]
    snap_km: Floats


@dataclass(frozen=True)
class Service:
    """How to talk to one server.

    Attributes:
        flat: It answers in FlatBuffers, whose cells cost a tenth of JSON's.
        anchors: Points at opposite ends of the main network, sent with every table. OSRM moves a
            place from a small cut-off network to the main one unless the whole request lies on
            the small one; with anchors it always does.
        unlimited: Its default radius for snapping must be lifted in each request.
        exclude_ferries: It has ferries, and can be asked to leave them out.
        data_version: What it must say with every answer; None until known.
    """

    url: str
    limits: Limits
    flat: bool = False
    anchors: tuple[str, ...] = ()
    unlimited: bool = False
    exclude_ferries: bool = False
    data_version: str | None = None

    def measure(self, client: Client, places: Floats, origin: Rows, destination: Rows) -> Measured:
        """The legs between rows of `places`, which holds latitudes and longitudes."""
        text, blocks = as_text(places), plan(origin, destination, self.limits)
        measured = Measured(np.empty((len(origin), 2), np.int32), np.full(len(places), np.nan))
        if unclear := self._fill(measured, client, text, blocks):
            replace(self, flat=False)._fill(measured, client, text, unclear)
        return measured

    def path(self, text: list[str], sources: Rows, targets: Rows) -> str:
        """The request for one table. A place that is at both ends is sent, and snapped, once."""
        rows, columns = self.limits.shape(len(sources), len(targets))
        ends = sources.tolist() + [int(sources[0])] * (rows - len(sources))
        ends += targets.tolist() + [int(targets[0])] * (columns - len(targets))
        number = {place: str(index) for index, place in enumerate(dict.fromkeys(ends))}
        points = [*map(text.__getitem__, number), *self.anchors]
        numbers = list(map(number.__getitem__, ends))
        return (
            f"/table/v1/driving/{';'.join(points)}{'.flatbuffers' if self.flat else ''}"
            f"?sources={';'.join(numbers[:rows])}&destinations={';'.join(numbers[rows:])}"
            "&annotations=duration,distance&generate_hints=false"
            + ("&exclude=ferry" if self.exclude_ferries else "")
            + (f"&radiuses={';'.join(['unlimited'] * len(points))}" if self.unlimited else "")
        )

    def _fill(
        self, measured: Measured, client: Client, text: list[str], blocks: list[Block]
    ) -> list[Block]:
        """Write each block's answer into `measured`; return those that must be asked in JSON."""
        unclear = []
        replies = client.get_all([self.path(text, b.sources, b.targets) for b in blocks])
        for block, reply in zip(blocks, replies, strict=True):
            rows, columns = len(block.sources), len(block.targets)
            shape = self.limits.shape(rows, columns)
            table = read_flat(reply, shape) if self.flat else read_json(reply, shape, self.url)
            if table is None:
                unclear.append(block)
                continue
            if self.data_version not in (None, table.data_version):
                raise MapChanged.at(self.url)
            measured.tenths[block.legs] = tenths(table, block.row, block.column)
            measured.snap_km[block.sources] = table.sources[:rows, 2] / 1000
            measured.snap_km[block.targets] = table.destinations[:columns, 2] / 1000
        return unclear


def as_text(places: Floats) -> list[str]:
    """Each (latitude, longitude) as OSRM reads it: longitude first, to a millionth of a degree."""
    return [f"{longitude:.6f},{latitude:.6f}" for latitude, longitude in places.tolist()]
