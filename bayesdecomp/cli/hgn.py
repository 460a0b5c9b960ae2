"""The commands `hgn score` and `hgn optimize`."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from bayesdecomp._checks import check_choice, check_count
from bayesdecomp._defaults import DRAWS, PROB, SEED
from bayesdecomp.cli.console import check_outputs, finish, tell_notes
from bayesdecomp.cli.flags import FORMATS, Bom, Strict, option
from bayesdecomp.cli.groups import with_groups
from bayesdecomp.cli.table_flags import TableFlags
from bayesdecomp.cli.weight_flags import WeightFlags
from bayesdecomp.errors import OptionError

app = typer.Typer(
    help="Score firms by the HGN model, and find the ideal firm and its limits.",
    no_args_is_help=True,
)

_SCORE_EXAMPLES = """Examples:

bayesdecomp hgn score examples/hgn_firms.csv --model hgn1 --year 2011

bayesdecomp hgn score examples/hgn_firms.csv --model hgn2 --coefficients medians -o scores.xlsx

bayesdecomp hgn score my_firm.csv --model hgn1 --weights x1=3,x2=1,x3=1,y1=1,y2=2,y3=1
"""
_OPTIMIZE_EXAMPLES = """Examples:

bayesdecomp hgn optimize --model hgn1 --bounds range

bayesdecomp hgn optimize examples/hgn_firms.csv --model hgn2 --outliers extremes -o sector.nc

bayesdecomp hgn optimize --summary summary.csv --medians medians.csv --model hgn2 --format json
"""


_MAIN = "Options"

Model = Annotated[str, option("--model", "NAME", "hgn1 or hgn2.", _MAIN)]


@dataclass(frozen=True, kw_only=True)
class RunFlags:
    """The options that both commands pass on."""

    coefficients: Annotated[
        str | None,
        option(
            "--coefficients",
            "C1,...,C6",
            "Six numbers; medians or means, to derive them from the data; or a published set, "
            "2011-2015 or 2010-2014. Default: ones for hgn1, 2011-2015 for hgn2.",
            "Coefficients",
        ),
    ] = None
    industry: Annotated[
        str | None,
        option(
            "--industry",
            "COL",
            "Divide each ratio by 100 times its mean in the firm's industry.",
            "Coefficients",
        ),
    ] = None
    industry_means: Annotated[
        str | None,
        option(
            "--industry-means",
            "M1,...,M6",
            "The same, with one industry's known means.",
            "Coefficients",
        ),
    ] = None
    years: Annotated[
        list[str] | None,
        option(
            "--year", "PERIOD", "Use only this period. Repeatable. Default: all, pooled.", "Data"
        ),
    ] = None
    outliers: Annotated[
        str,
        option(
            "--outliers",
            "POLICY",
            "Whom to exclude from the population: keep (nobody), outliers or extremes. "
            "By ratio: extremes,x2=outliers.",
            "Programme",
        ),
    ] = "keep"
    medians: Annotated[
        Path | None,
        option("--medians", "FILE", "A table of item and median, for O17 to O21.", "Programme"),
    ] = None
    without: Annotated[
        list[str] | None,
        option(
            "--without",
            "NAMES",
            "Constraints to leave out: O20, or ties for O17 to O21.",
            "Programme",
        ),
    ] = None
    fixed: Annotated[
        list[str] | None,
        option(
            "--fixed",
            "NAMES",
            "Right-hand sides (O7) or coefficients (x1) held in the tolerance.",
            "Programme",
        ),
    ] = None
    band_policies: Annotated[
        str | None,
        option(
            "--band-policies",
            "A,B",
            "The two outlier policies that cut the bands. Default: outliers,keep.",
            "Programme",
        ),
    ] = None
    bootstrap: Annotated[
        int | None,
        option(
            "--bootstrap",
            "N",
            "Bootstrap draws over firms; 0 for none. Default: 1,000.",
            "Uncertainty",
        ),
    ] = None
    seed: Annotated[int, option("--seed", "N", "Seed of the draws.", "Uncertainty")] = SEED
    prob: Annotated[float, option("--prob", "P", "Probability of an interval.", "Uncertainty")] = (
        PROB
    )
    interval: Annotated[
        str,
        option("--interval", "KIND", "eti (equal-tailed) or hdi (highest density).", "Uncertainty"),
    ] = "eti"
    title: Annotated[
        str, option("--title", "TEXT", "The heading of the table and the report.", "Output")
    ] = ""
    currency: Annotated[
        str, option("--currency", "TEXT", "Labels the amounts shown, such as EUR.", "Output")
    ] = ""

    def keywords(self, table: TableFlags) -> dict[str, Any]:
        """Return the flags that were given, as `score` and `optimize` take them."""
        from bayesdecomp.hgn import Coefficients

        given = vars(self) | {"entity": table.entity, "period": table.period}
        if (means := given.pop("industry_means")) is not None:
            if self.coefficients is not None or self.industry is not None:
                raise OptionError(
                    "--industry-means sets the coefficients. Drop --coefficients and --industry."
                )
            given["coefficients"] = Coefficients.from_means(means)
        given |= {"mapping": table.mapping() or None, "options": table.options()}
        return {name: value for name, value in given.items() if value is not None}


@dataclass(frozen=True, kw_only=True)
class OutputFlags:
    """Where the result goes."""

    format: Annotated[str, option("--format", "WORD", "table, csv or json.", "Output")] = "table"
    outputs: Annotated[
        list[Path] | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="Also write .csv, .xlsx, .parquet, .json, .html (a report), .nc (the whole run) "
            "or .toml (the model with these coefficients, for decompose). Repeatable.",
            rich_help_panel="Output",
        ),
    ] = None
    rows: Annotated[
        int, option("--rows", "N", "The most firms that a table lists; 0 for all.", "Output")
    ] = 30
    bom: Bom = False
    strict: Strict = False

    def check(self, run: RunFlags, inputs: Iterable[str | Path | None]) -> None:
        """Refuse what cannot be written, before the work."""
        from bayesdecomp.hgn.export import SUFFIXES

        check_choice("format", self.format, FORMATS)
        check_count("rows", self.rows, 0)
        check_outputs(self.outputs or (), SUFFIXES, [*inputs, run.medians])
        if run.industry and any(path.suffix.lower() == ".toml" for path in self.outputs or ()):
            raise OptionError(
                "A .toml model holds one set of coefficients, and --industry gives several. "
                "Use --industry-means with one industry's means."
            )

    def deliver(self, result: Any, show: Callable[..., None]) -> None:
        """Write the files, then print the result."""
        from bayesdecomp.io.write.export import csv_text, json_text

        tell_notes(result.findings)
        for path in self.outputs or ():
            result.export(path, bom=self.bom)
        if self.format == "table":
            show(result, rows=self.rows)
        elif self.format == "csv":
            sys.stdout.write(csv_text(result.summary(), bom=self.bom))
        else:
            print(json_text(result.to_dict()))
        finish(result.findings, strict=self.strict)


@app.command(epilog=_SCORE_EXAMPLES, no_args_is_help=True)
@with_groups
def score(
    data: Annotated[
        list[Path], typer.Argument(metavar="DATA...", help="Statements of one firm or many.")
    ],
    model: Model,
    *,
    reference: Annotated[
        str,
        option(
            "--reference",
            "SOURCE",
            "Where the bands come from: data, published, or a run saved as .nc. "
            "auto takes the data if it has 30 usable firms.",
            _MAIN,
        ),
    ] = "auto",
    limits: Annotated[
        str | None, option("--limits", "LOW,HIGH", "Band limits of your own.", _MAIN)
    ] = None,
    approach: Annotated[
        str,
        option(
            "--approach", "WORD", "Cut the bands by the classical or the tolerance approach.", _MAIN
        ),
    ] = "classical",
    run: RunFlags,
    draws: Annotated[int, option("--draws", "N", "Draws of the weights.", "Uncertainty")] = DRAWS,
    weighting: WeightFlags,
    output: OutputFlags,
    table: TableFlags,
) -> None:
    """Give each firm its HGN score, its rank, its standing among the quartiles and its band."""
    from bayesdecomp import hgn
    from bayesdecomp.report.terminal.hgn import print_scores

    output.check(run, [*data, reference, *weighting.files(), *table.mapping()])
    keywords = run.keywords(table)
    sets = weighting.build(seed=run.seed, options=table.options(), known=hgn.RATIOS, single=True)
    result = hgn.score(
        data,
        model,
        reference=reference,
        limits=limits,
        approach=approach,
        weights=sets[0] if sets else None,
        draws=draws,
        **keywords,
    )
    output.deliver(result, print_scores)


@app.command(epilog=_OPTIMIZE_EXAMPLES, no_args_is_help=True)
@with_groups
def optimize(
    data: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="[DATA...]", help="Statements of many firms. Default: the published summary."
        ),
    ] = None,
    *,
    model: Model,
    summary: Annotated[
        Path | None,
        option(
            "--summary",
            "FILE",
            "In place of data: a table of ratio, min, q1, median, q3, max.",
            _MAIN,
        ),
    ] = None,
    bounds: Annotated[
        str,
        option(
            "--bounds",
            "B",
            "On the ratios: quartiles, fences, far-fences or range. "
            "By ratio: far-fences,x2=fences.",
            _MAIN,
        ),
    ] = "fences",
    sum_bounds: Annotated[
        str, option("--sum-bounds", "B", "The same, on the two sums.", _MAIN)
    ] = "fences",
    run: RunFlags,
    output: OutputFlags,
    table: TableFlags,
) -> None:
    """Find the ideal firm of a population, how firm its limits are, and the bands."""
    from bayesdecomp import hgn
    from bayesdecomp.report.terminal.hgn import print_optimization

    output.check(run, [*(data or ()), summary, *table.mapping()])
    result = hgn.optimize(
        data or None,
        model,
        summary=summary,
        bounds=bounds,
        sum_bounds=sum_bounds,
        **run.keywords(table),
    )
    output.deliver(result, print_optimization)
