"""A study's folder. All of it is written aside first, so a failure leaves the old one whole."""

import os
import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path

from fits.plots.gallery import FIGURES, IMAGE_FORMATS, render_figures
from fits.study.result import Study
from fits.study.tables import TABLES
from sim.errors import InputError
from sim.files import write_csv, write_json, write_text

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
    study: Study,
    folder: Path,
    image_format: str = "svg",
    page: Callable[[Mapping[str, bytes]], str] | None = None,
) -> list[str]:
    """Write the study, with the report that `page` makes of its figures, and list the files.

    Those of `NAMES` that an earlier study left, and this one lacks, are removed.
    """
    figures = render_figures(study, image_format)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".unfinished-", dir=folder) as aside:
            draft = Path(aside)
            _write_data(study, draft)
            (draft / "figures").mkdir()
            for name, image in figures.items():
                (draft / "figures" / f"{name}.{image_format}").write_bytes(image)
            if page:
                write_text(draft / PAGE, page(figures))
            return _publish(draft, folder)
    except OSError as error:
        cause = error.strerror or error
        raise InputError(f"Cannot write to {folder}: {cause}. Choose another folder.") from error


def _write_data(study: Study, draft: Path) -> None:
    study.city.save(draft / "city.json")
    if study.validation.calibration:
        study.validation.calibration.city.save(draft / "city-calibrated.json")
    write_json(draft / "study.json", study.to_dict())
    for name, table in TABLES.items():
        write_csv(draft / f"{name}.csv", table(study).assign(synthetic=study.city.synthetic))


def _publish(draft: Path, folder: Path) -> list[str]:
    written = [name for name in NAMES if (draft / name).exists()]
    (folder / "figures").mkdir(exist_ok=True)
    (folder / PAGE).unlink(missing_ok=True)
    for name in NAMES:
        if name in written:
            os.replace(draft / name, folder / name)
        else:
            (folder / name).unlink(missing_ok=True)
    return written
