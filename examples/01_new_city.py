"""Closed forms for a new city: from three numbers, then from the profile of an order log."""

import argparse
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import fits
import sim
from shareability.refined import Sketch

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--out", type=Path, default=Path("out/examples"), help="output folder")
out = parser.parse_args().out
out.mkdir(parents=True, exist_ok=True)

# A planner's three numbers give a range.
sketch = Sketch(orders_per_day=8000, vendors=400, trip_km=2.5)

# A log replaces its assumptions. This one is synthetic; yours is sim.read_orders("orders.csv").
popularity = np.random.default_rng(0).lognormal(size=400)
orders_per_min = popularity / popularity.sum() * 8000 / 1440
orders = sim.generate(orders_per_min, trip_km=2.5, area_km2=150)
city = fits.fit_city(orders, name="A synthetic town")
city.save(out / "01_city.json")  # holds no order; `shareability predict --city` reads it

batches = np.arange(1, 21)
curves = {
    "three numbers": sketch.predict(batch=batches),
    "profile of the log": city.predict(batch=batches, model="refined"),
}

figure, axes = plt.subplots(1, 2, figsize=(9, 3.8), layout="constrained")
labels = {"shareable": "Shareable orders (%)", "saved_global": "All km saved (%)"}
for ax, (share, label) in zip(axes, labels.items(), strict=True):
    for (source, curve), line in zip(curves.items(), ("--", "-"), strict=True):
        low, high = curve.bands[share]
        ax.plot(batches, 100 * getattr(curve, share), line, label=source)
        ax.fill_between(batches, 100 * low, 100 * high, alpha=0.2)
    ax.set(xlabel="Batch duration Δ (min)", ylabel=label, xlim=(0, 20), xticks=range(0, 21, 5))
axes[0].legend(loc="upper left")
figure.suptitle("A synthetic town, pairs from one vendor: no simulation")
figure.savefig(out / "01_new_city.png", dpi=150)

for source, curve in {
    "three numbers": sketch.predict(patience=5),
    "the profile": city.predict(patience=5, model="refined"),
}.items():
    row = curve.rows()[0]
    print(
        f"From {source}, 5 min of patience save {row['saved_global']:.1%} of all km "
        f"({row['saved_global_low']:.1%} to {row['saved_global_high']:.1%})."
    )
    print(*(f"  {assumption}" for assumption in curve.assumptions), sep="\n")
