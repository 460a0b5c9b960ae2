"""The flags that make a run's weights again."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import Any

from bayesdecomp._defaults import DRAWS, PROB, SEED
from bayesdecomp._spelling import bare_names, flag
from bayesdecomp.weights.evidence.kinds import ANSWER_KINDS
from bayesdecomp.weights.recipe import READING_OPTIONS, Recipe, nearest_recipe
from bayesdecomp.weights.settings import FIT_DRAWS, MODEL_OPTIONS
from bayesdecomp.weights.state import State
from bayesdecomp.weights.weights import Weights, state_of


def weight_flags(
    sets: Sequence[Weights], *, seed: int | None = None, reading: Mapping[str, Any] | None = None
) -> list[str] | None:
    """Return the flags that rebuild these sets on one command line, or None if none can.

    `seed` and `reading` are the seed and the options of reading that the rest of the command gives.
    They reach the weights too, so a fit is repeated only if it had that seed, and a file is named
    only if it was read with those options. Failing that, a Dirichlet is given by its means and δ.
    """
    states = [state_of(weights) for weights in sets]
    shared = {key: value for key in READING_OPTIONS if (value := (reading or {}).get(key))}
    as_given = [nearest_recipe(state) for state in states]
    as_stated = [_stated(state) or nearest_recipe(state) for state in states]
    for recipes in (as_given, as_stated):
        if (flags := _flags(states, recipes, seed, None, shared)) is not None:
            return flags
    return None


def weights_command(weights: Weights | Sequence[Weights], prob: float, interval: str) -> str:
    """Return the command that makes these weights, or these links, again; "" if there is none."""
    states = [state_of(one) for one in ([weights] if isinstance(weights, Weights) else weights)]
    options = next((state.options for state in states if "seed" in state.options), {})
    seed, draws = options.get("seed", SEED), options.get("draws")
    ways = [[state.recipe for state in states], list(map(nearest_recipe, states))]
    for recipes in [*ways, [_stated(states[0])]] if len(states) == 1 else ways:
        reading = next((one.reading for one in recipes if one and one.reading), {})
        if (flags := _flags(states, recipes, seed, draws, reading)) is None:
            continue
        flags += [flag(key, value) for key, value in reading.items()]
        if any(one and _is_drawn(state, one) for state, one in zip(states, recipes, strict=True)):
            flags += [flag("draws", draws), flag("seed", seed)]
        flags += [flag("prob", prob)] * (prob != PROB)
        flags += [flag("interval", interval)] * (interval != "eti")
        flags += [flag("title", states[0].title)] * bool(states[0].title)
        return " ".join(["bayesdecomp weights", *flags])
    return ""


def _stated(state: State) -> Recipe | None:
    """Return the recipe that states a Dirichlet outright."""
    if state.posterior is not None:
        return None
    means = dict(zip(state.names, map(_number, state.mean), strict=True))
    return Recipe(stated=means, concentration=state.concentration)


def _flags(
    states: Sequence[State],
    recipes: Sequence[Recipe | None],
    seed: int | None,
    draws: int | None,
    reading: Mapping[str, str],
) -> list[str] | None:
    known = [recipe for recipe in recipes if recipe is not None]
    if len(known) < len(recipes) or not _can_be_named(known) or not _stay_apart(states, known):
        return None
    if not _have_every_link(states, known):
        return None
    shared: dict[str, Any] = {}
    for state, recipe in zip(states, known, strict=True):
        sampled_as = state.options.get("seed"), state.options.get("draws")
        usual = DRAWS if recipe.order else FIT_DRAWS
        if _is_drawn(state, recipe) and sampled_as != (seed, draws or usual):
            return None
        if recipe.reading not in (None, reading):
            return None
        for key, value in _needs(state, recipe).items():
            if shared.setdefault(key, value) != value:
                return None
    flags = [flag("weights", text) for text in map(_stated_text, known) if text]
    for kind in ANSWER_KINDS:
        flags += [flag(kind, _bare(path)) for one in known for path in one.files.get(kind, ())]
    flags = [*dict.fromkeys(flags), *(flag("order", one.order) for one in known if one.order)]
    return flags + [flag(key, value) for key, value in shared.items() if value is not None]


def _needs(state: State, recipe: Recipe) -> dict[str, Any]:
    """Return what a set needs of the flags that all sets share. None asks for the default."""
    needs: dict[str, Any] = {}
    fit, has_stated = _is_fit(state, recipe), bool(_stated_text(recipe))
    if has_stated or not fit:
        margin, prob = recipe.within or (None, PROB)
        needs["concentration"] = recipe.concentration and _number(recipe.concentration)
        needs |= {"within": margin, "within_prob": None if prob == PROB else prob}
    if recipe.files and not has_stated:
        needs["inference"] = "bayes" if fit else None
    bodies = [answers for answers in state.evidence or () if answers.kind in recipe.files]
    if any(answers.describe_priority(state.priority) for answers in bodies):
        needs["priority"] = None if state.priority == "geometric" else state.priority
    if fit:
        needs["target"] = None if state.options["target"] == "consensus" else "expert"
        for key, value in (item for answers in bodies for item in answers.options.items()):
            needs[key] = None if value == MODEL_OPTIONS[key][0] else value
    return needs


def _can_be_named(recipes: Sequence[Recipe]) -> bool:
    """Tell whether files differ in their bare names, and stated factors fit into A=1,B=2."""
    paths = [path for one in recipes for group in one.files.values() for path in group]
    paths += [one.stated_file for one in recipes if one.stated_file]
    shared = {path for one in recipes for path in one.links}
    paths = [*shared, *(path for path in paths if path not in shared)]
    names = [name for one in recipes for name in one.stated or ()]
    return len(set(map(_bare, paths))) == len(paths) and not re.search("[,;=\n]", "".join(names))


def _have_every_link(states: Sequence[State], recipes: Sequence[Recipe]) -> bool:
    """Tell whether the sets are all the links of each file that has several, in its order."""
    pairs = list(zip(states, recipes, strict=True))
    return all(
        list(links) == [min(state.names) for state, other in pairs if path in other.links]
        for recipe in recipes
        for path, links in recipe.links.items()
    )


def _stay_apart(states: Sequence[State], recipes: Sequence[Recipe]) -> bool:
    """Tell whether the command line would make the same sets, and in the same order.

    It puts stated sets first and then those of each kind of answer and the orders, and gives a file
    of answers to the first set that shares a factor with it.
    """
    kinds = list(ANSWER_KINDS)
    order = [
        -1 if _stated_text(one) else min(map(kinds.index, one.files), default=len(kinds))
        for one in recipes
    ]
    names = [name for state in states for name in state.names]
    overlap = len(set(names)) < len(names) and any(one.files and not one.links for one in recipes)
    return order == sorted(order) and not overlap


def _is_fit(state: State, recipe: Recipe) -> bool:
    return bool(recipe.files) and state.inference == "bayes"


def _is_drawn(state: State, recipe: Recipe) -> bool:
    return _is_fit(state, recipe) or (bool(recipe.order) and state.posterior is not None)


def _stated_text(recipe: Recipe) -> str:
    if recipe.stated_file:
        return _bare(recipe.stated_file)
    return ",".join(f"{name}={value}" for name, value in (recipe.stated or {}).items())


def _bare(path: str) -> str:
    return bare_names([path])[0]


def _number(value: float) -> str:
    return repr(float(value)).removesuffix(".0")
