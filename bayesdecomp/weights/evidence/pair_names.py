"""Telling the two factors in a survey's column name, such as "ROE vs r_e" or "ROE_r_e"."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence

from bayesdecomp.errors import WeightsError
from bayesdecomp.weights.evidence.tables import spelling

# From the most explicit to the most likely to stand inside a factor's own name.
_SEPARATORS = (r"[\s_.]+(?:vs|versus)\.?[\s_.]+", r"\s*[:|~]\s*|\s+[-–/x×]\s+|__", r"[\s_/.–-]+")


def split_pairs(
    headers: Sequence[str], known: Sequence[str] | None, source: str
) -> list[tuple[str, str] | None]:
    """Return each header's left and right factor, or None for one that names no pair.

    Where a header can be cut at several places, the cut wins whose halves are known factors, or
    else the one whose halves recur in the other headers.
    """
    cuts = [_cuts(header) for header in headers]
    seen = Counter(
        name for options in cuts for name in {spelling(half) for cut in options for half in cut}
    )
    spelt = set(map(spelling, known or ()))

    def merit(cut: tuple[str, str]) -> tuple[int, ...]:
        counts = [seen[spelling(half)] for half in cut]
        return sum(spelling(half) in spelt for half in cut), min(counts), sum(counts)

    pairs: list[tuple[str, str] | None] = []
    for header, options in zip(headers, cuts, strict=True):
        ranked = sorted(options, key=merit, reverse=True)
        if len(ranked) > 1 and merit(ranked[0]) == merit(ranked[1]):
            raise WeightsError(
                f"{source}, column '{header}': it is not clear which two factors this compares. "
                "Name it as 'LEFT vs RIGHT', or remove it if it holds no judgements."
            )
        pairs.append(ranked[0] if ranked else None)
    return pairs


def _cuts(header: str) -> list[tuple[str, str]]:
    for separator in _SEPARATORS:
        found = re.finditer(separator, header, flags=re.IGNORECASE)
        cuts = [(header[: match.start()], header[match.end() :]) for match in found]
        if cuts := [cut for cut in cuts if all(cut)]:
            return cuts
    return []
