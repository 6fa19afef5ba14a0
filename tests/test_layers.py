"""Theory and simulator agree for a reason only while neither can see the other."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
FORBIDDEN = {
    "shareability": {"sim", "fits", "shareability_cli", "numba"},
    "sim": {"shareability", "fits", "shareability_cli"},
    "fits": {"shareability_cli"},
}


def imported(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.level == 0:
            yield node.module.split(".")[0]


@pytest.mark.parametrize("package", FORBIDDEN)
def test_imports_run_one_way(package):
    found = {name for path in (ROOT / package).rglob("*.py") for name in imported(path)}
    assert "numpy" in found
    assert not found & FORBIDDEN[package]


def test_importing_the_theory_loads_neither_pandas_nor_matplotlib():
    """Its tables and plots import them inside the function that needs them."""
    code = (
        "import pkgutil, sys, shareability\n"
        "for found in pkgutil.walk_packages(shareability.__path__, 'shareability.'):\n"
        "    if not found.name.endswith('__main__'):\n"
        "        __import__(found.name)\n"
        "print(*{'pandas', 'matplotlib'} & set(sys.modules))"
    )
    loaded = subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True)
    assert loaded.split() == []
