"""Bring docs/api.md and docs/cli.md up to date: `python -m docs.tools`."""

from docs.tools.reference import PAGES, regenerated

for page in PAGES:
    page.write_text(regenerated(page), encoding="utf-8")
