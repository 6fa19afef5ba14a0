"""study.json."""

from dataclasses import asdict
from typing import Any

from fits.study.cautions import cautions
from fits.study.findings import Findings
from sim.sweeps.rows import settings_of

FORMAT = 1


def document(study: Findings) -> dict[str, Any]:
    """JSON values. They hold no order and no customer's location."""
    counts, checked, source = study.fit.counts, study.validation, study.sweep.source
    policy = {k: v for k, v in checked.policy.to_dict().items() if k != "batch"}
    return {
        "format": FORMAT,
        "city": study.city.name,
        "synthetic": study.city.synthetic,
        "orders": counts.orders,
        "vendors": len(counts),
        "days": counts.days,
        "decision": {"orders": source.orders, "days": list(source.days)},
        "headline": study.headline,
        "answer": study.answer.to_dict()
        | {
            # A roster holds ids and start places, so only its size is given.
            "policy": study.answer.policy and settings_of(study.answer.policy),
            "options": study.options(study.answer.policy or study.sweep.baseline),
            "baseline_options": study.options(study.sweep.baseline),
            "saving_beyond_today": study.today and study.today.saving_beyond(study.answer.row),
        },
        "today": study.today and study.today.to_dict(),
        "assumptions": list(study.assumptions),
        "frictions": study.frictions.to_dict(),
        "staffing": study.staffing and study.staffing.to_dict(),
        "robustness": list(study.robustness),
        "repositioning": list(study.repositioning),
        "markets": [
            market._asdict() for market in study.sweep.totals(study.sweep.baseline).markets
        ],
        "cautions": cautions(study),
        "baseline": study.baseline,
        "validation": {"orders": checked.orders, "days": checked.days, "policy": policy},
        "simulated": checked.simulated.rows(),
        "simulated_notes": list(checked.simulated.assumptions),
        "models": {name: model.to_dict() for name, model in checked.models.items()},
        "models_left_out": dict(checked.left_out),
        "calibration": checked.calibration.to_dict() if checked.calibration else None,
        "frontier": list(study.frontier.overall),
        "unbundled_frontier": list(study.frontier.unbundled),
        "featured_policy": settings_of(study.featured),
        "bundle_sizes": {str(size): n for size, n in enumerate(study.bundle_sizes, start=1)},
        "by_bundle_size": list(study.by_bundle_size),
        "by_density": list(study.by_density),
        "projection": [projection.to_dict() for projection in study.projections],
        "impact": study.plan.impact.to_dict(),
        "travel": source.travel,
        "conditions": asdict(study.conditions),
        "fit": study.fit.to_dict(),
        "clustering": study.clustering.to_dict(),
        "quality": _quality(study),
    }


def _quality(study: Findings) -> dict[str, Any]:
    quality = study.quality.to_dict()
    # An example quotes cells of a row, which may be a customer's coordinates.
    dropped = [{k: v for k, v in one.items() if k != "example"} for one in quality["dropped"]]
    return quality | {"dropped": dropped}
