"""Every release's examples and documented code, unedited, from git history, run on today's source.

They take minutes and need the history, so `make test-releases` runs them and `make test` does not.
"""

import re
import runpy
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import nbclient
import nbformat
import pytest
from jupyter_client.manager import AsyncKernelManager

from shareability import DUBAI, MEDELLIN
from tests.released import outputs
from tests.released.releases import HERE, RELEASES, each_release
from tests.test_docs import FENCE

ROOT = HERE.parents[1]
# Commands that need a map or a server. The tests of roads run their options.
ROADS = re.compile(r"--(map|osrm)\b")


def git(*words):
    return subprocess.run(
        ["git", *words], cwd=ROOT, capture_output=True, check=True
    ).stdout.decode()


def released(pattern, part=lambda text: text):
    """`part` of each file that matches. One that several releases share is run once."""
    found = {}
    for release in RELEASES:
        for path in git("ls-tree", "-r", "--name-only", release).splitlines():
            if re.fullmatch(pattern, path) and (code := part(git("show", f"{release}:{path}"))):
                found.setdefault(code, f"{release}:{path}")
    assert found
    return pytest.mark.parametrize("code", found, ids=found.values())


def blocks(language):
    return lambda page: tuple(block[2] for block in FENCE.finditer(page) if block[1] == language)


def commands(page):
    lines = "".join(blocks("sh")(page)).replace("\\\n", " ").splitlines()
    return tuple(one for one in lines if one.startswith("shareability ") and not ROADS.search(one))


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    plt.switch_backend("agg")
    yield
    plt.close("all")


@released(r"examples/.*\.py")
def test_an_example_runs_and_draws(code, monkeypatch):
    Path("example.py").write_text(code, encoding="utf-8")
    monkeypatch.setattr(sys, "argv", ["example.py", "--out", "figures"])
    runpy.run_path("example.py", run_name="__main__")
    assert list(Path("figures").glob("*.png"))


@released(r"examples/.*\.ipynb")
def test_a_notebook_runs(code, tmp_path, monkeypatch):
    for name in ("IPYTHONDIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR"):
        monkeypatch.setenv(name, str(tmp_path / name))
    kernel = AsyncKernelManager(ip="127.0.0.1")
    nbclient.NotebookClient(nbformat.reads(code, 4), kernel, timeout=300).execute(cleanup_kc=True)


@released(r".*\.md", blocks("python"))
def test_the_python_of_a_page_runs(code):
    namespace = {"__name__": "__main__"}
    for block in code:
        exec(block, namespace)


@released(r".*\.md", commands)
def test_the_commands_of_a_page_run(code):
    for seed, day in enumerate(["orders", "monday", "tuesday"]):
        options = f"--out {day}.csv --seed {seed} --orders-per-day 400 --vendors 12 --area-km2 15"
        assert outputs.run(["generate", *options.split()])[0] == 0
    if any(line.startswith("shareability observe") for line in code):
        Path("orders.csv").write_bytes(outputs.TRIPS.read_bytes())
    stores = "".join(f"store{n},{2000 // n}\n" for n in range(1, 61))
    Path("orders-per-store.csv").write_text("vendor_id,orders\n" + stores)
    Path("moped.toml").write_text("[vehicles.motorcycle]\nco2_g_per_km = 40\n")
    assert outputs.run(["fit", "orders.csv"])[0] == 0
    for line in code:
        status, _, messages = outputs.run(shlex.split(line, comments=True)[1:])
        assert status == 0, f"{line}\n{messages}"


OPEN_A_CITY = """
import pathlib, shareability
assert pathlib.Path(shareability.__file__).resolve().parents[1] == pathlib.Path.cwd()
try:
    print("Opened", shareability.City.load("city.json").name)
except shareability.TheoryError as error:
    print(error)
"""


@each_release
@pytest.mark.parametrize("city", [DUBAI, MEDELLIN], ids=["no profile", "profile"])
def test_a_release_opens_todays_city_file_or_says_to_upgrade(release, city, tmp_path):
    git("archive", "--output", str(tmp_path / "release.zip"), release, "shareability")
    shutil.unpack_archive("release.zip")
    city.save("city.json")
    said = subprocess.check_output([sys.executable, "-c", OPEN_A_CITY], text=True)
    assert said.startswith("Opened") or "Upgrade shareability" in said
