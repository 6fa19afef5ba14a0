"""Simulated curves for the benchmarks, optionally kept on disk between runs."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from fits.validation import curve_from_totals
from shareability.curve import Curve
from sim.files import write_json
from sim.orders.table import Orders
from sim.policy import PAPER_BATCHES, Policy
from sim.run import simulate_totals
from sim.totals import RESULTS_VERSION, Totals
from sim.travel.straight import StraightLine


@dataclass(frozen=True)
class Replays:
    """Runs the simulator. With a `cache` folder, each distinct run is made once."""

    cache: Path | None = None

    def totals(self, orders: Orders, policy: Policy, **travel: float) -> Totals:
        """One run; `travel` holds the speed and the detour factor."""
        line = StraightLine(speed=travel.get("speed", 25.0), detour=travel.get("detour", 1.3))
        if self.cache is None:
            return simulate_totals(orders, policy, line)
        usual = Policy().to_dict()
        settings = {
            name: value for name, value in policy.to_dict().items() if value != usual.get(name)
        }
        key = hashlib.sha256(repr((RESULTS_VERSION, sorted((settings | travel).items()))).encode())
        if policy.prep == "log" and orders.ready_min is not None:
            key.update(orders.ready_min.tobytes())
        for column in (orders.day, orders.ordered_min, orders.pickup, orders.dropoff):
            key.update(column.tobytes())
        path = self.cache / f"{key.hexdigest()[:24]}.json"
        if not path.exists():
            write_json(path, simulate_totals(orders, policy, line).to_state())
        return Totals.from_state(json.loads(path.read_text()))

    def baseline(self, orders: Orders, policy: Policy, **travel: float) -> Totals:
        """k = 1 and Δ = 1. The radii then have no effect, so all policies share the run."""
        single = replace(policy, max_bundle=1, batch=1.0, vendor_radius=0.0, customer_radius=2.0)
        return self.totals(orders, single, **travel)

    def curve(
        self,
        orders: Orders,
        policy: Policy,
        batches: Sequence[float] = PAPER_BATCHES,
        **travel: float,
    ) -> Curve:
        """As `fits.validation.simulate_curve`."""
        runs = [self.totals(orders, replace(policy, batch=batch), **travel) for batch in batches]
        return curve_from_totals(batches, runs, self.baseline(orders, policy, **travel))
