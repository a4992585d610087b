"""The report: a study's tables, shown through the templates in `report/`. It estimates nothing."""

from undercount.page.render import render_report

__all__ = ["render_report"]
