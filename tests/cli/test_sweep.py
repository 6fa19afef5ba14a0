import json
from pathlib import Path

import pandas as pd
import pytest

from sim.errors import InputError
from sim.sweeps import Frontier, Sweep

GRID = ["--out", "out", "--batch", "4,10", "--max-bundle", "2:3"]


def test_every_combination_runs_and_matches_simulate(shell, log):
    runs = shell.json("sweep", log, *GRID, "--max-delay", "none,4", "--density", "0.5,1")["runs"]
    by_point = {(r["batch"], r["max_bundle"], r["max_delay"], r["density"]): r for r in runs}
    assert len(by_point) == len(runs) == 16
    alone = shell.json("simulate", log, "--batch", 10, "--max-bundle", 3)
    assert by_point[10, 3, None, 1]["total_km"] == alone["total_km"]
    assert pd.read_csv("out/table.csv").requested.sum() == 16


def test_the_table_tells_the_sizes_of_a_real_fleet_apart(shell, log):
    words = ["sweep", log, "--out", "out", "--batch", 5, "--max-bundle", 1]
    assert "Couriers" not in shell.text(*words)
    header, _, *rows = shell.text(*words, "--fleet", "7,11").split("Runs\n")[1].splitlines()[:4]
    assert header.split()[1] == "Couriers"
    assert [row.split()[1] for row in rows] == ["7", "11"]


def test_no_eligible_run_beats_a_point_of_the_frontier(shell, log):
    document = shell.json("sweep", log, *GRID, "--objective", "co2")
    assert document["frontier"]
    for point in document["frontier"]:
        quicker = [r for r in document["runs"] if r["mean_delay_min"] <= point["mean_delay_min"]]
        assert all(r["saved_co2"] <= point["saved_co2"] for r in quicker if r["eligible"])


def test_a_repeat_reuses_the_runs_and_prints_the_same_document(shell, log):
    first = shell.text("sweep", log, *GRID, "--json")
    assert "Reused" not in shell.stderr
    assert shell.text("sweep", log, *GRID, "--json") == first
    assert "Reused" in shell.stderr
    assert Sweep.load("out").rows(added=False) == json.loads(first)["runs"]


def test_the_baseline_the_budget_and_the_impact_file_are_honoured(shell, log, tmp_path):
    (tmp_path / "own.toml").write_text(
        '[vehicles."=moped"]\nlike = "motorcycle"\nco2_g_per_km = 10\nco2_g_per_day = 0\n'
    )
    options = ["--impact", "own.toml", "--vehicle", "=moped", "--baseline-vehicle", "car"]
    document = shell.json("sweep", log, *GRID, *options, "--baseline-batch", 2, "--budget", 9)
    run = document["runs"][0]
    assert run["co2_kg_per_day"] == pytest.approx(run["km_per_day"] / 100)
    assert (document["baseline"]["batch"], document["best"]["budget_min"]) == (2, 9)
    assert set(pd.read_csv("out/table.csv").vehicle) == {"'=moped", "car"}


def test_options_narrow_one_of_the_papers_grids(shell, log):
    options = ["--paper-grid", "bundle_size", "--batch", 10]
    runs = shell.json("sweep", log, "--out", "out", *options)["runs"]
    assert [(r["max_bundle"], r["pickup_delay"]) for r in runs] == [(k, 22) for k in range(1, 7)]
    assert "Frontier of mileage" in shell.text("sweep", log, "--out", "out", *options)


def test_rolling_dispatch_varies_its_cap_on_delay_unless_one_is_given(shell, log):
    options = ["--out", "out", "--dispatch", "batch,rolling", "--batch", 5, "--density", 0.2]
    runs = shell.json("sweep", log, *options)["runs"]
    rolling = [("rolling", delay) for delay in (5, 10, 15, 20, 30)]
    assert [(run["dispatch"], run["max_delay"]) for run in runs] == [("batch", None), *rolling]
    assert len(shell.json("sweep", log, *options, "--max-delay", 9)["runs"]) == 2


def test_a_write_that_fails_late_leaves_no_table_of_the_sweep_before(shell, log, monkeypatch):
    def full(self):
        raise OSError(28, "No space left on device")

    shell.text("sweep", log, *GRID)
    monkeypatch.setattr(Frontier, "table", full)
    shell.text("sweep", log, "--out", "out", "--batch", 7, code=2)
    assert {path.name for path in Path("out").glob("*.csv")} == {"table.csv", "daily.csv"}
    assert all(7 in set(pd.read_csv(path).batch) for path in Path("out").glob("*.csv"))
    with pytest.raises(InputError, match="has not finished"):
        Sweep.load("out")
