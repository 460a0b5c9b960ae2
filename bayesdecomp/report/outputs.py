"""The one door through which results reach `report`, for plots, pages, exports and notebooks.

Results import this module late, inside the method that needs it. It loads the rest on first use.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from bayesdecomp.report.export import export_result, export_table
    from bayesdecomp.report.notebook import (
        optimization_html,
        result_html,
        scores_html,
        weights_html,
    )
    from bayesdecomp.report.page import (
        optimization_report,
        result_report,
        scores_report,
        weights_report,
    )
    from bayesdecomp.report.plots import OptimizationPlots, ResultPlots, ScoresPlots, WeightsPlots

__all__ = [
    "OptimizationPlots",
    "ResultPlots",
    "ScoresPlots",
    "WeightsPlots",
    "export_result",
    "export_table",
    "optimization_html",
    "optimization_report",
    "result_html",
    "result_report",
    "scores_html",
    "scores_report",
    "weights_html",
    "weights_report",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        endings = {"Plots": "plots", "_html": "notebook", "_report": "page"}
        home = next((home for end, home in endings.items() if name.endswith(end)), "export")
        return getattr(import_module(f"bayesdecomp.report.{home}"), name)
