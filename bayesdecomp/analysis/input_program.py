"""The kernel's way to the draws of cases with uncertain inputs. `InputDraws.case` defines them.

NumPy draws the inputs, and the sums that a mix needs. The kernel does the rest.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from bayesdecomp.analysis.effect_table import EffectTable
from bayesdecomp.analysis.input_draws import CaseDraws, InputDraws
from bayesdecomp.analysis.intervals import Job
from bayesdecomp.analysis.links import links_of
from bayesdecomp.analysis.pairs import ABSENT
from bayesdecomp.analysis.splitting import BASE, CURRENT, Splitter
from bayesdecomp.attribution import drawwise, rules
from bayesdecomp.attribution.methods import Floats
from bayesdecomp.attribution.rules import Ints
from bayesdecomp.attribution.symbols import Symbol, Value, stacked


def drawn_cases(
    inputs: InputDraws,
    table: EffectTable,
    cases: Ints,
    weights: Job | None,
    *,
    compiled: bool,
    levels: bool = True,
) -> Iterator[CaseDraws]:
    """Yield each case's draws, which the next may overwrite. They may lack `levels` if unwanted."""
    splitter = inputs.splitter
    assert not inputs.shuffled
    if not (compiled and drawwise.takes(links_of(splitter.model), splitter.method)):
        yield from (inputs.case(table, case, weights) for case in cases.tolist())
        return
    from bayesdecomp.attribution.program import Program

    parts, offsets = table.parts_of(cases)
    sources, nodes = _Sources(inputs, parts), len(table.nodes)
    (base, turned), (current, turns) = sources.levels(BASE), sources.levels(CURRENT)
    plain = _effects(splitter, parts, base, current)
    outputs, columns = [turned | turns, *plain], []
    if weights is not None:
        columns = [Symbol() for _ in weights.weights]
        outputs += rules.weighted(weights.plan, plain, columns, weights.rule)
    effects = len(outputs)
    if levels and np.array_equal(parts, cases):
        outputs += [*base, *current]
    elif levels:
        each = zip(cases.tolist(), np.split(parts, offsets[1:-1]), strict=True)
        counted = np.hstack([table.ends_of(case, own) for case, own in each])[..., None]
        for own, side in zip(counted, (base, current), strict=True):
            outputs += [np.where(own, value, 0.0) for value in side]
    program = Program([*columns, *sources.symbols], outputs, len(parts), inputs.count)
    if weights is not None:
        program.given[: len(columns)] = weights.weights

    def formed(part: int) -> Floats:
        sources.fill(part, program.given[len(columns) :])
        return program.rows(part)

    for case, first, stop in zip(cases, offsets[:-1].tolist(), offsets[1:].tolist(), strict=True):
        rows = formed(first) if stop == first + 1 else formed(first).copy()
        for part in range(first + 1, stop):
            rows += formed(part)
        unweighted, effect = rows[1 : 1 + nodes], rows[effects - nodes : effects]
        if (unknown := np.isnan(table.effect[case])).any():
            unweighted[unknown] = effect[unknown] = np.nan
        both = rows[effects:].reshape(2, nodes if levels else 0, inputs.count)
        yield CaseDraws(both, unweighted, effect, rows[0] > 0)


class _Sources:
    """The Symbols for what NumPy draws, and the way to each one's draws in each of `parts`."""

    def __init__(self, inputs: InputDraws, parts: Ints) -> None:
        self.inputs, self.parts = inputs, parts
        self.symbols: list[Symbol] = []
        self._finders: list[Callable[[int], Floats]] = []
        self._written: dict[int, Floats] = {}

    def fill(self, part: int, rows: Floats) -> None:
        """Write a part's draws to `rows`, one for each of `symbols`."""
        for at, find in enumerate(self._finders):
            if (draws := find(part)) is not self._written.get(at):  # firms often share them
                rows[at] = self._written[at] = draws

    def levels(self, side: int) -> tuple[list[Value], Value]:
        """Return the nodes' values, as `Splitter.levels` does, and where a divisor has turned."""
        splitter, parts = self.inputs.splitter, self.parts
        rows = splitter.rows[side, parts]
        values, turned = self.inputs.sides[side].evaluated(rows, partial(self._input, side))
        if (mix := splitter.mix) is not None:
            terms = range(len(mix.terms(np.ones((1, 1, 1)), *np.ones((2, 1), bool))))
            sums = [
                [self._sum(side, at, term) for term in terms] for at in range(len(splitter.groups))
            ]
            given = stacked(values), list(map(stacked, sums)), splitter.continues[parts]
            values = list(mix.nodes(*given))
        values += [np.full((len(parts), 1), np.nan)] * (len(splitter.nodes) - len(values))
        if (lacking := splitter.one_sided[parts] & (rows == ABSENT)).any():
            for node in np.flatnonzero(splitter.additive):
                values[node] = np.where(lacking[:, None], 0.0, values[node])
        return values, turned

    def _input(self, side: int, name: str, rows: Ints, exact: Floats) -> Value:
        priors = self.inputs.sides[side].priors
        loc, scale = priors.line(name, rows, exact)
        return loc + scale * self._new(lambda part: priors.variate(name, rows[part]))

    def _sum(self, side: int, level: int, term: int) -> Symbol:
        return self._new(lambda part: self.inputs.mix_sums(side, level, self.parts[part])[term])

    def _new(self, find: Callable[[int], Floats]) -> Symbol:
        self._finders.append(find)
        self.symbols.append(Symbol())
        return self.symbols[-1]


def _effects(splitter: Splitter, at: Ints, base: list[Value], current: list[Value]) -> list[Value]:
    """Return the effects, as `Splitter.split` does."""
    assert splitter.functional is not None
    count, forced = len(splitter.model.nodes), splitter.functional[at].T[..., None]
    links = links_of(splitter.model)
    effect = drawwise.effects(links, base[:count], current[:count], splitter.method, list(forced))
    if count == len(splitter.nodes):
        return effect
    whole = splitter.one_sided_effects(at, base, current)
    goes = splitter.one_sided[at, None]
    effect = [
        np.where(goes, own, usual) for own, usual in zip(whole, [*effect, 0.0, 0.0], strict=True)
    ]
    return [np.where(np.isnan(effect[0]), np.nan, own) for own in effect]
