"""One log, written in many forms, reads back as itself."""

import bz2
import csv
import gzip
import zipfile

import numpy as np
import pandas as pd
import polars as pl
import pytest

from sim.errors import InputError
from sim.orders import read_orders
from sim.orders.formats import decoding, opening, table
from tests.simulator.orders.logs import (
    HEADER,
    contents,
    expected_rows,
    random_log,
    row,
    rows_of,
    write,
)

EPOCH = pd.Timestamp("1970-01-01")
TIMES = {
    "iso": lambda t: t.dt.strftime("%Y-%m-%dT%H:%M:%S"),
    "iso offset": lambda t: t.dt.strftime("%Y-%m-%dT%H:%M:%S.000-05:00"),
    "iso basic": lambda t: t.dt.strftime("%Y%m%dT%H%M%SZ"),
    "day first": lambda t: t.dt.strftime("%d.%m.%Y %H:%M:%S"),
    "month first": lambda t: t.dt.strftime("%m/%d/%y %I:%M:%S %p"),
    "month name": lambda t: t.dt.strftime("%a, %b %d, %Y %I:%M:%S\N{NO-BREAK SPACE}%p"),
    "digits": lambda t: t.dt.strftime("%Y%m%d%H%M%S"),
    "epoch s": lambda t: (t - EPOCH) // pd.Timedelta("1s"),
    "epoch ms": lambda t: (t - EPOCH) // pd.Timedelta("1ms"),
    "serial": lambda t: ((t - EPOCH) / pd.Timedelta("1D") + 25569).round(6),
}
VENDORS = ["store", "shop", "merchant", "venue", "restaurant", "branch"]
CUSTOMERS = ["customer", "user", "client", "drop-off", "delivery", "destination"]
STYLES = [
    "_".join,
    lambda words: " ".join(words).upper(),
    lambda words: "".join(word.title() for word in words),
    lambda words: ".".join(reversed(words)),
    "".join,
]


def disguise(log, rng):
    """The log with other headers, another order of rows and columns, and other times."""

    def pick(choices):
        return choices[rng.integers(len(choices))]

    style, start, end = pick(STYLES), pick([*VENDORS, "pick up", "origin"]), pick(CUSTOMERS)
    lat, lon = pick(["lat", "latitude"]), pick(["lon", "lng", "long", "longitude"])
    columns = {
        style(["order", pick(["id", "number"])]): log.order_id,
        style([pick(VENDORS), pick(["id", "code", "name"])]): log.store_id,
        style([start, lat]): log.store_lat,
        style([start, lon]): log.store_lon,
        style([end, lat]): log.customer_lat,
        style([end, lon]): log.customer_lon,
        style(["delivered", "at"]): log.time + pd.to_timedelta(20 + log.index % 30, "min"),
        style(["promised", "time"]): log.time + pd.Timedelta("1h"),
        style(["courier", lat]): 6.0,
    }
    if rng.random() < 0.25:
        columns[style(["order", "date"])] = log.time.dt.strftime(pick(["%d/%m/%Y", "%Y%m%d"]))
        columns[style(["order", "time"])] = log.time.dt.strftime(pick(["%H:%M:%S", "%I:%M:%S %p"]))
    else:
        name = pick([["created", "at"], ["order", "time"], ["timestamp"], ["placed", "on"]])
        columns[style(name)] = TIMES[pick(list(TIMES))](log.time)
    return pd.DataFrame(columns).iloc[rng.permutation(len(log)), rng.permutation(len(columns))]


def as_text_file(frame, path, rng):
    separator = rng.choice([",", ";", "\t", "|"])
    text = frame.to_csv(
        index=False,
        sep=separator,
        decimal=rng.choice([".", ","]),
        quoting=[csv.QUOTE_MINIMAL, csv.QUOTE_ALL][rng.integers(2)],
    )
    lines = text.splitlines()
    if rng.random() < 0.3:
        lines = ["Orders, by store", "", *lines[:9], "", separator * 9, lines[0], *lines[9:]]
    if rng.random() < 0.3:
        lines = [line + separator for line in lines]
    encoding = rng.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
    data = str(rng.choice(["\n", "\r\n", "\r"])).join(lines).encode(encoding)
    path.write_bytes(rng.choice([bytes, bytes, gzip.compress, bz2.compress])(data))


@pytest.mark.parametrize("seed", range(100))
def test_any_mix_of_headers_times_and_text_forms_reads_as_the_log(seed, tmp_path):
    rng, log = np.random.default_rng(seed), random_log(seed)
    as_text_file(disguise(log, rng), tmp_path / "export", rng)
    assert rows_of(read_orders(tmp_path / "export")) == expected_rows(log)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("form", ["xlsx", "parquet", "jsonl", "json", "pandas", "polars"])
def test_typed_forms_read_as_the_log(form, seed, tmp_path):
    log, path = random_log(seed), tmp_path / f"export.{form}"
    frame = disguise(log, np.random.default_rng(seed)) if seed else log
    if form == "xlsx":
        frame.to_excel(path, index=False, startrow=seed, startcol=seed % 2)
    elif form == "parquet":
        frame.to_parquet(path)
    elif form.startswith("json"):
        frame.to_json(path, orient="records", lines=form == "jsonl", date_format="iso")
    source = {"pandas": frame, "polars": pl.from_pandas(frame)}.get(form, path)
    assert rows_of(read_orders(source)) == expected_rows(log)


def test_frames_may_hold_categories_zones_and_an_index_of_times():
    log = random_log(0)
    frame = log.astype({"store_id": "category"}).set_index("time").tz_localize("America/Bogota")
    assert rows_of(read_orders(frame)) == expected_rows(log)
    assert rows_of(read_orders(pl.from_pandas(frame.reset_index()))) == expected_rows(log)


@pytest.mark.parametrize("form", ["jsonl", "parquet"])
def test_nested_records_are_flattened(form, tmp_path):
    ends = {"pickup": {"lat": 6.2, "lng": -75.5}, "dropoff": {"lat": 6.3, "lng": -75.6}}
    frame = pd.DataFrame([{"created_at": "2024-03-13 12:00", **ends}] * 1100)
    if form == "jsonl":
        frame.to_json(tmp_path / "log", orient="records", lines=True)
    else:
        frame.to_parquet(tmp_path / "log")
    orders = read_orders(tmp_path / "log")
    assert [*orders.pickup[-1], *orders.dropoff[-1], len(orders)] == [6.2, -75.5, 6.3, -75.6, 1100]


def test_a_zip_of_one_file_and_stray_spaces_change_nothing(tmp_path):
    clean = write(tmp_path, HEADER, row(1), row(2, store='"a, b",6.2,-75.5'))
    with zipfile.ZipFile(tmp_path / "log.zip", "w") as archive:
        archive.writestr("log.csv", clean.read_text().replace(",", " , ").replace(" ,  b", ", b"))
    assert contents(read_orders(tmp_path / "log.zip")) == contents(read_orders(clean))


@pytest.mark.parametrize(("name", "page"), [("Пекарня у дома", "cp1251"), ("Café", "cp1252")])
def test_a_code_page_is_found_and_named(name, page, tmp_path):
    lines = [HEADER, *(row(number, store=f"{name},6.2,-75.5") for number in range(20))]
    (tmp_path / "log.csv").write_bytes("\n".join(lines).encode(page))
    orders = read_orders(tmp_path / "log.csv")
    assert orders.vendor_ids == (name,)
    assert page in orders.quality.summary()


@pytest.mark.parametrize("size", [150, 211, 333])
def test_blocks_may_end_anywhere_even_inside_a_quoted_cell(size, tmp_path, monkeypatch):
    monkeypatch.setattr(decoding, "_FIRST_BLOCK", 400)
    monkeypatch.setattr(decoding, "_BLOCK", size)
    log = random_log(1)
    notes = ["ring twice\nthen\nwait" if at % 3 else "" for at in range(len(log))]
    log.assign(note=notes).to_csv(tmp_path / "log.csv", index=False)
    orders = read_orders(tmp_path / "log.csv")
    assert rows_of(orders) == expected_rows(log)
    lines = (tmp_path / "log.csv").read_text(encoding="utf-8").split("\n")
    assert [lines[number - 1][:4] for number in orders.row] == orders.order_id.tolist()


@pytest.mark.parametrize("closed_later", [False, True])
def test_a_stray_quote_cannot_swallow_rows(closed_later, tmp_path):
    notes = ["", '"big', "", 'a 9"' if closed_later else "", ""]
    path = write(tmp_path, HEADER + ",note", *(f"{row(n)},{t}" for n, t in enumerate(notes)))
    with pytest.raises(InputError, match="in row 3 is not closed"):
        read_orders(path, drop_invalid=True)


def test_a_last_row_that_is_cut_short_is_a_bad_row(tmp_path):
    path = write(tmp_path, HEADER + ",price", row(1) + ",9", row(2) + ",9", row(3)[:-1])
    with pytest.raises(InputError, match=r"do not line up.*\(row 4\)"):
        read_orders(path)


def test_the_sheet_with_orders_is_found_and_two_are_a_question(tmp_path):
    log, path = random_log(0), tmp_path / "log.xlsx"
    with pd.ExcelWriter(path) as book:
        pd.DataFrame({"About": ["An export"]}).to_excel(book, sheet_name="Notes", index=False)
        log.to_excel(book, sheet_name="March", index=False)
    assert len(read_orders(path)) == len(log)
    with pd.ExcelWriter(path, mode="a") as book:
        log[:5].to_excel(book, sheet_name="April", index=False)
    with pytest.raises(InputError, match=r"'March', 'April'.*--sheet"):
        read_orders(path)
    assert len(read_orders(path, sheet="April")) == 5


def test_rows_of_a_workbook_have_the_numbers_that_it_shows(tmp_path):
    log = random_log(0)
    log.loc[2, "store_lat"] = None
    log.to_excel(tmp_path / "log.xlsx", index=False, startrow=3, startcol=2)
    with pytest.raises(InputError, match=r"\(row 7\)"):
        read_orders(tmp_path / "log.xlsx")


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "is empty"),
        (b"\xef\xbb\xbf\n \n", "is empty"),
        (HEADER.encode(), "header but no rows"),
        (b"[]", "no JSON object"),
        (b'[{"time": 1}, {"ti', "not valid JSON"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "not a text file"),
        (b"PAR1 and no more", "Cannot read"),
        (b"PK\x03\x04 and no more", "Cannot read"),
        (b"\xd0\xcf\x11\xe0 and no more", "Cannot read"),
        (gzip.compress(f"{HEADER}\n{row(1)}".encode())[:-12], "Cannot read"),
        (b"a" * 3_000_000, "characters in a line"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_with_nothing_to_read_gets_a_message(data, message, tmp_path):
    (tmp_path / "log").write_bytes(data)
    with pytest.raises(InputError, match=message):
        read_orders(tmp_path / "log")


def test_a_wrong_source_gets_a_message(tmp_path):
    for source, message in [
        (tmp_path, "is a folder"),
        (tmp_path / "none.csv", "no file"),
        ([], "No order log"),
        (pl.LazyFrame(), "collect"),
    ]:
        with pytest.raises(InputError, match=message):
            read_orders(source)


@pytest.mark.parametrize(
    ("module", "limit"), [(opening, "MAX_BYTES"), (decoding, "MAX_BYTES"), (table, "MAX_ROWS")]
)
def test_a_file_past_a_limit_is_refused(module, limit, tmp_path, monkeypatch):
    random_log(0).to_csv(tmp_path / "log.csv.gz", index=False)
    monkeypatch.setattr(module, limit, 30)
    with pytest.raises(InputError, match="past the limit of 30"):
        read_orders(tmp_path / "log.csv.gz")
