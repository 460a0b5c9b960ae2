"""`bayesdecomp weights`: weights and their uncertainty, on their own."""

from __future__ import annotations

import dataclasses
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from bayesdecomp._checks import check_choice, check_count, check_prob
from bayesdecomp._defaults import DRAWS, PROB, SEED
from bayesdecomp.cli.console import check_outputs, finish, tell, tell_notes
from bayesdecomp.cli.flags import Bom, Strict
from bayesdecomp.cli.groups import with_groups
from bayesdecomp.cli.input_flags import Title
from bayesdecomp.cli.table_flags import FileFlags
from bayesdecomp.cli.weight_flags import WeightFlags
from bayesdecomp.errors import OptionError
from bayesdecomp.findings import as_records, collecting, distinct, record

if TYPE_CHECKING:
    import pandas as pd

    from bayesdecomp.weights import Hierarchy, Weights

    # The tables that were asked for about one set of weights.
    _Tables = dict[str, pd.DataFrame]

_SUFFIXES = (".nc", ".csv", ".xlsx", ".json", ".parquet", ".html")
_TITLES = {
    "ranks": "Probability of each rank",
    "outweighs": "Probability that one factor outweighs another",
    "sweep": "Intervals around these means, against δ",
    "experts": "Each expert's own weights",
    "disagreement": "Each expert's distance from the others",
    "prior-check": "Prior predictive check",
    "posterior-check": "Posterior predictive check",
    "sensitivity": "Sensitivity to the prior and to the evidence (above 0.05 counts)",
}


@dataclasses.dataclass(frozen=True, kw_only=True)
class _Questions:
    """What to work out about the weights."""

    show: Annotated[
        list[str] | None,
        typer.Option("--show", metavar="TABLE", help=f"Add a table: {', '.join(_TITLES)}."),
    ] = None
    draws: Annotated[
        int | None,
        typer.Option(metavar="N", help="Draws. Default: 4,000 in a Bayesian fit, else 20,000."),
    ] = None
    seed: Annotated[int, typer.Option(metavar="N", help="Seed of the draws.")] = SEED
    prob: Annotated[float, typer.Option(metavar="P", help="Probability of the intervals.")] = PROB
    interval: Annotated[
        str, typer.Option(metavar="KIND", help="eti (equal-tailed) or hdi (highest density).")
    ] = "eti"


@with_groups
def weights(
    flags: WeightFlags,
    asked: _Questions,
    reading: FileFlags,
    form: Annotated[
        str, typer.Option("--format", metavar="FORM", help="table, csv or json.")
    ] = "table",
    output: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="FILE",
            help=f"Also write {', '.join(_SUFFIXES)}; --weights takes the .nc back. Repeatable.",
        ),
    ] = None,
    *,
    title: Title = "",
    strict: Strict = False,
    bom: Bom = False,
) -> None:
    """Show weights and their uncertainty: stated, or from experts' answers.

    \b
    Examples:
      bayesdecomp weights --weights ROE=65,r_e=12,equity=23 --within 0.1
      bayesdecomp weights --ahp examples/data/eva_ahp.csv
      bayesdecomp weights --order "ROE>equity>r_e"
      bayesdecomp weights --panel examples/data/synthetic_hierarchy.csv
      bayesdecomp weights --panel panel.csv --inference bayes --output weights.nc
      bayesdecomp weights --weights weights.nc --show ranks --show posterior-check
    """
    _check(flags, asked, form)
    check_outputs(output or (), _SUFFIXES, flags.files())
    from bayesdecomp.weights import Hierarchy
    from bayesdecomp.weights.weights import with_more_findings, with_title

    sets = flags.build(
        seed=asked.seed,
        options=reading.options(),
        draws=asked.draws,
        single=True,
        or_hierarchy=True,
    )
    tell_notes(distinct(*(one.findings for one in sets)))
    tables = []
    for at, one in enumerate(sets):
        with collecting() as found:
            tables.append({name: _table(one, name, asked) for name in asked.show or ()})
        sets[at] = with_title(with_more_findings(one, found), title)
    made = sets[0] if len(sets) == 1 else Hierarchy(sets)
    record(*(new for new in made.findings if not any(new in one.findings for one in sets)))
    for path in output or ():
        _write(path, made, tables, asked, bom=bom)
        tell([f"Wrote {path}."])
    _print(form, made, tables, asked, bom=bom)
    finish(made.findings, strict=strict)


def _check(flags: WeightFlags, asked: _Questions, form: str) -> None:
    if not flags.given:
        raise OptionError(
            "Give the weights: --weights ROE=0.6,equity=0.4, --panel FILE or --ahp FILE; "
            "or --best-worst FILE, --ranks FILE or --order."
        )
    check_choice("--format", form, ("table", "csv", "json"))
    check_choice("--interval", asked.interval, ("eti", "hdi"))
    check_prob(asked.prob, "--prob")
    check_count("--seed", asked.seed, 0)
    if asked.draws is not None:
        check_count("--draws", asked.draws, 100)
    for name in asked.show or ():
        check_choice("--show", name, list(_TITLES))
    if asked.show and form == "csv":
        raise OptionError("--format csv holds the weights alone. With --show, use table or json.")


def _table(made: Weights, name: str, asked: _Questions) -> pd.DataFrame:
    import pandas as pd

    match name:
        case "ranks":
            return made.rank_probabilities(draws=asked.draws or DRAWS, seed=asked.seed)
        case "outweighs":
            order = sorted(made.names, key=made.mean.__getitem__, reverse=True)
            pairs = [(a, b) for at, a in enumerate(order) for b in order[at + 1 :]]
            rows = [(a, b, made.prob_outweighs(a, b)) for a, b in pairs]
            return pd.DataFrame(rows, columns=["factor", "outweighs", "probability"])
        case "sweep":
            return made.concentration_sweep(prob=asked.prob, interval=asked.interval)
        case "experts":
            return made.expert_weights().reset_index(allow_duplicates=True)
        case "disagreement":
            return made.disagreement()
        case "sensitivity":
            return made.prior_sensitivity().reset_index()
    return made.predictive_check(name.removesuffix("-check"), prob=asked.prob)


def _write(
    path: Path, made: Weights | Hierarchy, tables: list[_Tables], asked: _Questions, *, bom: bool
) -> None:
    from bayesdecomp.io.write.atomic import atomic_path

    match path.suffix.lower():
        case ".nc":
            made.save(path, draws=asked.draws or DRAWS, seed=asked.seed)
        case ".html":
            made.to_html(path, prob=asked.prob, interval=asked.interval)
        case ".json":
            with atomic_path(path) as partial:
                partial.write_text(_json(made, tables, asked), encoding="utf-8")
        case _:
            made.export(path, prob=asked.prob, interval=asked.interval, bom=bom)


def _print(
    form: str, made: Weights | Hierarchy, tables: list[_Tables], asked: _Questions, *, bom: bool
) -> None:
    from bayesdecomp.io.write.export import csv_text
    from bayesdecomp.report.terminal.weights import print_hierarchy, print_link, print_weights
    from bayesdecomp.weights.exports import exported_table

    if form == "csv":
        sys.stdout.write(csv_text(exported_table(made, asked.prob, asked.interval), bom=bom))
        return
    if form == "json":
        sys.stdout.write(_json(made, tables, asked))
        return
    summary = made.summary(prob=asked.prob, interval=asked.interval)
    if not isinstance(made, tuple):
        print_weights(made, summary)
        _print_tables(tables[0])
        return
    print_hierarchy(made, summary)
    for link, one, own in zip(made.links, made, tables, strict=True):
        print_link(link, one)
        _print_tables(own)


def _print_tables(tables: _Tables) -> None:
    from bayesdecomp.report.terminal.weights import print_disagreement, print_ranks, print_table

    for name, table in tables.items():
        if name == "ranks":
            print_ranks(table)
        elif name == "disagreement":
            print_disagreement(table)
        elif name == "sweep":
            deltas = table["concentration"].astype(int)
            print_table(table.assign(concentration=deltas), _TITLES[name])
        else:
            print_table(table, _TITLES[name])


def _json(made: Weights | Hierarchy, tables: list[_Tables], asked: _Questions) -> str:
    from bayesdecomp.io.write.export import json_text
    from bayesdecomp.weights.weights import title_of

    heading = {"title": title} if (title := title_of(made)) else {}
    if not isinstance(made, tuple):
        return json_text(heading | _content(made, tables[0], asked)).rstrip("\n") + "\n"
    summary = made.summary(prob=asked.prob, interval=asked.interval).filter(like="global")
    links = [
        {"link": link, **_content(one, own, asked), **summary.loc[link].to_dict()}
        for link, one, own in zip(made.links, made, tables, strict=True)
    ]
    content = {"description": made.describe(), "links": links, "warnings": made.warnings}
    content = {**heading, **content, "findings": as_records(made.findings)}
    return json_text(content).rstrip("\n") + "\n"


def _content(made: Weights, tables: _Tables, asked: _Questions) -> dict[str, Any]:
    summary = made.summary(prob=asked.prob, interval=asked.interval)
    content: dict[str, Any] = {
        "description": made.describe(),
        "inference": made.inference,
        **summary.to_dict(),
        **summary.attrs,
        "concentration": made.concentration,
        "consistency": [dataclasses.asdict(item) for item in made.consistency],
        "options": made.options,
        "warnings": made.warnings,
        "findings": as_records(made.findings),
    }
    if made.diagnostics is not None:
        content["diagnostics"] = made.diagnostics
    for name, table in tables.items():
        by_factor = dict(zip(table.index, table.to_numpy(), strict=True))
        content[name.replace("-", "_")] = by_factor if name == "ranks" else table
    return content
