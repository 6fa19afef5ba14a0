"""`shareability generate`: a seeded synthetic order log."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from shareability_cli import outputs, terminal
from shareability_cli.errors import UsageError
from shareability_cli.options.groups import Json, flag, given, option
from shareability_cli.wording import count

if TYPE_CHECKING:
    from sim.orders.table import Orders


def _option(name: str, metavar: str, text: str) -> Any:
    return option("City", name, metavar, text)


@dataclass(frozen=True)
class CityOptions:
    orders_per_day: Annotated[
        float | None,
        _option("--orders-per-day", "N", "On average. [default: 16.2 a vendor, or 200 a store]"),
    ] = None
    vendors: Annotated[int | None, _option("--vendors", "N", "[default: 1455]")] = None
    stores: Annotated[
        int | None,
        _option(
            "--stores", "N", "A town of so many stores, in which homes order from the nearest."
        ),
    ] = None
    trip_km: Annotated[
        float | None,
        _option("--trip-km", "KM", "Mean trip as the crow flies. [default: 2.46, or 3.2 by road]"),
    ] = None
    customers: Annotated[
        str | None,
        _option(
            "--customers",
            "NAME",
            "clustered or uniform. [default: clustered, or uniform with stores]",
        ),
    ] = None
    rhythm: Annotated[
        str | None,
        _option("--rhythm", "NAME", "daily, flat, or 24 hourly weights. [default: daily]"),
    ] = None
    area_km2: Annotated[
        float | None,
        _option(
            "--area-km2",
            "KM2",
            "Of the disc with the vendors, or with the stores' homes. [default: 150]",
        ),
    ] = None
    centre: Annotated[
        str | None, _option("--centre", "LAT,LON", "Of that disc. [default: 25.15,55.3]")
    ] = None
    bounds: Annotated[
        str | None, _option("--bounds", "S,W,N,E", "A box for all stops, in place of the disc.")
    ] = None

    def keywords(self) -> dict[str, Any]:
        chosen = given(self)
        if "bounds" in chosen and chosen.keys() & {"centre", "area_km2"}:
            raise UsageError("--bounds replaces --centre and --area-km2; give one or the others.")
        if "stores" in chosen and (others := sorted(chosen.keys() & {"vendors", "trip_km"})):
            raise UsageError(
                f"With --stores, the vendors and the trips follow from the stores and --area-km2; "
                f"leave out {' and '.join(map(flag, others))}."
            )
        for name, length in (("centre", 2), ("bounds", 4), ("rhythm", 24)):
            if name in chosen and (name != "rhythm" or "," in chosen[name]):
                chosen[name] = _numbers(chosen[name], length, flag(name))
        return chosen


def generate(
    *,
    out: Annotated[
        Path, typer.Option(metavar="FILE", help="The log: .csv, .csv.gz, .tsv, .parquet or .jsonl.")
    ],
    seed: Annotated[int, typer.Option(metavar="N", help="The same seed gives the same log.")] = 0,
    days: Annotated[int, typer.Option(metavar="N", help="Days of orders.")] = 1,
    as_json: Json = False,
    city: CityOptions,
) -> None:
    """Write a seeded synthetic order log.

    The vendors have the popularity that the paper fits to Dubai, unless you ask for --stores. The
    map and the daily rhythm are invented, and the log is marked as synthetic.
    """
    keywords = city.keywords()
    outputs.check_files({"--out": out})
    from fits.synthetic import synthetic_dubai
    from sim.orders.writing import log_form, write_orders
    from sim.synthetic import generate_stores

    log_form(out)
    draw: Any = generate_stores if "stores" in keywords else synthetic_dubai
    with terminal.progress_bar("Generating orders") as progress:
        orders = draw(seed=seed, days=days, progress=progress, **keywords)
    with terminal.progress_bar("Writing the log"):
        write_orders(orders, out)
    summary = _summary(orders) | {"seed": seed}
    if as_json:
        terminal.show_json(summary)
        return
    terminal.show(
        f"Wrote {count(len(orders), 'synthetic order')} from "
        f"{count(summary['vendors'], 'vendor')} over {count(days, 'day')} to {out}"
    )


def _summary(orders: "Orders") -> dict[str, Any]:
    import numpy as np

    return {
        "synthetic": orders.synthetic,
        "orders": len(orders),
        "vendors": int(np.count_nonzero(np.bincount(orders.vendor))),
        "days": len(orders.days),
        "orders_per_day": len(orders) / len(orders.days),
        "mean_trip_km": sum(float(day.trip_km.sum()) for day in orders.by_day()) / len(orders),
    }


def _numbers(text: str, length: int, name: str) -> list[float]:
    try:
        values = [float(word) for word in text.split(",")]
    except ValueError:
        values = []
    if len(values) != length:
        raise UsageError(f"{name} is {text!r}; give {length} numbers with commas between them.")
    return values
