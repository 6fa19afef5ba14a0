"""The best policy for five more minutes of mean delay, with its CO2 and cost."""

import argparse
from pathlib import Path

import matplotlib.pyplot as plt

import fits
import sim
from fits import plots

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("logs", nargs="*", help="order logs; by default the synthetic Dubai")
parser.add_argument("--budget", type=float, default=5, help="minutes of extra mean delay")
parser.add_argument("--out", type=Path, default=Path("out/examples"), help="output folder")
args = parser.parse_args()
args.out.mkdir(parents=True, exist_ok=True)

orders = args.logs or fits.synthetic_dubai(orders_per_day=8000)

# The pickup delay grows with the batch, so that a vehicle still has time to come when it closes.
grids = [
    sim.Grid(batch=batch, pickup_delay=[batch, batch + 5], max_bundle=4) for batch in (5, 8, 12, 16)
]
impact = sim.Impact(vehicle="motorcycle")  # Dubai's prices; Impact.from_toml reads your own
swept = sim.sweep(orders, grids, impact=impact)
print(*swept.notes, sep="\n")

# The policy that drives least need not be the cheapest, since wages follow the fleet.
figure, axes = plt.subplots(1, 3, figsize=(13, 4.4), layout="constrained")
answers = {}
for ax, objective in zip(axes, ("mileage", "co2", "cost"), strict=True):
    best = answers[objective] = sim.best_policy(swept, args.budget, objective)
    print(f"\n{best.summary()}")
    plots.plot_frontier(swept, ax, objective)
    ax.axvline(args.budget, color="grey", linestyle=":")
    if row := best.row:
        ax.plot(row["extra_delay_min"], 100 * best.saving, "ko", markersize=13, fillstyle="none")
        print(
            f"A year of such days saves {row['saved_co2_t_per_year']:,.0f} t of CO2 "
            f"({row['saved_co2']:.1%}) and {row['saved_cost_per_year']:,.0f} {impact.currency} "
            f"({row['saved_cost']:.1%})."
        )
figure.suptitle(f"Ringed: the best policy within {args.budget:g} more minutes")
figure.savefig(args.out / "05_best_policy.png", dpi=150)
print("", *impact.assumptions(), sep="\n")
