"""One person's order of the factors: the flat Dirichlet, cut to that order."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from bayesdecomp._checks import check_count, check_memory
from bayesdecomp._spelling import option
from bayesdecomp.errors import WeightsError
from bayesdecomp.weights.draws import as_dataset, own_seed, summarised
from bayesdecomp.weights.evidence.ranks import centroids
from bayesdecomp.weights.evidence.tables import ReadContext, check_distinct, label
from bayesdecomp.weights.recipe import Recipe
from bayesdecomp.weights.state import WEIGHTS, State


def from_order(order: Any, context: ReadContext, draws: int, seed: int) -> State:
    """Return independent draws of all the weights that keep an order."""
    check_count("draws", draws, 100)
    check_count("seed", seed, 0)
    where = option("order", order if isinstance(order, str) else None)
    places = [[context.factor(name, where) for name in tie] for tie in _places(order, where)]
    names = tuple(name for tie in places for name in tie)
    check_distinct(names, where)
    check_memory(4 * draws * len(names), f"{draws:,} draws of weights", "Ask for fewer.")
    ranks = np.array([at for at, tie in enumerate(places) for _ in tie], dtype=float)
    rng = np.random.default_rng(own_seed(seed, names))
    falling = -np.sort(-rng.dirichlet(np.ones(len(names)), draws))
    # Tied factors take their places in a random order.
    taken = (ranks + rng.random(falling.shape)).argsort().argsort()
    values = np.take_along_axis(falling, taken, axis=1)[None]
    text = ">".join(map("=".join, places))
    return State(
        names=names,
        mean=centroids(ranks),
        concentration=summarised(values)[1],
        inference="draws",
        origin=f"Weights in the order {' > '.join(map(' = '.join, places))}",
        spread=f"{draws:,} draws",
        recipe=Recipe(order=text) if _places(text, where) == places else None,
        options={"draws": int(draws), "seed": int(seed)},
        posterior=as_dataset({WEIGHTS: values}, names),
    )


def _places(order: Any, where: str) -> list[list[str]]:
    if isinstance(order, str) and "<" not in order and ">=" not in order:
        places = [place.split("=") for place in order.split(">")]
    elif isinstance(order, Sequence) and not isinstance(order, str):
        places = [list(tie) if isinstance(tie, list | tuple) else [tie] for tie in order]
    else:
        places = []
    if sum(map(len, places)) < 2:
        raise WeightsError(
            f'{where}: write at least two factors, the most important first, as "A>B>C". A tie is '
            '"A>B=C". A shell needs the quotes.'
        )
    return [list(map(label, tie)) for tie in places]
