"""The paper's theory figures, from its own constants. Its measured points are not public."""

import argparse
from dataclasses import replace
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

from shareability import DUBAI, Geometry

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--out", type=Path, default=Path("out/examples"), help="output folder")
out = parser.parse_args().out
out.mkdir(parents=True, exist_ok=True)

DAY_MIN = 1440
PATIENCE, BATCH = "Patience θ (min)", "Batch duration Δ (min)"
RATE = "Popularity λ (orders a day)"


def panels(title: str) -> np.ndarray:
    figure, axes = plt.subplots(1, 2, figsize=(9, 3.8), layout="constrained")
    figure.suptitle(f"{title}, from the paper's constants")
    return axes


def save(name: str) -> None:
    plt.savefig(out / f"07a_{name}.png", dpi=150)
    plt.close()


patience = np.linspace(1, 7, 61)
by_patience = DUBAI.predict(patience=patience)
by_batch = DUBAI.predict(batch=np.linspace(1, 20, 77))
batch = by_batch.batch_min

left, right = panels("Shareable orders")
for volume in (1000, 300, 100, 30, 10):
    chance = DUBAI.vendor_shareable(volume / DAY_MIN, patience=patience)
    left.plot(patience, 100 * chance, label=f"{volume:,}")
left.set(xlabel=PATIENCE, ylabel="One vendor, P(λ, θ) (%)", ylim=(0, 102))
left.legend(title="Orders a day", loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
right.plot(patience, 100 * by_patience.shareable)
right.set(xlabel=PATIENCE, ylabel="The city, P(θ) (%)", ylim=(0, 102))
save("shareable")

left, right = panels("Vendor popularity")
per_day = np.geomspace(0.1, 2500, 2000)
left.loglog(per_day, DUBAI.popularity.ccdf(per_day / DAY_MIN))
left.set(xlabel=RATE, ylabel="Share of vendors above λ")
density = DUBAI.popularity.posterior(per_day / DAY_MIN) / DAY_MIN
right.loglog(per_day, np.where(density > 0, density, np.nan))
right.set(xlabel=RATE, ylabel="Posterior φ(λ) (per order a day)")
save("popularity")

left, right = panels("Orders bundled and distance saved")
left.plot(batch, 100 * by_batch.shareable, label="shareable, $F_S$")
left.plot(batch, 100 * by_batch.bundled, "--", label="bundled, $F_B$")
right.plot(batch, 100 * by_batch.saved_global, label="all km, $F_{gm}$")
right.plot(batch, 100 * by_batch.saved_delivery, "--", label="delivery km, $F_{dm}$")
for ax, label in ((left, "Orders (%)"), (right, "Distance saved (%)")):
    ax.set(xlabel=BATCH, ylabel=label, ylim=(0, None), xticks=range(0, 21, 5))
    ax.legend()
save("shares")

left, right = panels("The two fitted lines")
left.plot(batch, 100 * by_batch.saved_delivery / by_batch.bundled)
left.set(xlabel=BATCH, ylabel="Distance that a pair saves, μ (%)", xticks=range(0, 21, 5))
right.plot(batch, by_batch.patience_min)
right.set(xlabel=BATCH, ylabel=PATIENCE, xticks=range(0, 21, 5))
save("laws")

left, right = panels("The value of patience")
corrected = replace(DUBAI, constants=replace(DUBAI.constants, count="corrected", correction=3.320))
left.plot(patience, 100 * by_patience.saved_global, label="ψ as printed")
left.plot(
    patience, 100 * corrected.predict(patience=patience).saved_global, "--", label="corrected"
)
left.plot([1, 5], [6, 21], "ko", label="stated in the paper; $C_b$ is set by the second")
left.set(xlabel=PATIENCE, ylabel="All km saved, Ω(θ) (%)", ylim=(0, None))
left.legend(loc="lower right", fontsize="small")
right.plot(patience, 100 * DUBAI.marginal_gain(patience))
right.set(xlabel=PATIENCE, ylabel="Gain from one more minute (points)", ylim=(0, None))
save("saving")

left, right = panels("Error of the two semicircles")
ratio = np.linspace(0, 1, 101)
left.plot(ratio, 100 * Geometry.area_error(ratio))
left.set(xlabel=r"$\eta = r/\delta_c$", ylabel="Area left out, ε (%)")
ratio = np.linspace(0.05, 3, 60)
right.plot(ratio, [100 * Geometry(catchment=2 * times).mean_area_error for times in ratio])
right.set(xlabel=r"$U/\delta_c$", ylabel="Mean of ε over trips (%)")
save("area_error")

stated = DUBAI.predict(patience=[1, 5])
headlines = {
    "Shareable orders at θ = 1": stated.shareable[0],
    "Shareable orders at θ = 5": stated.shareable[1],
    "All km saved by pairs at θ = 1": stated.saved_global[0],
    "All km saved by pairs at θ = 5": stated.saved_global[1],
    "Mean area error at U = δ_c": Geometry().mean_area_error,
}
for claim, share in headlines.items():
    print(f"{claim}: {share:.2%}")
