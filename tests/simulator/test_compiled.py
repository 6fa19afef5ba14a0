"""The cache of machine code, on a small package of kernels in a fresh process."""

import os
import subprocess
import sys
from pathlib import Path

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
from sim.compiled import in_place
from callee import shifted

@in_place
def doubled(x):
    return 2 * shifted(x)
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


def test_stale_damaged_or_unwritable_code_costs_only_a_compile(tmp_path):
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)
    settings = {
        "NUMBA_CACHE_DIR": str(tmp_path / "cache"),
        "NUMBA_DISABLE_JIT": "0",
        "PYTHONPATH": str(Path(sim.__file__).parents[1]),
    }
    done = subprocess.run(
        [sys.executable, "-B", "-c", STORY],
        cwd=tmp_path,
        env=os.environ | settings,
        capture_output=True,
        text=True,
    )
    assert done.stdout.splitlines() == [
        *("22 compiled", "22 loaded"),
        *("18 compiled", "14 compiled", "14 loaded"),
        *["14 compiled"] * 3,
        *("14 loaded", "14 compiled", "1 file"),
    ], done.stderr
    assert done.stderr.count("Compiling the simulator") == 1
