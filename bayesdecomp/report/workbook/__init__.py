"""What a workbook holds beside its table: a summary, an account of the run, and the findings."""

from bayesdecomp.report.workbook.account import INTERVAL_NAMES

__all__ = ["INTERVAL_NAMES"]
