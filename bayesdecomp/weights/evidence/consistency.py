"""Priorities and consistency of a matrix of pairwise judgements."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bayesdecomp._checks import listing
from bayesdecomp.findings import record, warning
from bayesdecomp.weights.arrays import Floats, normalised
from bayesdecomp.weights.evidence.judgements import as_ratio, components

CONSISTENCY_LIMIT = 0.1
RANDOM_INDEX_SOURCE = "Saaty's 1980 table"
_RANDOM_INDEX = (0, 0, 0.58, 0.90, 1.12, 1.24, 1.32, 1.41, 1.45, 1.49, 1.51, 1.48, 1.56, 1.57, 1.59)


@dataclass(frozen=True)
class Consistency:
    """How well one expert's pairwise judgements agree with one another.

    Attributes
    ----------
    expert : str
        Whose matrix this is.
    lambda_max, ci, cr : float
        The principal eigenvalue, CI = (λmax - n)/(n - 1), and CR = CI/RI. Missing pairs are first
        filled in with the ratios that the others imply. NaN if the factors are not all connected.
    random_index : float
        RI, from Saaty's 1980 table; past 15 factors, its last value.
    missing_pairs : int
        How many pairs the expert did not judge.
    worst_pair : tuple of str, or None
        The left and right factor of the judgement that fits worst; None if all fit exactly. With
        three factors all fit equally badly, and this is the strongest of them.
    worst_value, worst_implied : float
        That judgement, and the value that the expert's other judgements imply for it.
    """

    expert: str
    lambda_max: float
    ci: float
    cr: float
    random_index: float
    missing_pairs: int
    worst_pair: tuple[str, str] | None = None
    worst_value: float = np.nan
    worst_implied: float = np.nan

    def describe_worst(self) -> str:
        """Put the judgement that fits worst into words; "" if all fit."""
        return _judgement_in_words(self.worst_pair, self.worst_value, self.worst_implied)


def priorities(matrix: Floats, priority: str) -> Floats:
    """Return one expert's weights, or NaN if the pairs do not connect all factors."""
    if not _is_connected(matrix):
        return np.full(len(matrix), np.nan)
    if priority == "eigenvector":
        return _principal(completed(matrix))[1]
    logs = _log_weights(matrix)
    return normalised(np.exp(logs - logs.max()))


def completed(matrix: Floats) -> Floats:
    """Fill in missing pairs with the ratios that the judged ones imply."""
    logs = _log_weights(matrix)
    return np.where(np.isnan(matrix), np.exp(logs[:, None] - logs), matrix)


def inconsistent(matrices: Sequence[Consistency]) -> list[Consistency]:
    """Return the matrices whose consistency ratio is past the limit, the worst first."""
    failed = [item for item in matrices if item.cr > CONSISTENCY_LIMIT]
    return sorted(failed, key=lambda item: -item.cr)


def check_consistency(matrices: Sequence[Consistency], factors: int) -> None:
    """Warn once about the matrices past the limit, and name the judgement that fits worst."""
    if failed := inconsistent(matrices):
        worst = failed[0]
        record(
            inconsistent_judgements(
                experts=[item.expert for item in failed],
                ratio=worst.cr,
                random_index=worst.random_index,
                pair=worst.worst_pair,
                value=worst.worst_value,
                implied=worst.worst_implied,
                matrices=len(matrices),
                factors=factors,
            )
        )


def _judgement_in_words(pair: Sequence[str] | None, value: float, implied: float) -> str:
    if pair is None:
        return ""
    return f"{' over '.join(pair)} is {as_ratio(value)}; the others imply {as_ratio(implied)}"


def _is_connected(matrix: Floats) -> bool:
    return not np.isnan(matrix).any() or len(components(~np.isnan(matrix))) == 1


def _laplacian_inverse(matrix: Floats) -> Floats:
    judged = (~np.isnan(matrix)).astype(float)
    return np.linalg.inv(np.diag(judged.sum(axis=1)) - judged + 1 / len(matrix))


def _log_weights(matrix: Floats) -> Floats:
    """Fit ln aᵢⱼ = xᵢ - xⱼ by least squares; for a full matrix, x is the row mean of the logs."""
    return _laplacian_inverse(matrix) @ np.nansum(np.log(matrix), axis=1)


def _principal(matrix: Floats) -> tuple[float, Floats]:
    values, vectors = np.linalg.eig(matrix)
    at = int(np.argmax(values.real))
    return float(values[at].real), normalised(np.abs(vectors[:, at].real))


def consistency_of(expert: str, matrix: Floats, names: tuple[str, ...]) -> Consistency:
    """Return the consistency of one expert's matrix."""
    size, missing = len(matrix), int(np.isnan(matrix).sum()) // 2
    index = float(_RANDOM_INDEX[min(size, len(_RANDOM_INDEX)) - 1])
    if not _is_connected(matrix):
        return Consistency(expert, np.nan, np.nan, np.nan, index, missing)
    worst = _worst(matrix)
    if worst is None:
        return Consistency(expert, float(size), 0.0, 0.0, index, missing)
    left, right, implied = worst
    largest = max(_principal(completed(matrix))[0], size)
    ci = (largest - size) / (size - 1)
    pair, value = (names[left], names[right]), float(matrix[left, right])
    return Consistency(expert, largest, ci, ci / index, index, missing, pair, value, implied)


def _worst(matrix: Floats) -> tuple[int, int, float] | None:
    """Find the judgement whose removal helps the fit most, and what the rest imply for it."""
    logs, inverse = _log_weights(matrix), _laplacian_inverse(matrix)
    residual = np.nan_to_num(np.log(matrix) - (logs[:, None] - logs))
    if np.abs(residual).max() < 1e-9:
        return None
    free = np.maximum(1 - (np.diag(inverse)[:, None] + np.diag(inverse) - 2 * inverse), 1e-9)
    gain = residual**2 / free
    tied = np.where(gain >= gain.max() * (1 - 1e-9), matrix, 0)
    left, right = np.unravel_index(np.argmax(tied), tied.shape)
    implied = matrix[left, right] * np.exp(-residual[left, right] / free[left, right])
    return int(left), int(right), float(implied)


@warning("inconsistent-judgements")
def inconsistent_judgements(
    *,
    experts: Sequence[str],
    ratio: float,
    random_index: float,
    pair: Sequence[str] | None,
    value: float,
    implied: float,
    matrices: int,
    factors: int,
) -> str:
    """An expert's pairwise judgements contradict each other: the consistency ratio is above 0.1."""
    text = (
        f"Expert '{experts[0]}' is inconsistent: the consistency ratio is {ratio:.3f}, above "
        f"{CONSISTENCY_LIMIT} (random index {random_index}, {RANDOM_INDEX_SOURCE}). The "
        f"judgement that fits worst: {_judgement_in_words(pair, value, implied)}."
    )
    if factors == 3:
        text += " With three factors, revising either other judgement would do as well."
    if len(experts) > 1:
        text += (
            f" In all, {len(experts)} of {matrices} experts are above the limit "
            f"({listing(experts, 5)}); nobody is left out."
        )
    return text
