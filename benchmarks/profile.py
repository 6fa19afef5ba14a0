"""Speed of the refined model: `python -m benchmarks.profile`. Times are CPU time."""

import json
from functools import partial

import numpy as np

from benchmarks.clock import cpu_seconds
from benchmarks.logs import DATA, rappi
from fits.profile import fit_profile
from fits.synthetic import synthetic_dubai
from fits.validation import simulate_curve
from shareability.refined import Profile, Sketch

POINTS = np.linspace(0.2, 20, 100)


def time_curves(name: str, source: Profile | Sketch) -> None:
    for policy in ({}, {"max_bundle": 6, "vendor_radius": 0.4}):
        for axis in ("batch", "patience"):
            asked: dict = {axis: POINTS, **policy}
            seconds, _ = cpu_seconds(partial(source.predict, **asked), repeats=30)
            largest = policy.get("max_bundle", 2)
            print(
                f"{name}: 100 points by {axis}, k = {largest}, with bands: {1e3 * seconds:.1f} ms"
            )


def main() -> None:
    logs = {"synthetic Dubai": synthetic_dubai(orders_per_day=25_000)}
    if DATA.is_dir():
        logs["medellin-a"] = rappi("medellin-a")
    for name, orders in logs.items():
        seconds, profile = cpu_seconds(partial(fit_profile, orders), repeats=4)
        size = len(json.dumps(profile.to_dict(), separators=(",", ":")))
        simulated, _ = cpu_seconds(partial(simulate_curve, orders), repeats=2)
        print(
            f"{name}: {len(orders):,} orders give a profile of {size / 1e3:.0f} KB in "
            f"{seconds:.2f} s; simulating one policy's curve takes {simulated / seconds:.1f} times "
            "as long"
        )
    time_curves("profile", profile)
    time_curves("sketch", Sketch(25_000, 1500, 2.0))


if __name__ == "__main__":
    main()
