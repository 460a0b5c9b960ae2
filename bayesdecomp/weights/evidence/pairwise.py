"""Pairwise judgements of any kind, and their likelihood.

ln aᵢⱼ is normal around the log ratio of the expert's own weights, which scatter around W. A
judgement at the end of the scale is censored: it may stand for any larger ratio.
"""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import NDArray

from bayesdecomp._checks import check_memory, listing
from bayesdecomp._spelling import option
from bayesdecomp.findings import note, record, warning
from bayesdecomp.weights.arrays import Floats, normal_log_density, positive, softmax
from bayesdecomp.weights.evidence import censoring
from bayesdecomp.weights.evidence.answers import Answers, Parameters, item_statistics
from bayesdecomp.weights.evidence.blocks import Block
from bayesdecomp.weights.evidence.censoring import LAST_STEP
from bayesdecomp.weights.evidence.consistency import (
    Consistency,
    check_consistency,
    consistency_of,
    priorities,
)
from bayesdecomp.weights.evidence.judgements import (
    SCALE_END,
    SLACK,
    Judgement,
    assemble,
    check_connected,
    components,
    spelt_alike,
)
from bayesdecomp.weights.evidence.tables import ReadContext, unused_name
from bayesdecomp.weights.settings import bayesian_model
from bayesdecomp.weights.state import PAST_SCALE, WEIGHTS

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
    # A censored judgement counts as the last step of the scale plus an unknown z ≥ 0. That adds
    # `slope`·z[`censored`] to the `value` of `contrast`; these three are of one length.
    contrast: NDArray[np.intp]
    censored: NDArray[np.intp]
    slope: Floats


@dataclass(frozen=True, eq=False)
class PairwiseAnswers(Answers):
    """Reciprocal matrices as (expert, factor, factor), with NaN at the pairs not judged."""

    dims = ("expert", "factor", "other_factor")

    scale_end: str = str(SCALE_END)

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

    def consistency(self) -> tuple[Consistency, ...]:
        """Return the consistency of every expert's matrix."""
        matrices = zip(self.experts, self.values, strict=True)
        return tuple(consistency_of(expert, matrix, self.names) for expert, matrix in matrices)

    def pairs(self) -> JudgedPairs:
        """List the judged pairs of the upper triangles, expert by expert."""
        expert, left, right = np.nonzero(np.triu(~np.isnan(self.values), 1))
        return JudgedPairs(expert, left, right, np.log(self.values[expert, left, right]))

    @property
    def likelihood(self) -> dict[str, str]:
        return {"name": "log-normal", **self.options}

    @property
    def options(self) -> dict[str, str]:
        return {"scale_end": self.scale_end}

    def modelled(self, options: Mapping[str, str]) -> Self:
        return replace(self, scale_end=options["scale_end"])

    @property
    def is_censored(self) -> bool:
        """Whether the scale has an end. It has none if any judgement passes it."""
        return self.scale_end != "none" and float(np.nanmax(self.values)) <= SCALE_END * (1 + SLACK)

    def contrasts(self) -> Contrasts:
        """Rotate the judgements; the entries stay in the experts' order, as in `pairs`."""
        check_memory(
            int((~np.isnan(self.values)).sum(axis=(1, 2)).max()) ** 2 // 4,
            "The model of so many pairs",
            "Split the factors into links.",
        )
        values, designs, columns, starts = [], [], [], []
        start = 0
        for incidence, logs, censored in self._by_expert():
            rotation = np.linalg.svd(incidence)[0].T
            values.append(rotation @ np.where(censored, np.sign(logs) * LAST_STEP, logs))
            designs.append(rotation @ incidence)
            columns += [rotation[:, at] * np.sign(logs[at]) for at in np.flatnonzero(censored)]
            starts += [start] * int(censored.sum())
            start += len(logs)
        design, sizes = np.concatenate(designs), list(map(len, columns))
        rows = [at + row for at, size in zip(starts, sizes, strict=True) for row in range(size)]
        return Contrasts(
            np.concatenate(values),
            design,
            (design**2).sum(axis=1),
            np.array(rows, dtype=np.intp),
            np.repeat(np.arange(len(columns)), sizes),
            np.concatenate([[], *columns]),
        )

    def _by_expert(self) -> Iterator[tuple[Floats, Floats, NDArray[np.bool_]]]:
        """Yield each expert's incidence matrix, log judgements, and which of those are censored."""
        judged, identity = self.pairs(), np.eye(len(self.names))
        censored = _at_end(np.exp(np.abs(judged.log_ratio))) & self.is_censored
        for own in (judged.expert == at for at in range(len(self.experts))):
            incidence = identity[judged.left[own]] - identity[judged.right[own]]
            yield incidence, judged.log_ratio[own], censored[own]

    def check_for_moments(self) -> None:
        for expert, matrix in zip(self.experts, self.values, strict=True):
            where = f"Expert '{expert}': {listing(self.sources)}"
            check_connected(~np.isnan(matrix), self.names, where, f", or use {bayesian_model()}")
        self._check_survey()
        check_consistency(self.consistency(), len(self.names))

    def check_for_fit(self) -> None:
        check_consistency(self.consistency(), len(self.names))
        self._check_survey()
        at_ends = _at_end(np.exp(np.abs(self.pairs().log_ratio)))
        if self.is_censored and at_ends.any():
            record(at_least_nine(int(at_ends.sum()), len(at_ends)))
            # A judgement limits how far its column can outweigh its row, unless it is 1/9.
            limits = (~np.isnan(self.values) & ~_at_end(1 / self.values)).sum(axis=0) > 0
            if len(groups := components(limits)) > 1:
                free = sorted(at for group in sorted(groups, key=len)[:-1] for at in group)
                record(only_bounded([self.names[at] for at in free]))
        elif at_ends.mean() > _MOST_AT_ENDS:
            record(end_of_scale(int(at_ends.sum()), len(at_ends)))

    def _check_survey(self) -> None:
        if len(self.experts) > 1:
            record(which_mean())

    def check_lone_expert(self, target: str) -> None:
        if target == "consensus":
            record(one_matrix())
        else:
            super().check_lone_expert(target)

    def add_to(self, model: Any, *, in_group: bool) -> None:
        import pymc as pm
        import pytensor.tensor as pt

        # Sampled in logs, a half-normal ends in a wall so steep that NUTS diverges on it.
        softplus = pm.distributions.transforms.log_exp_m1

        def scale(name: str) -> Any:
            return pm.HalfNormal(self.prefix + name, _SCALES[name], default_transform=softplus)

        def data(name: str, *dims: str) -> Any:
            return pm.Data(f"{dim}_{name}", getattr(rotated, name), dims=dims or None)

        rotated, dim = self.contrasts(), f"{self.prefix}contrast"
        model.add_coord(dim, range(len(rotated.value)))
        mean = (data("design", dim, "factor") * pt.log(model[WEIGHTS])).sum(axis=-1)
        variance = ERROR_FLOOR**2 + scale(INCONSISTENCY) ** 2
        if in_group:
            variance += data("load", dim) * scale(EXPERT_SPREAD) ** 2
        if len(rotated.censored):
            count = int(rotated.censored[-1]) + 1
            past = pm.HalfFlat(self.prefix + PAST_SCALE, shape=count, default_transform=softplus)
            mean = mean[data("contrast")].inc(-data("slope") * past[data("censored")])
        pm.Normal(
            f"{self.kind}_contrasts",
            mu=mean,
            sigma=pt.sqrt(variance),
            observed=data("value", dim),
            dims=dim,
        )

    def log_likelihood(self, draws: Parameters) -> Floats:
        draws = self.own(draws)
        logs, error = np.log(positive(draws[WEIGHTS])), ERROR_FLOOR**2 + draws[INCONSISTENCY] ** 2
        spread = draws[EXPERT_SPREAD] ** 2 if EXPERT_SPREAD in draws else np.zeros(len(logs))
        return np.column_stack(
            [censoring.log_likelihood(*own, logs, (error, spread)) for own in self._by_expert()]
        )

    def log_prior(self, draws: Parameters) -> dict[str, Floats]:
        draws = self.own(draws)
        return {
            self.prefix + name: math.log(2) + normal_log_density(draws[name], scale**2)
            for name, scale in _SCALES.items()
            if name in draws
        }

    def draw_parameters(self, count: int, rng: np.random.Generator) -> dict[str, Floats]:
        return {
            self.prefix + name: np.abs(rng.normal(0, scale, count))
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
        logs = rng.normal(exact, np.hypot(ERROR_FLOOR, draws[INCONSISTENCY])[:, None])
        past = (np.abs(logs) > LAST_STEP) & self.is_censored
        return np.where(past, np.sign(logs) * math.log(SCALE_END), logs)

    def one_more_expert(self, draws: Parameters, rng: np.random.Generator) -> Floats:
        draws = self.own(draws)
        logs = _own_log_weights(draws, 1, rng)[:, 0]
        if self.scale_end != "none":
            # The weights that one would work out from that expert's matrix have its errors too.
            error = np.hypot(ERROR_FLOOR, draws[INCONSISTENCY]) / math.sqrt(len(self.names))
            logs = rng.normal(logs, error[:, None])
        return softmax(logs)

    def statistics(self, answers: Floats) -> Iterator[tuple[str, dict[str, Floats]]]:
        judged, names = self.pairs(), ("mean log", "sd of logs", "ones")
        for left, right in dict.fromkeys(zip(judged.left, judged.right, strict=True)):
            logs = answers[:, (judged.left == left) & (judged.right == right)].astype(np.float64)
            found = item_statistics(names, logs, np.abs(logs) < math.log(2) / 2)
            yield f"{self.names[left]} over {self.names[right]}", found


def _at_end(ratios: Floats) -> NDArray[np.bool_]:
    return np.isclose(ratios, SCALE_END, rtol=SLACK)


def _own_log_weights(draws: Parameters, experts: int, rng: np.random.Generator) -> Floats:
    logs = np.log(positive(draws[WEIGHTS]))[:, None]
    spread = draws[EXPERT_SPREAD][:, None, None] if EXPERT_SPREAD in draws else 0.0
    return logs + spread * rng.standard_normal((len(logs), experts, logs.shape[-1]))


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


@note("at-least-nine")
def at_least_nine(at_end: int, judgements: int) -> str:
    """Judgements of 9 or 1/9 are taken to mean nine times or more."""
    return (
        f"The end of the scale, 9 or 1/9, is the answer in {at_end:,} of {judgements:,} "
        "judgements. The model takes it to mean about nine times or more; for exactly nine, use "
        f"{option('scale_end', 'none')}."
    )


@warning("only-bounded")
def only_bounded(factors: Sequence[str]) -> str:
    """Some factors are compared with the rest only at the end of the scale, always one way."""
    return (
        f"Every judgement between {listing(factors)} and the other factors is at the end of the "
        "scale. So the answers give only a bound, and the prior sets how far past it the weights "
        "lie. Ask for the ratio itself, which may pass 9, or for an allocation of points."
    )


@note("which-mean")
def which_mean() -> str:
    """Moments and the Bayesian model average several people's pairwise judgements differently."""
    return (
        "Of pairwise judgements, moments give the arithmetic mean of the experts' weights, and the "
        "Bayesian model the geometric mean. The two differ where the experts do."
    )
