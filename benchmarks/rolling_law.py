"""How well the law, which describes batches, predicts rolling dispatch at the same mean delay.

Run: python -m benchmarks.rolling_law
"""

import warnings
from dataclasses import replace

import numpy as np

import fits
from benchmarks.logs import rappi
from sim.policy import Policy
from sim.run import simulate_totals

LOGS = ("medellin-a", "cali-a", "bucaramanga-a")
CAPS_MIN = (5, 10, 15, 25)
SHARED = {"max_bundle": 4, "prep": 5, "reposition": "none"}
RADII = {"vendor_radius": 1, "customer_radius": 4}
WAYS = {
    "The law's radii, pickups first": Policy(
        dispatch="rolling", route="pickups-first", **SHARED, **RADII
    ),
    "No radii, mixed stops": Policy(dispatch="rolling", **SHARED),
}


def main() -> None:
    warnings.simplefilter("ignore")
    errors = {way: [] for way in WAYS}
    for name in LOGS:
        orders = rappi(name)
        city = fits.fit_city(orders)
        unbundled = simulate_totals(orders, Policy(batch=1, **SHARED | {"max_bundle": 1}))
        for way, policy in WAYS.items():
            for cap in CAPS_MIN:
                run = simulate_totals(orders, replace(policy, max_delay=cap))
                # The law's only delay is its patience, so that is set to the run's mean delay.
                curve = city.predict(
                    run.mean_delay_min, model="law", pickup_delay=max(cap, 15), **SHARED, **RADII
                )
                errors[way].append(
                    [
                        curve.bundled[0] - run.bundled,
                        curve.saved_delivery[0] - run.saved_delivery,
                        curve.total_km[0] / run.total_km - 1,
                        curve.fleet[0] / run.fleet - 1,
                        unbundled.total_km / run.total_km - 1,
                    ]
                )
    print("The law less the simulation: median (least to most)\n")
    print("| Rolling dispatch | F_B, points | F_dm, points | km, % | Fleet, % | No model: km, % |")
    print("|---|---|---|---|---|---|")
    for way, rows in errors.items():
        spans = 100 * np.percentile(rows, [50, 0, 100], axis=0).T
        cells = (f"{median:+.0f} ({low:+.0f} to {high:+.0f})" for median, low, high in spans)
        print(f"| {way} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
