"""Many comparisons in plain sentences."""

from __future__ import annotations

import numpy as np

from bayesdecomp._checks import counted, listing
from bayesdecomp.analysis.story import is_sound, mean_influence
from bayesdecomp.report.cases import CaseSet, percent
from bayesdecomp.report.labels import spoken, subject_of
from bayesdecomp.report.page.blocks import Cell, joined, number, without_folders

Tiles = list[tuple[str, Cell]]

_NAMED = 3


def steps(cases: CaseSet, rows: np.ndarray, *, latest: bool) -> str:
    """Tell how one subject moved in the steps `rows`, and if asked, in the `latest` of them."""
    known = rows[~np.isnan(cases.change[rows])]
    changes, last = cases.change[known], known[-1]
    move = known[np.abs(changes).argmax()]
    text = f"Of {counted(len(known), 'step')}{' with a result' * (len(known) < len(rows))}, "
    text += f"{_tally(changes)}."
    write = cases.notation.fitted(changes).spelled
    largest, final = (f"{when(cases, row)} ({write(cases.change[row])})" for row in (move, last))
    if changes.any():
        text += f" The largest move was {'the last, ' * int(move == last)}{largest}"
        text += f", and the last {final}." if latest and move != last else "."
    if cases.marks["negative-equity"].iloc[known].any():
        text += " Equity is negative in some periods, so this can mislead."
    return text


def when(cases: CaseSet, row: int) -> str:
    """Name a comparison's periods."""
    return " → ".join(dict.fromkeys(filter(None, cases.keys.iloc[row][["from", "to"]])))


def across(cases: CaseSet, rows: np.ndarray, *, opposed: bool) -> tuple[list[str], Tiles]:
    """Tell what the comparisons `rows` have in common, and which of them stand out."""
    result, change = cases.result, cases.change[rows]
    known = change[~np.isnan(change)]
    against = cases.keys["against"].iat[0] if "against" in cases.keys else None
    name = spoken(result, result.model.top).removesuffix(", all segments")
    tiles = [("Comparisons", Cell(f"{len(rows):,}"))]
    if (entities := cases.keys["entity"].nunique()) > 1:
        tiles.insert(0, ("Entities", Cell(f"{entities:,}")))
    if not known.size:
        return [f"None of these comparisons of {name} can be decomposed."], tiles
    ways = ("rose", "fell", "did not change")
    if against is not None:
        ways = (f"was above that of {against}", f"was below that of {against}", "was the same")
    moves = [f"{way} in {count:,}" for way, count in zip(ways, _signs(known), strict=True) if count]
    median, noun = float(np.median(known)), "change" if against is None else "difference"
    whole = counted(len(known), "comparison") + " with a result" * (len(known) < len(rows))
    text = f"Of {whole}, {name} {joined(moves)}. The median {noun} was {cases.spelled(median)}."
    if result.options.uncertain:
        low, high = (cases.columns[f"effect_{end}"][rows, 0] for end in ("lower", "upper"))
        count = int(((low < 0) & (high > 0)).sum())
        text += f" The {percent(result.options.prob)} interval of the {noun} leaves its direction "
        text += f"open in {f'{count:,}' if count else 'none'} of them."
    tiles.append((f"Median {noun}", number(cases.spelled(median), median, toned=True)))
    return [text, *_leaders(cases, rows, opposed), *_movers(cases, rows, noun)], tiles


def flags(cases: CaseSet, row: int) -> str:
    """Return a comparison's warnings in a few words."""
    marks = cases.marks.iloc[row]
    words = {
        "reversed": "signs reverse",
        "at-pole": "at the pole",
        "negative-equity": "negative equity",
        "negative-divisor": "negative divisor",
        "integral-unreliable": "integral unreliable",
        "period-gap": "irregular step",
    }
    found = [text for mark, text in words.items() if marks[mark]]
    if marks["undefined"]:
        found.append(f"undefined: {without_folders(marks['notes'])}")
    return listing(found)


def _movers(cases: CaseSet, rows: np.ndarray, noun: str) -> list[str]:
    """Name the largest changes among the comparisons that can be read as they stand."""
    moved = rows[np.abs(cases.change[rows]) > 0]
    ranked = moved[is_sound(cases.result)[moved]]
    ranked = ranked[np.argsort(-np.abs(cases.change[ranked]), kind="stable")]
    if cases.subjects(rows) == 1 or len(ranked) < 2:
        return []
    one_pair = len(cases.keys.iloc[rows][["from", "to"]].drop_duplicates()) == 1
    write = cases.notation.fitted(cases.change[ranked]).spelled
    parts = [
        f"{subject_of(cases.keys.iloc[row])} "
        f"({'' if one_pair else f'{when(cases, row)}: '}{write(cases.change[row])})"
        for row in ranked[:_NAMED]
    ]
    opening = "The"
    if len(ranked) < len(moved):
        opening = "Leaving out comparisons with a negative divisor or a missing effect, the"
    return [f"{opening} largest {noun}s were those of {joined(parts)}."]


def _leaders(cases: CaseSet, rows: np.ndarray, opposed: bool) -> list[str]:
    """Count how often each factor leads, in the order of the views that the pictures take."""
    largest = "largest effect, up or down, was that of"
    plain, _ = _counts(cases, cases.effects(weighted=False)[rows])
    if not cases.result.weights or not plain:
        return [f"The {largest} {plain}."] * bool(plain)
    before = f"Before weights, the {largest} {plain}."
    if opposed:
        sizes = mean_influence(cases.result)[list(cases.factors)].to_numpy()[rows]
        text, _ = _counts(cases, sizes)
        most = "The greatest influence, which is weight times size of effect, was that of"
        return [f"{before} {most} {text}." if text else before]
    text, led = _counts(cases, cases.effects(weighted=True)[rows])
    clear = f"In {_clear_leads(cases, rows[led]):,} of those {led.sum():,}, its interval is clear"
    return [f"With the weights, the {largest} {text}. {clear} of the others'."] * bool(text) + [
        before
    ]


def _counts(cases: CaseSet, values: np.ndarray) -> tuple[str, np.ndarray]:
    """Say how often each factor is the largest, and mark the rows in which one alone is."""
    sizes = np.abs(values)
    largest = sizes >= sizes.max(axis=1, keepdims=True) * (1 - 1e-9)
    led = largest.sum(axis=1) == 1
    counts = largest[led].sum(axis=0)
    if not counts.any() or len(counts) < 2:
        return "", led
    order = [at for at in np.argsort(-counts, kind="stable") if counts[at]]
    parts = [f"{spoken(cases.result, cases.factors[at])} in {counts[at]:,}" for at in order[:4]]
    parts[0] += " comparison" + "s" * int(counts[order[0]] != 1)
    parts += [f"others in {counts[order[4:]].sum():,}"] * (len(order) > 4)
    return joined(parts), led


def _clear_leads(cases: CaseSet, rows: np.ndarray) -> int:
    """Count the comparisons in which one factor's interval is wholly the largest in size."""
    low, high = (cases.columns[f"effect_{end}"][rows, 1:] for end in ("lower", "upper"))
    least, most = np.maximum(np.maximum(low, -high), 0), np.maximum(-low, high)
    lead = np.abs(cases.effects(weighted=True)[rows]).argmax(axis=1)
    most[np.arange(len(rows)), lead] = 0
    return int((least[np.arange(len(rows)), lead] > most.max(axis=1)).sum())


def _signs(values: np.ndarray) -> list[int]:
    return [int((np.sign(values) == sign).sum()) for sign in (1, -1, 0)]


def _tally(values: np.ndarray) -> str:
    ways = ("went up", "went down", "stood still")
    each = zip(ways, _signs(values), strict=True)
    return joined(f"{'all' if n == len(values) else f'{n:,}'} {way}" for way, n in each if n)
