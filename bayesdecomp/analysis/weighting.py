"""Placing sets of weights on a pyramid's links, and drawing them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from bayesdecomp._checks import check_memory, listing, nearest
from bayesdecomp.analysis.links import links_of
from bayesdecomp.attribution import rules
from bayesdecomp.attribution.methods import Floats
from bayesdecomp.errors import WeightsError
from bayesdecomp.findings import record, warning
from bayesdecomp.pyramid import Pyramid
from bayesdecomp.pyramid.formula import normal

if TYPE_CHECKING:
    from bayesdecomp.weights import Weights


@dataclass(frozen=True)
class Placement:
    """Where sets of weights sit.

    `members` holds each set's nodes. `below` is shaped (node, factor) over the factors of all
    sets, and marks those that make up a node's weight. `owners` numbers the set of each column
    of the plan.
    """

    members: tuple[tuple[int, ...], ...]
    below: NDArray[np.bool_]
    plan: rules.Plan
    owners: tuple[int, ...]


@dataclass(frozen=True)
class Weighting:
    """Weights ready for the rules.

    `samples` holds each set's draws, shaped (chain, draw, factor). `mean` and `draws` are shaped
    (column, 1) and (column, draw), and sum to one at each link. `owners` numbers the set of each
    column.
    """

    sets: tuple[Weights, ...]
    samples: tuple[Floats, ...]
    rule: str
    plan: rules.Plan
    node_weights: Floats
    mean: Floats
    draws: Floats
    owners: tuple[int, ...]

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of chains and of draws in each."""
        return self.samples[0].shape[0], self.samples[0].shape[1]

    def shuffled(self, orders: Mapping[int, rules.Ints]) -> Weighting:
        """Return these weights with the draws of some sets in another order."""
        each = zip(self.draws, self.owners, strict=True)
        draws = [own[orders[number]] if number in orders else own for own, number in each]
        return replace(self, draws=np.array(draws))


def place(model: Pyramid, sets: Sequence[Weights]) -> Placement:
    """Check that each set covers a subtree and that no two weight the same link."""
    members = tuple(_members(model, weights.names) for weights in sets)
    factors = [(number, node) for number, nodes in enumerate(members) for node in nodes]
    below = np.zeros((len(model.nodes), len(factors)), bool)
    owners: dict[int, int] = {}
    roots = [_check_cover(model, nodes) for nodes in members]
    for factor, (number, node) in enumerate(factors):
        while node != roots[number]:
            below[node, factor] = True
            node = model.nodes[node].parent
            if owners.setdefault(node, number) != number:
                raise WeightsError(
                    f"Two sets of weights both weight the link under '{model.nodes[node].name}': "
                    f"({listing(sets[owners[node]].names)}) and ({listing(sets[number].names)}). "
                    "Give each link to one set."
                )
    for number, root in enumerate(roots):
        if not below[root].any():
            below[root] = [owner == number for owner, _ in factors]
    for weights, root in zip(sets, roots, strict=True):
        _check_link(model, weights, root)
    plan = rules.plan(links_of(model), list(owners))
    return Placement(members, below, plan, tuple(owners[model.nodes[n].parent] for n in plan.nodes))


def draw_sets(
    sets: Sequence[Weights], draws: int, seed: int, nodes: int, most: tuple[int, int] | None = None
) -> tuple[Floats, ...]:
    """Draw each set independently, and as often as the set with the fewest draws allows.

    `most` is the shape of other draws that these must go with.
    """
    columns = nodes + sum(len(weights.names) for weights in sets)
    check_memory(
        3 * draws * columns,
        f"{draws:,} draws of this pyramid",
        "Ask for fewer draws; 20,000 fix an interval's ends to about a hundredth of its width.",
    )
    seeds = [seed, *np.random.SeedSequence(seed).generate_state(len(sets) - 1).tolist()]
    samples = [weights.draw(draws, seed=own) for weights, own in zip(sets, seeds, strict=True)]
    shapes = [*([most] if most else []), *(sample.shape[:2] for sample in samples)]
    chains, length = min(shapes, key=np.prod)
    return tuple(
        sample.reshape(-1, sample.shape[2])[: chains * length].reshape(chains, length, -1)
        for sample in samples
    )


def weigh(
    placement: Placement, sets: Sequence[Weights], samples: Sequence[Floats], rule: str, nodes: int
) -> Weighting:
    """Turn sets and their draws into weights by link, for a result with `nodes` nodes."""
    extra = (0, nodes - len(placement.below))
    plan = placement.plan._replace(
        columns=np.pad(placement.plan.columns, extra, constant_values=-1)
    )
    means = np.array([weights.mean[name] for weights in sets for name in weights.names])
    flat = np.vstack([sample.reshape(-1, sample.shape[2]).T for sample in samples])
    node_weights = np.where(placement.below.any(axis=1), placement.below @ means, np.nan)
    return Weighting(
        sets=tuple(sets),
        samples=tuple(samples),
        rule=rule,
        plan=plan,
        node_weights=np.pad(node_weights, extra, constant_values=np.nan),
        mean=_by_link(placement, means[:, None]),
        draws=_by_link(placement, flat),
        owners=placement.owners,
    )


def _by_link(placement: Placement, factors: Floats) -> Floats:
    weights = np.array(
        [factors[placement.below[node]].sum(axis=0) for node in placement.plan.nodes]
    )
    for _, at in placement.plan.spans():
        part = weights[at]
        part[:, part.sum(axis=0) == 0] = 1.0
        part /= part.sum(axis=0)
    return weights


def _members(model: Pyramid, names: Sequence[str]) -> tuple[int, ...]:
    """Find each name's node. A quantity at several places is taken beside the set's others."""
    places = [_places(model, name) for name in names]
    parents = set.intersection(*({model.nodes[at].parent for at in found} for found in places))
    for name, found in zip(names, places, strict=True):
        beside = [at for at in found if model.nodes[at].parent in parents]
        if len(found) > 1 and len(beside) != 1:
            raise WeightsError(
                f"The weights name '{name}', which stands at several places. Name each one: "
                f"{listing(model.nodes[at].name for at in found)}."
            )
        if len(found) > 1:
            found[:] = beside
    return tuple(found[0] for found in places)


def _places(model: Pyramid, name: str) -> list[int]:
    wanted = normal(name)
    for spelling in (str, str.casefold):
        found = [
            index
            for index, node in enumerate(model.nodes)
            if spelling(wanted) in (spelling(node.name), spelling(node.quantity))
        ]
        if found:
            return found
    known = [node.name for node in model.nodes[1:]]
    raise WeightsError(
        f"The weights name '{name}', which is not in the pyramid.{nearest(name, known)} "
        f"Its factors: {listing(known)}."
    )


def _check_cover(model: Pyramid, members: Sequence[int]) -> int:
    """Return the root of the subtree that the members cover exactly."""
    name = [node.name for node in model.nodes]
    if len(members) < 2:
        raise WeightsError(
            f"Weights compare factors, but this set names only '{name[members[0]]}'."
        )
    paths = [_ancestors(model, node) for node in members]
    for node, path in zip(members, paths, strict=True):
        if members.count(node) > 1:
            raise WeightsError(f"The weights name '{name[node]}' twice.")
        if above := [ancestor for ancestor in path if ancestor in members]:
            raise WeightsError(
                f"The weights name both '{name[above[0]]}' and '{name[node]}', which is a part of "
                "it. Keep one level, or give the lower link a set of its own."
            )
    root = max(set.intersection(*map(set, paths)))
    inner = {ancestor for path in paths for ancestor in path if ancestor >= root}
    covered = inner | set(members)
    missing = [c for node in sorted(inner) for c in model.nodes[node].children if c not in covered]
    if missing:
        raise WeightsError(
            f"The weights ({listing(name[node] for node in members)}) leave out "
            f"{listing(repr(name[node]) for node in missing)}. A set covers every factor under "
            f"'{name[root]}'; give 0 to one that should not count."
        )
    return root


def _check_link(model: Pyramid, weights: Weights, root: int) -> None:
    """Warn of a set whose table names one node of the pyramid, while its factors make another."""
    from bayesdecomp.weights.weights import state_of

    if not (link := state_of(weights).link):
        return
    try:
        named = _places(model, link)
    except WeightsError:  # a sheet or a block may have any title
        return
    at = root
    while at not in named and (above := model.nodes[at].parent) >= 0:
        if len(model.nodes[above].children) > 1:
            break
        at = above
    if at not in named:
        record(_link_misnamed(link, weights.names, model.nodes[root].name))


def _ancestors(model: Pyramid, node: int) -> list[int]:
    parent = model.nodes[node].parent
    return [] if parent < 0 else [parent, *_ancestors(model, parent)]


@warning("link-misnamed")
def _link_misnamed(link: str, factors: Sequence[str], parent: str) -> str:
    """A block of weights is named after one node, but its factors stand under another."""
    return (
        f"The weights of {listing(factors)} are given under '{link}', but in this model those "
        f"factors make up '{parent}', and they are used there. Rename the block or sheet to "
        f"'{parent}', or correct its factors."
    )
