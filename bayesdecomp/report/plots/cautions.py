"""What must not be lost when a picture travels alone, said from the codes of its comparisons."""

from __future__ import annotations

import numpy as np

from bayesdecomp.report.cases import Case, CaseSet
from bayesdecomp.report.labels import covers
from bayesdecomp.report.plots.canvas import Canvas

# For each mark: what is so, and what follows from it.
_ALWAYS = {
    "negative-equity": ("equity is negative", ", which turns ratios over it around"),
    "negative-divisor": ("a divisor is negative", ", which turns ratios over it around"),
    "integral-unreliable": ("the integral method is near its pole", ", so it is unreliable"),
    "period-gap": ("the periods are not one regular step apart", ""),
    "method-matters": ("another method would give a materially different split", ""),
}
_WEIGHTED = {
    "reversed": ("the weights reverse signs", " here, so the weighted effects can mislead"),
    "effects-inflated": (
        "the weights inflate opposing effects",
        ", so go by the unweighted ones for their size",
    ),
    "at-pole": ("opposing factors cancel exactly under the weights", ", so some are missing"),
}
_DRAWN = {
    "draws-undefined": ("some draws are undefined", ", and the intervals leave them out"),
    "divisor-turns": ("a divisor changes sign in some draws", ", so the tails can be very long"),
    "value-outside-prior": ("an input lies outside the range of its draws", ""),
    "sd-in-percent": ("a rate has a standard deviation of 100 points or more", ""),
}
# These are common, and say nothing of whether a comparison's size is out of the ordinary.
MILD = ("period-gap", "method-matters", "effects-inflated")


def note_cautions(case: Case, canvas: Canvas, *, weighted: bool, drawn: bool) -> None:
    """Caution the reader of a picture that shows `weighted` effects, or anything `drawn`."""
    for mark, (fact, follows) in _applying(weighted, drawn).items():
        repeats = mark == "negative-divisor" and case.marks["negative-equity"]
        if case.marks[mark] and not repeats:
            canvas.note(f"{fact[0].upper()}{fact[1:]}{follows}.")
    if case.marks["undefined"]:
        canvas.note("Some effects are undefined; the result's notes say why.")
    if drawn and case.marks["no-width"] and case.result.options.rule == "same-sign" and weighted:
        canvas.note("The same-sign rule gives no interval to a factor that is alone on its side.")
    if drawn:
        canvas.note(covers(case.result))


def doubts(
    cases: CaseSet, rows: np.ndarray, *, weighted: bool, drawn: bool = False, mild: bool = True
) -> dict[str, np.ndarray]:
    """Return each caution that some of these comparisons need, and which of them do."""
    found = {
        fact: cases.marks[mark].to_numpy()[rows]
        for mark, (fact, _) in _applying(weighted, drawn).items()
        if mild or mark not in MILD
    }
    return {fact: marked for fact, marked in found.items() if marked.any()}


def stars(canvas: Canvas, found: dict[str, np.ndarray], count: int) -> list[str]:
    """Return a sign for each of the `doubts` of each of `count` comparisons, and explain them."""
    signs = [""] * count
    for sign, (fact, marked) in zip("*†‡§¶#°¤+!^~", found.items(), strict=False):
        canvas.note(f"{sign}{fact[0].upper()}{fact[1:]}.")
        signs = [own + sign * bool(has) for own, has in zip(signs, marked, strict=True)]
    return signs


def _applying(weighted: bool, drawn: bool) -> dict[str, tuple[str, str]]:
    return _ALWAYS | (_WEIGHTED if weighted else {}) | (_DRAWN if drawn else {})
