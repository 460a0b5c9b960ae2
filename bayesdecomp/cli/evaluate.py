"""`bayesdecomp evaluate`."""

from __future__ import annotations

import functools
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from bayesdecomp._checks import check_choice, check_count
from bayesdecomp.cli.console import check_outputs, finish, tell, tell_notes
from bayesdecomp.cli.flags import FORMATS, AverageFlags, Bom, Data, Format, Limit, Strict, option
from bayesdecomp.cli.groups import with_groups
from bayesdecomp.cli.input_flags import Currency, DoubtFlags, SumFlags, Title
from bayesdecomp.cli.table_flags import TableFlags
from bayesdecomp.errors import OptionError
from bayesdecomp.findings import from_records

if TYPE_CHECKING:
    import pandas as pd

_SUFFIXES = (".csv", ".xlsx", ".json", ".parquet")
_MATRIX = "The matrix system, in place of --model"


@with_groups
def evaluate(
    data: Data,
    *,
    model: Annotated[
        str | None, typer.Option("--model", metavar="NAME|FILE", help="See `bayesdecomp models`.")
    ] = None,
    matrix_inputs: Annotated[
        str | None, option("--matrix-inputs", "A,B", "The input items.", _MATRIX)
    ] = None,
    matrix_outputs: Annotated[
        str | None, option("--matrix-outputs", "C,D", "The output items.", _MATRIX)
    ] = None,
    table: TableFlags,
    segment: Annotated[
        list[str] | None, option("--segment", "COL", "Column of segments. Repeat to nest.", "Data")
    ] = None,
    balances: AverageFlags,
    sums: SumFlags,
    doubts: DoubtFlags,
    form: Format = "table",
    limit: Limit = 20,
    outputs: Annotated[
        list[Path] | None,
        option("--output", "FILE", f"Also write {', '.join(_SUFFIXES)}. Repeatable.", "Output"),
    ] = None,
    title: Title = "",
    currency: Currency = "",
    bom: Bom = False,
    strict: Strict = False,
) -> None:
    """Show the levels of a model's quantities, period by period.

    \b
    Examples:
      bayesdecomp evaluate balance.csv income.csv --model dupont5
      bayesdecomp evaluate firms.csv --model altman --output z.xlsx
      bayesdecomp evaluate eva.csv --model eva --uncertain "r_e: sd=0.02"
      bayesdecomp evaluate firm.csv --matrix-inputs equity,total_assets --matrix-outputs sales
    """
    check_choice("--format", form, FORMATS)
    check_count("--limit", limit, 0)
    if (model is None) == (matrix_inputs is None and matrix_outputs is None):
        raise OptionError("Give either --model, or --matrix-inputs and --matrix-outputs.")
    from bayesdecomp.pyramid.files import model_file

    check_outputs(
        outputs or [],
        _SUFFIXES,
        [*data, *table.mapping(), *filter(None, [model_file(model), *(doubts.uncertain or ())])],
    )
    from bayesdecomp import analysis
    from bayesdecomp.io.write.export import write_csv, write_json
    from bayesdecomp.pyramid import load_model
    from bayesdecomp.report.cases import percent
    from bayesdecomp.report.export import export_table
    from bayesdecomp.report.terminal.levels import print_levels, print_matrix
    from bayesdecomp.report.terminal.result import print_footer, print_heading
    from bayesdecomp.report.workbook import account
    from bayesdecomp.report.workbook.formats import level_formats

    if model is None:
        if doubts.uncertain or doubts.correlate or sums != SumFlags():
            raise OptionError("--uncertain, --correlate, --sum and --by need --model.")
        compute = functools.partial(
            analysis.ratio_matrix, inputs=_items(matrix_inputs), outputs=_items(matrix_outputs)
        )
        show, formats = print_matrix, None
        subject = "Matrix of ratios: the column's item divided by the row's"
    else:
        pyramid = load_model(model)
        compute = functools.partial(analysis.evaluate, model=pyramid, **vars(doubts), **vars(sums))
        show = functools.partial(print_levels, pyramid, level=percent(doubts.prob))
        subject = pyramid.title
        formats = functools.partial(level_formats, pyramid)
    frame = compute(
        data,
        entity=table.entity,
        period=table.period,
        segment=segment,
        mapping=table.mapping(),
        average=balances.wanted(),
        options=table.options(),
    )
    findings = from_records(frame.attrs["findings"])
    said = account.on_levels(findings, doubts.prob, doubts.interval)
    tell_notes(one for one in findings if form != "table" or one.code not in account.FOOTNOTES)
    facts = [*account.stated(title, currency), ("model", subject)]
    facts += [("intervals", text) for text in said[-1:]]
    for output in outputs or []:
        export_table(frame, findings, output, formats=formats, facts=facts, bom=bom)
    if form == "table":
        print_heading(title, subject, f"The currency is {currency}." * bool(currency))
        show(_first_entities(frame, limit))
        print_footer(said)
    elif form == "csv":
        write_csv([frame], sys.stdout, bom=bom)
    else:
        write_json([frame], sys.stdout)
    tell(f"Wrote {output}." for output in outputs or [])
    finish(findings, strict=strict)


def _items(text: str | None) -> list[str]:
    return [item.strip() for item in (text or "").split(",") if item.strip()]


def _first_entities(frame: pd.DataFrame, limit: int) -> pd.DataFrame:
    entities = frame["entity"].unique()
    if not limit or len(entities) <= limit:
        return frame
    tell([f"Shown: the first {limit} of {len(entities):,}. For all: --limit 0, or --format csv."])
    return frame[frame["entity"].isin(entities[:limit])]
