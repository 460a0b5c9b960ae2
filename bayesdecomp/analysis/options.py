"""The choices behind a result."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from bayesdecomp import _defaults
from bayesdecomp._arviz import check_interval
from bayesdecomp._checks import check_choice, check_count
from bayesdecomp.attribution.effects import METHOD_CHOICES
from bayesdecomp.attribution.rules import RULES
from bayesdecomp.errors import OptionError

LEAST_DRAWS = 10


@dataclass(frozen=True, kw_only=True)
class Options:
    """What `decompose` was asked for; its parameters describe the fields.

    `data` names the input, `sources` holds the column or expression taken for each item, and
    `reading` the fields of the `ReadOptions`.
    """

    method: str = "auto"
    rule: str = "proportional"
    draws: int = _defaults.DRAWS
    seed: int = _defaults.SEED
    prob: float = _defaults.PROB
    interval: str = "eti"
    entity: str | None = None
    period: str | None = None
    segment: str | None = None
    from_period: str | None = None
    to_period: str | None = None
    chain: bool = False
    mix: str | None = None
    against: str | None = None
    average: tuple[str, ...] = ()
    data: str = ""
    sources: Mapping[str, str] = field(default_factory=dict)
    reading: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        check_choice("method", self.method, METHOD_CHOICES)
        check_choice("rule", self.rule, RULES)
        check_count("draws", self.draws, LEAST_DRAWS)
        check_count("seed", self.seed, 0)
        check_interval(self.prob, self.interval)
        if self.mix is not None and self.segment is None:
            raise OptionError("mix splits a ratio of totals over segments; name their column too.")
        if self.chain and self.against is not None:
            raise OptionError("chain runs over time, and against within one period. Choose one.")
        object.__setattr__(self, "average", tuple(self.average))
