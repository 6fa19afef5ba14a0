"""The manual's code runs, its links lead somewhere, and the names that it gives exist."""

import inspect
import pkgutil
import re
from importlib import import_module
from pathlib import Path
from urllib.parse import unquote

import matplotlib.pyplot as plt
import pytest

from shareability import derivation

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", ROOT / "examples/README.md", *sorted(ROOT.glob("docs/**/*.md"))]
CLAIMS, REFERENCE = ROOT / "docs/paper.md", ROOT / "docs/api.md"

FENCE = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
LINK = re.compile(r"\[([^\[\]]*)\]\(([^()\s]+)[^()]*\)")


def read(page):
    return page.read_text(encoding="utf-8")


def prose(page):
    return FENCE.sub("", read(page))


def python_blocks(page):
    """Each block, padded so that a traceback gives the page's own line numbers."""
    text = read(page)
    blocks = (block for block in FENCE.finditer(text) if block[1] == "python")
    return ["\n" * text.count("\n", 0, block.start(2)) + block[2] for block in blocks]


def anchors(page):
    headings = re.findall(r"^#+ (.+)$", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def broken_links(page):
    broken = []
    for _, link in LINK.findall(re.sub(r"`[^`\n]*`", "code", prose(page))):
        if re.match(r"[a-z]+:", link):
            continue
        path, _, anchor = unquote(link).partition("#")
        target = page.parent / path if path else page
        if not target.exists() or (target.suffix == ".md" and anchor not in {"", *anchors(target)}):
            broken.append(link)
    return broken


def reference_entries():
    """For each module of the reference, the code spans in the first column of its table."""
    _, *parts = re.split(r"^#+ `([\w.]+)`$", prose(REFERENCE), flags=re.MULTILINE)
    return {
        module: re.findall(r"`([^`]+)`", " ".join(re.findall(r"^\|([^|]*)", text, re.MULTILINE)))
        for module, text in zip(parts[::2], parts[1::2], strict=True)
    }


def page_name(page):
    return page.relative_to(ROOT).as_posix()


@pytest.mark.parametrize("page", [page for page in PAGES if python_blocks(page)], ids=page_name)
def test_the_code_of_a_page_runs_in_an_empty_folder(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    plt.switch_backend("agg")
    namespace = {"__name__": "__main__"}
    try:
        for block in python_blocks(page):
            exec(compile(block, str(page), "exec"), namespace)
    finally:
        plt.close("all")


@pytest.mark.parametrize("page", PAGES, ids=page_name)
def test_relative_links_lead_to_a_file_and_its_heading(page):
    assert broken_links(page) == []


def test_a_missing_file_or_heading_is_noticed(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("# The `top`\n[a](#the-top) [b](#end) [c](gone.md) [d](https://example.org)\n")
    assert broken_links(page) == ["#end", "gone.md"]


def test_every_function_on_the_claims_page_exists():
    names = re.findall(r"`((?:shareability|sim|fits)\.[\w.]+)`", prose(CLAIMS))
    assert names
    for name in names:
        pkgutil.resolve_name(name)


def test_every_test_on_the_claims_page_exists():
    links = [link for link in LINK.findall(prose(CLAIMS)) if link[1].startswith("../tests/")]
    assert links
    for claim, path in links:
        assert f"def test_{claim.replace(' ', '_')}(" in read(CLAIMS.parent / path), claim


def test_every_step_on_the_claims_page_exists():
    cells = re.findall(r"^\|[^|]*\|([^|]*)\|[^|]*\| \[.*\.\./tests/", prose(CLAIMS), re.MULTILINE)
    named = set(re.findall(r"`(\w+)`", " ".join(cells)))
    assert named
    assert named <= {step.name for step in derivation.steps()}


@pytest.mark.parametrize("module", reference_entries())
def test_the_reference_lists_only_public_names(module):
    listed = {re.match(r"\w+", entry)[0] for entry in reference_entries()[module]}
    public = set(import_module(module).__all__)
    if package := module.rpartition(".")[0]:
        public -= set(import_module(package).__all__)
    # A subpackage has a section of its own.
    assert listed <= {name for name in public if f"{module}.{name}" not in reference_entries()}


@pytest.mark.parametrize("module", reference_entries())
def test_the_reference_gives_real_methods_and_parameters(module):
    for entry in reference_entries()[module]:
        name, _, arguments = entry.partition("(")
        found = pkgutil.resolve_name(f"{module}:{name}")
        if given := set(re.findall(r"\w+", arguments)):
            assert given <= set(inspect.signature(found).parameters), entry
