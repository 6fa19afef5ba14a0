"""Draw every public city on the law's curves: `python -m benchmarks.collapse [--out FILE]`.

The points are simulated, and the cities' numbers come from their logs with no simulation.
"""

import argparse
import warnings
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes

from benchmarks.accuracy import cases
from benchmarks.accuracy.cases import FOURS, PAIRS
from benchmarks.replays import Replays
from shareability import Law
from shareability.law import _formulas as formulas

_LOGS = {
    "Medellín": "medellin-a",
    "Cali": "cali-a",
    "Bucaramanga": "bucaramanga-a",
    "Grubhub": "grubhub",
    "Helsinki": "wolt-2",
    "Dalian": "eleme",
    "Santiago": "cornershop",
}
_COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#555555")
_BATCHES = np.array([1.0, 2, 3, 5, 8, 12, 20])
_SHAPE = 0.8  # of the one curve that is drawn for the saving


def exposure(law: Law, batch: np.ndarray) -> np.ndarray:
    """x = α ln(1 + m/α), so that F_S = 1 − e^(−x). Slots mix the e^(−x) of two kinds of batch."""
    return -np.log1p(-law.predict(batch=batch).shareable)


def _typical(largest: int) -> tuple[np.ndarray, np.ndarray]:
    """x, and F_dm·d/s_2, for a city of middling evenness and no slots."""
    law = cases.city("cali-a").law(0.5)
    x = law._resolve(None, {}).setting.inputs()
    x.partner_shape = _SHAPE
    shareable, _, _, saved, _ = formulas.bundling(1.0, np.geomspace(0.005, 200, 200), largest, x)
    return -np.log1p(-shareable), saved * law.trip_km / law.pair_saving_km


def draw(axes: list[Axes], replays: Replays) -> None:
    raw, shareable, saved = axes
    for (city, name), colour in zip(_LOGS.items(), _COLOURS, strict=True):
        for policy, face in ((PAIRS, "none"), (FOURS, colour)):
            law = cases.city(name).law(policy.vendor_radius)
            truth, x = replays.curve(cases.log(name), policy, _BATCHES), exposure(law, _BATCHES)
            style = {"color": colour, "markerfacecolor": face, "marker": "o", "markersize": 4.5}
            label = city if policy is FOURS else None
            raw.plot(_BATCHES, 100 * truth.shareable, linewidth=0.6, label=label, **style)
            shareable.plot(x, 100 * truth.shareable, linestyle="", **style)
            scaled = truth.saved_delivery * law.trip_km / law.pair_saving_km
            saved.plot(x, 100 * scaled, linestyle="", **style)
    x = np.geomspace(0.001, 3, 200)
    shareable.plot(x, -100 * np.expm1(-x), color="black", linewidth=1, zorder=0)
    shareable.annotate("$1 - e^{-x}$", (1.1, 40))
    for largest, place in ((2, (1.2, 27)), (4, (0.6, 70))):
        along, share = _typical(largest)
        saved.plot(along, 100 * share, color="black", linewidth=1, zorder=0)
        saved.annotate(f"k = {largest}", place)
    raw.set(
        title="Seven cities, two policies",
        xlabel="Batch Δ, min",
        ylabel="Shareable, %",
        ylim=(0, 100),
    )
    shareable.set(title="On one curve", ylabel="Shareable, %", ylim=(0, 100))
    saved.set(
        title="And their saving", ylabel=r"Delivery km saved × $\bar d/s_2$, %", ylim=(0, 100)
    )
    for one in (shareable, saved):
        one.set(xscale="log", xlim=(0.002, 3), xlabel=r"$x = \alpha\,\ln(1 + m/\alpha)$")
    for one in axes:
        one.spines[["top", "right"]].set_visible(False)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("docs/collapse.png"))
    parser.add_argument("--cache", type=Path, help="keep the simulations in this folder")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    figure, axes = plt.subplots(1, 3, figsize=(11, 4), layout="constrained")
    draw(list(axes), Replays(arguments.cache))
    note = (
        "Simulated. Open: pairs from one vendor. Filled: up to 4, across vendors. Black: the law."
    )
    figure.legend(loc="outside lower center", ncols=len(_LOGS), frameon=False, title=note)
    figure.savefig(arguments.out, dpi=110)


if __name__ == "__main__":
    main()
