"""What the experts said: allocations of points, and pairwise judgements."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bayesdecomp._checks import listing
from bayesdecomp.errors import WeightsError

Floats = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Answers:
    """One kind of answer from some experts.

    `values` is (expert, factor) for a panel, in the experts' own units. For AHP it is
    (expert, factor, factor): reciprocal matrices, with NaN at the pairs not judged.
    """

    names: tuple[str, ...]
    experts: tuple[str, ...]
    values: Floats
    sources: tuple[str, ...]

    def ordered(self, names: Sequence[str], against: str) -> Answers:
        """Put the factors in the order of `names`, which `against` holds; both must agree."""
        if set(names) != set(self.names):
            raise WeightsError(
                f"{listing(self.sources)} has the factors {listing(self.names)}, but {against} "
                f"has {listing(names)}; they differ in "
                f"{listing(sorted(set(names) ^ set(self.names)))}. Give both the same factors."
            )
        order = [self.names.index(name) for name in names]
        values = self.values[:, order]
        if values.ndim == 3:
            values = values[:, :, order]
        return Answers(tuple(names), self.experts, values, self.sources)


@dataclass(frozen=True, eq=False)
class Evidence:
    """A panel, pairwise judgements, or both, over the same factors in the same order."""

    names: tuple[str, ...]
    panel: Answers | None
    ahp: Answers | None

    @property
    def counts(self) -> tuple[int, int]:
        """The numbers of experts with an allocation and with judgements."""
        return (
            len(self.panel.experts) if self.panel else 0,
            len(self.ahp.experts) if self.ahp else 0,
        )


def gather(
    panels: Sequence[Answers], judgements: Sequence[Answers], names: Sequence[str] | None = None
) -> Evidence:
    """Join answers into one body of evidence, in the order of the prior's `names` if given."""
    parts = [*panels, *judgements]
    if not parts:
        raise WeightsError("There is no evidence to use. Give panel=..., ahp=..., or both.")
    against = listing(parts[0].sources) if names is None else "the prior"
    order = parts[0].names if names is None else tuple(names)
    return Evidence(
        order,
        _joined([part.ordered(order, against) for part in panels]),
        _joined([part.ordered(order, against) for part in judgements]),
    )


def shares(panel: Answers) -> Floats:
    """Return each expert's allocation, scaled to sum to one."""
    return normalised(panel.values)


def normalised(values: Floats) -> Floats:
    """Scale non-negative values to sum to one along the last axis, without overflow."""
    scaled = np.ldexp(values, -np.frexp(values.max(axis=-1, keepdims=True))[1])
    return scaled / scaled.sum(axis=-1, keepdims=True)


def _joined(parts: Sequence[Answers]) -> Answers | None:
    if not parts:
        return None
    experts: dict[str, None] = {}
    for label in (label for part in parts for label in part.experts):
        unique, copy = label, 1
        while unique in experts:
            copy += 1
            unique = f"{label} ({copy})"
        experts[unique] = None
    return Answers(
        parts[0].names,
        tuple(experts),
        np.concatenate([part.values for part in parts]),
        tuple(dict.fromkeys(source for part in parts for source in part.sources)),
    )
