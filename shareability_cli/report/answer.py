"""The words of the report's first screen."""

from dataclasses import dataclass
from typing import Self

from fits.study import Study
from fits.study.models import Validation
from shareability_cli.tables import Row
from shareability_cli.wording import count, fixed, percent, points, r_squared, rounded
from sim.sweeps import best_policy

NOUNS = {"mileage": "driving", "co2": "CO₂", "fleet": "the fleet", "cost": "cost"}
_FITTED_TO = {
    "paper": "this log, and Dubai",
    "calibrated": "these same values",
    "refined": "this log alone",
}
# Words for R², from the least that earns each.
_VERDICTS = ((0.95, "closely"), (0.8, "roughly"), (float("-inf"), "poorly"))


@dataclass(frozen=True)
class Opening:
    """The answer in a line, and in a few sentences."""

    headline: str
    detail: str

    @classmethod
    def of(cls, study: Study) -> Self:
        answer = study.answer
        noun = NOUNS[answer.objective]
        if answer.row is None:
            budget = count(answer.budget, "extra minute")
            return cls(f"No policy tried cuts {noun} within {budget}.", _next_step(study))
        extra, size = answer.row["extra_delay_min"], _share(answer.saving)
        if extra < 0.05:
            headline = f"With no added mean delay, {noun} falls by {size}."
        else:
            headline = f"Waiting {fixed(extra)} minutes more, on average, cuts {noun} by {size}."
        return cls(headline, f"{_savings(answer.row, study.plan.impact.currency)} {_split(study)}")


def verdict(checked: Validation) -> str:
    """How well the best-founded model that was not calibrated follows the simulation."""
    name = "refined" if "refined" in checked.models else "paper"
    score = checked.models[name].comparison.shares["saved_global"]
    subject = "The refined theory" if name == "refined" else "The paper's theory"
    error = f"{points(score.max_error)} points"
    if score.r2 is None:
        return f"{subject} is off by up to {error}; the simulated saving is too flat for an R²."
    word = next(word for least, word in _VERDICTS if score.r2 >= least)
    return f"{subject} follows the simulated saving {word}: it is off by up to {error}."


def scores(checked: Validation) -> list[list[str]]:
    """For each model: its name, R² and largest error in all km saved, and what it was fitted to."""
    return [
        [
            name,
            r_squared(model.comparison.r2["saved_global"]),
            f"{points(model.comparison.max_error['saved_global'])} pts",
            _FITTED_TO[name],
        ]
        for name, model in reversed(list(checked.models.items()))
    ]


def _share(saving: float) -> str:
    if saving < 0.001:
        return "under 0.1%" if saving else "nothing"
    return percent(saving, 0 if saving >= 0.1 else 1)


def _savings(row: Row, currency: str) -> str:
    amounts = {
        "km a day": row["saved_km_per_day"],
        "t of CO₂ a year": row["saved_co2_t_per_year"],
        "vehicle" if abs(row["saved_vehicles"]) == 1 else "vehicles": row["saved_vehicles"],
        f"{currency} a year": row["saved_cost_per_year"],
    }
    known = [(value, f"{_amount(abs(value))} {unit}") for unit, value in amounts.items() if value]
    clauses = {
        "saves": [text for value, text in known if value > 0],
        "adds": [text for value, text in known if value < 0],
    }
    said = [f"{verb} {_listed(items)}" for verb, items in clauses.items() if items]
    return f"That {', but '.join(said)}."


def _amount(value: float) -> str:
    return fixed(value, 0) if isinstance(value, int) else rounded(value)


def _listed(items: list[str]) -> str:
    return " and ".join(filter(None, (", ".join(items[:-1]), items[-1])))


def _split(study: Study) -> str:
    answer = study.answer
    if answer.policy and answer.policy.max_bundle == 1:
        return "It all comes from slack: no policy that bundles does better within the budget."
    slack = f"Waiting with no bundling saves {_share(answer.slack_saving)}"
    prompt = best_policy(study.sweep, 0, answer.objective)
    if prompt.row is None or prompt.row["max_bundle"] == 1 or prompt.row == answer.row:
        return f"{slack}."
    catch = " (with more vehicles)" if prompt.row["saved_vehicles"] < 0 else ""
    return f"{slack}, and bundling with no added delay {_share(prompt.saving)}{catch}."


def _next_step(study: Study) -> str:
    if (row := study.answer.next_step) is None:
        return "None does with a larger budget either, so keep the baseline."
    saving = _share(row[f"saved_{study.plan.objective}"])
    needed = fixed(row["extra_delay_min"], 2)
    return f"The quickest that does needs {needed} minutes and saves {saving}."
