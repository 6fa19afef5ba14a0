from matplotlib.colors import to_rgb
from matplotlib.figure import Figure

from shareability import display


def test_a_users_text_stays_text_in_a_table():
    page = display.html_table({"<a>": ["<b>"]}, caption="<c>", notes=["<d>"])
    assert all(f"&lt;{tag}&gt;" in page and f"<{tag}>" not in page for tag in "abcd")


def test_a_long_table_shows_its_ends_and_its_length():
    page = display.html_table({"n": [str(n) for n in range(100)]})
    assert [n for n in range(100) if f"<td>{n}</td>" in page] == [*range(6), *range(94, 100)]
    assert "100 rows" in page


def test_text_columns_line_up():
    assert display.text_table({"a": ["100", "2"], "long": ["3", "4"]}).splitlines() == [
        "  a  long",
        "100     3",
        "  2     4",
    ]


def test_a_band_takes_the_colour_of_its_line_on_the_users_axes():
    ax = Figure().subplots()
    assert display.axes(ax, "x", "y") is ax
    display.line(ax, [0, 1], [1, 2], ([0, 1], [2, 3]), color="red")
    assert tuple(ax.collections[0].get_facecolor()[0][:3]) == to_rgb("red")
