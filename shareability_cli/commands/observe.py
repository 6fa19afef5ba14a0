"""`shareability observe`: what a log says that couriers really did."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from shareability_cli import outputs, terminal
from shareability_cli.options.groups import Json, flag, option
from shareability_cli.options.reading import Logs, ReadingOptions
from shareability_cli.options.travel import TravelOptions
from shareability_cli.wording import fixed, percent

if TYPE_CHECKING:
    from sim.observed.result import Observed

_LARGEST_SHOWN = 8


def observe(
    *,
    orders: Logs,
    deliveries: Annotated[
        Path | None,
        option(
            "Options",
            "--deliveries",
            "FILE.csv",
            "Write a row an order, with its trip and anything impossible in its record.",
        ),
    ] = None,
    as_json: Json = False,
    travel: TravelOptions,
    reading: ReadingOptions,
) -> None:
    """Measure today's bundles, speed and handovers.

    It needs each order's courier, pickup time and delivery time. With delivery times alone it
    gives the order-to-door times. The speed is measured for the given --detour and --traffic.
    """
    outputs.check_files({"--deliveries": deliveries}, [*orders, reading.vendors, *travel.files])
    from sim.files import write_csv
    from sim.observed import run

    with travel.open(reading.orders(orders), reading.drop_invalid) as routed:
        seen = run.observe(routed.orders, routed.travel)
    if deliveries:
        write_csv(deliveries, run.observed_deliveries(routed.orders))
    if as_json:
        quality = {"quality": routed.orders.quality.to_dict()}
        terminal.show_json(seen.to_dict() | {"warnings": []} | routed.measured_json() | quality)
        return
    _show(seen)
    if deliveries:
        terminal.show("", f"Wrote {deliveries}")


def _show(seen: "Observed") -> None:
    terminal.show_table(None, seen.figures().items(), left=2)
    if seen.sizes:
        groups = [(str(row.size), [row]) for row in seen.sizes if row.size < _LARGEST_SHOWN]
        if large := [row for row in seen.sizes if row.size >= _LARGEST_SHOWN]:
            groups.append((f"{_LARGEST_SHOWN} or more", large))
        lines = []
        for label, rows in groups:
            trips = sum(row.trips for row in rows)
            direct = sum(row.direct_km for row in rows)
            loaded = sum(row.delivery_km for row in rows)
            saved = percent(1 - loaded / direct if direct else None)
            lines.append((label, f"{trips:,}", fixed(direct), fixed(loaded), saved))
        terminal.show("")
        terminal.show_table(("Orders", "Trips", "Direct km", "Loaded km", "Saved"), lines)
    if firm := seen.frictions:
        factor = firm.pop("travel_factor", None)
        words = [f"{flag(name)} {value:g}" for name, value in firm.items()]
        if factor is None:
            words.append(f"--detour {seen.travel['detour']:g}")
        else:
            words.append(f"--traffic FILE, with every hour's factor multiplied by {factor:g}")
        terminal.show("", "To simulate with these:", "  " + " ".join(words))
    terminal.show_notes("Notes", seen.notes)
