"""Summaries, commands and programs can print where standard output has few letters."""

import io
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import fits
import sim
from shareability import DUBAI, MEDELLIN
from shareability_cli import main, terminal
from tests.fitting.study.example import small_log


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    "result",
    [
        lambda: DUBAI.predict(5),
        lambda: MEDELLIN.predict(5, dispatch="rolling"),
        MEDELLIN.law,
        lambda: sim.simulate(small_log()),
        lambda: fits.validate(small_log(), batches=[2, 5]),
    ],
)
def test_a_summary_prints_in_cp1252(result, monkeypatch):
    shown, pipe = result(), io.TextIOWrapper(io.BytesIO(), "cp1252")
    monkeypatch.setattr(sys, "stdout", pipe)
    print(shown.summary(), flush=True)
    assert any(map(str.isdigit, pipe.buffer.getvalue().decode("cp1252")))
    assert b"\\u" not in pipe.buffer.getvalue()


def printed(monkeypatch, act, encoding="cp1252"):
    pipe = io.TextIOWrapper(io.BytesIO(), encoding, write_through=True)
    monkeypatch.setattr(sys, "stdout", pipe)
    assert not act()
    return pipe.buffer.getvalue().decode(encoding)


@pytest.mark.parametrize("encoding", ["cp1252", "cp437", "ascii"])
@pytest.mark.parametrize(
    ("line", "spelled"),
    [("predict", "(Delta)"), ("predict --details", "(Delta)"), ("derive --model all", "lambda")],
)
def test_a_command_spells_out_its_symbols(line, spelled, encoding, monkeypatch):
    text = printed(monkeypatch, lambda: main(line.split()), encoding)
    assert spelled in text
    assert not re.findall(r"\\[ux][0-9a-f]{2,4}", text)


def test_a_table_is_aligned_as_it_is_spelled(monkeypatch):
    text = printed(monkeypatch, lambda: terminal.show_table(["θ", "km"], [["1", "2"]]))
    assert text.splitlines() == ["theta  km", "-----  --", "    1   2"]


@pytest.mark.parametrize(
    ("stream", "package", "expected"),
    [
        ("cp1252", "shareability", "é theta <= Delta"),
        ("cp1252:surrogateescape", "fits", "é theta <= Delta"),  # as Windows sets up a pipe
        ("cp1252:replace", "shareability", "é ? ? ?"),
        ("utf-8", "shareability", "é θ ≤ Δ"),
    ],
)
def test_a_program_that_uses_the_theory_may_print_its_symbols(stream, package, expected):
    text = subprocess.check_output(
        [sys.executable, "-c", f"import {package}; print({'é θ ≤ Δ'!a})"],
        cwd=Path(__file__).parents[1],
        env=os.environ | {"PYTHONIOENCODING": stream},
        encoding=stream.partition(":")[0],
    )
    assert text.strip() == expected
