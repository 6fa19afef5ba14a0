"""A study's results as tidy tables."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from fits.study.findings import Findings
from fits.study.rosters import FILES
from sim.policy import DAY_MIN
from sim.rosters.writing import roster_table
from sim.sweeps.rows import frame


def _curves(study: Findings) -> pd.DataFrame:
    curves = {"simulated": study.validation.simulated}
    curves |= {name: model.curve for name, model in study.validation.models.items()}
    return pd.DataFrame({"source": name} | row for name in curves for row in curves[name].rows())


def _scores(study: Findings) -> Iterator[dict[str, Any]]:
    for name, model in study.validation.models.items():
        scored = model.comparison
        others = {"patience_min": scored.patience, "saving_by_patience": scored.saving_by_patience}
        for quantity, score in {**scored.shares, **others}.items():
            yield {
                "model": name,
                "quantity": quantity,
                "r2": score.r2,
                "max_error": score.max_error,
                "points": score.points,
                "calibrated": scored.calibrated,
                "basis": model.basis,
            }


def _popularity(study: Findings) -> pd.DataFrame:
    rates, vendors = np.unique(study.fit.counts.rates, return_counts=True)
    return pd.DataFrame({"orders_per_day": rates * DAY_MIN, "vendors": vendors})


def _bundle_sizes(study: Findings) -> pd.DataFrame:
    sizes = np.arange(1, len(study.bundle_sizes) + 1)
    trips = np.array(study.bundle_sizes)
    return pd.DataFrame({"size": sizes, "trips": trips, "orders": sizes * trips})


def _clustering(study: Findings) -> pd.DataFrame:
    found = study.clustering
    return pd.DataFrame(
        {"radius_km": found.radii_km, "customers": found.mean, "uniform": found.uniform}
    )


def _roster(name: str, study: Findings) -> pd.DataFrame | None:
    if isinstance(found := study.rosters, str) or not (shifts := found.files[name].couriers):
        return None
    return roster_table(shifts, found.geographic, found.day_start_min)


def _start(study: Findings) -> pd.DataFrame | None:
    start = study.where.start if study.where else ""
    return None if isinstance(start, str) else start.cells


# A table that is None is withheld, and has no file.
TABLES: dict[str, Callable[[Findings], pd.DataFrame | None]] = {
    "by_vendor": lambda study: study.where.by_vendor if study.where else None,
    "by_hour": lambda study: study.where.by_hour if study.where else None,
    "start": _start,
    **{name.removesuffix(".csv"): partial(_roster, name) for name in FILES},
    "curves": _curves,
    "patience": lambda study: pd.DataFrame(list(study.curve)),
    "agreement": lambda study: pd.DataFrame(_scores(study)),
    "policies": lambda study: study.sweep.table(),
    "tried": lambda study: frame(list(study.tried)),
    "frontier": lambda study: study.frontier.table(),
    "by_bundle_size": lambda study: frame(list(study.by_bundle_size)),
    "by_density": lambda study: frame(list(study.by_density)),
    "bundle_sizes": _bundle_sizes,
    "popularity": _popularity,
    "clustering": _clustering,
}
