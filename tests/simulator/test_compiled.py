"""The cache of machine code, on a small package of kernels in a fresh process."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import sim

FILES = {
    "units.py": "STEP = 1\n",
    "callee.py": """
from sim.compiled import inner
from units import STEP

@inner
def shifted(x):
    return x + STEP
""",
    "caller.py": """
from sim.compiled import in_place, lowest_bit
from callee import shifted

@in_place
def doubled(x):
    return lowest_bit(12) * shifted(x)
""",
}
# Each step of the story imports the kernels afresh, as a new process would.
STORY = """
import importlib, shutil, sys
from pathlib import Path

def run():
    for name in ("units", "callee", "caller"):
        sys.modules.pop(name, None)
    doubled = importlib.import_module("caller").doubled
    print(doubled(10), "loaded" if doubled.stats.cache_hits else "compiled")

def edit(name, old, new):
    Path(name).write_text(Path(name).read_text().replace(old, new))

run(); run()
edit("callee.py", "x + STEP", "x - STEP"); run()
edit("units.py", "1", "3"); run(); run()
(stored,) = Path("cache").rglob("*.nbc")
whole = stored.read_bytes()
for damaged in (b"", whole[:500], whole[:-40] + bytes(40)):
    stored.write_bytes(damaged); run()
run()
stored.unlink(); stored.mkdir(); run()
print(len(list(stored.parent.iterdir())), "file")
"""


ONCE = "from caller import doubled; print(doubled(10))"
# Loads numba from its own source, with one private name changed everywhere in it.
RENAMED = """
import importlib.machinery, re, sys
load = importlib.machinery.SourceFileLoader.get_code

def get_code(self, name):
    old, text = rb"\\b%s\\b", self.get_data(self.path) if name.startswith("numba") else b""
    if re.search(old, text):
        return self.source_to_code(re.sub(old, b"renamed_since", text), self.path)
    return load(self, name)

importlib.machinery.SourceFileLoader.get_code = get_code
"""
NOWHERE_TO_WRITE = """
import tempfile
def refuse(*arguments, **options): raise PermissionError(13, "Read-only file system")
tempfile.TemporaryFile = refuse
"""


def run(folder, script):
    for name, text in FILES.items():
        (folder / name).write_text(text)
    settings = {
        "NUMBA_CACHE_DIR": str(folder / "cache"),
        "NUMBA_DISABLE_JIT": "0",
        "PYTHONPATH": str(Path(sim.__file__).parents[1]),
    }
    command = [sys.executable, "-B", "-c", script]
    return subprocess.run(
        command, cwd=folder, env=os.environ | settings, capture_output=True, text=True
    )


def test_stale_damaged_or_unwritable_code_costs_only_a_compile(tmp_path):
    done = run(tmp_path, STORY)
    assert done.stdout.splitlines() == [
        *("22 compiled", "22 loaded"),
        *("18 compiled", "14 compiled", "14 loaded"),
        *["14 compiled"] * 3,
        *("14 loaded", "14 compiled", "1 file"),
    ], done.stderr
    assert done.stderr.count("Compiling the simulator") == 1
    assert done.stderr.count("cannot be stored") == 1


@pytest.mark.parametrize(
    ("name", "kept"), [("trailing_zeros", False), ("_impl", False), ("_final_module", True)]
)
def test_numba_may_rename_its_private_names(tmp_path, name, kept):
    done = run(tmp_path, RENAMED % name + ONCE)
    assert done.stdout == "22\n", done.stderr
    assert ("is kept" in done.stderr) == bool(list(tmp_path.rglob("*.nbc"))) == kept
    assert ("every run compiles" in done.stderr) != kept


def test_with_nowhere_to_write_the_result_is_not_said_to_be_kept(tmp_path):
    done = run(tmp_path, NOWHERE_TO_WRITE + ONCE)
    assert done.stdout == "22\n", done.stderr
    assert "NUMBA_CACHE_DIR" in done.stderr
    assert "is kept" not in done.stderr
