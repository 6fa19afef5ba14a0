"""The paper's model and the refined one against a simulation of the same orders, with R²."""

import argparse
from pathlib import Path

import matplotlib.pyplot as plt

import fits
import sim

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("logs", nargs="*", help="order logs; by default the synthetic Dubai")
parser.add_argument("--out", type=Path, default=Path("out/examples"), help="output folder")
args = parser.parse_args()
args.out.mkdir(parents=True, exist_ok=True)

orders = sim.read_orders(args.logs) if args.logs else fits.synthetic_dubai()
city = fits.fit_city(orders)
simulated = fits.simulate_curve(orders)  # pairs from one vendor, in batches of 1 to 20 min

# Every model knows these orders. The calibrated one has also seen the simulated values, so its R²
# is no test.
curves = {
    "paper": city.predict(batch=simulated.batch_min),
    "refined": city.predict(batch=simulated.batch_min, model="refined"),
    "paper, calibrated": fits.calibrate(city, simulated).curve,
}
scores = {
    model: fits.compare(curve, simulated, calibrated="calibrated" in model)
    for model, curve in curves.items()
}

title = f"{len(orders):,} {'synthetic ' if orders.synthetic else ''}orders"
print(title, *city.notes, *simulated.assumptions, sep="\n")
figure, axes = plt.subplots(2, 2, figsize=(10, 7.5), layout="constrained")
batch = ("batch_min", "Batch duration Δ (min)")
panels = [
    (*batch, "shareable", "Shareable orders"),
    (*batch, "bundled", "Bundled orders"),
    (*batch, "saved_delivery", "Delivery km saved"),
    ("patience_min", "Patience θ (min)", "saved_global", "All km saved"),
]
for ax, (x, xlabel, share, label) in zip(axes.flat, panels, strict=True):
    print(f"{label}, against {xlabel.removesuffix(' (min)')}")
    ax.plot(getattr(simulated, x), 100 * getattr(simulated, share), "ko", label="simulated")
    for (model, curve), line in zip(curves.items(), ("--", "-", ":"), strict=True):
        score = (
            scores[model].shares[share] if x == "batch_min" else scores[model].saving_by_patience
        )
        r2 = "no R²" if score.r2 is None else f"R² {score.r2:.4f}"
        ax.plot(getattr(curve, x), 100 * getattr(curve, share), line, label=f"{model}: {r2}")
        if score.max_error is not None:
            error = f"largest error {100 * score.max_error:.1f} points"
            print(f"  {model:<18} {r2}, {error}, over {score.points} values")
    ax.set(xlabel=xlabel, ylabel=f"{label} (%)", xlim=(0, None))
    ax.legend(loc="lower right")
figure.suptitle(f"Theory against simulation: {title}")
figure.savefig(args.out / "03_theory_and_simulation.png", dpi=150)
