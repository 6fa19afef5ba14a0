"""Figures as people read them, in the terminal and in the report."""

import math
from collections.abc import Mapping
from typing import Any

UNKNOWN = "n/a"
SHARE_NAMES = {
    "shareable": "Shareable",
    "bundled": "Bundled",
    "saved_delivery": "Delivery km saved",
    "saved_global": "All km saved",
}


def percent(share: float | None, digits: int = 1) -> str:
    return UNKNOWN if share is None else f"{share:z.{digits}%}"


def fixed(value: float | None, digits: int = 1) -> str:
    return UNKNOWN if value is None else f"{value:z,.{digits}f}"


def points(share: float | None) -> str:
    """A difference of shares, in percentage points."""
    return UNKNOWN if share is None else fixed(100 * share)


def r_squared(value: float | None) -> str:
    """Rounded down, so that only a perfect fit reads 1.000."""
    if value is None:
        return UNKNOWN
    return fixed(value, 0) if value <= -100 else fixed(math.floor(value * 1000 + 1e-9) / 1000, 3)


def rounded(value: float | None) -> str:
    """To three significant figures, which is all that an extrapolated figure deserves."""
    if value is None:
        return UNKNOWN
    short = float(f"{value:.3g}")
    for size, word in ((1e9, "billion"), (1e6, "million")):
        if abs(short) >= size:
            return f"{short / size:,g} {word}"
    return f"{round(short, 3):z,g}"


def count(number: float, noun: str) -> str:
    return f"{number:,.10g} {noun}{'' if number == 1 else 's'}"


def policy_words(policy: Mapping[str, Any], with_batch: bool = True) -> str:
    """A policy, given as a dict or a sweep's row, as a phrase."""
    parts = [f"batches of {policy['batch']:g} min"] if with_batch else []
    if policy["max_bundle"] == 1:
        parts.append("no bundling")
    else:
        radius = policy["vendor_radius"]
        origin = f"vendors within {radius:g} km" if radius else "one vendor"
        parts.append(
            f"up to {policy['max_bundle']} orders a trip from {origin} to customers within "
            f"{policy['customer_radius']:g} km"
        )
        if policy["max_delay"] is not None:
            parts.append(f"forced delay capped at {policy['max_delay']:g} min")
        if policy["bundler"] != "clique":
            parts.append(f"the {policy['bundler']} bundler")
    return ", ".join([*parts, f"pickup delay {policy['pickup_delay']:g} min"])


def change(saving: float | None, digits: int = 1) -> str:
    """A saving as a signed change: −41.2% for less, +3.0% for more."""
    if saving is None:
        return UNKNOWN
    size = percent(abs(saving), digits)
    return size if size == percent(0.0, digits) else f"{'−' if saving > 0 else '+'}{size}"
