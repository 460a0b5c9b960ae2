"""What firms are measured against: a summary, its programmes, and the bands that follow."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from bayesdecomp._checks import check_choice, listing
from bayesdecomp._spelling import either, option
from bayesdecomp.errors import DataError, OptionError
from bayesdecomp.findings import record
from bayesdecomp.hgn import messages
from bayesdecomp.hgn.bands import Bands, band_programmes, bands_of, union
from bayesdecomp.hgn.bootstrap import FEWEST_DRAWS, Bootstrap, resample, run_bootstrap
from bayesdecomp.hgn.coefficients import Coefficients
from bayesdecomp.hgn.firms import Firms
from bayesdecomp.hgn.lp.vertex import Floats
from bayesdecomp.hgn.model import specification
from bayesdecomp.hgn.population import ENOUGH_FIRMS, Population, build_population
from bayesdecomp.hgn.programme import TIES, Family
from bayesdecomp.hgn.settings import Settings
from bayesdecomp.hgn.summary import (
    Summary,
    published_medians,
    published_summary,
    read_medians,
    read_summary,
)
from bayesdecomp.io.options import ReadOptions

_SPANS = ("classical", "basis", "tolerance", "independent")
# Past this share of infeasible draws, the count is a warning and not just a notice.
_MANY_INFEASIBLE = 0.025


@dataclass(frozen=True, eq=False)
class Reference:
    """A population's summary, and the bands that its programmes give.

    Attributes
    ----------
    summary, medians
        What the constraints are built from. There are no medians when O17 to O21 are off.
    programmes
        A row for each outlier policy and type of programme: its bounds, objective, Wendell's p,
        a note, and four intervals of SU as `*_low` and `*_high`. `classical` is the hull of the
        linear ranges, which cuts the bands; `basis` that of the solver's basis; `tolerance` is
        z*(1 ± p); `independent` the range under independent moves.
    bands
        By approach, "classical" and "tolerance". Empty if one of the programmes has no optimum.
    population, bootstrap
        None unless the summary came from firms' data.
    currency
        That of `medians`, if it is known.
    """

    summary: Summary
    medians: dict[str, float]
    programmes: pd.DataFrame
    bands: dict[str, Bands]
    population: Population | None = None
    bootstrap: Bootstrap | None = None
    currency: str = ""

    def intervals(self, kind: str = "classical") -> dict[str, list[tuple[float, float]]]:
        """Return, for each outlier policy, the union of its programmes' intervals of SU.

        Parameters
        ----------
        kind
            Which intervals of `programmes`: "classical", "basis", "tolerance" or "independent".
        """
        check_choice("kind", kind, _SPANS)
        return {
            str(policy): union(zip(rows[f"{kind}_low"], rows[f"{kind}_high"], strict=True))
            for policy, rows in self.programmes.groupby("policy", sort=False)
        }


@dataclass(frozen=True)
class Aggregates:
    """A summary and medians; `items` holds the columns whose medians came from the firms."""

    summary: Summary
    medians: dict[str, float]
    population: Population | None = None
    items: dict[str, Floats] = field(default_factory=dict)

    def family(self, coefficients: Coefficients, settings: Settings) -> Family:
        """Return the programmes that follow from the point estimates."""
        medians = {item: np.array([value]) for item, value in self.medians.items()}
        five = self.summary.values[None]
        return Family(
            settings.model, coefficients.values, five, medians, settings.without, settings.fixed
        )


def aggregates_of_firms(
    firms: Firms, medians: Any, settings: Settings, options: ReadOptions | None
) -> Aggregates:
    """Screen and summarise firms; their own medians serve unless others are given."""
    population, summary, outliers = build_population(firms, settings.outliers)
    table = population.table
    if outlying := int((~outliers.absent()).sum()):
        record(messages.outliers_left_out(outlying, outliers.counts()))
        record(*outliers.findings(firms.keys))
    if population.firms < ENOUGH_FIRMS:
        record(messages.small_population(population.firms))
    if medians is not None or not _needs_medians(settings):
        return Aggregates(summary, _given_medians(medians, settings, options), population)
    if absent := [name for name in specification(settings.model).items if name not in firms.items]:
        raise DataError(
            f"{firms.name} gives the ratios, but O17 to O21 also need the medians of "
            f"{listing(absent)}. Add those columns, give {_medians()}, or use {_no_ties()}."
        )
    unflagged, included = ~table["flagged"].to_numpy(), table["included"].to_numpy()
    if gaps := [name for name, values in firms.items.items() if np.isnan(values[unflagged]).any()]:
        raise DataError(
            f"{firms.name} gives the ratios, but has blanks in {listing(gaps)}, whose medians O17 "
            f"to O21 need. Fill them in, give {_medians()}, or use {_no_ties()}."
        )
    own = {name: float(np.median(values[included])) for name, values in firms.items.items()}
    return Aggregates(summary, own, population, firms.items)


def aggregates_of_summary(
    summary: Any, medians: Any, settings: Settings, options: ReadOptions | None
) -> Aggregates:
    """Take a given summary and medians, or the published ones."""
    if settings.screens:
        raise OptionError(
            "An outlier policy excludes firms from a population, and this run has only a summary. "
            "Leave the option out, or give a population of firms as the reference."
        )
    if summary is None:
        chosen = published_medians() if medians is None else medians
        return Aggregates(
            published_summary(settings.model), _given_medians(chosen, settings, options)
        )
    if medians is None and _needs_medians(settings):
        raise OptionError(
            "A summary needs the items' medians too, for O17 to O21. "
            f"Give {_medians()}, or turn those constraints off with {_no_ties()}."
        )
    found = read_summary(summary, options)
    return Aggregates(found, _given_medians(medians, settings, options))


def build_reference(
    aggregates: Aggregates,
    coefficients: Coefficients,
    settings: Settings,
    objective: float | None = None,
) -> Reference:
    """Derive the bands and bootstrap them; also the main programme, if given its optimum."""
    family = aggregates.family(coefficients, settings)
    programmes = band_programmes(family, settings.band_policies)
    bands = bands_of(programmes, aggregates.summary.source)
    bootstrap = None
    if aggregates.population is not None and settings.bootstrap:
        draws = resample(family, aggregates.population, aggregates.items, settings)
        bootstrap = run_bootstrap(draws, settings, bands, objective)
        _count_infeasible(bootstrap)
    return Reference(
        aggregates.summary, aggregates.medians, programmes, bands, aggregates.population, bootstrap
    )


def with_currency(reference: Reference, currency: str) -> Reference:
    """Label the medians. The published ones are in euros, whatever the user's amounts are in."""
    printed = reference.medians and reference.medians.items() <= published_medians().items()
    return replace(reference, currency="EUR" if printed else currency)


def explain_bands(reference: Reference, approach: str) -> None:
    """Say why an approach gives no bands, or an empty middle one."""
    bands = reference.bands.get(approach)
    if bands is None:
        rows = reference.programmes
        row = rows[~np.isfinite(rows[f"{approach}_low"])].iloc[0]
        failure = row["note"] if np.isnan(row["objective"]) else None
        record(messages.no_bands(approach, row["bounds"], row["sum_bounds"], failure))
    elif bands.lower == bands.upper:
        record(messages.no_watch_band(approach))


def _medians() -> str:
    return either(python="medians=", command_line="--medians FILE")


def _no_ties() -> str:
    return option("without", "ties")


def _needs_medians(settings: Settings) -> bool:
    return not set(TIES) <= set(settings.without)


def _given_medians(
    medians: Any, settings: Settings, options: ReadOptions | None
) -> dict[str, float]:
    if not _needs_medians(settings):
        return {}
    return read_medians(medians, settings.model, options)


def _count_infeasible(bootstrap: Bootstrap) -> None:
    counts, total = bootstrap.table.set_index("quantity")["infeasible"], len(bootstrap.draws)
    failed = {
        "optimum": counts.get("objective", 0),
        "band limits": counts.drop("objective", errors="ignore").max(),
    }
    for what, count in failed.items():
        if count:
            many = count > _MANY_INFEASIBLE * total
            kind = messages.many_infeasible if many else messages.few_infeasible
            record(kind(count, total, what, total - count >= FEWEST_DRAWS))
