"""What the weights and the uncertain inputs make of one comparison, in plain sentences."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from bayesdecomp._checks import listing
from bayesdecomp.analysis.input_notes import STATEMENTS
from bayesdecomp.report.cases import Case, chance, likely, span
from bayesdecomp.report.labels import covers
from bayesdecomp.report.numbers import format_share
from bayesdecomp.report.page.blocks import joined, sentence
from bayesdecomp.report.page.view import View

if TYPE_CHECKING:
    from bayesdecomp.analysis import Result

_ENDS = ("lower", "upper")
_NOISE = 1e-9
_LIKELY = 0.9


def limits(result: Result) -> str:
    """Say what the intervals cover, and what effects are not."""
    said = covers(result)
    if result.weights and not result.options.uncertain:
        said = "The intervals cover doubt about the weights only, not error in the accounts."
    return f"{said} The effects are an arithmetic split of the change and do not show causation."


def priors(result: Result) -> list[str]:
    """Return what was stated of the uncertain inputs."""
    return [one.message for one in result.findings if one.code in STATEMENTS]


def of_change(case: Case) -> str:
    """Say how sure the change itself is, where inputs are uncertain."""
    if not case.uncertain or math.isnan(case.value(case.top, "effect_lower")):
        return ""
    what, up = ("difference", "positive") if "against" in case.keys else ("change", "a rise")
    if not (ends := interval(case, case.top)):
        return f"As they are stated, the uncertain inputs do not move the {what} itself."
    return (
        f"Allowing for the uncertain inputs, the {case.level} interval of the {what} is {ends}, "
        f"and the probability that it is {up} is {likely(case.value(case.top, 'p_positive'))}."
    )


def main_source(case: Case) -> str:
    """Name the source of doubt that matters most to the change."""
    if not case.uncertain or not case.varies(case.top):
        return ""
    budget = case.budget([case.top]).iloc[0]
    if budget.isna().any():
        return ""
    source, what = str(budget.idxmax()), "difference" if "against" in case.keys else "change"
    if source in case.rows.index and case.label(source).lower() != source.lower():
        source = f"{case.spoken(source)} ({source})"
    if budget.max() >= 1 - _NOISE:
        return f"All the doubt about the {what} comes from {source}."
    part = f"{chance(budget.max())} of the variance of the {what}"
    return f"The doubt that matters most is that about {source}: it makes up {part}."


def of_effects(view: View) -> str:
    """Say what follows the unweighted effects: how sure they are, or what the weights do."""
    case = view.case
    if not case.drawn or not case.rows.loc[view.nodes, "effect"].any():
        return ""
    if not case.weighted:
        name, ends = case.spoken(view.largest), interval(case, view.largest)
        text = f"The effect of {name} has a {case.level} interval of {ends}."
        text = text if ends else f"The uncertain inputs do not move the effect of {name}."
        return text + _how_sure(view, view.largest)
    parts = [influence(view)] if view.opposed else []
    if view.unreliable:
        parts.append("The weighted effects are not reliable here; the warning below says why.")
    elif view.unmoved:
        parts += ["The weights change none of these effects.", _no_width(view, view.nodes)]
    elif case.result.options.rule == "same-sign":
        parts.append(largest_weighted(view))
    return " ".join(filter(None, parts))


def largest_weighted(view: View, how: str = "") -> str:
    """Name the largest weighted effect, and say how sure it is."""
    case = view.case
    sizes = case.rows.loc[view.nodes, "weighted_effect"].abs()
    if not sizes.any():
        return "With the weights, every effect is zero."
    first = str(sizes.idxmax())
    point = case.value(first, "weighted_effect")
    tied = np.isclose(sizes, sizes.max(), rtol=_NOISE, atol=0).sum() > 1
    text = sentence(" and ".join(filter(None, (how, "with the weights"))))
    text += f", {'one of the largest effects' if tied else 'the largest effect'}"
    text += f" is that of {case.spoken(first)}: {case.spelled(point)}"
    if point * case.change < 0:
        text += f", against the {view.noun}"
    elif case.has_shares and not case.keys.get("segment"):
        text += f", or {format_share(case.value(first, 'weighted_share'))} of the {view.noun}"
    text += "."
    if ends := interval(case, first):
        text += f" Its {case.level} interval is {ends}."
        text += "" if tied or view.opposed else _how_sure(view, first)
    return f"{text} {_no_width(view, view.nodes if view.opposed else [first])}".rstrip()


def influence(view: View) -> str:
    """Name the two factors with the most influence, for a comparison whose factors oppose."""
    case = view.case
    table = case.influence.loc[view.nodes].sort_values("influence", ascending=False, kind="stable")
    table = table[table["influence"] > 0]
    if len(table) < 2:
        return ""
    parts: list[str] = []
    for node, row in table.head(2).iterrows():
        ends = span(*(format_share(row[f"influence_{end}"]) for end in _ENDS))
        ends = ends and f" ({f'{case.level} interval ' * (not parts)}{ends})"
        parts.append(f"{case.spoken(str(node))}, with {format_share(row['influence'])}{ends}")
    tied = math.isclose(*table["influence"].iloc[:2], rel_tol=_NOISE)
    return (
        "Factors pull against each other, so the weights are best read as influence: weight times "
        f"size of effect. It is greatest for {parts[0]}, {'and as great' if tied else 'then'} for "
        f"{parts[1]}."
    )


def _no_width(view: View, nodes: list[str]) -> str:
    """Say why no weight moves an effect, lest that be taken for certainty."""
    case = view.case
    for note in (one for one in case.notes() if one.code == "no-width"):
        fixed = [case.spoken(node) for node in nodes if node in note.where.get("nodes", nodes)]
        if fixed and (note.params["cause"] == "same-sign" or len(nodes) == 1):
            return (
                f"For {joined(fixed) if len(fixed) < 4 else listing(fixed, 3)}, {note.message}. "
                "That is how the rule is built, and does not mean that the effect is certain."
            )
    return ""


def _how_sure(view: View, first: str) -> str:
    case = view.case
    if len(view.nodes) < 2 or case.rows.loc[view.nodes, "effect_median"].isna().any():
        return ""
    lead = case.result.rank_probabilities(view.nodes)[1].round(12)
    whose = " of the weights" * (not case.uncertain)
    if lead[first] >= _LIKELY:
        often = "every draw" if lead[first] == 1 else f"{chance(lead[first])} of the draws"
        return f" It is the largest in {often}{whose}."
    rival = str(lead.drop(first).idxmax())
    return (
        f" The order is not certain: it is the largest in {chance(lead[first])} of the draws"
        f"{whose}, and {case.spoken(rival)} in {chance(lead[rival])}."
    )


def interval(case: Case, node: str) -> str:
    """Write an effect's interval for a sentence, or nothing if it has no width."""
    ends = (case.spelled(case.value(node, f"effect_{end}")) for end in _ENDS)
    return span(*ends) if case.varies(node) else ""
