"""Fill the report's template. The template escapes every value, so users' text stays text."""

import base64
import shlex
from collections import defaultdict
from collections.abc import Mapping
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

from fits.demand import MIN_ADDRESSES
from fits.study import Study
from fits.study.figures import render_figures
from shareability_cli import tables, terminal, wording
from shareability_cli.report import answer
from shareability_cli.report.assumptions import assumptions
from shareability_cli.report.calculator import environment, sliders
from shareability_cli.report.plan import plan_parts
from shareability_cli.tables import Table
from sim.files import write_text
from sim.policy import Policy
from sim.sweeps.rows import policy_of


def write_report(study: Study, path: str | Path, command: str | None = None) -> None:
    """Write the page. `command` is shown as the way to reproduce it."""
    write_text(path, render_page(study, render_figures(study), command))


def render_page(study: Study, figures: Mapping[str, bytes], command: str | None = None) -> str:
    page = (
        environment()
        .get_template("page.html")
        .render(
            study=study,
            images=defaultdict(str, {name: _data_uri(image) for name, image in figures.items()}),
            command=command,
            version=version("shareability"),
            **_words(study),
            **_tables(study),
            plan=plan_parts(study, partial(_command, study)),
        )
    )
    # A file name that is not valid Unicode cannot be written as it is.
    return page.encode(errors="backslashreplace").decode()


def _words(study: Study) -> dict[str, Any]:
    settings = study.answer.row or study.baseline
    return {
        "options": _command(study, policy_of(settings)),
        "baseline_options": _command(study, policy_of(study.against)),
        "setting_words": wording.settings(settings),
        "verdict": answer.verdict(study),
        "pairs_verdict": answer.pairs_verdict(study.validation),
        "flat_error": answer.flat_error(study.validation),
        "sliders": study.what_if
        and study.what_if.holds
        and sliders(study.what_if.inputs, study.plan.budget, study.what_if.points),
        "staffing_options": [
            _command(study, policy)
            for policy in (
                study.staffing.smallest(bundles) for bundles in (True, False) if study.staffing
            )
            if policy
        ],
        "share_names": wording.SHARE_NAMES,
        "min_addresses": MIN_ADDRESSES,
        "assumptions": assumptions(study),
    }


def _command(study: Study, policy: Policy) -> str:
    return terminal.inert(shlex.join(study.options(policy)))


def _tables(study: Study) -> dict[str, Any]:
    checked = study.validation
    return {
        "curve_table": tables.curve(study.curve),
        "impact_table": tables.impact(study),
        "agreement_table": tables.agreement(checked),
        "value_tables": {
            t: tables.side_by_side(checked, s) for s, t in wording.SHARE_NAMES.items()
        },
        "robustness_table": tables.robustness(study),
        "repositioning_table": tables.repositioning(study),
        "door_table": tables.order_to_door(study),
        "staffing_table": tables.staffing(study),
        "market_table": tables.markets(study),
        "projection_table": _projections(study),
        "family_table": _families(study),
    }


def _projections(study: Study) -> Table:
    rows = [
        [
            str(year.year),
            *map(wording.rounded, (year.co2_mt, year.trees_million, year.social_cost_billion_usd)),
        ]
        for year in study.projections
    ]
    return Table(["Year", "Mt of CO₂", "Million trees", "Billion USD"], rows, left=1)


def _families(study: Study) -> Table:
    ranking = study.fit.popularity
    rows = [
        [
            fit.family.replace("_lomax", " Lomax"),
            ", ".join(f"{name} = {value}" for name, value in fit.parameters.items()),
            " ".join(fit.problems) or "Usable.",
            wording.fixed(fit.aic),
        ]
        for fit in (ranking.fits if ranking else ())
    ]
    return Table(["Family", "Parameters, with λ per minute", "Verdict", "AIC"], rows, left=3)


def _data_uri(image: bytes) -> str:
    kind = "png" if image.startswith(b"\x89PNG") else "svg+xml"
    return f"data:image/{kind};base64,{base64.b64encode(image).decode()}"
