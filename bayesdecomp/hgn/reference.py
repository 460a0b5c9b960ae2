"""What firms are measured against: a summary, its programmes, and the bands that follow."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from bayesdecomp._checks import check_choice, listing
from bayesdecomp._remarks import Remarks
from bayesdecomp.errors import DataError, OptionError
from bayesdecomp.hgn.bands import Bands, band_programmes, bands_of, union
from bayesdecomp.hgn.bootstrap import FEWEST_DRAWS, Bootstrap, resample, run_bootstrap
from bayesdecomp.hgn.coefficients import Coefficients
from bayesdecomp.hgn.firms import Firms, tally
from bayesdecomp.hgn.lp.vertex import Floats
from bayesdecomp.hgn.model import specification
from bayesdecomp.hgn.population import ENOUGH_FIRMS, Population, build_population
from bayesdecomp.hgn.programme import O20_BINDS, TIES, UNIT_ADVICE, Family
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
    """

    summary: Summary
    medians: dict[str, float]
    programmes: pd.DataFrame
    bands: dict[str, Bands]
    population: Population | None = None
    bootstrap: Bootstrap | None = None

    def intervals(self, kind: str = "classical") -> dict[str, list[tuple[float, float]]]:
        """Return, for each outlier policy, the union of its programmes' intervals of SU."""
        check_choice("kind", kind, _SPANS)
        return {
            str(policy): union(zip(rows[f"{kind}_low"], rows[f"{kind}_high"], strict=True))
            for policy, rows in self.programmes.groupby("policy", sort=False)
        }


@dataclass(frozen=True)
class Evidence:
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


def evidence_of_firms(
    firms: Firms, medians: Any, settings: Settings, options: ReadOptions | None, remarks: Remarks
) -> Evidence:
    """Screen and summarise firms; their own medians serve unless others are given."""
    population, summary = build_population(firms, settings.outliers)
    table = population.table
    if (outlying := ~table["included"] & ~table["flagged"]).any():
        remarks.notices.append(
            f"{outlying.sum():,} rows are left out of the reference population as outliers: "
            f"{tally(table['reason'][outlying])}."
        )
    if population.firms < ENOUGH_FIRMS:
        remarks.warnings.append(
            f"The quartiles rest on only {population.firms} firms, so the optimum and the bands "
            "are rough, and the bootstrap understates how rough."
        )
    if medians is not None or not _needs_medians(settings):
        return Evidence(summary, _given_medians(medians, settings, options, remarks), population)
    if absent := [name for name in specification(settings.model).items if name not in firms.items]:
        raise DataError(
            f"{firms.name} gives the ratios, but O17 to O21 also need the medians of "
            f"{listing(absent)}. Add those columns, give --medians FILE, or use --without ties."
        )
    sound, included = ~table["flagged"].to_numpy(), table["included"].to_numpy()
    if gaps := [name for name, values in firms.items.items() if np.isnan(values[sound]).any()]:
        raise DataError(
            f"{firms.name} gives the ratios, but has blanks in {listing(gaps)}, whose medians O17 "
            "to O21 need. Fill them in, give --medians FILE, or use --without ties."
        )
    own = {name: float(np.median(values[included])) for name, values in firms.items.items()}
    return Evidence(summary, own, population, firms.items)


def evidence_of_summary(
    summary: Any, medians: Any, settings: Settings, options: ReadOptions | None, remarks: Remarks
) -> Evidence:
    """Take a given summary and medians, or the published ones."""
    if settings.screens:
        raise OptionError(
            "An outlier policy excludes firms from a population, and this run has only a summary. "
            "Leave the option out, or give a population of firms as the reference."
        )
    if summary is None:
        chosen = published_medians() if medians is None else medians
        return Evidence(
            published_summary(settings.model), _given_medians(chosen, settings, options, remarks)
        )
    if medians is None and _needs_medians(settings):
        raise OptionError(
            "A summary needs the items' medians too, for O17 to O21. "
            "Give --medians FILE, or turn those constraints off with --without ties."
        )
    found = read_summary(summary, options, remarks.notices)
    return Evidence(found, _given_medians(medians, settings, options, remarks))


def build_reference(
    evidence: Evidence,
    coefficients: Coefficients,
    settings: Settings,
    remarks: Remarks,
    objective: float | None = None,
) -> Reference:
    """Derive the bands and bootstrap them; also the main programme, if given its optimum."""
    family = evidence.family(coefficients, settings)
    programmes = band_programmes(family, settings.band_policies)
    bands = bands_of(programmes, evidence.summary.source)
    if programmes["note"].str.endswith(O20_BINDS).any():
        remarks.warnings.append(f"O20 binds in a programme behind the bands. {UNIT_ADVICE}")
    bootstrap = None
    if evidence.population is not None and settings.bootstrap:
        draws = resample(family, evidence.population, evidence.items, settings)
        bootstrap = run_bootstrap(draws, settings, bands, objective)
        _count_infeasible(bootstrap, remarks)
    return Reference(
        evidence.summary, evidence.medians, programmes, bands, evidence.population, bootstrap
    )


def explain_bands(reference: Reference, approach: str, remarks: Remarks) -> None:
    """Say why an approach gives no bands, or an empty middle one."""
    bands = reference.bands.get(approach)
    if bands is None:
        rows = reference.programmes
        row = rows[~np.isfinite(rows[f"{approach}_low"])].iloc[0]
        cause = row["note"] if np.isnan(row["objective"]) else "Its interval has no lower end."
        remarks.warnings.append(
            f"There are no {approach} bands, because of the programme with {row['bounds']} on the "
            f"ratios and {row['sum_bounds']} on the sums. {cause} "
            "`hgn score --limits` takes limits of your own."
        )
    elif bands.lower == bands.upper:
        remarks.notices.append(
            f"Both outlier policies give the same {approach} limit, so the watch band is empty."
        )


def _needs_medians(settings: Settings) -> bool:
    return not set(TIES) <= set(settings.without)


def _given_medians(
    medians: Any, settings: Settings, options: ReadOptions | None, remarks: Remarks
) -> dict[str, float]:
    if not _needs_medians(settings):
        return {}
    return read_medians(medians, settings.model, options, remarks.notices)


def _count_infeasible(bootstrap: Bootstrap, remarks: Remarks) -> None:
    counts, total = bootstrap.table.set_index("quantity")["infeasible"], len(bootstrap.draws)
    failed = {
        "optimum": counts.get("objective", 0),
        "band limits": counts.drop("objective", errors="ignore").max(),
    }
    for what, count in failed.items():
        if count:
            rest = (
                "too few remain for an interval"
                if total - count < FEWEST_DRAWS
                else "intervals and probabilities describe the others"
            )
            place = remarks.warnings if count > _MANY_INFEASIBLE * total else remarks.notices
            place.append(
                f"{count:,} of {total:,} bootstrap draws are infeasible and give no {what}; {rest}."
            )
