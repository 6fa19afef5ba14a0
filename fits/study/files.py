"""A study's folder. All of it is written aside first, so a failure leaves the old one whole."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from fits.study.document import document
from fits.study.figures import FIGURES, IMAGE_FORMATS, render_figures
from fits.study.findings import Findings
from fits.study.tables import TABLES
from sim.files import write_csv, write_json, write_text
from sim.folders import replacing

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
    study: Findings,
    folder: Path,
    image_format: str = "svg",
    page: Callable[[Mapping[str, bytes]], str] | None = None,
    more: Mapping[str, Any] | None = None,
) -> list[str]:
    """Write the study, with the report that `page` makes of its figures, and list the files.

    `more` is added to study.json. Those of `NAMES` that an earlier study left, and this one
    lacks, are removed.
    """
    figures = render_figures(study, image_format)
    with replacing(folder, NAMES) as draft:
        _write_data(study, draft, more or {})
        (draft / "figures").mkdir()
        for name, image in figures.items():
            (draft / "figures" / f"{name}.{image_format}").write_bytes(image)
        if page:
            write_text(draft / PAGE, page(figures))
        return [name for name in NAMES if (draft / name).exists()]


def _write_data(study: Findings, draft: Path, more: Mapping[str, Any]) -> None:
    study.city.save(draft / "city.json")
    if study.validation.calibration:
        study.validation.calibration.city.save(draft / "city-calibrated.json")
    write_json(draft / "study.json", {**document(study), **more})
    for name, table in TABLES.items():
        write_csv(draft / f"{name}.csv", table(study).assign(synthetic=study.city.synthetic))
