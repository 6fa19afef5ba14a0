import pytest

from sim.sweeps.rows import objections
from tests.simulator.sweeps.logs import made_totals

BASELINE = made_totals(2, 2000, 100, empty_km=1000)


@pytest.mark.parametrize(
    ("totals", "reason"),
    [
        (made_totals(2, 1500, 80, rushed=40), "40 appear at a vendor"),
        (made_totals(2, 1500, 80, late=11), "1.1% of its pickups are late"),
        (made_totals(2, 1900, 150, empty_km=900), "fleet 50% larger"),
        (made_totals(2, 1400, 120, trips=600, empty_km=600, rushed=20), "fleet 20% larger"),
        (made_totals(2, 1400, 160, trips=600, empty_km=600), "fleet 60% larger"),
        (made_totals(2, 1000, 105, trips=105, empty_km=0), "each makes one trip"),
    ],
    ids=[
        "rushed",
        "late",
        "only shorter empty drives",
        "grown by rushed orders",
        "far larger",
        "unreused",
    ],
)
def test_spawning_and_late_pickups_exclude_a_policy(totals, reason):
    (objection,) = objections(totals, BASELINE)
    assert reason in objection


@pytest.mark.parametrize(
    "totals",
    [
        made_totals(2, 1500, 80, late=10),
        made_totals(2, 1900, 105, empty_km=900),
        made_totals(2, 1400, 120, trips=600, empty_km=600),
        made_totals(1, 2100, 150, empty_km=1100),
    ],
    ids=["few late", "about the same fleet", "saves by fewer trips", "claims no saving"],
)
def test_an_honest_policy_is_eligible(totals):
    assert objections(totals, BASELINE) == []
