"""A finished study."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from fits.study.cautions import cautions, limits
from fits.study.document import document
from fits.study.findings import Findings
from shareability.display import html_table

if TYPE_CHECKING:
    import pandas as pd

_SHOWN = {
    "km_per_day": ("Driving, km a day", ",.0f"),
    "fleet": ("Fleet on the peak day", ","),
    "co2_kg_per_day": ("CO2, kg a day", ",.0f"),
    "mean_delay_min": ("Mean delay, min", ".1f"),
    "p95_delay_min": ("95th percentile, min", ".1f"),
}


class Study(Findings):
    """What `run_study` found.

    Attributes:
        fit: The city, fitted to the whole log and not calibrated.
        validation: The models beside the simulation.
        sweep: The best of the policies tried that share the answer's baseline.
            `best_policy(study.sweep, budget)` answers other budgets from them.
        tried: A row for each run of the search, against its own baseline.
        today: What the log records of real trips and delivery times; None if nothing.
        staffing: The delay with fixed numbers of couriers, with bundles and without.
        what_if: The law under the decision's frictions; None if the log is too small for it.
        frictions: The ready times and handovers of the decision, and where they came from.
        robustness: The answer under other handovers and speeds, each against its own baseline.
        file_options: The options, such as `--map FILE`, that a replay needs beyond the policy's.
        featured: The answer if it bundles, else the candidate that bundles most.
        by_bundle_size, by_density: Rows like a sweep's, for the paper's batching with the
            decision's frictions.
    """

    def __repr__(self) -> str:
        return f"<Study of {self.city.name!r}: {self.fit.counts.orders:,} orders>"

    def _repr_html_(self) -> str:
        rows = {"Baseline": self.baseline, "Answer": self.answer.row or self.baseline}
        columns = {"Measure": [title for title, _ in _SHOWN.values()]} | {
            name: [format(row[key], form) for key, (_, form) in _SHOWN.items()]
            for name, row in rows.items()
        }
        synthetic = " (synthetic)" if self.city.synthetic else ""
        caption = f"{self.city.name}{synthetic}: {self.headline}"
        return html_table(columns, caption, (*self.assumptions, *self.cautions))

    @property
    def cautions(self) -> tuple[str, ...]:
        """What to know before quoting the answer."""
        return tuple(cautions(self))

    def summary(self) -> str:
        """The answer in plain sentences."""
        synthetic = ["The orders are synthetic."] if self.city.synthetic else []
        answer = (self.headline, self.answer.summary())
        return " ".join([*synthetic, *answer, *self.assumptions, *limits(self)])

    def to_frame(self) -> "pd.DataFrame":
        """The baseline, the best policy with no added delay and the answer, as a sweep's rows."""
        import pandas as pd

        answer = self.answer
        rows = {
            "baseline": self.baseline,
            "no added delay": answer.without_delay,
            "answer": answer.row,
        }
        return pd.DataFrame.from_dict({k: row for k, row in rows.items() if row}, orient="index")

    def to_dict(self) -> dict[str, Any]:
        """JSON values. They hold no order and no customer's location."""
        return document(self)

    def save(self, folder: str | Path, image_format: str = "svg") -> list[str]:
        """Write the tables, the figures and the city files, and return their names."""
        from fits.study.files import save_study  # loads matplotlib

        return save_study(self, Path(folder), image_format)
