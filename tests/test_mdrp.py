"""The benchmark's solver, and that its checker notices each kind of fault."""

import pytest

from benchmarks.mdrp.check import Infeasible, check
from benchmarks.mdrp.solve import solve, write

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
INSTANCE = {
    "instance_parameters": "meters_per_minute,pickup service minutes,dropoff service minutes,"
    "target click-to-door,maximum click-to-door\n100,4,4,40,90",
    "restaurants": "restaurant,x,y\nr1,0,250",
    "couriers": "courier,x,y,on_time,off_time\nc1,0,0,0,20",
    "orders": "order,x,y,placement_time,restaurant,ready_time\n"
    "o1,0,1250,0,r1,20\no2,0,1250,9,r1,19\no3,0,900,30,r1,31",
}


@pytest.fixture
def solved(tmp_path):
    for name, text in INSTANCE.items():
        (tmp_path / f"{name}.txt").write_text(text.replace(",", "\t"))
    write(solve(tmp_path), tmp_path)
    return tmp_path


def test_a_day_worked_out_on_paper(solved):
    # Loaded at 20, away at 22, at the door at 32. The two drop-offs there are at 34 and 38.
    assert check(solved, solved) == (3, 1, (34 + 38 - 9) / 2, 0.5)


@pytest.mark.parametrize(
    ("file", "right", "wrong", "said"),
    [
        ("solution_info_orders", " 34 ", " 33 ", "service time"),
        ("solution_info_couriers", "c1 22 ", "c1 21 ", "service time at r1"),
        ("solution_info_couriers", "c1 22 r1", "c1 22 0", "leaves 0 while"),
        ("solution_info_assignments", "18 20", "8 20", "before it is placed"),
        ("couriers", "\t20", "\t19", "after the shift"),
        ("instance_parameters", "100", "99", "service time"),
        ("instance_parameters", "90", "30", "longest click-to-door"),
    ],
)
def test_the_checker_notices(solved, file, right, wrong, said):
    path = solved / f"{file}.txt"
    assert right in path.read_text()
    path.write_text(path.read_text().replace(right, wrong))
    with pytest.raises(Infeasible, match=said):
        check(solved, solved)


def test_a_public_instance_beats_the_published_dispatcher(shared, tmp_path):
    instance = shared / "data" / "mdrp" / "0r50t100s1p100"
    write(solve(instance), tmp_path)
    score = check(instance, tmp_path)
    assert score.undelivered == 0
    assert score.click_to_door < 32.46
