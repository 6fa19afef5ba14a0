import numpy as np

from shareability import Curve


def test_a_summary_shows_shares_bands_and_assumptions():
    one = np.ones(1)
    curve = Curve(
        batch_min=10 * one,
        patience_min=2.5 * one,
        shareable=0.5 * one,
        bundled=0.4 * one,
        saved_delivery=0.1 * one,
        saved_global=0.125 * one,
        bands={"bundled": (0.3 * one, 0.45 * one)},
        assumptions=("Pairs only.",),
    )
    header, row, note = curve.summary().splitlines()
    assert row.split() == ["10.00", "2.50", "50.0%", "40.0%", "(30.0%–45.0%)", "10.0%", "12.5%"]
    assert len(header) == len(row)
    assert note == "- Pairs only."
