"""Everything that the report's figures take for granted, by subject."""

from collections.abc import Iterator
from typing import Any

from fits.study import Study
from shareability_cli.wording import count, policy_words
from sim.sweeps.eligibility import MAX_LATE_SHARE


def assumptions(study: Study) -> dict[str, list[str]]:
    models = {
        f"The model “{name}”": list(model.curve.assumptions)
        for name, model in study.validation.models.items()
    }
    return {
        "The simulation": list(_simulation(study)),
        "Travel": list(_travel(study, study.sweep.source.travel)),
        "The choice of policy": list(_choice(study)),
        "Emissions and cost": study.plan.impact.assumptions(),
        **models,
    }


def _simulation(study: Study) -> Iterator[str]:
    policy = study.featured
    yield "Customers order as they did in the log, however long they are made to wait."
    yield (
        "Each day starts with no vehicles. One is added whenever none can reach a pickup in time, "
        "and there are no shifts, breaks or stops at the door."
    )
    if policy.prep == "log":
        yield f"Orders are ready when the log says, in {study.conditions.prep:.1f} min on average."
    else:
        yield f"Every order is ready {policy.prep:g} min after it is placed."
    if policy.return_share:
        yield (
            f"Idle vehicles return to the busiest vendors, which take {policy.return_share:.0%} of "
            f"the orders: at once if over {policy.return_beyond:g} min away, and otherwise after "
            f"{policy.return_after:g} min."
        )
    else:
        yield "Idle vehicles stay where they last delivered."
    yield (
        "An order's delay is how much later it arrives than if it had been driven straight from "
        "the vendor when ready. Patience is the part of that which remains with a vehicle at the "
        "door."
    )


def _travel(study: Study, travel: dict[str, Any]) -> Iterator[str]:
    if travel.get("model") == "straight line":
        yield (
            f"A leg is {travel['detour']:g} times its straight line, driven at "
            f"{travel['speed']:g} km/h."
        )
    elif travel.get("model") == "roads":
        yield "Legs follow the road network, as OSRM routes them."
    factors = travel.get("traffic", [1.0])
    if set(factors) == {1.0}:
        yield "Traffic is the same at every hour."
    else:
        yield f"Hourly traffic multiplies travel times by {min(factors):g} to {max(factors):g}."
    if study.conditions.speed is not None:
        yield (
            f"The refined model is given what the direct trips measure: a detour factor of "
            f"{study.conditions.detour:.2f} and {study.conditions.speed:.1f} km/h."
        )
    if credit := travel.get("credit"):
        yield credit


def _choice(study: Study) -> Iterator[str]:
    rows = study.sweep.distinct_rows()

    def tried(name: str) -> str:
        values = sorted({row[name] for row in rows})
        few = ", ".join(f"{value:g}" for value in values)
        return few if len(values) <= 4 else f"{values[0]:g} to {values[-1]:g}"

    yield f"The baseline is {policy_words(study.baseline)}. It need not be how you operate today."
    yield (
        f"The answer is the best of {count(len(rows), 'setting')} that were simulated: batches of "
        f"{tried('batch')} min, bundle sizes {tried('max_bundle')} and pickup delays of "
        f"{tried('pickup_delay')} min. It was chosen and scored on the same orders."
    )
    yield (
        "A policy is ruled out if its saving leans on vehicles that spawn at vendors, or if over "
        f"{MAX_LATE_SHARE:.0%} of its pickups are late."
    )
