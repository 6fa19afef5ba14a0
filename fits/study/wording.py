"""The sentences that people will quote: the answer, and what it takes for granted."""

from collections.abc import Mapping, Sequence
from typing import Any

from fits.study.frictions import Frictions
from fits.study.today import Today
from sim.sweeps import Recommendation
from sim.sweeps.rows import Row

NOUNS = {"mileage": "driving", "co2": "CO₂", "fleet": "the fleet", "cost": "cost"}
_HANDOVER = {"given": "as you gave", "measured": "measured from the log", "assumed": "assumed"}


def headline(answer: Recommendation) -> str:
    """The saving, split into what needs no added delay and what the added minutes buy."""
    noun = NOUNS[answer.objective]
    if answer.row is None:
        limit = f"{answer.budget:g} extra minute{'s' * (answer.budget != 1)}"
        if answer.max_p95 is not None:
            limit += f" and a 95th percentile of {answer.max_p95:g} min"
        return f"No policy tried cuts {noun} within {limit}."
    digits = 0 if answer.saving >= 0.1 else 1
    # The printed parts have to add up, so round before subtracting.
    whole, prompt = (round(100 * s, digits) for s in (answer.saving, answer.saving_without_delay))
    extra = answer.row["extra_delay_min"]
    size = f"{whole:.{digits}f}%" if whole else "under 0.1%"
    means = "Bundling" if answer.row["max_bundle"] > 1 else "Better dispatch"
    if extra < 0.05 or whole == prompt:
        return f"{means} cuts {noun} by {size}, with {_added(extra)}."
    if not prompt:
        return f"Waiting {extra:.1f} minutes more cuts {noun} by {size}, all from the wait."
    return (
        f"{means} cuts {noun} by {prompt:.{digits}f}% with no added delay. Waiting {extra:.1f} "
        f"minutes more takes that to {size}."
    )


def beyond_today(answer: Recommendation, today: Today) -> str | None:
    """The answer against the trips that the log records, whose empty driving is not known."""
    further = today.saving_beyond(answer.row)
    if further is None or answer.row is None or today.saved_delivery is None:
        return None
    wait = ""
    if today.extra_delay_min is not None:
        added = answer.row["extra_delay_min"] - today.extra_delay_min
        wait = f", with a mean wait {abs(added):.1f} minutes {'longer' if added > 0 else 'shorter'}"
    saved = share(today.saved_delivery) if today.saved_delivery > 1e-9 else "none"
    now = f"Today's trips save {saved} of the loaded driving."
    if further <= 0:
        return f"{now} The best policy within the budget drives {-further:.0%} more{wait}."
    return f"{now} Beyond today, the best policy cuts it by {share(further)}{wait}."


def share(saving: float) -> str:
    if saving < 0.001:
        return "under 0.1%" if saving else "nothing"
    return f"{saving:.{0 if saving >= 0.1 else 1}%}"


def amounts(row: Row, currency: str | None) -> str:
    """What a policy saves and adds. Money is left out unless there is a `currency`."""
    found = {
        "km a day": row["saved_km_per_day"],
        "t of CO₂ a year": row["saved_co2_t_per_year"],
        f"{currency} a year": row["saved_cost_per_year"] if currency else None,
    }
    known = [(value, f"{_size(value)} {unit}") for unit, value in found.items() if value]
    clauses = {
        "saves": [text for value, text in known if value > 0],
        "adds": [text for value, text in known if value < 0],
    }
    said = [f"{verb} {_listed(items)}" for verb, items in clauses.items() if items]
    return f"In all that {', but '.join(said) or 'changes no kilometres'}."


def assumptions(frictions: Frictions, travel: Mapping[str, Any]) -> list[str]:
    """The ready times, the handovers and the speed, each with its origin."""
    settings, origins = frictions.settings, frictions.origins
    if settings["prep"] == "log":
        ready = f"when the log says, after {frictions.median_prep_min:.1f} min in the median"
    else:
        ready = f"after {settings['prep']:g} min ({_HANDOVER[origins['prep']]})"
    vendor, door = (_HANDOVER[origins[f"{stop}_handover"]] for stop in ("pickup", "dropoff"))
    stops = (
        f"{settings['pickup_handover']:.3g} min at a vendor{f' ({vendor})' * (vendor != door)} and "
        f"{settings['dropoff_handover']:.3g} at a door ({door})"
    )
    if travel.get("model") == "straight line":
        measured = " (measured from the log)" if "speed" in origins else ""
        driving = f"{travel['speed']:.3g} km/h{measured} over {travel['detour']:g} times the "
        driving += "straight line"
    else:
        driving = "as the map's roads allow" if travel.get("model") == "roads" else "as you gave"
    said = [f"Orders are ready {ready}.", f"Handover takes {stops}.", f"Vehicles drive {driving}."]
    if frictions.timed_by_promise:
        lead = f"{frictions.lead_min:g} min before its promised time"
        return [f"The log has no order times, so each order is taken to come {lead}.", *said]
    if frictions.scheduled_share:
        lead = f"{frictions.lead_min:g} min before their promised time"
        return [f"Scheduled orders, {share(frictions.scheduled_share)} of all, come {lead}.", *said]
    return said


def robustness(rows: Sequence[Row], objective: str, orders: int) -> list[str]:
    """How far the answer's saving moves. The first row is the answer itself, on the same orders."""
    column, said = f"saved_{objective}", []
    known = [row for row in rows if row[column] is not None and rows[0][column] is not None]
    for varied in ("handover", "speed"):
        moves = [
            f"{100 * (row[column] - rows[0][column]):+z.1f} points {_case(row)}".replace("-", "−")
            for row in known
            if row["varied"] == varied
        ]
        said += [", and ".join(moves)] if moves else []
    if not said:
        return []
    part = f"On {rows[0]['orders']:,} of the orders, t" if rows[0]["orders"] < orders else "T"
    return [f"{part}he saving moves by {'; by '.join(said)}."]


def _case(row: Row) -> str:
    if row["varied"] == "speed":
        return f"at {row['speed_factor']:.0%} of the speed"
    return f"with handovers of {row['pickup_handover']:.3g} and {row['dropoff_handover']:.3g} min"


def _added(extra_min: float) -> str:
    return "no added delay" if extra_min < 0.05 else f"{extra_min:.1f} minutes of added delay"


def _size(value: float) -> str:
    """Three significant figures, which is all that an extrapolated amount deserves."""
    short = float(f"{abs(value):.3g}")
    return f"{short / 1e6:,g} million" if short >= 1e6 else f"{round(short, 3):,g}"


def _listed(items: list[str]) -> str:
    return " and ".join(filter(None, (", ".join(items[:-1]), items[-1])))
