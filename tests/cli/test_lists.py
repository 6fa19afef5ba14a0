import pytest

from shareability_cli.errors import UsageError
from shareability_cli.lists import numbers, whole_numbers


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("5,1, 2", (5, 1, 2)),
        ("1:4", (1, 2, 3, 4)),
        ("1:2,8:13:2,2", (1, 2, 8, 10, 12)),
        ("0.1:0.3:0.1", (0.1, 0.2, 0.3)),
        ("3:3", (3,)),
    ],
)
def test_a_list_expands_in_order_with_both_ends_of_a_range(text, values):
    assert numbers(text, "--batch") == values


@pytest.mark.parametrize(
    "text",
    [
        "",
        "1,",
        "a",
        "1;2",
        "nan",
        "snan",
        "inf",
        "1e999",
        "7:1",
        "1:",
        "1:2:0",
        "1:2:3:4",
        "0:1e12",
    ],
)
def test_a_bad_list_names_its_option(text):
    with pytest.raises(UsageError, match="--batch"):
        numbers(text, "--batch")


def test_a_bundle_size_must_be_whole():
    with pytest.raises(UsageError, match="whole numbers"):
        whole_numbers("2,2.5", "--max-bundle")
