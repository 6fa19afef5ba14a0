import json
from pathlib import Path

import pandas as pd
import pytest

from sim.errors import InputError
from sim.impact import Impact
from sim.policy import Policy
from sim.sweeps import Grid, Sweep, best_policy, sweep
from tests.simulator.sweeps.logs import small_log

# A sweep of a synthetic log, as format 1 stored it. Every later release must open it unchanged.
FORMAT_1 = Path(__file__).parent / "format-1"


def test_a_format_1_sweep_opens_whole():
    loaded = Sweep.load(FORMAT_1)
    written = pd.read_csv(FORMAT_1 / "table.csv").fillna({"excluded_because": ""})
    pd.testing.assert_frame_equal(loaded.table()[written.columns], written, check_dtype=False)
    assert (loaded.synthetic, loaded.densities, loaded.impact.vehicle) == (True, (0.5, 1), "car")
    assert loaded.daily_table()["total_km"].sum() == pytest.approx(written["total_km"].sum())
    assert best_policy(loaded, 5).policy == Policy(batch=8)


def test_figures_that_format_1_lacks_are_unknown_and_stay_so(tmp_path):
    Sweep.load(FORMAT_1).save(tmp_path)
    loaded = Sweep.load(tmp_path)
    assert {row["vehicle_hours"] for row in loaded.rows()} == {None}
    assert loaded.table()["one_vendor_share"].isna().all()
    assert loaded.source.results_version == 1


def test_a_format_2_sweep_opens_whole():
    folder = FORMAT_1.with_name("format-2")
    written = pd.read_csv(folder / "table.csv").fillna({"excluded_because": ""})
    loaded = Sweep.load(folder)
    pd.testing.assert_frame_equal(loaded.table()[written.columns], written, check_dtype=False)
    assert len(loaded.totals(loaded.baseline).markets) == 2


def test_a_format_3_sweep_opens_whole():
    folder = FORMAT_1.with_name("format-3")
    written = pd.read_csv(folder / "table.csv").fillna({"excluded_because": ""})
    table = Sweep.load(folder).table()[written.columns]
    # That release took the added delay from all orders' mean, so that even its baseline had some.
    [before] = written.patient_delay_min[written.is_baseline]
    written["extra_delay_min"] = written.patient_delay_min - before
    pd.testing.assert_frame_equal(table.astype(written.dtypes), written)
    assert written.prompt_delay_min.notna().all()


def test_a_saved_sweep_loads_equal_with_its_own_vehicles(tmp_path):
    impact = Impact.from_dict({"vehicle": "=1+1", "vehicles": {"=1+1": {"like": "van"}}})
    result = sweep(small_log([30, 2]), Grid(max_delay=[None, 4], density=[0.2, 1]), impact=impact)
    result.save(tmp_path)
    loaded = Sweep.load(tmp_path)
    assert loaded == result
    assert loaded.to_dict() == result.to_dict()
    assert set(pd.read_csv(tmp_path / "table.csv")["vehicle"]) == {"'=1+1"}


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda stored: stored.update(format=99), "format 99.*upgrade"),
        (lambda stored: stored.pop("kind"), "not a stored sweep"),
        (lambda stored: stored.pop("impact"), "damaged"),
        (lambda stored: stored["runs"].pop(), "runs are missing"),
        (lambda stored: stored["runs"][0]["daily"].pop(), "days are missing"),
        (lambda stored: stored["runs"][0]["totals"].update(orders="many"), "damaged"),
    ],
)
def test_a_newer_or_damaged_sweep_gets_a_clear_error(tmp_path, damage, message):
    stored = json.loads((FORMAT_1 / "sweep.json").read_text())
    damage(stored)
    (tmp_path / "sweep.json").write_text(json.dumps(stored))
    with pytest.raises(InputError, match=message):
        Sweep.load(tmp_path)


def test_a_folder_without_a_sweep_is_named(tmp_path):
    with pytest.raises(InputError, match="Cannot read a sweep"):
        Sweep.load(tmp_path)
