"""What a step has to say beside its answer."""

from __future__ import annotations

from dataclasses import dataclass, field


@dataclass
class Remarks:
    """Collects `notices`, which only inform, and `warnings`, which bear on trust."""

    notices: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
