"""Words attached to many cells, kept as codes because few of them differ."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

SEPARATOR = "; "


@dataclass
class Notes:
    """An array of codes into `texts`. Code 0 is no note."""

    codes: NDArray[np.int32]
    texts: list[str] = field(default_factory=lambda: [""])

    @classmethod
    def empty(cls, *shape: int) -> Notes:
        """Return an array without notes."""
        return cls(np.zeros(shape, np.int32))

    def add(self, where: Any, text: str | NDArray[np.object_]) -> None:
        """Append to the cells `codes[where]`: one text, or one for each of their rows."""
        old = self.codes[where]
        if not old.size:
            return
        new, texts = pd.factorize(np.atleast_1d(np.asarray(text, dtype=object)))
        new = new.reshape(-1, *[1] * (old.ndim - 1))
        inverse, pairs = pd.factorize((old.astype(np.int64) * len(texts) + new).ravel())
        codes = [self._join(pair // len(texts), texts[pair % len(texts)]) for pair in pairs]
        self.codes[where] = np.asarray(codes)[inverse].reshape(old.shape)

    def words(self, where: Any = slice(None)) -> NDArray[np.object_]:
        """Return the texts of the cells `codes[where]`."""
        return np.asarray(self.texts, dtype=object)[self.codes[where]]

    def part(self, where: Any) -> Notes:
        """Return a copy of the cells `codes[where]`, with only the texts that they use."""
        codes = self.codes[where]
        inverse, used = pd.factorize(np.append(0, codes))
        return Notes(
            inverse[1:].astype(np.int32).reshape(codes.shape), [self.texts[code] for code in used]
        )

    def _join(self, code: int, text: str) -> int:
        if not text:
            return code
        self.texts.append(f"{self.texts[code]}{SEPARATOR}{text}" if code else text)
        return len(self.texts) - 1
