"""Drive the dispatcher batch by batch, as a live service would, with a bundler of your own."""

import argparse
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import fits
import sim


class WorthwhilePairs:
    """Pairs the orders that save most, and leaves alone those that would save little."""

    def __init__(self, least_km: float) -> None:
        self.least_km = least_km

    def group(self, network: sim.Network, max_bundle: int) -> np.ndarray:
        """A label for each order; equal labels travel together."""
        labels = np.arange(len(network.ready_min))
        # Link n joins order[n] to network.partner[n], and saves saving[n] km.
        order = np.repeat(labels, np.diff(network.start))
        saving = sim.pair_savings(network)
        taken: set[int] = set()
        for link in np.argsort(-saving, kind="stable"):
            first, second = order[link], network.partner[link]
            if saving[link] > self.least_km and taken.isdisjoint((first, second)):
                labels[second] = first
                taken.update((first, second))
        return labels


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--out", type=Path, default=Path("out/examples"), help="output folder")
out = parser.parse_args().out
out.mkdir(parents=True, exist_ok=True)

orders = fits.synthetic_dubai(orders_per_day=8000)
policy = sim.Policy(batch=10, max_bundle=2, pickup_delay=15)
bundlers = {"the paper's cliques": None, "pairs that save over 1 km": WorthwhilePairs(least_km=1)}

figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3.8), layout="constrained")
totals = {}
for (name, bundler), line in zip(bundlers.items(), ("--", "-"), strict=True):
    dispatcher = sim.Dispatcher(
        policy, return_locations=sim.busiest_vendors(orders), bundler=bundler
    )
    steps, hours, bundled, saved_km = [], [], [], []
    for batch, close_min in sim.batches(orders, policy.batch):
        step = dispatcher.step(batch, close_min)
        # Order batch.order_id[n] goes to vehicle step.deliveries.vehicle[n].
        steps.append(step)
        hours.append(close_min / 60)
        _, sizes = np.unique(step.deliveries.bundle, return_counts=True)
        bundled.append(sizes[sizes > 1].sum())
        saved_km.append(step.deliveries.direct_km.sum() - step.deliveries.leg_km.sum())
    left.plot(hours, np.cumsum(bundled), line, label=name)
    right.plot(hours, np.cumsum(saved_km), line)

    day = totals[name] = sim.Totals.of_day(sim.Assignments.join(steps), policy)
    print(
        f"{name}: {day.bundled:.1%} of the synthetic orders bundled, {day.saved_delivery:.1%} of "
        f"delivery km saved, patience {day.patience_min:.2f} min, {dispatcher.fleet} vehicles"
    )

for ax, label in ((left, "Orders bundled so far"), (right, "Delivery km saved so far")):
    ax.set(xlabel="Hour of the day", ylabel=label, xticks=range(0, 25, 6))
left.legend()
figure.suptitle("One synthetic day, dispatched batch by batch")
figure.savefig(out / "06_custom_bundler.png", dpi=150)
