"""Drawing items early loses none, and keeps their order."""

from sim.travel.osrm.spare_time import SpareTime


def test_spare_time_draws_the_next_item_and_no_more():
    spare, drawn = SpareTime(), []
    items = spare.draw(drawn.append(item) or item for item in range(4))
    assert (next(items), drawn) == (0, [0])
    spare.use()
    spare.use()
    assert drawn == [0, 1]
    assert list(items) == [1, 2, 3]


def test_two_sequences_taken_in_turn_both_stay_whole():
    spare, seen = SpareTime(), []
    first, second = (spare.draw(letter for letter in word) for word in ("abc", "xyz"))
    for pair in zip(first, second, strict=True):
        spare.use()
        seen += pair
    assert "".join(seen) == "axbycz"
