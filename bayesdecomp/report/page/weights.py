"""Weights on a page: their own report, and their part of a decomposition's."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

from bayesdecomp._checks import listing
from bayesdecomp._version import __version__
from bayesdecomp.report.cases import likely, percent, span
from bayesdecomp.report.numbers import MISSING, format_share
from bayesdecomp.report.page.blocks import (
    Block,
    Cell,
    Facts,
    Fold,
    Page,
    PageTable,
    Section,
    Text,
    joined,
    number,
    without_folders,
)
from bayesdecomp.report.page.render import picture
from bayesdecomp.report.page.repeat_weights import weights_command
from bayesdecomp.report.workbook import INTERVAL_NAMES
from bayesdecomp.weights.evidence.consistency import (
    CONSISTENCY_LIMIT,
    RANDOM_INDEX_SOURCE,
    inconsistent,
)
from bayesdecomp.weights.settings import ESS_LIMIT, R_HAT_LIMIT
from bayesdecomp.weights.weights import answer_sources, title_of

if TYPE_CHECKING:
    from bayesdecomp.analysis import Result
    from bayesdecomp.weights import Hierarchy, Weights

_MOST_EXPERTS = 1000
_SORTABLE_FROM = 9
_DELTA = "δ is the weights' concentration: the larger, the surer."
_ONLY_WEIGHTS = (
    "The intervals cover doubt about the weights, which are judgements of how much each factor "
    "matters. They say nothing of any firm's accounts or of causation."
)


def build(weights: Weights | Hierarchy, title: str, prob: float, interval: str) -> Page:
    """Lay out the report of a set of weights, or of a hierarchy."""
    title = title or title_of(weights)
    if isinstance(weights, tuple):
        return _of_hierarchy(weights, title, prob, interval)
    from bayesdecomp.report.plots.weights import concentration, densities, ranks

    summary = weights.summary(prob=prob, interval=interval)
    order = sorted(weights.names, key=weights.mean.__getitem__, reverse=True)
    ranges = {n: span(*map(format_share, summary.loc[n, ["lower", "upper"]])) for n in order}
    tiles = [(n, Cell(format_share(weights.mean[n]), ranges[n])) for n in order[:4]]
    sentences = [
        _heaviest(
            weights, order, f"{percent(prob)} interval {ranges[order[0]]}" * bool(ranges[order[0]])
        ),
        without_folders(weights.describe()),
        _ONLY_WEIGHTS,
    ]
    pictures = [picture(densities, weights, prob=prob, interval=interval)]
    pictures += [table(weights, prob, interval), picture(ranks, weights)]
    sweep = picture(concentration, weights, prob=prob, interval=interval)
    sections = [
        Section("The weights", pictures),
        Section("Where the weights came from", _experts(weights)),
        Section("Diagnostics", [*_checks(weights), sweep]),
        Section("How to repeat this", _repeat(weights, prob, interval)),
    ]
    heading = f"Weights of {joined(weights.names) if len(order) <= 4 else f'{len(order)} factors'}"
    warnings = [without_folders(text) for text in weights.warnings]
    return Page(title or heading, "", sentences, warnings, tiles, sections)


def _of_hierarchy(hierarchy: Hierarchy, title: str, prob: float, interval: str) -> Page:
    summary = hierarchy.summary(prob=prob, interval=interval)
    rows: list[list[Cell | str]] = []
    for (link, factor), row in summary.iterrows():
        rows.append([link, factor])
        for scope in ("", "global_"):
            ends = span(format_share(row[f"{scope}lower"]), format_share(row[f"{scope}upper"]))
            rows[-1] += [format_share(row[f"{scope}mean"]), ends or "fixed"]
    kind = f"{percent(prob)} interval"
    header = ["Link", "Factor", "Local weight", kind, "Global weight", kind]
    sections = [Section("Local and global weights", [PageTable(header, rows)])]
    for link, weights in zip(hierarchy.links, hierarchy, strict=True):
        blocks = [*_of_set(weights, prob, interval, str), Text([_DELTA], "aside")]
        sections.append(Section(f"Under {link}", blocks))
    repeat: list[Block] = [Facts([("Version", f"bayesdecomp {__version__}")])]
    if command := weights_command(hierarchy, prob, interval):
        repeat += [Text(["In the folder that holds any files it names:"]), Text([command], "code")]
    sections.append(Section("How to repeat this", repeat))
    sentences = [
        "A factor's local weight compares it with the others in its link. Its global weight is "
        "the local one times the global weight of that link.",
        _ONLY_WEIGHTS,
    ]
    warnings = [without_folders(text) for text in hierarchy.warnings]
    return Page(
        title or f"Weights of {len(hierarchy)} links", "", sentences, warnings, [], sections
    )


def _of_set(
    weights: Weights, prob: float, interval: str, label: Callable[[str], str]
) -> list[Block]:
    from bayesdecomp.report.plots.weights import densities

    blocks: list[Block] = [Text([without_folders(weights.describe())])]
    if weights.has_experts or weights.is_sampled:
        blocks.append(picture(densities, weights, prob=prob, interval=interval, label=label))
    blocks += [table(weights, prob, interval, label), *_checks(weights)]
    if experts := _experts(weights):
        blocks.append(Fold("The experts' answers", experts, printed=False))
    return blocks


def of_result(result: Result) -> list[Block]:
    """Return the origin, the picture and the checks of each set of a result's weights."""
    prob, interval, label = result.options.prob, result.options.interval, result.model.label
    blocks = [block for one in result.weights for block in _of_set(one, prob, interval, label)]
    if blocks:
        blocks.append(Text([_DELTA], "aside"))
    return blocks


def table(
    weights: Weights, prob: float, interval: str, label: Callable[[str], str] = str
) -> PageTable:
    """Return a row for each factor's weight."""
    summary, prior = weights.summary(prob=prob, interval=interval), weights.prior
    rows = [
        [
            label(name),
            *([format_share(prior.mean[name])] if prior else []),
            format_share(summary.at[name, "mean"]),
            span(*map(format_share, summary.loc[name, ["lower", "upper"]])) or "fixed",
        ]
        for name in weights.names
    ]
    kind = f"{percent(prob)} interval ({INTERVAL_NAMES[interval]})"
    return PageTable(["Factor", *["Prior mean"] * bool(prior), "Mean weight", kind], rows)


def _heaviest(weights: Weights, order: list[str], interval: str) -> str:
    first, mean = order[0], weights.mean
    tied = [name for name in order if math.isclose(mean[name], mean[first])]
    if len(tied) > 1:
        return (
            f"The greatest mean weight, {format_share(mean[first])}, is shared by {joined(tied)}."
        )
    text = f"The greatest weight is that of {first}: {format_share(mean[first])}"
    text += f" ({interval})." if interval else "."
    if len(order) > 1:
        sure = likely(weights.prob_outweighs(first, order[1]))
        text += f" Next is {order[1]}, with {format_share(mean[order[1]])}."
        text += f" The probability that the first outweighs the second is {sure}."
    return text


def _experts(weights: Weights) -> list[Block]:
    notices = [without_folders(text) for text in weights.notices]
    blocks: list[Block] = [Text(notices, "list")] if notices else []
    if not weights.has_experts:
        return blocks
    sources = dict.fromkeys(map(without_folders, answer_sources(weights)))
    blocks.append(Facts([("Answers read from", listing(sources))]))
    own = weights.expert_weights()
    ratios = {item.expert: item.cr for item in weights.consistency}
    far = weights.disagreement().set_index(["source", "expert"]) if len(own.dropna()) > 1 else None
    rows: list[list[Cell | str]] = []
    for source, expert in own.index[:_MOST_EXPERTS]:
        row: list[Cell | str] = [without_folders(expert)]
        row += [number(format_share(value), value) for value in own.loc[(source, expert)]]
        if far is not None:
            gap = far.loc[(source, expert)]
            remark = f"far, most on {gap['factor']}" * bool(gap["far"])
            row.append(number(format_share(gap["distance"]), gap["distance"], remark))
        if ratios:
            ratio = ratios[expert] if source == "ahp" else math.nan
            row.append(number(_decimals(ratio, 3), ratio))
        rows.append(row)
    header = ["Expert", *weights.names, *["Distance"] * (far is not None), *["CR"] * bool(ratios)]
    note = "Distance is the part of their weight that an expert would have to move to agree with "
    note = (note + "the others. ") * (far is not None) + "CR is the consistency ratio. " * bool(
        ratios
    )
    note += f"Shown: the first {len(rows):,} of {len(own):,}." * (len(rows) < len(own))
    sortable = len(rows) >= _SORTABLE_FROM
    return [*blocks, PageTable(header, rows, "Each expert's own weights", note, sortable=sortable)]


def _checks(weights: Weights) -> list[Block]:
    facts = []
    if matrices := weights.consistency:
        worst = max(matrices, key=lambda item: item.cr if item.cr >= 0 else -1)
        text = f"ratio {_decimals(worst.cr, 4)}, where up to {CONSISTENCY_LIMIT} is acceptable"
        if len(matrices) > 1:
            above = len(inconsistent(matrices))
            text = f"{above:,} of {len(matrices):,} experts have a ratio above {CONSISTENCY_LIMIT}"
        index = f"random index {worst.random_index:g}, from {RANDOM_INDEX_SOURCE}"
        facts.append(("Consistency of judgements", f"{text} ({index})"))
    if found := weights.diagnostics:
        facts += [
            ("R-hat", f"{_decimals(found['r_hat'], 3)} (should be at most {R_HAT_LIMIT})"),
            (
                "Effective draws",
                f"{_decimals(found['ess_bulk'], 0)} (should be at least {ESS_LIMIT})",
            ),
            ("Divergences", f"{found['divergences']:,.0f} (should be none)"),
        ]
    return [Facts(facts)] if facts else []


def _repeat(weights: Weights, prob: float, interval: str) -> list[Block]:
    facts = [("Made from", without_folders(weights.describe())), ("Inference", weights.inference)]
    facts += [("Prior", without_folders(prior.describe()))] if (prior := weights.prior) else []
    facts += [(name.replace("_", " ").capitalize(), str(v)) for name, v in weights.options.items()]
    blocks: list[Block] = [Facts([*facts, ("Version", f"bayesdecomp {__version__}")])]
    if command := weights_command(weights, prob, interval):
        blocks += [Text(["In the folder that holds any files it names:"]), Text([command], "code")]
    if not weights.is_sampled:
        means = {name: float(f"{value:.12g}") for name, value in weights.mean.items()}
        code = f"bd.Weights({means!r}, concentration={weights.concentration:.12g})"
        blocks += [Text(["The same weights in Python:"]), Text([code], "code")]
    return blocks


def _decimals(value: float, places: int) -> str:
    return MISSING if math.isnan(value) else f"{value:z,.{places}f}"
