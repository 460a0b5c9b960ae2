"""Many comparisons in plain sentences."""

from __future__ import annotations

import math

import numpy as np

from bayesdecomp._checks import counted, listing
from bayesdecomp.report.cases import CaseSet, levels, spoken
from bayesdecomp.report.page.blocks import Cell, joined, number, without_folders
from bayesdecomp.report.page.words import accounts_for, during

Tiles = list[tuple[str, Cell]]

_ROUNDING = 1e-14


def over_time(cases: CaseSet, rows: np.ndarray) -> tuple[list[str], Tiles]:
    """Tell one entity's story over the steps `rows`."""
    result = cases.result
    known = rows[~np.isnan(cases.change[rows])]
    if len(known) == 1:
        return [], []
    # Under mix a segment is measured anew in each step, so its values do not form one series.
    restated = bool(result.options.mix) and (cases.keys["segment"].iloc[rows] != "").all()
    if result.options.against is not None or restated or not len(known):
        return across(cases, rows)[0], []
    first, last = cases.keys.iloc[known[0]]["from"], cases.keys.iloc[known[-1]]["to"]
    base, current = cases.columns["base"][known[0], 0], cases.columns["current"][known[-1], 0]
    start, end = levels(base, current, cases.unit)
    name = spoken(result, result.model.top).removesuffix(", all segments")
    steps = cases.change[known]
    move = known[np.abs(steps).argmax()]
    whole = known[0] == rows[0] and known[-1] == rows[-1]
    text = "Over the whole span" if whole else "Over the span that has results"
    text += f", {name} was {start} {during(first)} and {end} {during(last)}. "
    text += f"Of {counted(len(known), 'step')}{' with a result' * (len(known) < len(rows))}, "
    text += f"{_tally(steps)}."
    if steps.any():
        when = " → ".join(cases.keys.iloc[move][["from", "to"]])
        text += f" The largest move was {when} ({cases.amount(cases.change[move])})."
    if cases.marks["negative-equity"].iloc[known].any():
        text += " Equity is negative in some periods, so this can mislead."
    moved = _difference(base, current)
    change = number(cases.amount(moved), moved, toned=True)
    return [text, *_summed(cases, rows)], [(f"Change since {first}", change)]


def across(cases: CaseSet, rows: np.ndarray) -> tuple[list[str], Tiles]:
    """Tell what the comparisons `rows` have in common."""
    result, change = cases.result, cases.change[rows]
    known, against = change[~np.isnan(change)], result.options.against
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
    text = f"Of {whole}, {name} {joined(moves)}. The median {noun} was {cases.amount(median)}."
    tiles.append((f"Median {noun}", number(cases.amount(median), median, toned=True)))
    return [text, *_leaders(cases, rows)], tiles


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


def _summed(cases: CaseSet, rows: np.ndarray) -> list[str]:
    """Add up the latest run of sound steps, and set the direct comparison of its ends beside it."""
    keys, effects = cases.keys.iloc[rows], cases.effects(weighted=False)
    sound = ~cases.marks[["undefined", "negative-equity", "negative-divisor"]].to_numpy()[rows].any(
        axis=1
    )
    sound[:-1] &= keys["from"].to_numpy()[1:] == keys["to"].to_numpy()[:-1]
    run = rows[np.max(np.flatnonzero(~sound), initial=-1) + 1 :]
    if len(run) < 2:
        return []
    first, last = cases.keys.iloc[run[0]], cases.keys.iloc[run[-1]]
    change = _difference(cases.columns["base"][run[0], 0], cases.columns["current"][run[-1], 0])
    names = [spoken(cases.result, node) for node in cases.factors]

    def tell(opening: str, values: np.ndarray) -> str:
        noun = "rise" if change > 0 else "fall"
        text = accounts_for(names, list(values), change, noun, cases.amount)
        before = " and before weights" * bool(cases.result.weights)
        return f"{opening}{before}, {text[0].lower()}{text[1:]}"

    ups, downs = (np.maximum(way * effects[run], 0).sum(axis=0) for way in (1, -1))
    found = [tell("Added up over the steps", np.array(list(map(_difference, downs, ups))))]
    if len(run) < len(rows):
        since = (
            f"From {first['from']} on, where the figures are complete and no divisor is negative"
        )
        found[0] = f"{since}, the change was {cases.amount(change)}. {found[0]}"
    if "comparison" in keys:
        wanted = first.to_dict() | {"comparison": "direct", "to": last["to"]}
        direct = effects[(cases.keys[list(wanted)] == list(wanted.values())).all(axis=1)]
        if len(direct) and not np.isnan(direct).any():
            found.append(tell("Comparing the two ends directly", direct[0]))
            found[-1] += " The two views can differ even in sign: only the first follows the path."
    return found


def _leaders(cases: CaseSet, rows: np.ndarray) -> list[str]:
    """Count how often each factor has the largest effect. Ties and holes count for nobody."""
    found = []
    for weighted in (False, True) if cases.result.weights else (False,):
        sound = rows[~cases.marks["reversed"].to_numpy()[rows]] if weighted else rows
        sizes = np.abs(cases.effects(weighted=weighted)[sound])
        largest = sizes >= sizes.max(axis=1, keepdims=True) * (1 - 1e-9)
        counts = largest[largest.sum(axis=1) == 1].sum(axis=0)
        if not counts.any() or len(counts) < 2:
            continue
        order = [at for at in np.argsort(-counts, kind="stable") if counts[at]]
        parts = [f"{spoken(cases.result, cases.factors[at])} in {counts[at]:,}" for at in order[:4]]
        parts[0] += " comparison" + "s" * int(counts[order[0]] != 1)
        parts += [f"others in {counts[order[4:]].sum():,}"] * (len(order) > 4)
        opening = "Before weights, the" if cases.result.weights else "The"
        if weighted:
            left_out = ", and leaving out those in which signs reverse"
            opening = f"With the weights{left_out * (len(sound) < len(rows))}, the"
        found.append(f"{opening} largest effect, up or down, was that of {joined(parts)}.")
        if weighted:
            clear = _clear_leads(cases, sound[largest.sum(axis=1) == 1])
            found[-1] += (
                f" In {clear:,} of those {counts.sum():,}, its interval is clear of the others'."
            )
    return found


def _clear_leads(cases: CaseSet, rows: np.ndarray) -> int:
    """Count the comparisons in which one factor's interval is wholly the largest in size."""
    low, high = (cases.columns[f"effect_{end}"][rows, 1:] for end in ("lower", "upper"))
    least, most = np.maximum(np.maximum(low, -high), 0), np.maximum(-low, high)
    lead = np.abs(cases.effects(weighted=True)[rows]).argmax(axis=1)
    most[np.arange(len(rows)), lead] = 0
    return int((least[np.arange(len(rows)), lead] > most.max(axis=1)).sum())


def _difference(base: float, current: float) -> float:
    """Subtract, leaving no rounding error to be told as a rise or a fall."""
    return 0.0 if math.isclose(base, current, rel_tol=_ROUNDING) else current - base


def _signs(values: np.ndarray) -> list[int]:
    return [int((np.sign(values) == sign).sum()) for sign in (1, -1, 0)]


def _tally(values: np.ndarray) -> str:
    ways = ("went up", "went down", "stood still")
    return joined(f"{n:,} {way}" for way, n in zip(ways, _signs(values), strict=True) if n)
