"""Every figure on a study's first screen is what `simulate` gives for the printed options."""

import json
import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

pytestmark = pytest.mark.usefixtures("no_drawing")
OPTIONS = {
    "--budget": (2, 5, 8),
    "--prep": (1, 5, 20),
    "--dropoff-handover": (0, 3),
    "--speed": (18, 25),
    "--max-bundle": (2, 4, 6),
    "--vehicle": ("motorcycle", "car"),
}
# One of these joins the drawn options, so that a few seeds cover them all.
EXTRAS = (
    ["--patient-share", 0.6],
    ["--pool", "vendor"],
    ["--fleet", 19, "--max-p95", 16],
    ["--objective", "fleet"],
    ["--objective", "co2", "--patient-share", 0.5, "--fleet", 24],
    ["--batch-on", "ready", "--budget", 8],
    ["--objective", "cost", "--impact", "prices.toml", "--vehicle", "motorcycle"],
    ["--budget-on", "promise", "--budget", 8, "--impact", "prices.toml"],
    ["--fleet", 30, "--impact", "prices.toml", "--baseline-vehicle", "car"],
)


def drawn_study(shell, seed):
    random = np.random.default_rng(seed)
    kind = ("--stores", "--vendors")[random.integers(2)]
    town = [kind, random.integers(2, 5), "--area-km2", 9, "--orders-per-day", 230, "--seed", seed]
    Path("prices.toml").write_text("wage_per_year = 30000")
    evening = ",".join("1" if 17 <= hour < 21 else "0" for hour in range(24))
    shell.text("generate", "--out", "log.csv", *town, "--rhythm", evening)
    options = [word for flag, values in OPTIONS.items() for word in (flag, random.choice(values))]
    printed = shell.text("study", "log.csv", "--density", 1, *options, *EXTRAS[seed])
    return printed, json.loads(Path("out/study.json").read_bytes())


def replay(shell, options, log="log.csv"):
    """The totals, and the orders' own rows."""
    totals = shell.json("simulate", log, *options, "--deliveries", "rows.csv")
    return totals, pd.read_csv("rows.csv")


class Screen:
    """Printed text, from which each figure is struck out as it is checked."""

    def __init__(self, text):
        self.text = " ".join(text.replace("−", "-").split())

    def shows(self, pattern, *values, needed=True):
        """Each # of the pattern is its value, rounded as far as it is printed."""
        number = r"(under 0\.1|nothing|[-+]?\d[\d,]*(?:\.\d+)?)%?"
        found = re.search(pattern.replace("#", number), self.text)
        assert found or not needed, f"{pattern} in {self.text}"
        for shown, value in zip(found.groups(), values, strict=True) if found else ():
            if shown in ("nothing", "under 0.1"):
                assert value < 0.1
                continue
            # A whole number of four digits or more has three significant ones.
            digits, whole = len(shown.partition(".")[2]), float(shown.replace(",", ""))
            step = 10.0 ** (max(len(str(int(abs(whole)))) - 3, 0) - digits)
            assert abs(whole - value) <= step / 2 + 1e-9, f"{found[0]}: {value}"
        if found:
            self.text = self.text.replace(found[0], "", 1)
        return bool(found)


def saved(after, before, name="total_km"):
    return 100 * (1 - after[name] / before[name])


@pytest.mark.parametrize("seed", range(len(EXTRAS)))
def test_every_figure_of_the_first_screen_replays(shell, seed):
    printed, study = drawn_study(shell, seed)
    answer, lines = study["answer"], re.findall(r"\n  (--.*)", printed)
    (after, rows), (before, base_rows) = (replay(shell, shlex.split(line)) for line in lines)
    for run in (after, before):
        run |= run["impact"]
    screen = Screen(printed.partition("\n")[2].partition("To replay")[0])

    added = rows.delay_min - base_rows.delay_min
    assert added[rows.patient].mean() <= answer["budget_min"]
    assert rows.patient.all() or added[~rows.patient].mean() <= 0.05
    screen.shows("If # of", 100 * rows.patient.mean(), needed=not rows.patient.all())
    if answer["budget_on"] == "promise":
        screen.shows("promise moves from # to # minutes", promise(base_rows), promise(rows))
        assert promise(rows) - promise(base_rows) <= answer["budget_min"] + 0.1
    else:
        screen.shows("wait # minutes more", added[rows.patient].mean())
    measure = {"mileage": "total_km", "fleet": "fleet", "co2": "co2_kg_per_day"}
    measure["cost"] = "cost_per_day"
    screen.shows(r"cuts [\w₂ ]+? by #", saved(after, before, measure[answer["objective"]]))
    if rostered := answer["objective"] == "cost":
        screen.shows("from # paid hours a day to #", before["paid_hours"], after["paid_hours"])
    elif not screen.shows("from # couriers to #", before["fleet"], after["fleet"], needed=False):
        screen.shows("the same # couriers", after["fleet"])
    amounts = {"km a day": "total_km", "t of": "co2_t_per_year", "USD a year": "cost_per_year"}
    for unit, name in amounts.items():
        screen.shows(f"# {unit}", abs(before[name] - after[name]), needed="USD" not in unit)
    tails = (run["p95_delay_min"] for run in (after, before))
    screen.shows("One order in 20 is then delayed over # min, against #", *tails)
    screen.shows("and # are delayed over 15 min", 100 * after["long_delay_share"])
    for group in () if rows.patient.all() else ("patient", "prompt"):
        means = (run[f"{group}_delay_min"] for run in (after, before))
        screen.shows(
            rf"{group.title()} orders are delayed # min on average, against # \(95th percentile #",
            *(*means, after[f"{group}_p95_delay_min"]),
        )
    table = {"Driving, km a day": "total_km", "Vehicle hours a day": "vehicle_hours"}
    table |= {"Shifts" if rostered else "Couriers": "fleet", "CO2, kg a day": "co2_kg_per_day"}
    table |= {"Cost, USD a year": "cost_per_year"} if "Cost," in screen.text else {}
    for title, name in table.items():
        screen.shows(f"{title} # # #", before[name], after[name], -saved(after, before, name))
    for title, name in {"Mean delay": "mean_delay_min", "95th percentile": "p95_delay_min"}.items():
        screen.shows(f"{title}, min # #", before[name], after[name])

    before, base_rows = replay(shell, study["promise"]["baseline_options"])
    check_the_plans_figures(shell, screen, study, before, base_rows)

    free, free_rows = replay(shell, answer["without_delay_options"])
    assert free["mean_delay_min"] <= before["mean_delay_min"]
    screen.shows("With no added delay bundling saves #", saved(free, before))
    screen.shows("Even with no wait, #", saved(free, before), needed=False)
    slowed = (free_rows.delay_min - base_rows.delay_min).groupby(rows.patient).mean().max()
    screen.shows("ones would wait # min more", slowed, needed=False)

    if late := study["late_kitchens"]:
        own, theirs = (replay(shell, late[key])[0] for key in ("options", "baseline_options"))
        name = "co2_kg_per_day" if answer["objective"] == "co2" else "total_km"
        screen.shows("ready times by # min", own["policy"]["prep_error"])
        screen.shows(
            "same budget is #", saved(own | own["impact"], theirs | theirs["impact"], name)
        )
        screen.shows("and the mean delay is #", own["mean_delay_min"])

    slower = [row for row in study["robustness"] if row["speed_factor"] < 1]
    for row in slower:
        own, theirs = (replay(shell, row[key])[0] for key in ("options", "baseline_options"))
        assert 100 * row["saved_mileage"] == pytest.approx(saved(own, theirs))

    check_the_fewest_couriers(shell, screen, study, rows, base_rows)
    check_the_curves_figures(shell, screen, study, (before, base_rows), free)
    assert not re.findall(r"\d", screen.text), f"a figure is not checked: {screen.text}"


def promise(rows):
    """The time to the door that 95% of the orders beat, to the printed 0.1 min."""
    return np.quantile(
        np.round(rows.delivered_min - rows.ordered_min, 1), 0.95, method="inverted_cdf"
    )


def check_the_plans_figures(shell, screen, study, before, base_rows):
    budget, found = study["answer"]["budget_min"], study["promise"]
    screen.shows("door that # of orders beat", 95)
    for name, options in (
        ("mean delay", found["by_mean"]["options"]),
        ("promise", found["options"]),
    ):
        if options:
            run, rows = replay(shell, options)
            screen.shows(
                f"up to # min more on the {name}, it moves from # to # min, and bundling saves #",
                *(budget, promise(base_rows), promise(rows), saved(run, before)),
            )
    screen.shows(
        "keeps the promise of # min to within #", promise(base_rows), budget, needed=not options
    )

    if start := study["where"]["start"]:
        cells = pd.read_csv("out/start.csv", dtype={"vendor_id": str})
        log, hours = pd.read_csv("log.csv", dtype=str), base_rows.ordered_min // 60
        keys = pd.MultiIndex.from_arrays([base_rows.vendor_id.astype(str), hours])
        chosen = keys.isin(list(zip(cells.vendor_id, cells.hour, strict=True)))
        patient = log.order_id.isin(base_rows.order_id[chosen].astype(str))
        log.assign(patient=patient).to_csv("marked.csv", index=False)
        run, rows = replay(shell, start["options"], "marked.csv")
        added = (rows.delay_min - base_rows.delay_min)[chosen].mean()
        screen.shows("the wait on # of the orders", 100 * chosen.mean())
        screen.shows("they wait # min more, and save #", added, saved(run, before))

    if study["roster"]["options"]:
        old, new = (
            replay(shell, study["roster"][key])[0] for key in ("baseline_options", "options")
        )
        hours = old["paid_hours"], new["paid_hours"]
        screen.shows("takes # paid hours a day for single orders, and #", *hours)
        screen.shows("then # busy", 100 * new["utilisation"])
        farther = -saved(old, before)
        screen.shows("drives # more than the #", farther, before["fleet"], needed=farther > 3)
        screen.shows("with the wait saves #", saved(new, before), needed=farther > 3)
        moved, for_cost = (old["promise_min"], new["promise_min"]), study["answer"]["objective"]
        screen.shows("rosters it moves from # to #", *moved, needed=for_cost == "cost")
        screen.shows("are on duty # hours a day", before["courier_hours"], needed=False)
        costs = [run["impact"]["cost_per_day"] for run in (old, new)]
        change, priced = 100 * (costs[1] / costs[0] - 1), study["roster"]["own_prices"]
        screen.shows(r"from # USD a day to # USD \(#", *costs, change, needed=priced)
        each = (costs[0] - costs[1]) / new["patient_orders"]
        screen.shows("breaks even at # USD", each, needed=False)


def check_the_fewest_couriers(shell, screen, study, rows, base_rows):
    answer = study["answer"]
    fleet_saved = answer["objective"] == "fleet"
    shown = fleet_saved or bool(study["roster"]["withheld"])
    limits = [base_rows.delay_min[rows.patient].mean() + answer["budget_min"]]
    screen.shows("To keep a mean delay of # min", limits[0], needed=shown)
    if not rows.patient.all():
        limits.append(base_rows.delay_min[~rows.patient].mean() + 0.05)
        screen.shows("and # for prompt ones", limits[1], needed=shown)
    screen.shows("and a 95th percentile of #", answer["max_p95_min"], needed=False)
    fewest = [replay(shell, study["staffing"][key]) for key in ("options", "baseline_options")]
    screen.shows(
        "takes # couriers with bundling, and #", *(run["fleet"] for run, _ in fewest), needed=shown
    )
    screen.shows("With no bundling it takes #", fewest[1][0]["fleet"], needed=fleet_saved)
    for run, own_rows in fewest:
        delays = own_rows.delay_min.groupby(~rows.patient).mean()
        assert (delays <= np.array(limits) + 1e-9).all()
        assert run["p95_delay_min"] <= (answer["max_p95_min"] or np.inf)


def check_the_curves_figures(shell, screen, study, baseline, free):
    """The first minute and a minute's worth lie between runs, which differ only in the dial."""
    (before, base_rows), points = baseline, []
    if (
        study["answer"]["objective"] in ("fleet", "cost")
        or study["answer"]["budget_on"] == "promise"
    ):
        return
    for point in study["curve"][1:]:
        dial = "batch" if point["delay_cost"] is None else "delay_cost"
        turned = [f"--{dial.replace('_', '-')}", point[dial]]
        if dial == "batch":
            turned += ["--pickup-delay", round(point[dial] + 10, 1)]
        else:
            turned += ["--prompt-delay-cost", point["prompt_delay_cost"]]
        run, rows = replay(shell, [*study["answer"]["options"], *turned])
        added = (rows.delay_min - base_rows.delay_min)[rows.patient].mean()
        points.append((added, run["total_km"], 60 * run["vehicle_hours"]))
    first = study["curve"][0]
    assert first["total_km"] == free["total_km"] or not base_rows.patient.all()
    start = first["added_delay_min"], first["total_km"], 60 * first["vehicle_hours"]
    minutes, km, work = np.array([start, *points]).T
    one = 100 * (1 - np.interp(1, minutes, km) / before["total_km"])
    screen.shows("Waiting one minute saves #", one, needed=False)

    def rates(early, late):
        spans = (-np.diff(np.interp([early, late], minutes, each))[0] for each in (work, km))
        return [span / (late - early) / before["patient_orders"] for span in spans]

    at = study["answer"]["added_delay_min"]
    if screen.shows("waits saves # courier minutes and # km", *rates(0, at), needed=False):
        screen.shows("last minute saves # and #", *rates(max(at - 1, 0), min(at + 1, minutes[-1])))
