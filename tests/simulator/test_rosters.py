"""Rosters as operators keep them."""

import numpy as np
import pandas as pd
import pytest

from sim import DataWarning, InputError, Policy, read_couriers, read_orders, simulate

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
DAYS = pd.date_range("2025-03-13", periods=4)  # Thursday to Sunday
PLACE = {"lat": 48.2, "lon": 16.37}


def log(zone=""):
    ends = {"vendor_lat": 48.2, "vendor_lon": 16.37, "customer_lat": 48.21, "customer_lon": 16.38}
    return read_orders(pd.DataFrame({"created_at": DAYS.strftime(f"%F 12:07{zone}"), **ends}))


def read(columns, orders=None, notes=None, **options):
    note = (notes if notes is not None else []).append
    return read_couriers(pd.DataFrame(columns | PLACE), orders or log(), note=note, **options)


def worked(couriers):
    return [[(s.on_min, s.off_min) for s in couriers.on(day)] for day in DAYS.strftime("%F")]


@pytest.mark.parametrize(
    ("orders", "roster", "hours"),
    [
        ("orders", "dated", 16),
        ("orders", "weekday", 16),
        ("orders_offset", "utc", 16),
        ("orders", "zero", 32),
        ("orders", "split", 30),
        ("night_orders", "night", 32),
    ],
)
def test_the_reported_cases(shared, orders, roster, hours):
    given = read_orders(shared / f"cases/shifts/{orders}.csv", day_start=8 * (roster == "night"))
    couriers = read_couriers(shared / f"cases/shifts/{roster}.csv", given)
    totals = simulate(given, Policy(couriers=couriers)).totals
    assert (totals.paid_hours, totals.undelivered) == (hours, 0)


@pytest.mark.parametrize(
    "days",
    [
        {"day": ["Friday", "Sun"]},
        {"when": ["FRI", "sundays"]},
        {"Wochentag": ["Fr", "So"]},
        {"día": ["viernes", "domingo"]},
        {"iso_weekday": [5, 7]},
        {"day": [14, 16]},
        {"shift_date": ["14/03/2025", "16/03/2025"]},
        {"start_date": ["2025-03-14", "2025-03-16"]},
        {"date": ["14 Mar", "16 Mar"]},
        {"date": [20250314, 20250316]},
        {"Thu": ["", ""], "Fri": ["x", ""], "Sat": ["no", "no"], "Sun": ["", "yes"]},
    ],
    ids=str,
)
def test_days_however_they_are_given(days):
    couriers = read({"start": ["09:00", "10:00"], "end": "17:00", **days})
    assert worked(couriers) == [[], [(540, 1020)], [], [(600, 1020)]]


@pytest.mark.parametrize(
    ("days", "count"),
    [("Mon-Fri", "1100"), ("weekend", "0011"), ("thu, sat", "1010"), ("Sun to Thu", "1001")],
)
def test_several_weekdays_in_a_cell(days, count):
    couriers = read({"days": [days], "start": "09:00", "end": "17:00"})
    assert "".join(str(len(day)) for day in worked(couriers)) == count


def test_numbered_weekdays_are_not_guessed_and_an_unused_day_is_named():
    with pytest.raises(InputError, match="count them from different days"):
        read({"weekday": [5], "start": "09:00", "end": "17:00"})
    with pytest.warns(DataWarning, match="'hired' is not used, so every shift"):
        read({"hired": ["2021-05-17"], "start": "09:00", "end": "17:00"})


def typed(minutes, rng):
    hour, minute = divmod(int(minutes), 60)
    twelve, half = (hour - 1) % 12 + 1, "am" if hour < 12 else "pm"
    forms = [f"{hour}:{minute:02}", f"{hour:02}:{minute:02}:00", f"{hour}h{minute:02}"]
    forms += [f"{twelve}:{minute:02} {half.upper()}", f"{twelve}.{minute:02}{half}"]
    forms += [f"{hour}h", f"{twelve}{half}", f"{twelve} {half[0]}"] * (minute == 0)
    return rng.choice(forms)


@pytest.mark.parametrize("seed", range(8))
def test_typed_clock_times_in_any_mix_and_row_order_give_the_same_shifts(seed):
    rng = np.random.default_rng(seed)
    on = rng.integers(0, 48, 12) * 30
    off = on + rng.integers(1, 29, 12) * 30
    cells = {"start": [typed(m, rng) for m in on], "end": [typed(m % 1440, rng) for m in off]}
    assert sorted(worked(read(cells))[0]) == sorted(zip(on, off, strict=True))


@pytest.mark.parametrize(
    ("start", "end", "span"),
    [
        ("9.30", "17.45", (570, 1065)),
        ("9.5", "17.25", (570, 1035)),
        ("0900", "1400", (540, 840)),
        ("930", "1400", (570, 840)),
        ("noon", "midnight", (720, 1440)),
        ("18:00", "26:30", (1080, 1590)),
        ("22:00", "24:00", (1320, 1440)),
        ("22", "8", (1320, 1920)),
    ],
)
def test_other_ways_of_typing_a_time(start, end, span):
    assert worked(read({"start": [start], "end": end}))[0] == [span]


@pytest.mark.parametrize("written", ["14T08:00Z", "14T03:00-05:00", "14T09:00+01:00"])
def test_an_offset_means_one_instant(written):
    shift = {"start": [f"2025-03-{written}"], "end": "2025-03-14T16:00Z"}
    assert worked(read(shift, log("+01:00")))[1] == [(540, 1020)]


def test_utc_beside_orders_with_no_zone_is_a_question():
    shift = {"start": ["2025-03-14T08:00Z"], "end": "2025-03-14T16:00Z"}
    with pytest.raises(InputError, match="--timezone"):
        read(shift)
    assert worked(read(shift, timezone="Europe/Vienna"))[1] == [(540, 1020)]


def test_bad_rows_stop_the_reading_or_are_named_and_one_courier_has_one_spelling():
    rows = {"courier": ["Mira", "mira ", "b"], "start": ["9:00", "14:00", "?"], "end": "12:00"}
    rows["end"], notes = ["12:00", "18:00", "18:00"], []
    with pytest.raises(InputError, match="--drop-invalid"):
        read(rows)
    assert [s.courier for s in read(rows, notes=notes, drop_invalid=True).shifts] == ["Mira"] * 2
    assert "row 3" in " ".join(notes)
    assert "letter case" in " ".join(notes)
