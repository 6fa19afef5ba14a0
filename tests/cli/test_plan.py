"""A study's promise, its parts and its rosters, against replays of the files that it writes."""

import json
from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import fits
import sim
from fits.study import files
from fits.study.margins import Limits
from shareability_cli.report.page import render_page
from sim.executors import Serial
from sim.orders import write_orders
from sim.patience import Service, fair_policy
from sim.run import simulate_totals

pytestmark = pytest.mark.usefixtures("no_drawing")
EVENING = [float(16 <= hour < 22) for hour in range(24)]
NAMES = ("007", "=1+1", "Süd, Ost")


def stores(days=1):
    town = sim.generate_stores(3, 15, 420, days=days, rhythm=EVENING, seed=2)
    return replace(town, vendor_ids=NAMES)


def restaurants(days=1):
    return fits.synthetic_dubai(3, days, 600, 400, rhythm=EVENING, area_km2=20, trip_km=1.5)


def studied(shell, orders, *options):
    write_orders(orders, "log.csv")
    shell.text("study", "log.csv", "--density", 1, *options)
    return json.loads(Path("out/study.json").read_bytes())


def replay(shell, options):
    totals = shell.json("simulate", "log.csv", *options, "--deliveries", "rows.csv")
    return totals, pd.read_csv("rows.csv", dtype={"vendor_id": str})


@pytest.mark.parametrize(
    ("town", "options"),
    [
        (stores, ["--pool", "vendor", "--shift", "2-4"]),
        (restaurants, ["--prep", 15, "--shift", "3"]),
    ],
    ids=["stores", "restaurants"],
)
def test_the_parts_add_up_and_the_rosters_keep_their_limits(shell, town, options):
    study = studied(shell, town(), *options)
    (after, rows), (before, base_rows) = (
        replay(shell, study["answer"][key]) for key in ("options", "baseline_options")
    )
    added = rows.delay_min - base_rows.delay_min
    by_vendor, by_hour = (
        pd.read_csv(f"out/by_{key}.csv", dtype={"vendor_id": str}) for key in ("vendor", "hour")
    )
    for table, key, own in (
        (by_vendor, "vendor_id", rows.vendor_id),
        (by_hour, "hour", rows.ordered_min // 60),
    ):
        assert table.orders.sum() == len(rows)
        assert table.total_km.sum() == pytest.approx(after["total_km"])
        assert table.baseline_km.sum() == pytest.approx(before["total_km"])
        assert table.added_delay_min @ table.orders == pytest.approx(added.sum())
        first, members = table.iloc[0], own == table[key][0]
        assert first.added_delay_min == pytest.approx(added[members].mean())
        saved = (base_rows.total_km - rows.total_km)[members].sum()
        assert first.km_per_min == pytest.approx(saved / added[members].sum())
    if town is stores:
        assert set(by_vendor.vendor_id) == {"007", "'=1+1", "Süd, Ost"}
        own = rows[rows.vendor_id == by_vendor.vendor_id[0]]
        assert by_vendor.orders_a_trip[0] == pytest.approx(len(own) / own.bundle.nunique())
        held = [
            max(at for at in trip.pickup_min if at < min(trip.delivered_min)) - min(trip.ready_min)
            for _, trip in own.groupby("bundle")
        ]
        assert by_vendor.hold_min[0] == pytest.approx(np.median(held) - 2)
    else:
        assert (len(by_vendor), by_vendor.vendors.sum()) == (51, rows.vendor_id.nunique())
        assert by_vendor.orders[:50].min() >= rows.vendor_id.value_counts().iloc[50]
        assert "hold_min" not in by_vendor

    start = study["where"]["start"]
    assert start["share"] < 0.5
    assert start["saving"] / study["answer"]["saving"] == pytest.approx(0.5, abs=0.1)

    roster, runs = study["roster"], {}
    for side, name, own in (("", "roster", after), ("baseline_", "baseline-roster", before)):
        runs[side] = run = replay(shell, roster[f"{side}options"])[0]
        assert str(Path("out", f"{name}.csv")) in roster[f"{side}options"]
        assert run["paid_hours"] == roster[f"{side}paid_hours"]
        assert run["impact"]["cost_per_day"] == pytest.approx(roster[f"{side}cost_per_day"])
        assert run["undelivered"] == 0
        assert run["mean_delay_min"] <= own["mean_delay_min"] + 0.25
        start, end = (
            pd.to_timedelta(pd.read_csv(f"out/{name}.csv")[edge] + ":00")
            for edge in ("start", "end")
        )
        assert (start.dt.total_seconds() % 1800 == 0).all()
        assert ((end - start).dt.total_seconds() / 3600).between(*roster["shift_hours"]).all()
        smaller = roster[f"{side}smaller"]
        assert smaller["paid_hours"] < run["paid_hours"]
        assert (
            smaller["undelivered"]
            or smaller["mean_delay_min"] > roster[f"{side}limits"]["delay_min"]
        )
    saving = 1 - runs[""]["total_km"] / runs["baseline_"]["total_km"]
    assert saving >= study["answer"]["saving"] - 0.03
    assert runs[""]["mean_delay_min"] - runs["baseline_"]["mean_delay_min"] <= 5
    assert runs[""]["paid_hours"] < runs["baseline_"]["paid_hours"] < before["courier_hours"]


def test_a_roster_may_lose_three_points_of_the_saving_and_no_order():
    run = simulate_totals(stores(), fair_policy(fleet=30))
    km, service = 2 * run.total_km, Service(60, None, None)
    assert Limits(service, 0.529, km).kept_by(run)
    assert not Limits(service, 0.531, km).kept_by(run)
    assert not Limits(service).kept_by(replace(run, undelivered=1))


def test_the_promise_comes_near_the_best_of_a_grid_over_the_dial_and_the_cap():
    town = stores()
    study = fits.run_study(
        town, fits.StudyPlan(budget_on="promise", densities=(1,)), executor=Serial()
    )
    before = study.sweep.totals(study.sweep.baseline)
    grid = product((4, 5, 5.5, 6, 7, 8, 10, 60), (0.6, 0.4, 0.25, 0.15, 0.08, 0.02))
    runs = [
        simulate_totals(town, replace(study.featured, max_delay=c, delay_cost=d)) for c, d in grid
    ]
    least = min(run.total_km for run in runs if run.promise_min <= before.promise_min + 5)
    assert study.answer.row["promise_min"] <= before.promise_min + 5 + 1e-9
    assert study.answer.saving >= 1 - least / before.total_km - 0.015
    assert study.answer.saving == study.promise.by_promise["saved_mileage"]
    assert study.answer.saving < study.promise.by_mean["saved_mileage"]


def test_with_several_days_the_rosters_are_tested_on_those_that_did_not_set_them(shell):
    town = stores(days=3)
    # The middle day is twice as busy as the others, so a roster that has not seen it falls behind.
    town = town.take((town.day == 1) | (np.arange(len(town)) % 2 == 0))
    reading = [
        "--decimal",
        ".",
        "--source-timezone",
        "UTC",
        "--timezone",
        "Asia/Dubai",
        "--day-start",
        6,
    ]
    study = studied(shell, town, *reading)
    roster = study["roster"]
    run = replay(shell, roster["options"])[0]
    assert (roster["built_on"]["days"], roster["tested_on"]["days"]) == (2, 1)
    assert roster["tested_on"]["mean_delay_min"] == pytest.approx(run["daily"][1]["mean_delay_min"])
    assert roster["tested_on"]["mean_delay_min"] > roster["built_on"]["mean_delay_min"] + 1
    assert roster["paid_hours"] == run["paid_hours"]
    assert "tested on the other 1" in " ".join(study["findings"])


def test_cost_spends_the_minutes_on_hours(shell):
    usual, cheap = (studied(shell, stores(), "--objective", aim) for aim in ("mileage", "cost"))
    assert cheap["roster"]["cost_per_day"] < usual["roster"]["cost_per_day"]
    assert cheap["answer"]["options"] == cheap["roster"]["options"]
    assert cheap["where"]["start"] is None
    assert cheap["answer"]["row"].keys() == usual["answer"]["row"].keys()
    assert pd.read_csv("out/by_hour.csv").total_km.sum() == pytest.approx(
        cheap["roster"]["total_km"]
    )


@pytest.mark.parametrize(
    ("orders", "options"),
    [(stores(), ["--fleet", 30]), (stores().take(slice(100, 150)), ["--objective", "cost"])],
    ids=["given", "no roster"],
)
def test_with_the_same_couriers_wages_do_not_fall_and_money_has_its_currency(
    shell, orders, options
):
    Path("prices.toml").write_text(
        'currency = "EUR"\nwage_per_year = 29200\n[vehicles.motorcycle]\npurchase_price = 0\n'
        "resale_price = 0\nupkeep_per_year = 0\nfuel_price = 0\nfuel_per_100km = 2"
    )
    study = studied(shell, orders, *options, "--impact", "prices.toml")
    hours = replay(shell, study["answer"]["baseline_options"])[0]["courier_hours"]
    page = Path("out/report.html").read_text(encoding="utf-8")
    assert f"duty {hours:.0f} hours a day with or without the wait, so wages do not fall" in page
    assert "EUR" in page
    assert "It costs" not in page


def promised_for_later(orders):
    unknown = np.full(len(orders), np.nan)
    return replace(orders, due_min=orders.ordered_min + 45, placed_min=unknown, lead_min=45.0)


@pytest.mark.parametrize(
    ("orders", "plan", "words"),
    [
        (stores(), {"shift_hours": (0.1, 0.4)}, "cannot cover the day"),
        (stores().take(slice(100, 150)), {}, "under an hour"),
        (stores(), {"policy": {"batch": 12}, "budget": 10}, "built for rolling dispatch"),
        (promised_for_later(stores()), {"budget_on": "promise"}, "has no order times"),
        (
            stores(),
            {"budget_on": "promise", "budget": 1, "policy": {"delay_cost": 0.05, "max_delay": 30}},
            "keeps the promise",
        ),
    ],
)
def test_a_part_that_cannot_be_had_says_why_and_the_rest_is_written(orders, plan, words, tmp_path):
    study = fits.run_study(orders, fits.StudyPlan(densities=(1,), **plan), executor=Serial())
    assert words in study.summary()
    written = files.save_study(study, tmp_path, page=partial(render_page, study))
    assert words in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "patience.csv" in written
    assert "roster.csv" not in written
    assert json.loads((tmp_path / "study.json").read_bytes())["roster"]["paid_hours"] is None


@pytest.mark.parametrize(
    "asked", [["--shift", "8-4"], ["--shift", "all day"], ["--budget-on", "median"]]
)
def test_a_mistaken_option_is_named(shell, log, asked):
    assert asked[0] in shell.mistake("study", log, *asked)
