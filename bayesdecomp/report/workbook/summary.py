"""The sheet on which a result's workbook opens."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bayesdecomp.analysis.cautions import CAUTIONS
from bayesdecomp.report.cases import Case, CaseSet
from bayesdecomp.report.labels import label_of, spoken, subject_of, title_of
from bayesdecomp.report.outlines import outline_depth
from bayesdecomp.report.terminal.drivers import Drivers, Figures, summaries_at
from bayesdecomp.report.terminal.tree import is_pooled
from bayesdecomp.report.workbook import account
from bayesdecomp.report.workbook.formats import change_format, unit_format
from bayesdecomp.report.workbook.layout import Block, Column, Table, Text, write_sheet
from bayesdecomp.report.workbook.paths import without_folders
from bayesdecomp.report.workbook.waterfall import Waterfall

if TYPE_CHECKING:
    from bayesdecomp.analysis import Result

_MOST_ROWS, _MOST_SEGMENTS, _MOST_WARNINGS = 20, 10, 4
_ENDS = {"lower": "from", "upper": "to"}
_TITLE, _HEADING = {"bold": True, "font_size": 16}, {"bold": True, "font_size": 12}
_WARNING, _ASIDE = {"font_color": "#9A3412"}, {"font_color": "#4B5563"}


def write_summary(book: Any, result: Result) -> None:
    """Add the sheet "summary": one comparison in full, and the others in outline."""
    cases = CaseSet.of(result)
    subjects = _subjects(cases)
    leads = cases.ranked(np.array([_lead(cases, rows) for rows in subjects]))
    cautioned = cases.marks[list(CAUTIONS)].any(axis=1).to_numpy()
    cautioned = cautioned | np.isnan(cases.columns["effect"]).any(axis=1)
    at = int(leads[cautioned[leads].argmin()])
    case = Case(result[at], pd.DataFrame(summaries_at(result, [at])[at]).set_index("node"))
    blocks: list[Block] = [*_opening(cases, subjects, at), *_warnings(result), Text("")]
    heading = title_of(case.keys if case.keys.get("segment") else _of_total(case.keys))
    if len(subjects) > 1:
        title = "The last comparison of each, largest change first"
        title += f" ({_MOST_ROWS} of {len(subjects):,})" * (len(subjects) > _MOST_ROWS)
        blocks += _outline(cases, leads[:_MOST_ROWS], cautioned, title)
        heading += ": the largest change" + " without a warning" * int(at != leads[0])
    elif len(subjects[0]) > 1 and "comparison" not in cases.keys:
        heading += ": the latest comparison" + " that is defined" * int(at != subjects[0][-1])
    blocks += [Text(heading, _HEADING), *_waterfall(case, outline_depth(result)), *_trees(case)]
    if "segment" in cases.keys:
        blocks += _segments(case, Drivers.of(cases, at, _MOST_SEGMENTS))
    if len(subjects) == 1 and (count := len(subjects[0])) > 1:
        title = f"The last {_MOST_ROWS} of {count:,}" if count > _MOST_ROWS else "All the"
        blocks += _outline(cases, subjects[0][-_MOST_ROWS:], cautioned, f"{title} comparisons")
    said = [*account.on_mix(result, pooled=is_pooled(case.rows)), *account.on_draws(result)]
    said.append(f"Source: {result.options.data}. The sheet 'result' has every figure.")
    write_sheet(book, "summary", [*blocks, *(Text(without_folders(s), _ASIDE) for s in said)])


def _of_total(keys: pd.Series) -> pd.Series:
    return keys.drop("segment", errors="ignore")


def _subjects(cases: CaseSet) -> list[np.ndarray]:
    """Return the comparisons of each firm, or of each segment that has no total above it."""
    rows = cases.leading(steps=False)
    names = [name for name in ("entity", "segment") if name in cases.keys]
    return [rows[own] for own in cases.keys.iloc[rows].groupby(names, sort=False).indices.values()]


def _lead(cases: CaseSet, rows: np.ndarray) -> int:
    """Return a subject's last comparison that is defined. A chain ends with its direct one."""
    return int(cases.known_span(rows)[-1])


def _opening(cases: CaseSet, subjects: Sequence[np.ndarray], at: int) -> Iterator[Text]:
    result = cases.result
    whose = subject_of(_of_total(cases.keys.iloc[at])) * (len(subjects) == 1)
    subject = ": ".join(filter(None, (whose, label_of(result, result.model.top))))
    yield Text(result.options.title or subject, _TITLE)
    said = [f"{subject}." * bool(result.options.title), f"Model: {result.model.title}."]
    said += [
        account.amounts(result),
        "Effects are in percentage points (pp)." * (cases.unit == "%"),
    ]
    yield Text(" ".join(filter(None, said)), _ASIDE)


def _warnings(result: Result) -> Iterator[Text]:
    for message in result.warnings[:_MOST_WARNINGS]:
        yield Text(f"Warning: {without_folders(message)}", _WARNING)
    if (count := len(result.warnings)) > _MOST_WARNINGS:
        yield Text(f"The sheet 'findings' has all {count:,} warnings.", _WARNING)


def _outline(cases: CaseSet, rows: np.ndarray, cautioned: np.ndarray, title: str) -> list[Block]:
    """Tabulate comparisons by their main factors."""
    keys = cases.keys.iloc[rows]
    if cases.subjects(rows) == 1:
        keys = keys.assign(entity="").drop(columns="segment", errors="ignore")
    labels = [title_of(own) for own in keys.to_dict("records")]
    labels = [
        label + " *" * int(marked) for label, marked in zip(labels, cautioned[rows], strict=True)
    ]
    base, current, effects = (cases.columns[name][rows] for name in ("base", "current", "effect"))
    sides = ("Benchmark", "Own") if "against" in keys else ("Before", "After")
    figures = [Figures(sides[0], "level", base[:, 0]), Figures(sides[1], "level", current[:, 0])]
    names = ["Change", *(f"Effect of {spoken(cases.result, node)}" for node in cases.factors)]
    figures += [Figures(name, "effect", own) for name, own in zip(names, effects.T, strict=True)]
    title += ", unweighted" * bool(cases.result.weights)
    table = Table("Comparison", labels, [0] * len(rows), _columns(cases.unit, figures))
    key = Text("* A warning applies: see the sheet 'findings'.\n", _ASIDE)
    return [Text(title, _HEADING), table, *[key] * int(cautioned[rows].any())]


def _waterfall(case: Case, depth: int) -> list[Block]:
    factors, base = case.frontier(depth=depth), case.value(case.top, "base")
    if not factors or math.isnan(base):
        reasons = "; ".join(dict.fromkeys(filter(None, case.rows["note"]))) or "a value is missing"
        return [Text(f"There is no waterfall: {without_folders(reasons)}.", _WARNING)]
    effects, (first, last) = [case.value(n, "effect") for n in factors], case.levels(case.top)
    times = 100 if case.unit == "%" else 1
    waterfall = Waterfall(
        times * base,
        [times * effect for effect in effects],
        [case.sides[0], *map(case.label, factors), case.sides[1]],
        [first, *map(case.amount, effects), last],
        '"%"' * (case.unit == "%"),
    )
    said = ["The bars are the unweighted effects."] * case.weighted
    said += ["The axis does not include zero."] * waterfall.is_cut
    return [*[Text(" ".join(said), _ASIDE)] * bool(said), waterfall]


def _trees(case: Case) -> Iterator[Block]:
    """Yield the tree of effects, and the tree again for each further kind of figure."""
    model, depths = case.result.model, {node.name: node.depth for node in case.result.model.nodes}
    nodes = [*depths, *(node for node in case.children(case.top) if node not in depths)]
    rows, (base, current) = case.rows.loc[nodes], case.sides

    def levels(names: dict[str, str]) -> list[Column]:
        each = zip(nodes, rows[list(names)].to_numpy(float), strict=True)
        codes = [unit_format(model.unit(node), values) for node, values in each]
        return [Column(heading, rows[name].to_numpy(), codes) for name, heading in names.items()]

    def figures(names: dict[str, str]) -> list[Column]:
        return _columns(
            case.unit,
            [
                Figures(
                    heading, "effect" if "effect" in name else "fraction", rows[name].to_numpy()
                )
                for name, heading in names.items()
                if name in rows
            ],
        )

    def tree(heading: str, columns: list[Column]) -> Table:
        return Table(
            heading, list(map(case.label, nodes)), [depths.get(n, 1) for n in nodes], columns
        )

    values = levels({"base": base, "current": current})
    yield tree("Factor", values + figures({"effect": "Effect", "share": "Share of the change"}))
    if is_pooled(case.rows):
        values = levels({"pooled_base": f"Pooled, {base}", "pooled_current": f"Pooled, {current}"})
        rows = rows.assign(within_effect=rows["effect"].where(rows["pooled_effect"].notna()))
        both = {"pooled_effect": "Pooled effect", "within_effect": "Effect within segments"}
        yield tree("Pooled, and within segments", values + figures(both))
    if case.drawn:
        names = {"weight": "Weight", "weighted_effect": "Weighted\neffect"}
        names |= {f"effect_{end}": f"{case.level} interval,\n{word}" for end, word in _ENDS.items()}
        if case.weighted:
            rows = rows.assign(influence=case.influence["influence"])
        if case.uncertain:
            rows = rows.assign(p_positive=rows["p_positive"].where(list(map(case.varies, nodes))))
        names |= {"p_positive": "Chance that it is positive", "influence": "Influence"}
        yield tree("How sure the effects are", figures(names))
    if case.uncertain:
        sides = {"base": base, "current": current}
        for ends in ([f"{side}_{end}" for end in _ENDS] for side in sides):
            rows.loc[rows[ends[0]] == rows[ends[1]], ends] = np.nan
        names = {
            f"{side}_{e}": f"{own}, {w}" for side, own in sides.items() for e, w in _ENDS.items()
        }
        yield tree(f"{case.level} intervals of the values", levels(names))


def _segments(case: Case, drivers: Drivers) -> list[Block]:
    if len(drivers.lines) == 1:
        return []
    figures = drivers.changes(case.sides)
    if (ends := drivers.intervals()) is not None:
        each = zip(_ENDS.values(), ends, strict=True)
        figures += [Figures(f"{case.level} interval,\n{word}", "effect", own) for word, own in each]
    figures[2:4] = [one._replace(heading=one.heading.capitalize()) for one in figures[2:4]]
    columns = _columns(case.unit, figures + drivers.factors(case.label))
    parts = {"Segment": columns[: len(figures)], "Effects by factor": columns[len(figures) :]}
    labels, depths = zip(*((line.label, line.depth) for line in drivers.lines), strict=True)
    tables = (Table(heading, labels, depths, own) for heading, own in parts.items())
    return [Text(drivers.title, _HEADING), *tables]


def _columns(unit: str, figures: Sequence[Figures]) -> list[Column]:
    """Give like figures one format, and turn the effects on a percentage into points."""

    def together(kind: str) -> Iterable[float]:
        return np.concatenate([[], *(one.values for one in figures if one.kind == kind)])

    codes = {
        "level": unit_format(unit, together("level")),
        "effect": change_format(unit, together("effect")),
        "fraction": "0.0%",
    }
    return [
        Column(
            heading, own * (100 if (kind, unit) == ("effect", "%") else 1), [codes[kind]] * len(own)
        )
        for heading, kind, own in figures
    ]
