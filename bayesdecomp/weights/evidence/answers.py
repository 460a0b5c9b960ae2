"""What every kind of answer must be able to do."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np

from bayesdecomp._checks import listing
from bayesdecomp.errors import WeightsError
from bayesdecomp.findings import record, warning
from bayesdecomp.weights.arrays import Floats
from bayesdecomp.weights.evidence.blocks import Block, open_blocks, parts_of
from bayesdecomp.weights.evidence.tables import ReadContext, unused_name
from bayesdecomp.weights.state import WEIGHTS

if TYPE_CHECKING:
    import xarray as xr

# Draws of a model's parameters by name, with the chains put end to end.
Parameters = Mapping[str, Floats]


@dataclass(frozen=True, eq=False)
class Answers(ABC):
    """One kind of answer from some experts.

    A kind states its likelihood twice: in PyMC for the sampler (`add_to`), and in NumPy, which
    evaluates and simulates it over draws without compiling.
    """

    # The kind's keyword and flag, and its name in tables and saved files.
    kind: ClassVar[str]
    # What messages call a table of this kind that is not a file.
    noun: ClassVar[str]
    # The columns after `expert` and `link` in the file that a questionnaire saves.
    survey_columns: ClassVar[tuple[str, ...]]
    # Put before the names of the kind's parameters, so that kinds can share a model.
    prefix: ClassVar[str] = ""
    # The axes of `values`: the experts, and then one or more that run over the factors.
    dims: ClassVar[tuple[str, ...]]
    # Whether the model's consensus should be the plain mean of the experts' own weights.
    estimates_plain_mean: ClassVar[bool] = False

    names: tuple[str, ...]
    experts: tuple[str, ...]
    values: Floats
    sources: tuple[str, ...]

    @classmethod
    def open(cls, source: Any, context: ReadContext) -> list[Block]:
        """Open a file, a folder, a DataFrame or an array, or a list or a dict of them."""
        return open_blocks(parts_of(source), context, cls.noun)

    @classmethod
    @abstractmethod
    def factors_in(cls, block: Block, context: ReadContext) -> Sequence[str]:
        """Return the factors that a block speaks of."""

    @classmethod
    @abstractmethod
    def read(cls, blocks: Sequence[Block], context: ReadContext) -> Self:
        """Read the blocks of one link."""

    @abstractmethod
    def describe(self) -> str:
        """Say in a few words who answered, and how."""

    @abstractmethod
    def own_weights(self, priority: str) -> Floats:
        """Return each expert's own weights as (expert, factor); NaN where there are none."""

    def ordered(self, names: Sequence[str], against: str) -> Self:
        """Put the factors in the order of `names`, which `against` holds; both must agree."""
        if set(names) != set(self.names):
            raise WeightsError(
                f"{listing(self.sources)} has the factors {listing(self.names)}, but {against} "
                f"has {listing(names)}; they differ in "
                f"{listing(sorted(set(names) ^ set(self.names)))}. Give both the same factors."
            )
        order, values = [self.names.index(name) for name in names], self.values
        for axis in range(1, values.ndim):
            values = np.moveaxis(np.moveaxis(values, axis, 0)[order], 0, axis)
        return replace(self, names=tuple(names), values=values)

    def joined(self, others: Sequence[Answers]) -> Self:
        """Add more experts' answers of this kind. Namesakes stay two people."""
        parts: list[Answers] = [
            self,
            *(part.ordered(self.names, listing(self.sources)) for part in others),
        ]
        experts: dict[str, None] = {}
        for name in (name for part in parts for name in part.experts):
            experts[unused_name(name, experts)] = None
        return replace(
            self,
            experts=tuple(experts),
            values=np.concatenate([part.values for part in parts]),
            sources=tuple(dict.fromkeys(source for part in parts for source in part.sources)),
        )

    # The method of moments.

    def check_for_moments(self) -> None:  # noqa: B027
        """Refuse answers that moments cannot use, and record what bears on their result."""

    def describe_priority(self, priority: str) -> str:
        """Say how `own_weights` reads an answer, or "" if `priority` makes no difference."""
        return ""

    def check_lone_concentration(self, concentration: float) -> None:  # noqa: B027
        """Record what bears on the δ that `lone_variance` gave."""

    def lone_variance(self) -> Floats:
        """Return the variance of each weight that the answers of a single expert show."""
        return np.zeros(len(self.names))

    # The Bayesian model.

    @property
    @abstractmethod
    def likelihood(self) -> dict[str, str]:
        """The likelihood's name and options, which saved files record."""

    @property
    def options(self) -> dict[str, str]:
        """Those of `MODEL_OPTIONS` that bear on this kind, as they are set."""
        return {}

    def modelled(self, options: Mapping[str, str]) -> Answers:
        """Return the same answers under the likelihood that the options choose."""
        return self

    def own(self, draws: Parameters) -> Parameters:
        """Return the weights and this kind's parameters, without their prefix."""
        return {
            name.removeprefix(self.prefix): values
            for name, values in draws.items()
            if name.startswith(self.prefix) or name == WEIGHTS
        }

    @abstractmethod
    def check_for_fit(self) -> None:
        """Record what bears on a fit to these answers."""

    def check_lone_expert(self, target: str) -> None:
        """Record what it means that a fit rests on a single expert."""
        record(one_expert())

    @abstractmethod
    def add_to(self, model: Any, *, in_group: bool) -> None:
        """Add the likelihood to an open PyMC model. Unless `in_group`, W is the expert's own."""

    @abstractmethod
    def log_likelihood(self, draws: Parameters) -> Floats:
        """Return each expert's log likelihood as (draw, expert)."""

    @abstractmethod
    def log_prior(self, draws: Parameters) -> dict[str, Floats]:
        """Return the log prior density of each parameter that this kind adds to the model."""

    @abstractmethod
    def draw_parameters(self, count: int, rng: np.random.Generator) -> dict[str, Floats]:
        """Draw from the prior of each parameter that this kind may add to the model."""

    @abstractmethod
    def observed(self) -> xr.DataArray:
        """Return the answers as the model sees them."""

    @abstractmethod
    def simulate(self, draws: Parameters, rng: np.random.Generator) -> Floats:
        """Return for each draw the answers of as many new experts, shaped like `observed`."""

    @abstractmethod
    def one_more_expert(self, draws: Parameters, rng: np.random.Generator) -> Floats:
        """Draw the weights of a further expert as (draw, factor)."""

    @abstractmethod
    def statistics(self, answers: Floats) -> Iterator[tuple[str, dict[str, Floats]]]:
        """Yield each item that a predictive check looks at, with its statistics by draw.

        `answers` is shaped as `simulate` returns it.
        """


def item_statistics(names: Sequence[str], values: Floats, marked: Any) -> dict[str, Floats]:
    """Name the mean, the spread and the share `marked` of one item's (draw, expert) answers."""
    found = (values.mean(axis=1), values.std(axis=1), marked.mean(axis=1))
    kept = len(found) if values.shape[1] > 1 else 1
    return dict(zip(names[:kept], found[:kept], strict=True))


@warning("one-expert")
def one_expert() -> str:
    """A fit rests on one expert, so its intervals rest on an assumption."""
    return (
        "One expert does not show how far experts differ, so the width of the intervals rests "
        "on the model's assumption about that. Add experts."
    )
