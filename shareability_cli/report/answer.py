"""The words that follow the headline, in the terminal and on the report's first screen."""

from fits.study import Study
from fits.study.models import Validation
from fits.study.wording import amounts, headline, share
from shareability_cli.wording import fixed, points, r_squared

_FITTED_TO = {
    "paper": "this log, Dubai",
    "calibrated": "these values",
    "refined": "this log*",
    "law": "this log*",
}
_SUBJECTS = {"law": "The law", "refined": "The refined model", "paper": "The paper's model"}
# Words for R², from the least that earns each.
_VERDICTS = ((0.95, "closely"), (0.8, "roughly"), (float("-inf"), "poorly"))


def detail(study: Study) -> str:
    """What the headline amounts to. Money is left out unless the prices are the user's own."""
    answer, impact = study.answer, study.plan.impact
    if answer.row is None:
        return " ".join(
            [_next_step(study), *([study.staffing.summary()] if study.staffing else [])]
        )
    saved = amounts(answer.row, impact.currency if impact.own_prices else None)
    saved += f" {study.staffing.summary()}" if study.staffing else ""
    if study.headline != headline(answer):
        return f"Against never bundling, and with empty driving: {headline(answer)} {saved}"
    if answer.row["max_bundle"] == 1:
        return f"{saved} No policy that bundles does better within the budget."
    return f"{saved} Waiting with no bundling saves {share(answer.slack_saving)}."


def verdict(checked: Validation) -> str:
    """How well the best-founded model that was not calibrated follows the simulation."""
    name = next(name for name in _SUBJECTS if name in checked.models)
    score = checked.models[name].comparison.shares["saved_global"]
    subject = _SUBJECTS[name]
    error = f"{points(score.max_error)} points"
    if score.r2 is None:
        return f"{subject} is off by up to {error}; the simulated saving is too flat for an R²."
    word = next(word for least, word in _VERDICTS if score.r2 >= least)
    return f"{subject} follows the simulated saving {word}: it is off by up to {error}."


def scores(checked: Validation) -> list[list[str]]:
    """For each model: its name, R² and largest error in all km saved, and what it was fitted to."""
    simulated = checked.simulated.saved_global
    flat = f"{points(float(abs(simulated - simulated.mean()).max()))} pts"
    rows = [
        [
            name,
            r_squared(model.comparison.r2["saved_global"]),
            f"{points(model.comparison.max_error['saved_global'])} pts",
            _FITTED_TO[name],
        ]
        for name, model in reversed(list(checked.models.items()))
    ]
    return [*rows, ["no model", r_squared(0.0), flat, "their flat mean"]]


def _next_step(study: Study) -> str:
    if (row := study.answer.next_step) is None:
        if study.featured.real_fleet:
            return "The couriers given may be too few."
        return "None does with a larger budget either, so keep the baseline."
    saving = share(row[f"saved_{study.plan.objective}"])
    needed = fixed(row["extra_delay_min"], 2)
    return f"The quickest that does needs {needed} minutes and saves {saving}."
