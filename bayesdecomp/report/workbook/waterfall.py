"""A waterfall as Excel's own stacked columns, which every spreadsheet can draw and edit."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from bayesdecomp.io.write.xlsx import Sheet, number_format

_GREY, _BLUE, _ORANGE = "#6B7280", "#0072B2", "#D55E00"
_FILLS = {"Level": "#B8BEC8", "Up": _BLUE, "Down": _ORANGE}
# The axis is cut if the steps would otherwise take less than this part of its height.
_CUT_BELOW = 0.25


@dataclass(frozen=True)
class Waterfall:
    """A base level, the effects, and the level that they lead to. Each has a label and a text."""

    base: float
    effects: Sequence[float]
    labels: Sequence[str]
    texts: Sequence[str]
    suffix: str = ""

    @cached_property
    def running(self) -> np.ndarray:
        """The level before the first effect, and after each."""
        return self.base + np.cumsum([0.0, *self.effects])

    @property
    def is_cut(self) -> bool:
        """Whether the axis leaves out zero."""
        return bool(0 < np.ptp(self.running) < _CUT_BELOW * np.abs(self.running).max())

    def series(self) -> dict[str, np.ndarray]:
        """Return the columns to stack, and last the height of each text.

        Positive and negative values stack apart from zero. So a bar that crosses zero is two
        pieces, and any other stands on, or hangs from, an invisible one.
        """
        starts, ends = np.r_[0.0, self.running[:-1], 0.0], np.r_[self.running, self.running[-1]]
        low, high = np.minimum(starts, ends), np.maximum(starts, ends)
        above, below = (
            np.maximum(high, 0) - np.maximum(low, 0),
            np.minimum(low, 0) - np.minimum(high, 0),
        )
        way = np.sign([0.0, *self.effects, 0.0])
        found = {
            "Gap": np.maximum(low, 0) + np.minimum(high, 0),
            "Level": (above + below) * (way == 0),
        }
        for name, sign in (("Up", 1), ("Down", -1)):
            found[f"{name}, above 0"], found[f"{name}, below 0"] = (
                piece * (way == sign) + 0.0 for piece in (above, below)
            )
        found["Text at"] = np.where(way == 0, ends, high)
        return found

    def write(self, sheet: Sheet, row: int) -> Any:
        """Write the chart's data from a row down, and return the chart."""
        series, name, last = self.series(), sheet.native.name, row + len(self.labels)
        code = number_format(self.running)
        for column, heading in enumerate(["Data of the waterfall", *series]):
            align = "right" if column else "left"
            sheet.write(row, column, heading, font_color=_GREY, bottom=1, align=align)
        for at, label in enumerate(self.labels):
            for column, cell in enumerate([label, *(own[at] for own in series.values())]):
                sheet.write(row + 1 + at, column, cell, code, font_color=_GREY)
        bars = sheet.book.add_chart({"type": "column", "subtype": "stacked"})
        texts = sheet.book.add_chart({"type": "line"})
        for column, (heading, values) in enumerate(series.items(), start=1):
            data = {
                "name": heading,
                "categories": [name, row + 1, 0, last, 0],
                "values": [name, row + 1, column, last, column],
                "categories_data": list(self.labels),
                "values_data": values.tolist(),
            }
            if column == len(series):
                custom = [{"value": text} for text in self.texts]
                labels = {"value": True, "position": "above", "custom": custom}
                texts.add_series(data | {"line": {"none": True}, "data_labels": labels})
            else:
                colour = _FILLS.get(heading.partition(",")[0])
                fill = {"color": colour} if colour else {"none": True}
                bars.add_series(data | {"fill": fill, "border": {"none": True}, "gap": 50})
        bars.combine(texts)
        bars.set_legend({"none": True})
        bars.set_title({"none": True})
        bars.set_chartarea({"border": {"none": True}})
        bars.set_x_axis({"label_position": "low", "major_tick_mark": "none", "interval_unit": 1})
        bars.set_y_axis(self._axis())
        return bars

    def _axis(self) -> dict[str, Any]:
        low, high = self.running.min(), self.running.max()
        reach = high - low if self.is_cut else max(high, 0) - min(low, 0)
        step = 10.0 ** np.floor(np.log10((reach or 1.0) / 2))
        step *= next(times for times in (1, 2, 5, 10) if reach <= 6 * times * step)
        decimals = max(0, -int(np.floor(np.log10(step))))
        axis = {
            "num_format": f"{0:.{decimals}f}".replace("0", "#,##0", 1) + self.suffix,
            "major_unit": step,
            "major_gridlines": {"visible": True, "line": {"color": "#E5E7EB"}},
            "line": {"none": True},
        }
        if self.is_cut:
            axis["min"] = step * np.floor((low - reach / 4) / step)
            axis["max"] = step * np.ceil((high + reach / 4) / step)
        elif reach:  # with room for the highest text
            axis["max"] = step * np.ceil(max(high + reach / 10, 0) / step)
        return axis
