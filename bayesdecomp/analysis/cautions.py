"""The warnings that sum up a result's comparisons.

A note on a row says what is so there. Some notes bear on trust, and each such kind also gives one
warning for the whole result, with the same code, that counts the comparisons concerned.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from bayesdecomp._checks import listing
from bayesdecomp._defaults import REVERSED_FROM
from bayesdecomp.analysis.effect_table import EffectTable
from bayesdecomp.analysis.notes import Notes, words
from bayesdecomp.attribution.rules import Ints
from bayesdecomp.findings import Finding, Kind, warning

UNDEFINED = "undefined"
_FEW = 5


@warning("sign-reversed")
def _sign_reversed(count: int, of: int, whose: str, reasons: list[str], nodes: list[str]) -> str:
    """The proportional rule gives an effect the opposite sign in over 2.5% of draws."""
    which = _effects_of(nodes) if count <= _FEW else "an effect"
    what = f"reverse the sign of {which} in over {REVERSED_FROM:.1%} of draws"
    text = f"In {count:,} of {of:,} comparisons the weights {what} ({whose})."
    if of == 1:
        text = f"The weights {what} (in 1 of 1 comparisons)."
    return (
        f"{text} This happens under the proportional rule when factors pull against each other. Go "
        "by the unweighted effects, or repeat the run with the same-sign rule, which never "
        "reverses a factor's sign."
    )


@warning("sum-reversed")
def _sum_reversed(count: int, of: int, whose: str, reasons: list[str], nodes: list[str]) -> str:
    """A weighted sum over segments or steps has the opposite sign in over 2.5% of draws."""
    return (
        f"In {f'{count:,} of {of:,} comparisons' if of > 1 else 'this total,'} the weights reverse "
        f"the sign of {_effects_of(nodes, 'summed effect')} in over {REVERSED_FROM:.1%} of draws"
        f"{f' ({whose})' * (of > 1)}. The parts of such a sum, once weighted, have opposite signs, "
        "so that factor's direction is in doubt. The weights do not move the change itself."
    )


@warning("at-pole")
def _at_pole(count: int, of: int, whose: str, reasons: list[str]) -> str:
    """Opposing factors cancel exactly under the weights, so some weighted effects are missing."""
    what = "opposing factors cancel exactly, so some weighted effects are missing"
    return _counted(count, of, whose, [what], what)


@warning("negative-equity")
def _negative_equity(
    count: int, of: int, whose: str, reasons: list[str], noun: str = "comparison"
) -> str:
    """Equity is negative, so a loss shows as a positive return."""
    text = _counted(count, of, whose, reasons, "equity is negative", noun)
    if of == 1:
        text = f"{' and '.join(reasons)}."
    return (
        f"{text[0].upper()}{text[1:]} Ratios over it then read the wrong way round: a loss shows "
        "as a positive return."
    )


@warning("negative-divisor")
def _negative_divisor(
    count: int, of: int, whose: str, reasons: list[str], noun: str = "comparison"
) -> str:
    """A divisor is negative, which turns the ratios over it around."""
    more = " That turns the ratios over it around." * (of > 1)
    return _counted(count, of, whose, reasons, "a divisor is negative", noun) + more


@warning("integral-unreliable")
def _integral_unreliable(count: int, of: int, whose: str, reasons: list[str]) -> str:
    """The integral method is near its pole, so its effects are inflated or reversed."""
    more = " The functional method has none." * (of > 1)
    return _counted(count, of, whose, reasons, "the integral method is near its pole") + more


@warning("period-gap")
def _period_gap(count: int, of: int, whose: str, reasons: list[str]) -> str:
    """The periods compared are not one regular step apart."""
    return _counted(count, of, whose, reasons, "the periods are not one regular step apart")


@warning("effects-inflated")
def _effects_inflated(count: int, of: int, whose: str, reasons: list[str]) -> str:
    """Factors oppose each other, and the proportional rule makes their effects larger than life."""
    what = "the weights inflate opposing effects beyond the factors' gross movement"
    return (
        f"{_counted(count, of, whose, reasons, what)} Go by the unweighted effects for their "
        "size, and by influence for which factor matters most."
    )


@warning("method-matters")
def _method_matters(count: int, of: int, whose: str, reasons: list[str]) -> str:
    """Another method would give a materially different split."""
    what = "the choice of method changes an effect materially"
    return (
        f"{_counted(count, of, whose, reasons, what)} The methods differ most where a factor comes "
        "near zero or changes many times over."
    )


@warning("draws-undefined")
def _draws_undefined(count: int, of: int, whose: str, reasons: list[str]) -> str:
    """Some draws of the inputs leave a value or an effect undefined."""
    what = "some draws are undefined, and the intervals leave them out"
    mend = "Check that the priors allow only possible values."
    return f"{_counted(count, of, whose, reasons, what)} {mend}"


@warning("divisor-turns")
def _divisor_turns(count: int, of: int, whose: str, reasons: list[str]) -> str:
    """Some draws of the inputs change the sign of a divisor."""
    what = "a divisor changes sign in some draws"
    return f"{_counted(count, of, whose, reasons, what)} A lognormal prior keeps its sign."


@warning(UNDEFINED)
def _undefined(count: int, of: int, first: str, reason: str) -> str:
    """Some or all effects of a comparison could not be computed; its rows give the reason."""
    return (
        f"{count:,} of {of:,} comparisons are undefined, wholly or in part. "
        f"The first is {first}: {reason}."
    )


_REVERSALS = (_sign_reversed, _sum_reversed)
_KINDS: tuple[Kind[...], ...] = (
    *_REVERSALS,
    _at_pole,
    _negative_equity,
    _negative_divisor,
    _integral_unreliable,
    _period_gap,
    _effects_inflated,
    _method_matters,
    _draws_undefined,
    _divisor_turns,
)
# The codes of the warnings made here. In a table they stand only on the rows concerned.
CAUTIONS = (*(kind.code for kind in _KINDS), UNDEFINED)


def cautions(table: EffectTable, cases: Ints, notes: Notes) -> Iterator[Finding]:
    """Yield the warnings that the notes of these cases, shaped (case, node), call for."""
    present = {finding.code for entry in notes.entries for finding in entry}
    for kind in (kind for kind in _KINDS if kind.code in present):
        cells = notes.has([kind.code])
        if (rows := np.flatnonzero(cells.any(axis=1))).size:
            reasons = _reasons(notes, rows[0], kind.code)
            nodes = np.array(table.nodes)[cells.any(axis=0)].tolist()
            whose = _whose(table.keys.iloc[cases], rows)
            if len(cases) == 1:
                whose = listing(nodes, most=5)
            yield kind(len(rows), len(cases), whose, reasons, *[nodes] * (kind in _REVERSALS))
    unknown = np.isnan(table.effect[cases])
    if (rows := np.flatnonzero(unknown.any(axis=1))).size:
        first = cases[rows[0]]
        reason = table.notes.mapped(words, (first, unknown[rows[0]].argmax()))
        yield _undefined(len(rows), len(cases), table.title(first), reason)


def of_levels(keys: pd.DataFrame, notes: Notes) -> Iterator[Finding]:
    """Yield the warnings that the notes of rows of levels, which have these keys, call for."""
    for kind in (_negative_equity, _negative_divisor):
        if (rows := np.flatnonzero(notes.has([kind.code]))).size:
            whose = _whose(keys.rename(columns={"period": "to"}), rows, "in")
            yield kind(len(rows), len(keys), whose, _reasons(notes, rows[0], kind.code), "row")


def on_rows(table: EffectTable, cases: Ints, notes: Notes) -> Iterator[Finding]:
    """Yield each note of these cases, placed at its comparison and its nodes."""
    rows = np.flatnonzero(notes.at.any(axis=1))
    names = list(table.keys)
    keys = zip(*(table.keys[name].iloc[cases[rows]].tolist() for name in names), strict=True)
    patterns: dict[bytes, dict[Finding, list[str]]] = {}
    for own, cells in zip(keys, notes.at[rows], strict=True):
        if (pattern := cells.tobytes()) not in patterns:
            patterns[pattern] = _nodes_of(notes, cells.tolist(), table.nodes)
        for one, nodes in patterns[pattern].items():
            where = dict(zip(names, own, strict=True))
            where |= {"nodes": list(nodes)} if len(nodes) < len(table.nodes) else {}
            yield Finding(one.code, one.level, one.message, one.params, where)


def _nodes_of(notes: Notes, cells: list[int], nodes: Sequence[str]) -> dict[Finding, list[str]]:
    found: dict[Finding, list[str]] = {}
    for node, at in zip(nodes, cells, strict=True):
        for finding in dict.fromkeys(notes.entries[at]):
            found.setdefault(finding, []).append(node)
    return found


def _effects_of(nodes: list[str], noun: str = "effect") -> str:
    return f"the {noun}{'s' * (len(nodes) > 1)} of {listing(nodes, most=_FEW)}"


def _reasons(notes: Notes, row: int, code: str) -> list[str]:
    found = (one for at in np.ravel(notes.at[row]) for one in notes.entries[at])
    return list(dict.fromkeys(_reason(one) for one in found if one.code == code))


def _reason(finding: Finding) -> str:
    if finding.code != _negative_equity.code:
        return finding.message
    whose = f"in {finding.params['benchmark']}, " if "benchmark" in finding.params else ""
    return f"{whose}equity is negative in {finding.params['period']}"


def _counted(
    count: int, of: int, whose: str, reasons: list[str], what: str, noun: str = "comparison"
) -> str:
    """Count the comparisons, or give the reasons themselves where there is only one."""
    if of > 1:
        return f"In {count:,} of {of:,} {noun}s {what} ({whose})."
    return f"In this {noun}, {' and '.join(reasons)}."


def _whose(keys: pd.DataFrame, rows: Ints, word: str = "") -> str:
    """Name comparisons by the one key that tells most of them apart."""
    for column in ("entity", "segment"):
        if column in keys and keys[column].nunique() > 1:
            names = keys[column].iloc[rows].unique()
            return listing((name or "the total" for name in names), most=5)
    if not word:
        word = "in" if "against" in keys else "ending" if len(rows) > 1 else "the one ending"
    return f"{word} {listing(keys['to'].iloc[rows].unique(), most=6)}"
