"""`bayesdecomp check`."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import Annotated

import typer

from bayesdecomp._checks import check_choice
from bayesdecomp.cli.console import check_outputs, finish, tell, tell_notes
from bayesdecomp.cli.flags import FORMATS, Bom, Data, Format, Strict, option
from bayesdecomp.cli.groups import with_groups
from bayesdecomp.cli.input_flags import SumFlags
from bayesdecomp.cli.table_flags import TableFlags

_SUFFIXES = (".csv", ".xlsx", ".json", ".parquet")


@with_groups
def check(
    data: Data,
    *,
    model: Annotated[
        str | None,
        typer.Option("--model", metavar="NAME|FILE", help="Check for this model, not for all."),
    ] = None,
    table: TableFlags,
    sums: SumFlags,
    segments: Annotated[
        list[str] | None,
        option("--segment", "COL", "Column that names the segment. Repeatable.", "Data"),
    ] = None,
    form: Format = "table",
    outputs: Annotated[
        list[Path] | None,
        option("--output", "FILE", f"Also write {', '.join(_SUFFIXES)}. Repeatable.", "Output"),
    ] = None,
    bom: Bom = False,
    strict: Strict = False,
) -> None:
    """Show what was read, whether it adds up, and which models it can feed.

    \b
    Examples:
      bayesdecomp check balance.csv income.csv
      bayesdecomp check firms.xlsx --model dupont5 --strict
    """
    check_choice("--format", form, FORMATS)
    from bayesdecomp.pyramid.files import model_file

    check_outputs(
        outputs or [], _SUFFIXES, [*data, *table.mapping(), *filter(None, [model_file(model)])]
    )
    from bayesdecomp import analysis
    from bayesdecomp.io.write.export import write_csv, write_json
    from bayesdecomp.report.terminal.check import print_check

    result = analysis.check(
        data,
        model,
        entity=table.entity,
        period=table.period,
        segment=segments,
        mapping=table.mapping(),
        options=table.options(),
        sum_rows=sums.sum_rows,
        by=sums.by,
    )
    tell_notes(one for one in result.findings if one.code != "items-taken")  # the table has them
    for output in outputs or []:
        result.export(output, bom=bom)
    if form == "table":
        print_check(result)
    elif form == "csv":
        write_csv([result.summary()], sys.stdout, bom=bom)
    else:
        write_json([result.summary()], sys.stdout)
    tell(f"Wrote {output}." for output in outputs or [])
    finish(result.findings, strict=strict)
