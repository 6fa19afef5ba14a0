import numpy as np
import pytest

from sim.errors import InputError
from sim.places import Places, crow_km
from sim.policy import Policy
from sim.travel.straight import StraightLine
from sim.travel.traffic import Traffic
from tests.simulator.checker import crow


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("batch", 0),
        ("batch", float("nan")),
        ("max_bundle", 9),
        ("max_bundle", 2.5),
        ("max_bundle", True),
        ("pickup_delay", -1),
        ("prep", "soon"),
        ("customer_radius", None),
        ("bundler", "best"),
    ],
)
def test_a_bad_setting_names_its_option(name, value):
    with pytest.raises(InputError, match="--" + name.replace("_", "-")):
        Policy(**{name: value})


def test_a_policy_loads_from_toml_and_unknown_keys_are_errors(tmp_path):
    path = tmp_path / "policy.toml"
    path.write_text('batch = 8\nprep = "log"\n')
    assert Policy.from_toml(path) == Policy(batch=8, prep="log")
    path.write_text("batches = 8\n")
    with pytest.raises(InputError, match="sets batches"):
        Policy.from_toml(path)


@pytest.mark.parametrize("degrees", [1e-5, 0.01, 0.3, 0.4, 20])
def test_legs_are_haversine_times_the_detour(degrees):
    points = np.array([25, 55]) + np.random.default_rng(0).uniform(-degrees, degrees, (40, 2))
    index = np.arange(20, dtype=np.int32)
    expected = np.array([crow(points[i], points[i + 20]) for i in index])
    km, minutes = StraightLine(speed=20, detour=1.5).legs(Places(points), index, index + 20)
    assert km == pytest.approx(1.5 * expected, abs=1e-10)
    assert minutes == pytest.approx(4.5 * expected, abs=1e-9)
    assert crow_km(points[:20], points[20:]) == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize("options", [{"speed": 0}, {"speed": float("nan")}, {"detour": 0.9}])
def test_impossible_travel_is_refused(options):
    with pytest.raises(InputError, match=f"--{next(iter(options))}"):
        StraightLine(**options)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("hour,factor\n8,1.5\n17,2\n", "utf-8"),
        ("Hour;Factor\r\n\r\n08:00;1,5\r\n17:00;2\r\n", "utf-8-sig"),
        ("hour\tfactor\n17\t2.0\n8\t1.50\n", "utf-16"),
    ],
)
def test_a_traffic_table_sets_its_hours_and_wraps_at_midnight(tmp_path, text, encoding):
    (tmp_path / "t.csv").write_bytes(text.encode(encoding))
    traffic = Traffic.read(tmp_path / "t.csv")
    assert [traffic.at(t) for t in (479, 480, 17 * 60 + 59, 1440 + 480)] == [1, 1.5, 2, 1.5]


@pytest.mark.parametrize("text", ["", "hour,speed\n8,20", "24,1", "8,1\n8,2", "8,0", "8,x"])
def test_a_bad_traffic_table_is_refused(tmp_path, text):
    (tmp_path / "t.csv").write_text(text)
    with pytest.raises(InputError, match="traffic"):
        Traffic.read(tmp_path / "t.csv")
