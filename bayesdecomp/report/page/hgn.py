"""The reports of HGN scores and of the HGN programme."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import pandas as pd

from bayesdecomp._checks import counted
from bayesdecomp.hgn import standing
from bayesdecomp.report.cases import likely, percent, span
from bayesdecomp.report.numbers import MISSING, format_number, format_numbers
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
from bayesdecomp.report.page.hgn_standing import also_weak, firm_story, standing_tables
from bayesdecomp.report.page.render import picture
from bayesdecomp.report.page.repeat_hgn import repeat_blocks

if TYPE_CHECKING:
    from bayesdecomp.hgn import Bands, Optimization, Reference, Scores

MOST_ROWS = 5000
_LONG_TABLE = 15

_APPROACHES = {
    "classical": "One at a time, to the first bend",
    "basis": "One at a time, within the solver's basis",
    "tolerance": "All together",
    "independent": "All independently",
}


def scores_page(scores: Scores, title: str) -> Page:
    """Lay out the report of firms' scores."""
    from bayesdecomp.report.plots.hgn import boxes, firms

    table, reference = scores.table, scores.reference
    ranked = (table["flags"] == "").any()
    pictures = [picture(firms, scores)] if ranked else []
    population: list[Block] = []
    stands, legend = standing_tables(scores), []
    if reference is not None:
        if len(table) > _LONG_TABLE:  # its own note is then far below
            legend = [f"Signs place a figure among the reference's quartiles: {standing.LEGEND}"]
        (stands or population).append(picture(boxes, scores))
        population += _reference(scores, reference, scores.approach)
    weights: list[Block] = []
    if scores.weights is not None:
        rows = [[scores.labels[name], f"{value:.1%}"] for name, value in scores.weights.items()]
        weights = [
            Text([without_folders(scores.weights_source)]),
            PageTable(["Ratio", "Mean weight"], rows),
        ]
    sections = [
        Section("Among the reference's quartiles", stands),
        Section("The firms", [*pictures, Text(legend), firms_table(scores, MOST_ROWS)]),
        Section("Where the bands came from", population),
        Section("Where the weights came from", weights),
        Section("How to repeat this", repeat_blocks(scores, "score")),
    ]
    names = table["entity"].unique()
    of = f"of {len(table):,} {'firms' if len(names) == len(table) else 'firm-periods'}"
    under = {"weak": f"{of}, as is {whom}"} if (whom := also_weak(scores)) else {}
    tiles = [
        (band.capitalize(), Cell(f"{count:,}", under.get(band, of)))
        for band, count in scores.counts.items()
    ]
    whose = names[0] if len(names) == 1 else counted(len(names), "firm")
    heading = f"{scores.model.upper()} scores" + (f": {whose}" if whose else "")
    warnings = [without_folders(text) for text in scores.warnings]
    shown = tiles if scores.bands and len(names) > 1 else []
    return Page(title or heading, "", scores_story(scores), warnings, shown, sections)


def scores_story(scores: Scores) -> list[str]:
    """Say how the firms fall into the bands, and how sure that is."""
    table, found = scores.table, []
    unflagged = table[table["flags"] == ""]
    counts = [f"{count:,} {band}" for band, count in scores.counts.items() if count]
    if table["entity"].nunique() == 1:
        found += firm_story(scores)
        if len(table) > 1 and scores.bands:
            found[-1] += f" Of its {len(table):,} periods: {joined(counts)}."
    else:
        text = f"Scored: {counted(len(table), 'row')}, each a firm in a period"
        text += f"; {joined(counts)}." if scores.bands else "."
        found.append(
            text
            + f" The median unflagged score is {_number(unflagged['score'].median())}."
            * bool(len(unflagged))
        )
        if scores.reference is not None and scores.bands is not None:
            score = standing.median_firm(scores.reference, scores.coefficients)
            found[-1] += (
                f" The median firm, with all six ratios at the reference's medians, scores "
                f"{_number(score)}, which is in the band '{scores.bands.classify([score])[0]}'."
            )
    if scores.bands is None:
        found.append("The reference gives no band limits, so there are scores and ranks only.")
    else:
        found.append(_limits(scores.bands) + _other_limits(scores.reference, scores.approach))
    found += _messages(scores, "whose-limits")
    found += _messages(scores, "band-certainty")
    if scores.weights is not None:
        text = "The intervals of scores and ranks cover doubt about the weights."
        found.append(text + " The bands go by the unweighted score." * bool(scores.bands))
    return [
        *found,
        "The scores take the accounts as they are: no figure here covers error in them.",
    ]


def firms_table(scores: Scores, most: int, *, sortable: bool = True) -> PageTable:
    """Return a row for each firm and period: the latest year first, by rank."""
    table = scores.table.sort_values(["year", "rank"], ascending=[False, True], kind="stable")
    weighted, sure = scores.weights is not None, "p_good" in table
    ratios = [] if weighted else list(scores.coefficients.to_dict())
    placed = {name: key for name, key in standing.COLUMNS.items() if key in table}
    signs_only = [name for name in placed if name not in (*ratios, "score")]
    remarks = {"weak": f"as is {whom}"} if (whom := also_weak(scores)) else {}
    rows: list[list[Cell | str]] = []
    for row in table.head(most).to_dict("records"):
        rank = math.nan if pd.isna(row["rank"]) else float(row["rank"])
        p = row.get(f"p_{row['band']}", math.nan)
        remark = without_folders(row["flags"]) or ("" if math.isnan(p) else f"{likely(p)} likely")
        remark = ", ".join(filter(None, [remark, remarks.get(row["band"])]))
        signs = {name: standing.STANDINGS.get(row[column], "") for name, column in placed.items()}
        line: list[Cell | str] = [row["entity"], row["period"]]
        line.append(Cell(row["band"], remark, tone="flag" if row["flags"] else ""))
        line += [number(format_number(rank), rank), _cell(row["score"], signs.get("score", ""))]
        line += [_cell(row[name], signs.get(name, ""), digits=3) for name in ratios]
        if weighted:
            around = span(_number(row["score_lower"]), _number(row["score_upper"]))
            line.append(number(_number(row["weighted_score"]), row["weighted_score"], around))
            places = [
                format_number(round(row[f"rank_{end}"], 0)) for end in ("median", "lower", "upper")
            ]
            line.append(number(places[0], row["rank_median"], span(*places[1:])))
        rows.append(line + [signs[name] for name in signs_only])
    header = ["Firm", "Period", "Band", "Rank", "Score", *ratios]
    header += ["Weighted score", "Weighted rank"] * weighted
    header += [name.replace("sum_", "Σ") for name in signs_only]
    note = "Ranks are among the unflagged firms of a year. "
    note += "A band's probability allows for doubt about its limits. " * sure
    named = (*ratios, *signs_only)
    note += "".join(f"{name.replace('sum_', 'Σ')}: {scores.labels[name]}. " for name in named)
    note += f"Signs: {standing.LEGEND} " * bool(placed)
    note += f"Below weighted figures: the {percent(scores.settings.prob)} interval. " * weighted
    note += f"Shown: the first {most:,} of {len(table):,} rows." * (len(table) > most)
    return PageTable(header, rows, note=note, left=(0, 1, 2), sortable=sortable and len(rows) > 3)


def optimization_page(run: Optimization, title: str) -> Page:
    """Lay out the report of the programme."""
    from bayesdecomp.report.plots.hgn import boxes, intervals, sensitivity

    moves = [picture(sensitivity, run, moves=kind) for kind in ("rhs", "coefficients")]
    bands = [picture(intervals, run), *_reference(run, run.reference, "")]
    sections = [
        Section("The ideal firm", [ideal_table(run), picture(boxes, run)]),
        Section("How firm the optimum is", [*moves, _intervals(run), _constraints(run)]),
        Section("The bands", bands),
        Section("How to repeat this", repeat_blocks(run, "optimize")),
    ]
    tiles = [("Highest score", Cell(_number(run.objective)))]
    if classical := run.reference.bands.get("classical"):
        tiles += [
            ("Weak below", Cell(_number(classical.lower))),
            ("Good from", Cell(_number(classical.upper))),
        ]
    warnings = [without_folders(text) for text in run.warnings]
    heading = title or f"{run.model.upper()}: the ideal firm and its limits"
    source = without_folders(run.reference.summary.source)
    return Page(
        heading, f"Population: {source}", optimization_story(run), warnings, tiles, sections
    )


def optimization_story(run: Optimization) -> list[str]:
    """Say what the optimum is, what holds it there, and how sure it is."""
    text = f"The highest score that the population's bounds allow is {_number(run.objective)}."
    text += " Several sets of ratios reach it; one is shown." * run.multiple_optima
    reach = run.intervals.set_index(["approach", "moves"]).loc[("classical", "rhs")]
    if ends := span(_number(reach["low"]), _number(reach["high"])):
        text += f" Moving one bound at a time, as far as the first bend, gives optima from {ends}."
    found = [text]
    if bootstrap := run.reference.bootstrap:
        row = bootstrap.table.set_index("quantity").loc["objective"]
        if ends := span(_number(row["lower"]), _number(row["upper"])):
            level = percent(run.settings.prob)
            found.append(f"Another sample of firms would move it: its {level} interval is {ends}.")
    if bands := run.reference.bands.get("classical"):
        others = _other_limits(run.reference, "classical")
        found.append(f"{_limits(bands)} These limits are those of the classical approach.{others}")
    found += _messages(run, "whose-limits")
    return [*found, "The ideal firm is a construction from bounds, not a firm that was observed."]


def ideal_table(run: Optimization) -> PageTable:
    """Return the ratios of the ideal firm beside the population's medians."""
    medians = run.reference.summary.to_frame().set_index("ratio")["median"]
    rows = [
        [
            f"{row['ratio']}: {row['label']}",
            format_number(row["coefficient"]),
            _number(medians[row["ratio"]]),
            _number(row["value"]),
            *[span(_number(row["lowest"]), _number(row["highest"]))] * run.multiple_optima,
        ]
        for row in run.ratios.to_dict("records")
    ]
    header = ["Ratio", "Coefficient", "Median firm", "Ideal firm"]
    return PageTable(header + ["Equally good"] * run.multiple_optima, rows)


def _intervals(run: Optimization) -> PageTable:
    rows = [
        [
            "Bounds" if row["moves"] == "rhs" else "Coefficients",
            _APPROACHES[row["approach"]],
            _range(row, "low", "high"),
            "" if math.isnan(row["p"]) else format_number(row["p"], "%", digits=3),
        ]
        for row in run.intervals.to_dict("records")
    ]
    note = (
        "The tolerance is how far all may move, relative to their size, before the basis changes."
    )
    note = " ".join([note, *_messages(run, "several-bases")])
    header = ["What moves", "How", "Optimum", "Tolerance"]
    return PageTable(header, rows, "Intervals of the optimum", note, left=(0, 1))


def _constraints(run: Optimization) -> Block:
    rows: list[list[Cell | str]] = [
        [
            Cell(f"{row['name']}: {row['meaning']}", row["formula"]),
            "yes" if row["binding"] else "",
            _range(row, "linear_low", "linear_high"),
            _range(row, "su_at_linear_low", "su_at_linear_high"),
        ]
        for row in run.constraints.to_dict("records")
    ]
    header = ["Constraint", "Binds", "Right side can be", "Optimum at those ends"]
    return Fold("All constraints", [PageTable(header, rows)])


def _reference(run: Scores | Optimization, reference: Reference, approach: str) -> list[Block]:
    facts = [("Population", without_folders(reference.summary.source))]
    if (bands := getattr(run, "bands", None)) is not None:
        facts.append(("Limits in use", without_folders(bands.source)))
    facts += [(f"{name.capitalize()} approach", _limits(b)) for name, b in reference.bands.items()]
    blocks: list[Block] = [Facts(facts)]
    if (bootstrap := reference.bootstrap) is not None:
        table = bootstrap.table[bootstrap.table["quantity"].str.startswith(approach)]
        rows = [
            [
                "Optimum"
                if (q := row["quantity"]) == "objective"
                else f"{q.replace('_', ', ').capitalize()} limit",
                _number(row["estimate"]),
                _range(row, "lower", "upper"),
                f"{row['infeasible']:,}",
            ]
            for row in table.to_dict("records")
        ]
        header = [
            "Quantity",
            "Estimate",
            f"{percent(run.settings.prob)} interval",
            "Infeasible draws",
        ]
        blocks.append(
            PageTable(
                header, rows, f"Bayesian bootstrap over firms, {len(bootstrap.draws):,} draws"
            )
        )
    if reference.medians:
        amounts = format_numbers(reference.medians.values(), "currency")
        rows = [[*pair] for pair in zip(reference.medians, amounts, strict=True)]
        header = ["Item", "Median" + f" ({reference.currency})" * bool(reference.currency)]
        note = "Constraints O17 to O21 are built from these. They keep the scale of their source."
        blocks.append(Fold("Medians of the items", [PageTable(header, rows, note=note)]))
    if reference.population is not None and len(left_out := reference.population.exclusions):
        rows = [[*map(without_folders, row)] for row in left_out.head(MOST_ROWS).to_numpy(str)]
        note = f"Shown: the first {MOST_ROWS:,}." * (len(left_out) > MOST_ROWS)
        listed = PageTable(
            ["Firm", "Period", "Reason"], rows, note=note, left=(0, 1, 2), sortable=True
        )
        aside = counted(len(left_out), "row")
        blocks.append(Fold("Left out of the population", [listed], aside, printed=False))
    return blocks


def _messages(run: Scores | Optimization, code: str) -> list[str]:
    return [finding.message for finding in run.findings if finding.code == code]


def _other_limits(reference: Reference | None, approach: str) -> str:
    """The approach can move the limits further than another sample of firms would."""
    return "".join(
        f" The {name} approach puts them at {joined(_ends(bands))}."
        for name, bands in (reference.bands.items() if reference else ())
        if name != approach
    )


def _ends(bands: Bands) -> list[str]:
    return [format_number(limit, "ratio", digits=5) for limit in (bands.lower, bands.upper)]


def _limits(bands: Bands) -> str:
    lower, upper = _ends(bands)
    return (
        f"A score below {lower} is weak, one from {upper} up is good, and one between is on watch."
    )


def _range(row: Any, low: str, high: str) -> str:
    return span(_number(row[low]), _number(row[high])) or _number(row[low])


def _cell(value: float, under: str, digits: int = 4) -> Cell:
    return number(format_number(value, "ratio", digits=digits), value, under)


def _number(value: float) -> str:
    return MISSING if pd.isna(value) else format_number(value, "ratio")
