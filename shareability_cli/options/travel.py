"""Options for how vehicles move: straight lines, or roads through OSRM."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

from shareability_cli import terminal
from shareability_cli.errors import UsageError
from shareability_cli.options.groups import flag, given, option
from shareability_cli.options.reading import as_notes, say_findings

if TYPE_CHECKING:
    from sim.orders.table import Orders
    from sim.travel.model import Travel
    from sim.travel.osrm import Measurement

_LINES = ("speed", "detour")
_ROADS = ("profile", "cache", "max_snap", "top_speed", "contract")


def _option(name: str, metavar: str | None, text: str) -> Any:
    return option("Travel", name, metavar, text)


class Routed(NamedTuple):
    """A travel model, the orders that it can serve, and on roads their detour and speed."""

    travel: "Travel"
    orders: "Orders"
    measured: "Measurement | None" = None

    def measured_json(self) -> dict[str, Any]:
        """What the roads measure, and the warnings so far."""
        roads = {"roads": self.measured.to_dict()} if self.measured else {}
        return roads | {"warnings": terminal.warned()}

    def show_measured(self) -> None:
        if self.measured:
            lines = [self.measured.summary(), " ".join(self.travel.describe()["assumptions"])]
            terminal.show("", *map(terminal.wrap, lines))


@dataclass(frozen=True)
class LineOptions:
    speed: Annotated[
        float | None, _option("--speed", "KM/H", "Speed on straight lines. [default: 25]")
    ] = None
    detour: Annotated[
        float | None,
        _option("--detour", "FACTOR", "Road distance over straight-line distance. [default: 1.3]"),
    ] = None


@dataclass(frozen=True)
class TravelOptions(LineOptions):
    traffic: Annotated[
        Path | None,
        _option("--traffic", "FILE", "A table `hour,factor` of factors on travel time."),
    ] = None
    osrm: Annotated[
        str | None, _option("--osrm", "URL", "Drive on the roads of your own OSRM server.")
    ] = None
    map: Annotated[
        Path | None,
        _option("--map", "FILE", "Drive on the roads of an OpenStreetMap file, such as .osm.pbf."),
    ] = None
    profile: Annotated[
        str | None,
        _option(
            "--profile",
            "NAME",
            "With --map, route a motorcycle, car, van or bicycle. [default: as --vehicle, or car]",
        ),
    ] = None
    cache: Annotated[
        Path | None,
        _option("--cache", "DIR", "Where routing data is kept. [default: your cache folder]"),
    ] = None
    max_snap: Annotated[
        float | None,
        _option("--max-snap", "KM", "Farthest that a place may be from a road. [default: 0.25]"),
    ] = None
    top_speed: Annotated[
        float | None,
        _option("--top-speed", "KM/H", "A speed that no road exceeds; rules out far vehicles."),
    ] = None
    contract: Annotated[
        bool | None,
        _option(
            "--contract/--no-contract",
            None,
            "With --map: a longer build for quicker answers. [default: only small maps]",
        ),
    ] = None

    def __post_init__(self) -> None:
        chosen = given(self)
        if self.osrm is not None and self.map is not None:
            raise UsageError("--osrm and --map are two sources of roads; give only one.")
        for name in chosen:
            if self.on_roads and name in _LINES:
                raise UsageError(
                    f"{flag(name)} is for straight lines, and roads have their own; leave it out, "
                    "or slow the roads with --traffic."
                )
            if not self.on_roads and name in _ROADS:
                raise UsageError(f"{flag(name)} is for roads; add --map FILE, or leave it out.")

    @property
    def on_roads(self) -> bool:
        return self.osrm is not None or self.map is not None

    @property
    def files(self) -> list[Path | None]:
        return [self.traffic, self.map]

    @contextmanager
    def open(
        self, orders: "Orders", drop_invalid: bool, vehicle: str = "motorcycle"
    ) -> Iterator[Routed]:
        """The travel model, for as long as the block lasts. A map is routed for `vehicle`."""
        from sim.travel.straight import StraightLine
        from sim.travel.traffic import Traffic

        traffic = Traffic.read(self.traffic) if self.traffic else Traffic()
        chosen = {name: value for name, value in given(self).items() if name in _LINES + _ROADS}
        if not self.on_roads:
            yield Routed(StraightLine(traffic=traffic, **chosen), orders)
            return
        from sim.travel.osrm.opening import TOP_SPEEDS, open_roads

        if self.map is not None:
            chosen.setdefault("profile", vehicle if vehicle in TOP_SPEEDS else "car")
        cache = chosen.pop("cache", None)
        with open_roads(
            url=self.osrm,
            map_file=self.map,
            traffic=traffic,
            cache_dir=cache,
            notify=terminal.say,
            **chosen,
        ) as roads:
            with terminal.progress_bar("Placing orders on the roads"), as_notes():
                served = roads.screen(orders, drop_invalid=drop_invalid)
                measured = roads.measure(served)
            say_findings(served.quality, known=orders.quality)
            yield Routed(roads, served, measured)
