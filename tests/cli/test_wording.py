import pytest

from shareability_cli import wording


@pytest.mark.parametrize(
    ("value", "text"),
    [(37_149, "37,100"), (999_700, "1 million"), (7.334e9, "7.33 billion"), (0.2346, "0.235")],
)
def test_large_figures_keep_three_digits(value, text):
    assert wording.rounded(value) == text


def test_only_a_perfect_r2_reads_as_one():
    assert [wording.r_squared(r2) for r2 in (0.9999, 1.0, None)] == ["0.999", "1.000", "n/a"]


def test_a_saving_reads_as_a_fall_and_a_loss_as_a_rise():
    assert [wording.change(saved) for saved in (0.412, -0.03, -1e-5)] == ["−41.2%", "+3.0%", "0.0%"]
