"""What readers are told that things are: nodes, firms, periods, units, and the intervals."""

from __future__ import annotations

import re
from collections import Counter
from typing import TYPE_CHECKING, Any

import pandas as pd

from bayesdecomp.analysis.result import given_model
from bayesdecomp.io.tidy.sums import is_rate
from bayesdecomp.report.numbers import Notation

if TYPE_CHECKING:
    from bayesdecomp.analysis import Result

EXTRA_LABELS = {
    "(entered)": ("Segments that entered", "Segments that {} lacks"),
    "(left)": ("Segments that left", "Segments only in {}"),
}
COVERS = "Intervals cover doubt about the weights, not error in the accounts."

_MOST_NAMED = 6
# Financial years of 52 or 53 weeks end up to a week from the same date.
_DAYS_OFF = 10


def is_ratio_mix(result: Result) -> bool:
    """Tell whether a mix stands above the model's top, which is then `model.nodes[2]`."""
    return result.model.top != given_model(result).top


def covers(result: Result) -> str:
    """Say in one sentence which doubts the intervals cover, with the correlations stated."""
    if not result.n_draws:
        return "Neither weights nor uncertain inputs were given, so there are no intervals."
    if not result.options.uncertain:
        return COVERS
    groups: dict[str, dict[str, None]] = {}
    pairs = []
    for finding in result.findings:
        said = finding.params
        if finding.code == "uncertain-input":
            between = {"correlation": "periods", "common": "entities or segments"}
            prior = said["prior"]
            ties = [f"{prior[k]:g} between {what}" for k, what in between.items() if k in prior]
            how = f" (errors correlated {' and '.join(ties)})" if ties else ""
            when = f" in {said['period']}" if said["period"] else ""
            groups.setdefault(how, {})[said["item"] + when] = None
        elif finding.code == "inputs-from-trace":
            how = " (drawn from a trace, with its correlations)"
            groups.setdefault(how, {}).update(dict.fromkeys(said["items"]))
        elif finding.code == "correlated-inputs":
            pairs.append(f"{said['correlation']:g} between {said['first']} and {said['second']}")
    doubts = ["the weights"] * bool(result.weights)
    doubts += [_joined(list(items)) + how for how, items in groups.items()]
    tied = f", with a correlation of {_joined(pairs)}" if pairs else ""
    return (
        f"Intervals cover doubt about {' and about '.join(doubts)}{tied}; "
        "all other inputs are taken as exact."
    )


def notation_of(result: Result, node: str) -> Notation:
    """Return a node's unit. Money has the run's currency and, unless it is a price, its scale."""
    model, options = result.model, result.options
    unit = model.unit(node)
    if unit != "currency" or node not in (own.name for own in model.nodes):
        return Notation(unit)
    is_price = is_rate(given_model(result), model.nodes[model.index(node)].quantity)
    return Notation(unit, currency=options.currency, scale=1 if is_price else options.scale)


def shown_keys(result: Result) -> pd.DataFrame:
    """Return `result.comparisons` with the firms' names, and years where they identify periods."""
    keys = result.comparisons
    if years := _years(result, keys):
        for side in ("from", "to"):
            each = zip(keys["entity"], keys[side], strict=True)
            keys[side] = [years.get(pair, pair[1]) for pair in each]
    if names := result.options.names:
        uses = Counter(names.values())
        names = {key: name if uses[name] == 1 else f"{name} ({key})" for key, name in names.items()}
        for column in {"entity", "against"}.intersection(keys):
            keys[column] = [names.get(key, key) for key in keys[column]]
    if result.options.benchmark is not None and (keys["entity"] == keys["against"]).any():
        keys["against"] = keys["against"].astype(str) + " (benchmark)"
    return keys


def label_of(result: Result, node: str) -> str:
    """Return a node's label, also for the nodes of entry and exit."""
    if node in EXTRA_LABELS:
        against = result.options.against
        return EXTRA_LABELS[node][against is not None].format(against)
    model = result.model
    if node == model.top and is_ratio_mix(result) and (result.comparisons["segment"] != "").all():
        # Under mix, a segment's top is its weighted part of the ratio, not its own ratio.
        return f"Contribution to {spoken(result, model.nodes[2].name)}"
    return model.label(node)


def spoken(result: Result, node: str) -> str:
    """Return a node's label for the middle of a sentence. Names and acronyms keep their case."""
    label = label_of(result, node)
    plain = label != node and re.match(r"[A-Z][a-z-]+(?![\w'’])", label) and label[1:].islower()
    return label[0].lower() + label[1:] if plain else label


def title_of(keys: Any) -> str:
    """Name a comparison from its row of `shown_keys`."""
    when = " → ".join(dict.fromkeys(filter(None, (keys["from"], keys["to"]))))
    if "against" in keys:
        when += f", against {keys['against']}"
    if keys.get("comparison", "step") != "step":
        when += f" ({keys['comparison']})"
    return ", ".join(filter(None, (subject_of(keys), when)))


def subject_of(keys: Any) -> str:
    """Name whose figures a comparison holds: the entity and the segment."""
    segment = (keys["segment"] or "all segments") if "segment" in keys else ""
    return ", ".join(filter(None, (keys["entity"], segment)))


def _years(result: Result, keys: pd.DataFrame) -> dict[tuple[str, str], str]:
    """Return the year of each entity's dates, if all of those lie whole years apart."""
    inputs = result.inputs
    if not keys["to"].iloc[:1].str.fullmatch(r"\d{4}-\d\d-\d\d").all():
        return {}
    own = inputs.loc[inputs["entity"].isin(keys["entity"]), ["entity", "period"]].drop_duplicates()
    entity = own["entity"].astype(str)
    dates = pd.to_datetime(own["period"].astype(str), format="%Y-%m-%d", errors="coerce")
    first = dates.groupby(entity).transform("min")
    off = (dates - first).dt.days - 365.25 * (dates.dt.year - first.dt.year)
    fits = (off.abs() <= _DAYS_OFF) & ~own.assign(period=dates.dt.year).duplicated()
    yearly = own[fits.groupby(entity).transform("all")]
    return {(name, date): date[:4] for name, date in yearly.itertuples(index=False)}


def _joined(names: list[str]) -> str:
    if len(names) > _MOST_NAMED + 1:
        names = [*names[:_MOST_NAMED], f"{len(names) - _MOST_NAMED:,} more"]
    return " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))
