"""`shareability fit`: from an order log, or orders per vendor, to a city file."""

from pathlib import Path
from typing import Annotated

import typer

from shareability_cli import outputs, terminal
from shareability_cli.options.groups import Json
from shareability_cli.options.reading import Name, ReadingOptions, city_name


def fit(
    *,
    orders: Annotated[
        list[Path],
        typer.Argument(metavar="ORDERS", help="Order logs, or one list of orders per vendor."),
    ],
    out: Annotated[Path, typer.Option(metavar="FILE", help="The city file.")] = Path("city.json"),
    name: Name = None,
    family: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="bimodal, truncated_lomax, lognormal, gamma or empirical. [default: the best]",
        ),
    ] = None,
    days: Annotated[
        float | None,
        typer.Option(
            metavar="N", help="Days that a list of orders per vendor covers. [default: 1]"
        ),
    ] = None,
    as_json: Json = False,
    reading: ReadingOptions,
) -> None:
    """Fit a city's popularity, its profile and the law's twelve numbers, with no simulation.

    The city file holds no customer's location, and is all that `predict` needs.
    """
    outputs.check_files({"--out": out}, [*orders, reading.vendors])
    from fits.city import fit as fit_source

    name = city_name(orders) if name is None else name
    source = reading.demand(orders, days)
    with terminal.progress_bar("Fitting the city"):
        fitted = fit_source(source, name=name, family=family)
    fitted.city.save(out)
    if as_json:
        terminal.show_json(fitted.to_dict() | {"quality": source.quality.to_dict()})
    else:
        terminal.show(fitted.report(), "", f"Wrote {out}")
