"""How one comparison is first shown. The first sentences and the first chart both follow it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bayesdecomp.analysis.story import is_opposed
from bayesdecomp.report.cases import Case
from bayesdecomp.report.labels import EXTRA_LABELS
from bayesdecomp.report.outlines import outline_depth

if TYPE_CHECKING:
    from bayesdecomp.analysis import Result

_FEW_STEPS = 10


@dataclass(frozen=True, eq=False)
class View:
    """A comparison at one `depth` of its pyramid, with or without its weights."""

    case: Case

    @classmethod
    def of(cls, result: Result) -> View:
        return cls(Case.of(result))

    @cached_property
    def depth(self) -> int | None:
        """The level of the main factors if the leaves are many, and otherwise None."""
        depth = outline_depth(self.case.result)
        most = max(_FEW_STEPS, len(self.case.frontier(depth=depth)))
        return depth if len(self.case.frontier()) > most else None

    @cached_property
    def nodes(self) -> list[str]:
        return self.case.frontier(depth=self.depth)

    @cached_property
    def opposed(self) -> bool:
        return is_opposed(self.case.result)

    @cached_property
    def unreliable(self) -> bool:
        """Whether some weighted effect is missing, or has its sign reversed."""
        case = self.case
        return case.weighted and bool(
            case.reversed
            or case.marks["at-pole"]
            or case.frontier("weighted_effect") != case.frontier()
        )

    @cached_property
    def unmoved(self) -> bool:
        """Whether the weights leave these factors' effects as they are, in every draw."""
        case, rows = self.case, self.case.rows.loc[self.nodes]
        same = np.allclose(rows["effect"], rows[case.point], rtol=1e-9, atol=0)
        return same and not (case.drawn and any(map(case.varies, self.nodes)))

    @cached_property
    def weighted(self) -> bool:
        """Whether the weighted effects lead, which they do only where they can be read alone."""
        return self.case.weighted and not (self.opposed or self.unreliable or self.unmoved)

    @property
    def column(self) -> str:
        return "weighted_effect" if self.weighted else "effect"

    @cached_property
    def largest(self) -> str:
        return str(self.case.rows.loc[self.nodes, self.column].abs().idxmax())

    def beside(self, effects: pd.Series) -> pd.DataFrame:
        """Return the factors' unweighted effects as `own`, and those of an `other` split.

        Segments may enter or leave in the other alone.
        """
        extra = [n for n in EXTRA_LABELS if n not in self.nodes and effects.get(n, 0.0)]
        both = pd.DataFrame({"own": self.case.rows["effect"], "other": effects})
        return both.loc[[*self.nodes, *extra]].fillna(0.0)

    @property
    def noun(self) -> str:
        case = self.case
        return "difference" if "against" in case.keys else "rise" if case.change > 0 else "fall"
