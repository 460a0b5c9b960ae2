"""What was given to make a set of weights, kept so that it can be given again."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from bayesdecomp.io.options import ReadOptions
    from bayesdecomp.weights.state import State

# The options of reading that can change what a table of weights or answers holds.
READING_OPTIONS = ("encoding", "delimiter", "decimal", "sheet")


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """The inputs of a set of weights. The options of the method are in `State.options`.

    Attributes
    ----------
    stated, stated_file
        The stated weights or the prior: each factor's weight as text, or the file that holds them.
    files
        The files of answers, by kind.
    concentration, within
        δ, or the margin and the probability that set it. In a fit they belong to the prior.
    reading
        The options with which the tables were read; None if no table was.
    order
        One person's order of the factors, as text.
    links
        For each file that holds several links, a factor of each of them in turn.
    """

    stated: Mapping[str, str] | None = None
    stated_file: str | None = None
    files: Mapping[str, Sequence[str]] = field(default_factory=dict)
    concentration: float | None = None
    within: tuple[float, float] | None = None
    reading: Mapping[str, str] | None = None
    order: str | None = None
    links: Mapping[str, Sequence[str]] = field(default_factory=dict)


def reading_of(options: ReadOptions | None) -> dict[str, str]:
    """Return the options of reading that were set and that matter to weights."""
    return {key: value for key in READING_OPTIONS if (value := getattr(options, key, None))}


def nearest_recipe(state: State) -> Recipe | None:
    """Return the recipe that needs only what the user last gave: a saved file stands for itself."""
    if not state.opened_from:
        return state.recipe
    links = {state.opened_from: state.opened_with} if state.opened_with else {}
    return Recipe(stated_file=state.opened_from, links=links)


def with_spread(
    state: State, concentration: float | None, within: tuple[float, float] | None
) -> Recipe | None:
    """Return the recipe of these weights' means with another δ."""
    recipe = nearest_recipe(state)
    # Beside the answers of a fit, δ would be taken for the prior's.
    if recipe is None or (recipe.files and state.inference == "bayes"):
        return None
    return replace(recipe, concentration=concentration, within=within)


def updated(start: State, answers: Recipe | None) -> Recipe | None:
    """Return the recipe of a fit that starts from `start`."""
    recipe = nearest_recipe(start)
    # Answers that made a prior by moments would be taken for answers to fit.
    if recipe is not None and recipe.files and start.inference != "bayes":
        return None
    return with_answers(recipe, answers)


def with_answers(recipe: Recipe | None, answers: Recipe | None) -> Recipe | None:
    """Add files of answers to a recipe, if all its tables are read alike."""
    if recipe is None or answers is None or recipe.reading not in (None, answers.reading):
        return None
    files = {
        kind: [*recipe.files.get(kind, ()), *answers.files.get(kind, ())]
        for kind in {**recipe.files, **answers.files}
    }
    return replace(
        recipe, files=files, reading=answers.reading, links={**recipe.links, **answers.links}
    )
