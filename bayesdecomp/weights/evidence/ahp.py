"""Pairwise judgements, as in the analytic hierarchy process (AHP).

ln aᵢⱼ is normal around the log ratio of the expert's own weights, which scatter around W.
"""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from bayesdecomp._checks import counted, listing
from bayesdecomp.findings import note, record, warning
from bayesdecomp.weights.arrays import Floats, normal_log_density, positive, softmax
from bayesdecomp.weights.evidence.ahp_table import ahp_parts, read_judgements
from bayesdecomp.weights.evidence.answers import Answers, Parameters, item_statistics
from bayesdecomp.weights.evidence.blocks import Block, open_blocks
from bayesdecomp.weights.evidence.consistency import (
    Consistency,
    check_consistency,
    completed,
    consistency_of,
    priorities,
)
from bayesdecomp.weights.evidence.judgements import (
    SCALE_END,
    Judgement,
    assemble,
    check_connected,
    spelt_alike,
)
from bayesdecomp.weights.evidence.tables import ReadContext, unused_name
from bayesdecomp.weights.settings import bayesian_model
from bayesdecomp.weights.state import WEIGHTS

if TYPE_CHECKING:
    import xarray as xr

INCONSISTENCY = "inconsistency"
EXPERT_SPREAD = "expert_spread"
# The standard deviation of rounding across the widest step of the 1-9 scale, ln 2 / √12.
ERROR_FLOOR = 0.2
# The scale of each parameter's half-normal prior.
_SCALES = {INCONSISTENCY: 0.5, EXPERT_SPREAD: 0.75}
# In simulations, intervals keep their coverage until this share of judgements is cut off at 9.
_MOST_AT_ENDS = 0.1


@dataclass(frozen=True)
class JudgedPairs:
    """The judged pairs, one entry each: whose, of which two factors, and ln of the judgement."""

    expert: NDArray[np.intp]
    left: NDArray[np.intp]
    right: NDArray[np.intp]
    log_ratio: Floats


@dataclass(frozen=True)
class Contrasts:
    """Each expert's log judgements, rotated so that they are independent given the weights.

    With B an expert's incidence matrix, the judgements are N(B·ln w, τ²BBᵀ + σ²I). For B = USVᵀ,
    the entries of `value` = Uᵀ·ln a have the mean `design`·ln w and the variance τ²·`load` + σ².
    """

    value: Floats
    design: Floats
    load: Floats


class PairwiseAnswers(Answers):
    """Reciprocal matrices as (expert, factor, factor), with NaN at the pairs not judged."""

    dims = ("expert", "factor", "other_factor")
    likelihood: ClassVar = {"name": "log-normal", "scale_end": "none"}

    @classmethod
    @abstractmethod
    def judgements_in(
        cls, block: Block, expert: str, context: ReadContext, *, several: bool
    ) -> Iterator[Judgement]:
        """Read a table, one of `several` or not. `expert` speaks in it if it names nobody."""

    @classmethod
    def factors_in(cls, block: Block, context: ReadContext) -> Sequence[str]:
        judged = cls.judgements_in(block, block.speaker, context, several=True)
        return list(dict.fromkeys(name for item in judged for name in (item.left, item.right)))

    @classmethod
    def read(cls, blocks: Sequence[Block], context: ReadContext) -> Self:
        judgements: list[Judgement] = []
        speakers = [block.speaker for block in blocks]
        people: dict[tuple[int | None, str], str] = {}
        for at, block in enumerate(blocks):
            expert = block.speaker + (f" ({at + 1})" if block.speaker in speakers[:at] else "")
            for item in cls.judgements_in(block, expert, context, several=len(blocks) > 1):
                person = block.number if block.apart else None, item.expert
                if person not in people:
                    people[person] = unused_name(item.expert, set(people.values()))
                judgements.append(replace(item, expert=people[person]))
        if context.known is None:
            judgements = spelt_alike(judgements)
        return cls(*assemble(judgements, tuple(dict.fromkeys(one.table.name for one in blocks))))

    def own_weights(self, priority: str) -> Floats:
        return np.array([priorities(matrix, priority) for matrix in self.values])

    def pairs(self) -> JudgedPairs:
        """List the judged pairs of the upper triangles, expert by expert."""
        expert, left, right = np.nonzero(np.triu(~np.isnan(self.values), 1))
        return JudgedPairs(expert, left, right, np.log(self.values[expert, left, right]))

    def contrasts(self) -> Contrasts:
        """Rotate the judgements; the entries stay in the experts' order, as in `pairs`."""
        judged, identity = self.pairs(), np.eye(len(self.names))
        values, designs = [], []
        for own in (judged.expert == at for at in range(len(self.experts))):
            incidence = identity[judged.left[own]] - identity[judged.right[own]]
            rotation = np.linalg.svd(incidence)[0].T
            values.append(rotation @ judged.log_ratio[own])
            designs.append(rotation @ incidence)
        design = np.concatenate(designs)
        return Contrasts(np.concatenate(values), design, (design**2).sum(axis=1))

    def check_for_moments(self) -> None:
        for expert, matrix in zip(self.experts, self.values, strict=True):
            where = f"Expert '{expert}': {listing(self.sources)}"
            check_connected(~np.isnan(matrix), self.names, where, f", or use {bayesian_model()}")

    def check_for_fit(self) -> None:
        at_ends = np.isclose(np.exp(np.abs(self.pairs().log_ratio)), SCALE_END, rtol=0.02)
        if at_ends.mean() > _MOST_AT_ENDS:
            record(end_of_scale(int(at_ends.sum()), len(at_ends)))

    def check_lone_expert(self, target: str) -> None:
        if target == "consensus":
            record(one_matrix())
        else:
            super().check_lone_expert(target)

    def add_to(self, model: Any, *, in_group: bool) -> None:
        import pymc as pm
        import pytensor.tensor as pt

        def scale(name: str) -> Any:
            # Sampled in logs, a half-normal ends in a wall so steep that NUTS diverges on it.
            softplus = pm.distributions.transforms.log_exp_m1
            return pm.HalfNormal(self.prefix + name, _SCALES[name], default_transform=softplus)

        rotated = self.contrasts()
        model.add_coord(f"{self.prefix}contrast", range(len(rotated.value)))
        design = pm.Data(
            f"{self.prefix}contrast_design",
            rotated.design,
            dims=(f"{self.prefix}contrast", "factor"),
        )
        variance = ERROR_FLOOR**2 + scale(INCONSISTENCY) ** 2
        if in_group:
            load = pm.Data(
                f"{self.prefix}contrast_load", rotated.load, dims=f"{self.prefix}contrast"
            )
            variance += load * scale(EXPERT_SPREAD) ** 2
        pm.Normal(
            f"{self.kind}_contrasts",
            mu=(design * pt.log(model[WEIGHTS])).sum(axis=-1),
            sigma=pt.sqrt(variance),
            observed=pm.Data(
                f"{self.prefix}contrast_value", rotated.value, dims=f"{self.prefix}contrast"
            ),
            dims=f"{self.prefix}contrast",
        )

    def log_likelihood(self, draws: Parameters) -> Floats:
        draws = self.own(draws)
        rotated, expert = self.contrasts(), self.pairs().expert
        logs, error = np.log(positive(draws[WEIGHTS])), ERROR_FLOOR**2 + draws[INCONSISTENCY] ** 2
        spread = draws[EXPERT_SPREAD] ** 2 if EXPERT_SPREAD in draws else np.zeros(len(logs))
        columns = []
        for own in (expert == at for at in range(len(self.experts))):
            variance = error[:, None] + spread[:, None] * rotated.load[own]
            residual = rotated.value[own] - logs @ rotated.design[own].T
            columns.append(normal_log_density(residual, variance).sum(axis=1))
        return np.column_stack(columns)

    def log_prior(self, draws: Parameters) -> dict[str, Floats]:
        draws = self.own(draws)
        return {
            self.prefix + name: math.log(2) + normal_log_density(draws[name], scale**2)
            for name, scale in _SCALES.items()
            if name in draws
        }

    @classmethod
    def draw_parameters(
        cls, factors: int, count: int, rng: np.random.Generator
    ) -> dict[str, Floats]:
        return {
            cls.prefix + name: np.abs(rng.normal(0, scale, count))
            for name, scale in _SCALES.items()
        }

    def observed(self) -> xr.DataArray:
        import xarray as xr

        judged, names = self.pairs(), np.array(self.names)
        dim = f"{self.prefix}judgement"
        coords: dict[str, Any] = {
            dim: np.arange(len(judged.expert)),
            f"{self.kind}_expert": (dim, np.array(self.experts)[judged.expert]),
            f"{self.prefix}left": (dim, names[judged.left]),
            f"{self.prefix}right": (dim, names[judged.right]),
        }
        return xr.DataArray(judged.log_ratio, coords, (dim,))

    def simulate(self, draws: Parameters, rng: np.random.Generator) -> Floats:
        draws = self.own(draws)
        judged, own = self.pairs(), _own_log_weights(draws, len(self.experts), rng)
        exact = own[:, judged.expert, judged.left] - own[:, judged.expert, judged.right]
        return rng.normal(exact, np.hypot(ERROR_FLOOR, draws[INCONSISTENCY])[:, None])

    def one_more_expert(self, draws: Parameters, rng: np.random.Generator) -> Floats:
        draws = self.own(draws)
        return softmax(_own_log_weights(draws, 1, rng)[:, 0])

    def statistics(self, answers: Floats) -> Iterator[tuple[str, dict[str, Floats]]]:
        judged, names = self.pairs(), ("mean log", "sd of logs", "ones")
        for left, right in dict.fromkeys(zip(judged.left, judged.right, strict=True)):
            logs = answers[:, (judged.left == left) & (judged.right == right)].astype(np.float64)
            found = item_statistics(names, logs, np.abs(logs) < math.log(2) / 2)
            yield f"{self.names[left]} over {self.names[right]}", found


class AhpMatrices(PairwiseAnswers):
    """Saaty's matrices, in which any pair may be judged."""

    kind = "ahp"
    noun = "AHP table"
    survey_columns = ("first", "second", "ratio")

    @classmethod
    def open(cls, source: Any, context: ReadContext) -> list[Block]:
        return open_blocks(ahp_parts(source), context, cls.noun)

    @classmethod
    def judgements_in(
        cls, block: Block, expert: str, context: ReadContext, *, several: bool
    ) -> Iterator[Judgement]:
        return read_judgements(block, expert, context, several=several)

    def describe(self) -> str:
        return counted(len(self.experts), "AHP matrix", "AHP matrices")

    def consistency(self) -> tuple[Consistency, ...]:
        """Return the consistency of every expert's matrix."""
        matrices = zip(self.experts, self.values, strict=True)
        return tuple(consistency_of(expert, matrix, self.names) for expert, matrix in matrices)

    def check_for_moments(self) -> None:
        super().check_for_moments()
        check_consistency(self.consistency(), len(self.names))
        if missing := int(np.isnan(self.values).sum()) // 2:
            record(_pairs_filled_in(self.sources, missing))

    def describe_priority(self, priority: str) -> str:
        return "row geometric means" if priority == "geometric" else "eigenvector"

    def lone_variance(self) -> Floats:
        matrix = completed(self.values[0])
        return (matrix / matrix.sum(axis=0)).var(axis=1)

    def check_for_fit(self) -> None:
        check_consistency(self.consistency(), len(self.names))
        super().check_for_fit()


def _own_log_weights(draws: Parameters, experts: int, rng: np.random.Generator) -> Floats:
    logs = np.log(positive(draws[WEIGHTS]))[:, None]
    spread = draws[EXPERT_SPREAD][:, None, None] if EXPERT_SPREAD in draws else 0.0
    return logs + spread * rng.standard_normal((len(logs), experts, logs.shape[-1]))


@warning("pairs-filled-in")
def _pairs_filled_in(sources: Sequence[str], pairs: int) -> str:
    """Some pairs were not judged, and moments fill them in from the others."""
    return (
        f"{listing(sources)}: {counted(pairs, 'pair')} not judged, and filled in from the "
        "others, which makes the judgements look more consistent. To avoid that, use "
        f"{bayesian_model()}."
    )


@warning("end-of-scale")
def end_of_scale(at_end: int, judgements: int) -> str:
    """Many judgements are 9 or 1/9, and may have meant more than nine times."""
    return (
        f"The end of the scale, 9 or 1/9, is the answer in {at_end:,} of {judgements:,} "
        "judgements, and the model takes it to mean nine times. If more was meant, the weights "
        "are too even and their intervals too narrow. Ask for the ratio itself, which may pass "
        "9, or for an allocation of points."
    )


@note("one-matrix")
def one_matrix() -> str:
    """A fit to one matrix describes that person, and not a group."""
    return (
        "With one matrix, the intervals are those of this person's own weights; they do not "
        "allow for other people's views."
    )
