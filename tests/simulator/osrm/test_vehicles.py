"""Each vehicle takes the roads that are open to it, and no ferry."""

import pytest

from sim.travel.osrm import open_roads
from tests.simulator.osrm.servers import all_legs, users_server
from tests.simulator.osrm.town import BLOCK_KM, at, needs_osrm

pytestmark = needs_osrm
# Each rung of a ladder is a short cut of one block. The way round it is 9 blocks or more.
EVERYONE = {"motorcycle", "car", "van", "bicycle"}
RUNGS = {
    "highway=residential": EVERYONE,
    "highway=residential motorcycle=no": {"car", "van", "bicycle"},
    "highway=residential motorcar=no": {"motorcycle", "bicycle"},
    "highway=residential access=no motorcycle=yes": {"motorcycle"},
    "highway=residential access=delivery": EVERYONE,
    "highway=pedestrian motor_vehicle=delivery": EVERYONE,
    "highway=residential goods=no": {"motorcycle", "car", "bicycle"},
    "highway=residential maxheight=2.2": {"motorcycle", "car", "bicycle"},
    "highway=residential maxwidth=1.5": {"motorcycle", "bicycle"},
    "highway=residential tunnel=yes": EVERYONE,
    "route=ferry duration=00:00:30 motor_vehicle=yes bicycle=yes": set(),
}
ENDS = [at(8 * rung + 4.1, column) for rung in range(len(RUNGS)) for column in (0, 1)]


@pytest.fixture(scope="module")
def ladder(tmp_path_factory):
    rows = range(0, 8 * len(RUNGS) + 1, 4)
    ways = [([(row, column) for row in rows], "highway=residential") for column in (0, 1)]
    ways += [([(row, 0), (row, 1)], "highway=residential") for row in rows[::2]]
    ways += [([(row, 0), (row, 1)], tags) for row, tags in zip(rows[1::2], RUNGS, strict=True)]
    lines = ['<osm version="0.6">']
    for row, column in ((row, column) for row in rows for column in (0, 1)):
        lines.append('<node id="{}" lat="{}" lon="{}"/>'.format(row + column + 1, *at(row, column)))
    for number, (nodes, tags) in enumerate(ways, start=1):
        lines += [f'<way id="{number}">', *(f'<nd ref="{sum(node) + 1}"/>' for node in nodes)]
        lines += ['<tag k="{}" v="{}"/>'.format(*tag.split("=")) for tag in tags.split()]
        lines.append("</way>")
    path = tmp_path_factory.mktemp("ladder") / "ladder.osm"
    path.write_text("\n".join([*lines, "</osm>"]))
    return path


def taken(roads):
    across = all_legs(roads, ENDS)[0].diagonal(1)[::2]
    return {tags for tags, km in zip(RUNGS, across, strict=True) if km < 2 * BLOCK_KM}


@pytest.mark.parametrize("vehicle", [None, *sorted(EVERYONE - {"motorcycle"})])
def test_a_map_is_routed_by_the_rules_for_the_vehicle(ladder, tmp_path, vehicle):
    with open_roads(map_file=ladder, cache_dir=tmp_path, profile=vehicle) as roads:
        vehicle = vehicle or "motorcycle"
        assert taken(roads) == {tags for tags, allowed in RUNGS.items() if vehicle in allowed}
        assert f"open to a {vehicle}" in roads.describe()["assumptions"][0]


def test_no_stop_lies_in_a_tunnel(ladder, tmp_path):
    row = 8 * list(RUNGS).index("highway=residential tunnel=yes") + 4
    with open_roads(map_file=ladder, cache_dir=tmp_path) as roads:
        km = all_legs(roads, [at(row, 0.4), at(row + 1, 0)])[0, 0, 1]
    assert km == pytest.approx(BLOCK_KM, rel=0.01)


@pytest.mark.parametrize(("profile", "afloat"), [("car", False), ("bicycle", True)])
def test_a_server_leaves_ferries_out_or_is_said_not_to(ladder, tmp_path, profile, afloat):
    with (
        users_server(ladder, tmp_path / "server", profile=profile) as url,
        open_roads(url=url, cache_dir=tmp_path) as roads,
    ):
        assert any("ferry" in tags for tags in taken(roads)) == afloat
        said = " ".join(roads.describe()["assumptions"])
    assert ("count as driven" in said) == afloat
    assert "whatever the vehicle" in said
