"""A study as one HTML page that works offline."""

from shareability_cli.report.page import write_report

__all__ = ["write_report"]
