"""The choices behind a result."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from bayesdecomp import _defaults
from bayesdecomp._arviz import check_interval
from bayesdecomp._checks import check_choice, check_count
from bayesdecomp._spelling import option, option_name
from bayesdecomp.attribution.effects import METHOD_CHOICES
from bayesdecomp.attribution.rules import RULES
from bayesdecomp.errors import OptionError


@dataclass(frozen=True, kw_only=True)
class Options:
    """What `decompose` was asked for; its parameters describe the fields.

    Attributes
    ----------
    data, sources
        For people: the name of the input, and the column or expression taken for each item.
    files, model_file, mapping, reading
        To repeat the run: the data's paths (none if it was in memory), the model's path if it
        came from a file, the user's own mapping, and the fields of the `ReadOptions`.
    benchmark
        The path of the table that `against` named, "" if that table was in memory, and None if
        it named an entity of the data.
    uncertain, correlate
        The priors and their correlations, as lines of text. A trace is its path, or "" if it was
        in memory.
    scale, names
        For people: the unit that the files state for their amounts, such as 1000, and the name of
        each entity whose key is a number or a ticker.
    """

    method: str = "auto"
    rule: str = "proportional"
    draws: int = _defaults.DRAWS
    seed: int = _defaults.SEED
    prob: float = _defaults.PROB
    interval: str = "eti"
    entity: str | None = None
    period: str | None = None
    segment: str | tuple[str, ...] | None = None
    from_period: str | None = None
    to_period: str | None = None
    chain: bool = False
    mix: str | None = None
    against: str | None = None
    average: tuple[str, ...] = ()
    data: str = ""
    sources: Mapping[str, str] = field(default_factory=dict)
    reading: Mapping[str, Any] = field(default_factory=dict)
    files: tuple[str, ...] = ()
    mapping: Mapping[str, str] = field(default_factory=dict)
    model_file: str | None = None
    benchmark: str | None = None
    uncertain: tuple[str, ...] = ()
    correlate: tuple[str, ...] = ()
    flat: bool = False
    sum_rows: bool = False
    by: str | None = None
    title: str = ""
    currency: str = ""
    scale: int = 1
    names: Mapping[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if isinstance(self.segment, list | tuple):
            keys = tuple(map(str, self.segment))
            object.__setattr__(self, "segment", keys if len(keys) > 1 else next(iter(keys), None))
        check_choice("method", self.method, METHOD_CHOICES)
        check_choice("rule", self.rule, RULES)
        check_count("draws", self.draws, _defaults.LEAST_DRAWS)
        check_count("seed", self.seed, 0)
        check_interval(self.prob, self.interval)
        if self.mix is not None and self.segment is None:
            raise OptionError(
                f"{option_name('mix')} splits off a shift between segments; name their column "
                f"too, with {option('segment')}."
            )
        if self.chain and self.against is not None:
            raise OptionError(
                f"{option_name('chain')} runs over time, and {option_name('against')} within one "
                "period. Choose one."
            )
        for name in ("average", "files", "uncertain", "correlate"):
            object.__setattr__(self, name, tuple(getattr(self, name)))

    @property
    def segment_keys(self) -> tuple[str, ...]:
        """The columns that name the segments, from the widest to the narrowest."""
        if self.segment is None or isinstance(self.segment, tuple):
            return self.segment or ()
        return (str(self.segment),)
