"""The flags that make a run's weights again."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING

from bayesdecomp._spelling import flag

if TYPE_CHECKING:
    from bayesdecomp.weights import Weights


def weight_flags(sets: Sequence[Weights]) -> list[str] | None:
    """Return the flags that rebuild these sets on one command line, or None if none can."""
    awkward = any(w.is_sampled or any(re.search("[,;=]", n) for n in w.names) for w in sets)
    if awkward or len({weights.concentration for weights in sets}) > 1:
        return None
    stated = [",".join(f"{name}={mean!r}" for name, mean in w.mean.items()) for w in sets]
    deltas = [flag("concentration", weights.concentration) for weights in sets[:1]]
    return [*(flag("weights", text) for text in stated), *deltas]
