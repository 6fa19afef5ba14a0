"""Small reference runs, which change only with `RESULTS_VERSION`.

To change simulated results on purpose, raise `RESULTS_VERSION` and then renew the figures:

    python -m tests.simulator.test_pinned
"""

import json
import sys
import warnings
from pathlib import Path

import numpy as np
import pytest

import sim
from sim.totals import RESULTS_VERSION
from tests.simulator.towns import Windy, town

PINNED = Path(__file__).with_name("pinned.json")
FIGURES = (
    *("total_km", "delivery_km", "return_km", "fleet", "bundles", "mean_delay_min"),
    *("patience_min", "late_pickups", "undelivered", "vehicle_hours", "courier_hours"),
)
SHIFTS = sim.Couriers.from_list(
    (f"c{n}", (np.cos(n), np.sin(n)), 4.0 * n, 4.0 * n + 70) for n in range(24)
)
DISPATCHERS = {"batch": {}, "rolling": {"dispatch": "rolling", "max_delay": 15}}
FLEETS = {
    "growing": {},
    "fleet": {"fleet": 24},
    "short-fleet": {"fleet": 6},
    "shifts": {"couriers": SHIFTS, "give_up": 60},
}
FRICTIONS = {
    "plain": {"prep": 5},
    "frictions": {"prep": "log", "pickup_handover": 2, "dropoff_handover": 3},
}
RUNS = {
    f"{dispatcher}/{fleet}/{frictions}": DISPATCHERS[dispatcher] | couriers | FRICTIONS[frictions]
    for dispatcher in DISPATCHERS
    for fleet, couriers in FLEETS.items()
    for frictions in FRICTIONS
} | {
    "batch/savings": {"prep": 5, "bundler": "savings", "batch": 8, "max_delay": 12},
    "batch/on-ready": {"prep": "log", "batch_on": "ready", "reposition": "nearby"},
    "rolling/singles": {"prep": 5, "dispatch": "rolling", "max_bundle": 1, "fleet": 40},
    "rolling/pickups-first": {
        **{"prep": 5, "dispatch": "rolling", "route": "pickups-first"},
        **{"reposition": "nearby", "delay_cost": 0.03},
    },
    "rolling/long-queue": {"prep": 5, "dispatch": "rolling", "max_bundle": 2, "fleet": 2},
    "rolling/kitchens": {"prep": 9, "dispatch": "rolling", "fleet": 20, "prep_error": 4},
    "rolling/opt-in": {"prep": 5, "dispatch": "rolling", "fleet": 20, "patient_share": 0.4},
    "batch/roads": {"prep": 5, "fleet": 20},
    "rolling/roads": {"prep": 5, "dispatch": "rolling", "max_delay": 30, "fleet": 10},
}


def figures(name):
    log = town(1, orders=240, vendors=12, minutes=150)
    travel = Windy() if name.endswith("roads") else None
    with warnings.catch_warnings(action="ignore"):
        totals = sim.simulate(log, sim.Policy(**RUNS[name]), travel).totals
    return {figure: round(getattr(totals, figure), 6) for figure in FIGURES}


def test_the_pinned_figures_are_those_of_this_results_version():
    pinned = json.loads(PINNED.read_text())
    assert (pinned["results_version"], list(pinned["runs"])) == (RESULTS_VERSION, list(RUNS))


@pytest.mark.parametrize("name", RUNS)
def test_a_reference_run_gives_its_pinned_figures(name):
    """If this fails, stored runs are stale. The top of this file says how to renew."""
    assert figures(name) == pytest.approx(json.loads(PINNED.read_text())["runs"][name], abs=1e-5)


def renew():
    old = json.loads(PINNED.read_text()) if PINNED.exists() else {"runs": {}}
    runs = {name: figures(name) for name in RUNS}
    changed = [n for n in runs if runs[n] != pytest.approx(old["runs"].get(n, runs[n]), abs=1e-5)]
    if changed and old["results_version"] == RESULTS_VERSION:
        sys.exit(f"Raise RESULTS_VERSION first, since these runs changed: {', '.join(changed)}.")
    rows = ",\n".join(f"{json.dumps(name)}: {json.dumps(run)}" for name, run in runs.items())
    PINNED.write_text(f'{{"results_version": {RESULTS_VERSION}, "runs": {{\n{rows}\n}}}}\n')
    print(f"Changed: {', '.join(changed) or 'none'}.")


if __name__ == "__main__":
    renew()
