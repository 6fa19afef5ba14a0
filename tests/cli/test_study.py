import html
import json

import pytest

from fits import synthetic
from fits.plots import gallery
from shareability.curve import COLUMNS, SHARES
from shareability_cli.commands.study import _command
from tests.fitting.study.example import small_log

QUICK = ["--batch", "4,10", "--density", 1]


@pytest.mark.usefixtures("no_drawing")
def test_without_a_log_it_studies_a_city_marked_synthetic(shell, tmp_path, monkeypatch):
    monkeypatch.setattr(
        synthetic, "synthetic_dubai", lambda seed: small_log().take(slice(600, 1400))
    )
    document = shell.json("study", "--out", "my out", *QUICK)
    assert document["synthetic"]
    assert [set(row) for row in document["simulated"]] == [set(COLUMNS)] * 2
    for name in ("paper", "calibrated", "refined"):
        assert len(document["models"][name]["curve"]) == 2
        assert set(document["models"][name]["r2"]) == set(SHARES)
    out = tmp_path / "my out"
    assert json.loads((out / "study.json").read_bytes()) == document
    page = html.unescape((out / "report.html").read_text(encoding="utf-8"))
    assert "shareability study --out 'my out' --batch 4,10" in page


@pytest.mark.usefixtures("no_drawing")
def test_the_document_is_the_same_on_every_run_and_honours_the_options(shell, log):
    options = [*QUICK, "--budget", 8, "--prep", 3, "--speed", 20, "--vehicle", "van", "--json"]
    first = shell.text("study", log, "--out", "a", *options)
    assert shell.text("study", log, "--out", "b", *options) == first
    document = json.loads(first)
    assert (document["answer"]["budget_min"], document["answer"]["policy"]["prep"]) == (8, 3)
    assert document["answer"]["row"]["vehicle"] == "van"
    checked = ["--max-bundle", 2, "--vendor-radius", 0, "--pickup-delay", 22, "--batch", 10]
    alone = shell.json("simulate", log, *checked, "--prep", 3, "--speed", 20)
    assert document["simulated"][1]["patience_min"] == alone["patience_min"]


@pytest.mark.usefixtures("no_drawing")
def test_it_prints_theory_beside_simulation_with_r2_and_the_answer(shell, log, tmp_path):
    printed = " ".join(shell.text("study", log, *QUICK).split())
    document = json.loads((tmp_path / "out" / "study.json").read_bytes())
    pair = (document["simulated"][0], document["models"]["paper"]["curve"][0])
    assert " ".join(f"{row['bundled']:.1%}" for row in pair) in printed
    assert "R² against the simulation" in printed
    assert document["answer"]["summary"] in printed


def test_a_log_of_one_order_still_gets_a_whole_report(shell, log, tmp_path):
    (tmp_path / "one.csv").write_text("\n".join(log.read_text().splitlines()[:2]))
    shell.text("study", "one.csv", *QUICK)
    assert "No policy tried" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert len(list((tmp_path / "out" / "figures").glob("*.svg"))) == len(gallery.FIGURES)


def test_the_reports_command_leaves_out_a_password():
    assert _command(["--osrm", "http://me:secret@127.0.0.1:5000"]).endswith("//127.0.0.1:5000")
