"""Theory and simulator agree for a reason only while neither can see the other."""

import ast
import subprocess
import sys
from graphlib import CycleError, TopologicalSorter
from importlib.util import resolve_name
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


def module_imports():
    """For each of our modules, those that it imports anywhere but under `if TYPE_CHECKING`."""
    paths = (p for name in (*FORBIDDEN, "shareability_cli") for p in (ROOT / name).rglob("*.py"))
    named = {
        ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
        for path in paths
    }
    graph = {}
    for module, path in named.items():
        graph[module], nodes = set(), [ast.parse(path.read_text(encoding="utf-8"))]
        if (stub := path.with_suffix(".pyi")).exists():  # the names that a package loads lazily
            nodes.append(ast.parse(stub.read_text(encoding="utf-8")))
        for node in nodes:
            if isinstance(node, ast.Import):
                graph[module] |= {alias.name for alias in node.names} & named.keys()
            elif isinstance(node, ast.ImportFrom):
                package = module if path.stem == "__init__" else module.rpartition(".")[0]
                base = resolve_name("." * node.level + (node.module or ""), package)
                wanted = (f"{base}.{alias.name}" for alias in node.names)
                graph[module] |= {name if name in named else base for name in wanted} & named.keys()
            elif not (isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"):
                nodes.extend(ast.iter_child_nodes(node))
    return graph


def cycle_in(graph):
    try:
        TopologicalSorter({name: others - {name} for name, others in graph.items()}).prepare()
    except CycleError as error:
        return " imports ".join(reversed(error.args[1]))
    return None


def test_no_modules_import_each_other_in_a_cycle():
    graph = module_imports()
    assert cycle_in(graph) is None
    assert "sim.errors imports" in cycle_in(graph | {"sim.errors": {"sim.run"}})


def test_the_parts_of_fits_do_not_import_each_other_in_a_cycle():
    def part(module):
        return ".".join(module.split(".")[:2])

    parts = {}
    for module, others in module_imports().items():
        if module.startswith("fits."):
            parts.setdefault(part(module), set()).update(map(part, others))
    assert cycle_in(parts) is None
