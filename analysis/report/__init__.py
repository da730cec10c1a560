"""One HTML file that holds the whole analysis. docs/how-to/report.md is the manual."""

from .options import ReportOptions
from .writer import Report, write_report

__all__ = ["Report", "ReportOptions", "write_report"]
