import shutil
import subprocess
from pathlib import Path

import pandas as pd
import pytest

from shareability import City, derivation
from sim.orders import read_orders
from sim.synthetic import generate_stores

SMALL = ["--orders-per-day", 200, "--vendors", 12]


def test_fit_counts_the_log_and_writes_a_city_that_predicts(shell, log):
    document = shell.json("fit", log, "--out", "new/town.json")
    rows = pd.read_csv(log)
    assert (document["orders"], document["days"]) == (len(rows), 2)
    assert document["vendors"] == rows.vendor_id.nunique()
    assert "Columns of town.csv" in shell.stderr
    predicted = shell.json("predict", "--city", "new/town.json", "--patience", 3)
    assert predicted["city"] == "town"
    assert predicted["orders_per_day"] == pytest.approx(len(rows) / 2)


def test_fit_takes_a_list_of_orders_per_vendor(shell, tmp_path):
    (tmp_path / "list.csv").write_text("store,orders\n007,70\n7,14\nx,700\n")
    document = shell.json("fit", "list.csv", "--days", 7, "--name", "Listed")
    assert (document["orders"], document["vendors"], document["days"]) == (784, 3, 7)
    city = City.load("city.json")
    assert (city.name, city.orders_per_day) == ("Listed", pytest.approx(112))
    assert "--timezone" in shell.mistake("fit", "list.csv", "--timezone", "UTC")


def test_generate_writes_a_town_of_stores_as_python_does(shell):
    town = ["--out", "town.csv", "--stores", 5, "--area-km2", 30]
    assert shell.json("generate", *town, "--orders-per-day", 700, "--seed", 3)["vendors"] == 5
    written, drawn = read_orders("town.csv"), generate_stores(5, 30, 700, seed=3)
    assert (written.synthetic, written.dropoff.tolist()) == (True, drawn.dropoff.tolist())
    assert "leave out --vendors" in shell.mistake("generate", *town, "--vendors", 9)
    assert "--stores" in shell.mistake("generate", "--out", "none.csv", "--stores", 0)


def test_derive_shows_both_models_and_single_steps_in_latex(shell):
    steps = shell.json("derive")["steps"]
    assert {step["model"] for step in steps} == {"paper", "law", "refined"}
    first = derivation.steps()[0]
    assert steps[0]["expression"] == first.text()
    latex = shell.text("derive", "--latex", "--model", "paper", "--step", first.name)
    typeset = [line for line in latex.splitlines() if line and not line.startswith("%")]
    assert typeset == [r"\begin{equation}", first.latex(), r"\end{equation}"]


def test_derive_prints_the_rolling_law_alone_and_ends_in_the_readmes_formula(shell):
    lines = shell.text("derive", "--model", "rolling", "--latex").splitlines()
    labels = [line for line in lines if line.startswith(r"\label")]
    assert len(set(labels)) == lines.count(r"\begin{equation}") > 10
    last = lines[lines.index(labels[-1]) + 1]
    assert last.startswith(r"\frac{1}{\Omega}")
    assert f"$${last}$$" in (Path(__file__).parents[2] / "README.md").read_text(encoding="utf-8")


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex on PATH")
def test_the_whole_derivation_compiles(shell, tmp_path):
    (tmp_path / "all.tex").write_text(shell.text("derive", "--document"), encoding="utf-8")
    words = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "all.tex"]
    assert subprocess.run(words, cwd=tmp_path, capture_output=True, check=False).returncode == 0


def test_generate_depends_on_the_seed_alone(shell, tmp_path):
    for name, seed in (("a.csv", 1), ("b.csv", 1), ("c.csv", 2)):
        shell.text("generate", "--out", name, "--seed", seed, *SMALL)
    first, again, other = ((tmp_path / f"{name}.csv").read_bytes() for name in "abc")
    assert first == again != other


def test_generate_summarises_the_log_that_it_wrote(shell):
    box = ["--bounds", "-34,18.4,-33.9,18.5"]
    summary = shell.json("generate", "--out", "a.parquet", "--days", 3, *box, *SMALL)
    orders = read_orders("a.parquet")
    assert (summary["orders"], summary["days"]) == (len(orders), len(orders.days))
    assert summary["synthetic"] is orders.synthetic is True
    assert -34 <= orders.dropoff[:, 0].min() < orders.dropoff[:, 0].max() <= -33.9
