import pandas as pd
import pytest

from fits.study import files
from shareability import City
from tests.fitting.study.example import rolling_study, small_study


@pytest.fixture(autouse=True)
def quick_figures(monkeypatch):
    monkeypatch.setattr(files, "render_figures", lambda study, kind: {"frontier": b"image"})


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_the_city_files_give_back_each_models_curve(tmp_path):
    small_study().save(tmp_path)
    curves = pd.read_csv(tmp_path / "curves.csv").set_index("source")
    for name, file, model in [
        ("paper", "city.json", "paper"),
        ("refined", "city.json", "refined"),
        ("calibrated", "city-calibrated.json", "paper"),
    ]:
        again = City.load(tmp_path / file).predict(batch=[10, 16], model=model)
        assert again.saved_global == pytest.approx(curves.saved_global[name].to_numpy()[2:])


def test_every_table_has_rows_and_is_marked_synthetic(tmp_path):
    tables = [name for name in rolling_study().save(tmp_path) if name.endswith(".csv")]
    assert len(tables) == len(files.TABLES)
    for name in tables:
        assert set(pd.read_csv(tmp_path / name).synthetic) == {True}


def test_a_failure_leaves_the_earlier_study_as_it_was(tmp_path):
    for name in ("city.json", "report.html"):
        (tmp_path / name).write_text("earlier")
    before = contents(tmp_path)

    def interrupted(figures):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        files.save_study(small_study(), tmp_path, page=interrupted)
    assert contents(tmp_path) == before
    assert len(list(tmp_path.iterdir())) == 2


def test_a_new_study_removes_stale_results_and_nothing_else(tmp_path):
    files.save_study(small_study(), tmp_path, "png", page=lambda figures: "old page")
    (tmp_path / "figures" / "mine.png").write_text("mine")
    written = small_study().save(tmp_path)
    left = {path.relative_to(tmp_path).as_posix() for path in contents(tmp_path)}
    assert left == {*written, "figures/mine.png"}
    assert not left & {"report.html", "figures/frontier.png"}
