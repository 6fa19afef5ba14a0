"""Summaries can be printed where standard output has few letters."""

import io
import sys

import pytest

import fits
import sim
from shareability import DUBAI, MEDELLIN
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
