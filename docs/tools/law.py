"""The law's formula and its table of constants as Markdown, from the derivation."""

from shareability.derivation import steps
from shareability.law._fitted import FITTED

# What each constant is for. The rest are widths of the bands.
_MEANINGS = {
    "gap": "The empty distance that chance adds",
    "partner": "The saving: detours",
    "notice": "The saving: what notice adds to the window",
    "detour": "The saving: a stop's detour, in trips",
    "peak": "Both fleets: the busiest hour over the usual rate",
    "spare": "Both fleets: spare couriers",
    "queue": "The fewest couriers: how fast patience does without the spare ones",
    "dial": "The dial, over the kilometres that one more minute saves",
}


def part(name: str) -> str:
    """The "formula", or the "constants" of the curve."""
    if name == "formula":
        window, law = steps(model="rolling")[-2:]
        return f"$${law.latex()}$$\n\n$${window.latex()}$$"
    rows = [
        f"| $c_{number}$ | {FITTED[key][0]:g} ± {FITTED[key][1]:g} | {_MEANINGS[key]} |"
        for number, key in enumerate(FITTED, 1)
        if key in _MEANINGS
    ]
    return "\n".join(["| Constant | Value | What it sets |", "|---|---|---|", *rows])
