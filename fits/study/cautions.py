"""What to know before quoting a study's answer."""

from collections.abc import Iterator

from fits.study.findings import Findings
from sim.notes import heavy_repositioning, separate_markets

FEW_ORDERS = 1000
NOTABLE_RISE = 0.01
_NOUNS = {"mileage": "mileage", "co2": "CO2", "fleet": "the peak fleet", "cost": "cost"}


def cautions(study: Findings) -> list[str]:
    return [*limits(study), *study.answer.caveats]


def limits(study: Findings) -> Iterator[str]:
    source, counts = study.sweep.source, study.fit.counts
    for objective, noun in _NOUNS.items():
        saved = study.answer.row[f"saved_{objective}"] if study.answer.row else None
        if saved is not None and saved <= -NOTABLE_RISE:
            yield (
                f"The answer raises {noun} by {-saved:.0%}; --objective {objective} looks for "
                "a policy that lowers it."
            )
    yield from map(str, separate_markets(study.sweep.totals(study.sweep.baseline)))
    yield from _against_records(study)
    yield from _leaning(study)
    if len(source.days) < counts.days:
        yield (
            f"The answer rests on {len(source.days):,} of the log's {counts.days:,} days, "
            "spread from quiet to busy, and the peak fleet is that of those days. "
            "--max-days takes more."
        )
    if source.orders < FEW_ORDERS:
        yield (
            f"With only {source.orders:,} order{'s' * (source.orders > 1)}, every figure is "
            "rough, and another day could give another answer."
        )
    if dropped := sum(len(group.rows) for group in study.quality.dropped):
        yield f"Rows dropped as invalid, and in no figure: {dropped:,}."
    if counts.exposure_min < 23 * 60 * counts.days:
        yield (
            f"The log covers {counts.exposure_min / counts.days / 60:.3g} hours a day on "
            "average. The answer's figures per day and per year leave out the other hours."
        )


def _leaning(study: Findings) -> Iterator[str]:
    """What the figures owe to the rules for idle and added vehicles."""
    if not (study.tried and (policy := study.answer.policy)):
        return
    for warning in heavy_repositioning(study.sweep.totals(policy), policy, "the answer's"):
        yield str(warning)
    found, answer = study.staffing, study.sweep.totals(policy)
    if not (found and found.bundled_need and found.unbundled_need) or policy.real_fleet:
        return
    fixed, peak = found.bundled_need / found.unbundled_need, answer.fleet / study.baseline["fleet"]
    if abs(fixed - peak) > 0.1:
        yield (
            "Peak fleets, and the costs that follow from them, count a vehicle added whenever none "
            f"is near. By that measure the fleet changes by {peak - 1:+z.0%}; with fixed fleets "
            f"and the same service, by {fixed - 1:+z.0%}."
        ).replace("by -", "by −")


def _against_records(study: Findings) -> Iterator[str]:
    if (today := study.today) is None:
        return
    seen = today.observed
    if today.far_apart:
        yield (
            f"{today.comparison()} So far apart, the simulation lacks something that this "
            "operation has, such as longer preparation (--prep), slower driving (--speed) or a "
            "shortage of couriers (--fleet)."
        )
    if today.saved_delivery is not None and seen.daily is None:
        yield (
            f"Today's saving rests on the {seen.orders_in_trips / seen.all_orders:.0%} of orders "
            "whose trips are recorded, which may not be typical; the answer's is of all orders."
        )
    if today.saved_delivery is not None and study.frictions.origins["prep"] == "assumed":
        yield (
            "The log has no ready times, so any preparation beyond the assumed "
            f"{study.frictions.median_prep_min:g} min counts as today's wait; --prep gives yours."
        )
    if abs((factor := seen.frictions.get("travel_factor", 1.0)) - 1) > 0.1:
        yield (
            f"Recorded legs take {factor:.2f} times as long as the map says, and the study keeps "
            "the map's times; give that factor with --traffic."
        )
