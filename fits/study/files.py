"""A study's folder. All of it is written aside first, so a failure leaves the old one whole."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from fits.errors import FitError
from fits.study.figures import FIGURES, IMAGE_FORMATS, check_format, render_figures
from fits.study.tables import TABLES
from sim.errors import InputError
from sim.files import write_csv, write_json, write_text
from sim.folders import replacing
from sim.sweeps.rows import in_release_order

PAGE = "report.html"
# The page comes last: whoever finds a new one finds all that belongs to it.
NAMES = (
    "city.json",
    "city-calibrated.json",
    "study.json",
    *(f"{name}.csv" for name in TABLES),
    *(f"figures/{name}.{suffix}" for name in FIGURES for suffix in IMAGE_FORMATS),
    PAGE,
)


def save_study(
    study: Any,
    folder: Path,
    image_format: str = "svg",
    page: Callable[[Mapping[str, bytes]], str] | None = None,
    more: Mapping[str, Any] | None = None,
) -> list[str]:
    """Write the study, with the report that `page` makes of its figures, and list the files.

    `more` is added to study.json. Those of `NAMES` that an earlier study left, and this one
    lacks, are removed.

    Raises:
        FitError: If a figure, a table or the page cannot be made. All else is saved first.
    """
    check_format(image_format)
    study = replace(study, folder=str(folder))
    failed: dict[str, Exception] = {}

    def attempt(name: str, write: Callable[[Path], object]) -> None:
        try:
            write(draft / name)
        except (OSError, InputError):
            raise  # The folder is at fault, so the earlier study stays.
        except Exception as error:
            failed[name] = error

    figures: dict[str, bytes] = {}
    with replacing(folder, NAMES) as draft:
        attempt("city.json", study.city.save)
        if study.validation.calibration:
            attempt("city-calibrated.json", study.validation.calibration.city.save)
        attempt("study.json", lambda path: write_json(path, {**study.to_dict(), **(more or {})}))
        for name in TABLES:
            attempt(f"{name}.csv", partial(_write_table, study, name))
        attempt("figures", lambda _: figures.update(render_figures(study, image_format)))
        (draft / "figures").mkdir()
        for name, image in figures.items():
            (draft / "figures" / f"{name}.{image_format}").write_bytes(image)
        if page:
            attempt(PAGE, lambda path: write_text(path, page(figures)))
        written = [name for name in NAMES if (draft / name).exists()]
    if failed:
        cause = next(iter(failed.values()))
        raise FitError(
            f"The study's results are saved in {folder}, but its {' and '.join(failed)} could not "
            f"be made ({type(cause).__name__}: {cause}). Please report this."
        ) from cause
    return written


def _write_table(study: Any, name: str, path: Path) -> None:
    if (table := TABLES[name](study)) is None:
        return
    table = table.assign(synthetic=study.city.synthetic)
    if "cost_per_day" in table:  # A sweep's columns keep the order of their releases.
        table = in_release_order(table).assign(currency=study.plan.impact.currency)
    write_csv(path, table)
