"""The arguments of a run as plain data, from which its report writes the command to repeat it."""

from __future__ import annotations

import dataclasses
import os
from collections.abc import Mapping
from typing import Any

from bayesdecomp.hgn.coefficients import Coefficients, CoefficientsLike
from bayesdecomp.hgn.model import RATIOS, SUMS
from bayesdecomp.hgn.settings import Settings, check_settings
from bayesdecomp.io.options import ReadOptions


def shared_arguments(
    settings: Settings,
    given: CoefficientsLike,
    chosen: Coefficients,
    options: ReadOptions | None,
    **files: Any,
) -> dict[str, Any]:
    """Return the model, and those arguments of `score` and `optimize` that are not the default."""
    defaults = _keywords(check_settings(model=settings.model))
    found: dict[str, Any] = {"model": settings.model}
    found |= {key: value for key, value in _keywords(settings).items() if value != defaults[key]}
    if given is not None:
        named = isinstance(given, str) and "," not in given
        found["coefficients"] = given if named else ",".join(map(repr, chosen.values))
    usual = dataclasses.asdict(ReadOptions())
    reading = dataclasses.asdict(options or ReadOptions())
    if changed := {key: value for key, value in reading.items() if value != usual[key]}:
        found["options"] = changed
    return found | {key: path_of(source) for key, source in files.items() if source is not None}


def captions(title: str, currency: str) -> dict[str, Any]:
    """Return the title and the currency if they are given, each on one line."""
    given = {"title": title, "currency": currency}
    return {key: line for key, text in given.items() if (line := " ".join(str(text or "").split()))}


def path_of(source: object) -> str | None:
    """Return a file's path, or None for something that was given in memory."""
    return os.fspath(source) if isinstance(source, str | os.PathLike) else None


def _keywords(settings: Settings) -> dict[str, Any]:
    return {
        "outliers": _choices(settings.outliers),
        "bounds": _choices({name: settings.bounds[name] for name in RATIOS}),
        "sum_bounds": _choices({name: settings.bounds[name] for name in SUMS}),
        "without": ",".join(settings.without),
        "fixed": ",".join(settings.fixed),
        "band_policies": ",".join(settings.band_policies),
        "bootstrap": settings.bootstrap,
        "seed": settings.seed,
        "prob": settings.prob,
        "interval": settings.interval,
    }


def _choices(chosen: Mapping[str, str]) -> str:
    """Write the commonest choice and then its exceptions, as in "fences,x2=range"."""
    words = list(chosen.values())
    usual = max(words, key=words.count)
    return ",".join([usual, *(f"{name}={word}" for name, word in chosen.items() if word != usual)])
