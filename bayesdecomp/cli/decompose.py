"""`bayesdecomp decompose`."""

from __future__ import annotations

import dataclasses
import functools
import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from bayesdecomp import _defaults
from bayesdecomp._checks import check_choice, check_count, counted
from bayesdecomp.cli.console import check_outputs, finish, tell, tell_notes
from bayesdecomp.cli.flags import FORMATS, AverageFlags, Bom, Data, Format, Limit, Strict, option
from bayesdecomp.cli.groups import with_groups
from bayesdecomp.cli.input_flags import Brief, Currency, DoubtFlags, SumFlags, Title
from bayesdecomp.cli.table_flags import TableFlags
from bayesdecomp.cli.weight_flags import WeightFlags
from bayesdecomp.errors import OptionError
from bayesdecomp.findings import Finding, collecting

if TYPE_CHECKING:
    from bayesdecomp.analysis import Result

_SUFFIXES = (".csv", ".xlsx", ".json", ".parquet", ".nc", ".html")
_COMPARE, _METHOD = "What to compare", "Method"


@with_groups
def decompose(
    context: typer.Context,
    data: Data,
    *,
    model: Annotated[
        str, typer.Option("--model", metavar="NAME|FILE", help="See `bayesdecomp models`.")
    ],
    table: TableFlags,
    balances: AverageFlags,
    start: Annotated[str | None, option("--from", "P", "The base period.", _COMPARE)] = None,
    end: Annotated[str | None, option("--to", "P", "The current period.", _COMPARE)] = None,
    chain: Annotated[
        bool, option("--chain", None, "Each step, their sum and the direct comparison.", _COMPARE)
    ] = False,
    against: Annotated[
        str | None,
        option("--against", "FIRM|FILE", "Compare with this, within each period.", _COMPARE),
    ] = None,
    segment: Annotated[
        list[str] | None,
        option("--segment", "COL", "Sum the pyramid over this column. Repeat to nest.", _COMPARE),
    ] = None,
    mix: Annotated[
        str | None,
        option("--mix", "ITEM", "Split off the mix in this volume or denominator.", _COMPARE),
    ] = None,
    sums: SumFlags,
    weights: WeightFlags,
    doubts: DoubtFlags,
    method: Annotated[
        str,
        option(
            "--method",
            "NAME",
            "auto, log, functional, integral or sequential. A model may have its own default.",
            _METHOD,
        ),
    ] = "auto",
    flat: Annotated[
        bool, option("--flat", None, "Split among the leaves in one step, by Shapley.", _METHOD)
    ] = False,
    rule: Annotated[
        str, option("--rule", "NAME", "How weights act: proportional or same-sign.", _METHOD)
    ] = "proportional",
    scheduler: Annotated[
        str | None, option("--scheduler", "ADDRESS", "Compute on this Dask cluster.", _METHOD)
    ] = None,
    form: Format = "table",
    limit: Limit = 20,
    by_name: Annotated[
        bool, option("--by-name", None, "Total each leaf over its places in the pyramid.", "Output")
    ] = False,
    influence: Annotated[
        bool, option("--influence", None, "Show how much each factor matters.", "Output")
    ] = False,
    budget: Annotated[
        bool, option("--budget", None, "Show which doubt makes the intervals wide.", "Output")
    ] = False,
    outputs: Annotated[
        list[Path] | None,
        option("--output", "FILE", f"Also write {', '.join(_SUFFIXES)}. Repeatable.", "Output"),
    ] = None,
    title: Title = "",
    currency: Currency = "",
    brief: Brief = False,
    bom: Bom = False,
    strict: Strict = False,
) -> None:
    """Attribute the change of an indicator to its factors.

    Every consecutive pair of periods is compared, unless --from and --to name two. With weights or uncertain inputs, each effect gets a credible interval.

    \b
    Examples:
      bayesdecomp decompose balance.csv income.csv --model dupont3
      bayesdecomp decompose eva.csv --model eva --weights ROE=0.648,r_e=0.122,equity=0.230
      bayesdecomp decompose eva.csv --model eva --ahp matrix.csv --output eva.html
      bayesdecomp decompose firms.csv --model dupont3 --map sales=Turnover --format csv
      bayesdecomp decompose products.csv --model price_volume --segment product
      bayesdecomp decompose eva.csv --model eva --uncertain "r_e: sd=0.02, correlation=0.9"
      bayesdecomp decompose lines.csv --model sales_bridge --sum --by year --segment product --mix volume
    """  # noqa: E501 (the help keeps a docstring's line breaks)
    check_choice("--format", form, FORMATS)
    check_count("--limit", limit, 0)
    view = _view({"by-name": by_name, "influence": influence, "budget": budget})
    if brief and not any(output.suffix.lower() == ".html" for output in outputs or []):
        raise OptionError("--brief shortens the HTML report. Name one, as in --output brief.html.")
    from bayesdecomp.pyramid.files import model_file

    inputs: list[str | Path] = [
        *data,
        *filter(None, [model_file(model)]),
        *weights.files(),
        *table.mapping(),
        *(doubts.uncertain or ()),
        *([against] if against and os.path.isfile(against) else []),  # noqa: PTH113 (long names)
    ]
    check_outputs(outputs or [], _SUFFIXES, inputs)
    from bayesdecomp import analysis
    from bayesdecomp.analysis.mix import Mix
    from bayesdecomp.pyramid import load_model
    from bayesdecomp.report.workbook.account import FOOTNOTES

    pyramid = load_model(model)
    if getattr(context.get_parameter_source("method"), "name", "") == "DEFAULT":
        method = _defaults.METHOD
    pyramid = dataclasses.replace(pyramid, flat=True) if flat else pyramid
    chosen = analysis.Options(
        method=method, rule=rule, segment=tuple(segment or ()), mix=mix, **doubts.of_draws()
    )
    pyramid = mixed.model if (mixed := Mix.of_run(pyramid, chosen)) else pyramid
    known = [name for node in pyramid.nodes for name in (node.name, node.quantity)]
    sets = weights.build(seed=doubts.seed, options=table.options(), known=known)
    if budget and not (sets or doubts.uncertain):
        raise OptionError("--budget shares out doubt, so it needs --uncertain or weights.")
    of_weights = [finding for one in sets for finding in one.findings]
    tell_notes(of_weights)
    with collecting() as found:
        result = analysis.decompose(
            data,
            model,
            weights=sets,
            entity=table.entity,
            period=table.period,
            segment=segment,
            mapping=table.mapping(),
            from_period=start,
            to_period=end,
            method=method,
            rule=rule,
            chain=chain,
            mix=mix,
            against=against,
            average=balances.wanted(),
            options=table.options(),
            scheduler=scheduler,
            flat=flat,
            title=title,
            currency=currency,
            **vars(doubts),
            **vars(sums),
        )
    footnotes = FOOTNOTES if form == "table" else ()
    tell_notes(one for one in found if one not in of_weights and one.code not in footnotes)
    findings = _deliver(result, view, outputs or [], form, limit, brief=brief, bom=bom)
    _tell_counts(result)
    tell(f"Wrote {output}." for output in outputs or [])
    finish(findings, strict=strict)


def _view(flags: dict[str, bool]) -> str | None:
    given = [name for name, value in flags.items() if value]
    if len(given) > 1:
        raise OptionError(f"--{' and --'.join(given)} each take the tree's place. Choose one.")
    return next(iter(given), None)


def _deliver(
    result: Result,
    name: str | None,
    outputs: list[Path],
    form: str,
    limit: int,
    *,
    brief: bool,
    bom: bool,
) -> tuple[Finding, ...]:
    """Write the outputs and print. Return the findings, with any of the table `name` or a page."""
    from bayesdecomp.io.write.export import SUFFIXES, write_csv, write_json
    from bayesdecomp.report.terminal.result import print_result, shown
    from bayesdecomp.report.terminal.views import View

    printed = shown(result, limit) if form == "table" else []
    tables = [output for output in outputs if output.suffix.lower() in SUFFIXES]
    view = name and View.of(result, name, whole=bool(tables) or not printed, shown=printed)
    of_pages: list[Finding] = []
    for output in outputs:
        if output in tables:
            (view or result).export(output, bom=bom)
        elif output.suffix.lower() == ".html":
            with collecting(hold=True) as of_pages:
                result.to_html(output, brief=brief)
        else:
            result.save(output)
    if form != "table":
        write = functools.partial(write_csv, bom=bom) if form == "csv" else write_json
        write([view.whole] if view else result.iter_summary(), sys.stdout)
    elif view:
        view.print()
    else:
        print_result(result, limit)
    if 0 < len(printed) < len(result):
        _tell_shown(result, len(printed), ranked=not view)
    return (*(view or result).findings, *of_pages)


def _tell_shown(result: Result, count: int, *, ranked: bool) -> None:
    which = f"the first {count} of {len(result):,}"
    if result.options.segment is not None:
        totals = int((result.comparisons["segment"] == "").sum())
        which = counted(totals, "total") if count == totals else f"{count} of {totals:,} totals"
        which += " with the largest segments" if ranked else " without the segments"
    tell([f"Shown: {which}. For all: --limit 0, or --format csv."])


def _tell_counts(result: Result) -> None:
    counts = result.counts()
    words = {"fell_back": "fell back to functional", "undefined": "undefined"}
    if result.weights:
        words["reversed"] = "flagged as reversed"
    if any(counts[key] for key in words):
        found = ", ".join(f"{counts[key]:,} {text}" for key, text in words.items())
        tell([f"Comparisons: {counts['comparisons']:,} in all, {found}."])
