"""Sphinx's settings. The pages are plain Markdown; what only the site needs is added here."""

import re
import sys
from pathlib import Path
from typing import Any

from docutils import nodes
from math_core import LatexError, LatexToMathML
from sphinx.util import logging

sys.path.insert(0, str(Path(__file__).resolve().parents[2]))

from docs.tools import api, reference
from shareability_cli.report.calculator import write_calculator

project = html_title = "shareability"
extensions = ["myst_parser"]
exclude_patterns = ["tools"]
myst_enable_extensions = ["dollarmath", "html_image"]
myst_heading_anchors = 4
smartquotes = False
highlight_language = "text"

html_theme = "furo"
html_math_renderer = "mathml"
html_static_path = ["site.css"]
html_css_files = ["site.css"]
html_show_copyright = html_show_sphinx = html_copy_source = False
# Summaries would have to be fetched, which a page opened as a file may not do.
html_show_search_summary = False


def _formula(translator: Any, node: nodes.Element) -> None:
    """Browsers draw MathML themselves, so a formula needs no script and no network."""
    block = isinstance(node, nodes.math_block)
    try:
        converter = LatexToMathML(fancy_error=False)
        mathml = converter.convert_with_local_state(node.astext(), displaystyle=block)
    except LatexError as error:
        logging.getLogger(__name__).warning("bad formula: %s", error, location=node)
        raise nodes.SkipNode from None
    translator.body.append(f'<div class="formula">{mathml}</div>' if block else mathml)
    raise nodes.SkipNode


def _contents(index: str) -> str:
    """The sidebar: under each heading of the index, the pages that begin its rows or items."""
    trees = []
    for section in re.split(r"^## ", index, flags=re.MULTILINE)[1:]:
        pages = re.findall(r"^(?:\| |- |\d\. )\[[^]]+\]\(([\w/-]+)\.md\)", section, re.MULTILINE)
        if pages:
            lines = [":hidden:", f":caption: {section.splitlines()[0]}", *pages]
            trees.append("\n```{toctree}\n" + "\n".join(lines) + "\n```\n")
    return "".join(trees)


def _adapt(_app: Any, page: str, source: list[str]) -> None:
    text = source[0]
    if page == "index":
        link = '<a href="calculator.html">The calculator</a> answers with no Python.\n\n'
        text = text.replace("## Tutorials", f"{link}## Tutorials", 1) + _contents(text)
    elif page == "api":
        text = reference.fill(text, api.full)
    # The site has no copy of a Markdown file outside docs/, so it names the file instead.
    outside = "../" * (page.count("/") + 1)
    link = rf"\[([^][]+)\]\({re.escape(outside)}([\w/]+\.md)[^)]*\)"
    text = re.sub(link, r"\1 (`\2`)", text)
    source[0] = text.replace("```csv\n", "```text\n")


def _add_calculator(app: Any, _error: Exception | None) -> None:
    write_calculator(Path(app.outdir) / "calculator.html", None, {})


def setup(app: Any) -> None:
    app.add_html_math_renderer("mathml", (_formula, None), (_formula, None))
    app.connect("source-read", _adapt)
    app.connect("build-finished", _add_calculator)
