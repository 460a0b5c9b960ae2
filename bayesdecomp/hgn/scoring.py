"""Each firm's HGN score, rank and band."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bayesdecomp._checks import check_choice, check_count, nearest
from bayesdecomp._defaults import DRAWS, PROB, SEED
from bayesdecomp._spelling import option_name
from bayesdecomp.errors import OptionError
from bayesdecomp.findings import WARNING, collecting, of_run, record
from bayesdecomp.hgn import messages, weighted
from bayesdecomp.hgn.arguments import captions, path_of, shared_arguments
from bayesdecomp.hgn.bands import APPROACHES, Bands, published_bands
from bayesdecomp.hgn.coefficients import Coefficients, CoefficientsLike, fit_coefficients
from bayesdecomp.hgn.firms import Firms, read_firms
from bayesdecomp.hgn.judgements import judged
from bayesdecomp.hgn.lp.vertex import Floats, Mask
from bayesdecomp.hgn.model import RATIOS, Choice, words
from bayesdecomp.hgn.population import ENOUGH_FIRMS
from bayesdecomp.hgn.reference import (
    Reference,
    aggregates_of_firms,
    aggregates_of_summary,
    build_reference,
    explain_bands,
    with_currency,
)
from bayesdecomp.hgn.results import FLAGGED, Optimization, Scores
from bayesdecomp.hgn.settings import BAND_POLICIES, BOOTSTRAP, Settings, check_settings
from bayesdecomp.hgn.standing import terms_of
from bayesdecomp.io.options import ReadOptions

if TYPE_CHECKING:
    from bayesdecomp.weights import Weights

_REFERENCES = ("auto", "data", "published")
_FEWEST_DRAWS = 100
# The warnings of an earlier run that hold for whoever takes its bands.
_ABOUT_BANDS = (messages.small_population, messages.bands_depend_on_unit, messages.many_infeasible)


def score(
    data: Any,
    model: str = "hgn1",
    *,
    coefficients: CoefficientsLike = None,
    reference: str | os.PathLike[str] | Optimization | Scores = "auto",
    limits: Bands | Sequence[float] | str | None = None,
    approach: str = "classical",
    weights: Weights | None = None,
    draws: int = DRAWS,
    medians: Any = None,
    outliers: Choice = "keep",
    without: Sequence[str] | str = (),
    fixed: Sequence[str] | str = (),
    band_policies: Sequence[str] | str = BAND_POLICIES,
    bootstrap: int = BOOTSTRAP,
    seed: int = SEED,
    prob: float = PROB,
    interval: str = "eti",
    entity: str | None = None,
    period: str | None = None,
    industry: str | None = None,
    years: Any = None,
    mapping: Any = None,
    options: ReadOptions | None = None,
    title: str = "",
    currency: str = "",
) -> Scores:
    """Score firms by SU = Σ cᵢxᵢ - Σ cᵢyᵢ, rank them within each year, and place them in bands.

    A firm with a loss, negative equity or cash flow, a zero divisor or a missing item is flagged.
    It keeps its score where one exists, but gets no rank and no band.

    Parameters
    ----------
    data
        Statements of one firm or many, in any form that `decompose` takes, or a table with the
        columns x1 to y3.
    model
        "hgn1" or "hgn2".
    reference
        Where the bands come from: "data" (these firms), "published" (the papers' Slovak firms), or
        an earlier run or its .nc file. "auto" takes the data if it has 30 usable firms.
    limits
        The lower and upper band limit, in place of a reference.
    approach
        "classical" or "tolerance": which sensitivity analysis cuts the bands.
    weights, draws
        Uncertain weights over x1 to y3, and the number of draws of them. They give each firm an
        interval for 6 Σ ±wᵢcᵢ·ratioᵢ and for its rank by that. Bands stay with the plain score.
    coefficients, medians, outliers, without, fixed, band_policies, bootstrap, seed, prob, interval
        As in `optimize`.
    entity, period, industry, years, mapping, options, title, currency
        As in `optimize`.

    Examples
    --------
    >>> from bayesdecomp import hgn
    >>> scores = hgn.score("examples/hgn_firms.csv", "hgn1", years=2011, bootstrap=0)
    >>> scores.counts["flagged"]
    27
    >>> [finding.code for finding in scores.findings if finding.level == "warning"][:1]
    ['flagged-rows']
    """
    settings = check_settings(
        model=model,
        outliers=outliers,
        without=without,
        fixed=fixed,
        band_policies=band_policies,
        bootstrap=bootstrap,
        seed=seed,
        prob=prob,
        interval=interval,
    )
    check_choice("approach", approach, APPROACHES)
    check_count("draws", draws, _FEWEST_DRAWS)
    if weights is not None:
        weighted.check_weights(weights)
    source = _source(reference, limits, settings, medians)
    if isinstance(source, Bands) and settings.screens and not _uses_means(coefficients, industry):
        raise OptionError(
            "With given limits there is no population to screen. "
            f"Leave {option_name('outliers')} out."
        )
    asked, stated, named = settings, coefficients, captions(title, currency)
    if isinstance(source, Optimization | Scores):
        stated = _inherit(source, coefficients, industry)
        settings = replace(source.settings, seed=asked.seed, prob=asked.prob, interval=interval)
    with collecting() as found:
        raw = read_firms(
            data,
            settings.model,
            entity=entity,
            period=period,
            industry=industry,
            mapping=mapping,
            options=options,
            years=years,
        )
        chosen, firms = fit_coefficients(settings.model, stated, raw, settings.outliers)
        record(*firms.flags.findings(firms.keys))
        if source == "auto":
            source = _choose_source(firms)
        bands, origin = _bands(source, approach, firms, chosen, medians, settings, options)
    if origin is not None and isinstance(source, str):
        origin = with_currency(origin, named.get("currency", ""))
    arguments = shared_arguments(asked, coefficients, chosen, options, medians=medians)
    arguments |= firms.arguments | _band_arguments(reference, source, approach)
    terms = terms_of(firms.ratios, chosen)
    unflagged, year_of = firms.unflagged, firms.keys["year"]
    groups = [unflagged & (year_of == year).to_numpy() for year in year_of.unique()]
    table = _table(replace(firms, ratios=raw.ratios), terms.sum(axis=1), groups, bands)
    if origin is not None and origin.population is not None and source == "data":
        table["excluded"] = origin.population.table["reason"].where(unflagged, "")
    if origin is not None and origin.bootstrap is not None and bands is not None:
        table = table.join(
            origin.bootstrap.band_probabilities(table["score"].where(unflagged), approach)
        )
    result = Scores(
        table=table,
        terms=terms,
        bands=bands,
        approach=approach,
        reference=origin,
        settings=settings,
        coefficients=chosen,
        findings=tuple(found),
        arguments=arguments | named,
        **named,
    )
    return judged(result if weights is None else _weigh(result, groups, weights, draws))


def _band_arguments(reference: Any, source: Any, approach: str) -> dict[str, Any]:
    arguments: dict[str, Any] = {} if approach == "classical" else {"approach": approach}
    if isinstance(source, Bands):
        arguments["limits"] = f"{source.lower!r},{source.upper!r}"
    elif reference != "auto":
        arguments["reference"] = path_of(reference)
    return arguments


def _source(reference: Any, limits: Any, settings: Settings, medians: Any) -> Any:
    """Return one of the words, an earlier run, or the given Bands."""
    if limits is None and isinstance(reference, str) and reference in _REFERENCES:
        return reference
    if (
        medians is not None
        or settings.without
        or settings.fixed
        or settings.band_policies != BAND_POLICIES
    ):
        names = [option_name(key) for key in ("medians", "without", "fixed", "band_policies")]
        raise OptionError(
            f"{', '.join(names[:-1])} and {names[-1]} shape the programmes behind the bands, and "
            "here the bands are given. Leave them out."
        )
    if limits is not None:
        if reference != "auto":
            raise OptionError("Give a reference or limits, not both.")
        if isinstance(limits, Bands):
            return limits
        if len(pair := words(limits)) != 2:
            raise OptionError(
                f"{option_name('limits')} must be two numbers, the lower first; got {limits!r}."
            )
        return Bands(*pair)  # type: ignore[arg-type]
    run = _earlier_run(reference)
    if run.model != settings.model:
        raise OptionError(
            f"The reference is a run of {run.model}; these scores are of {settings.model}."
        )
    if settings.screens:
        raise OptionError(
            f"The reference has its own outlier policy. Leave {option_name('outliers')} out."
        )
    return run


def _uses_means(coefficients: CoefficientsLike, industry: str | None) -> bool:
    return industry is not None or (isinstance(coefficients, str) and coefficients == "means")


def _earlier_run(reference: Any) -> Optimization | Scores:
    from bayesdecomp.hgn.storage import load

    if isinstance(reference, Optimization | Scores):
        return reference
    if isinstance(reference, str | os.PathLike) and Path(reference).suffix.lower() == ".nc":
        with collecting(hold=True):  # most of its findings are about other firms
            return load(reference)
    shown = (
        repr(str(reference))
        if isinstance(reference, str | os.PathLike)
        else type(reference).__name__
    )
    raise OptionError(
        f"{option_name('reference')} must be auto, data, published, or an HGN run saved as .nc; "
        f"got {shown}.{nearest(shown, _REFERENCES)}"
    )


def _inherit(
    run: Optimization | Scores, coefficients: CoefficientsLike, industry: str | None
) -> Coefficients:
    if coefficients is not None or industry is not None:
        raise OptionError(
            "The reference's bands hold only for its own coefficients, so those are used. "
            f"Leave out {option_name('coefficients')} and {option_name('industry')}."
        )
    return run.coefficients


def _choose_source(firms: Firms) -> str:
    count = firms.count(firms.unflagged)
    if count >= ENOUGH_FIRMS:
        return "data"
    record(messages.published_reference(count, ENOUGH_FIRMS))
    return "published"


def _bands(
    source: Any,
    approach: str,
    firms: Firms,
    coefficients: Coefficients,
    medians: Any,
    settings: Settings,
    options: ReadOptions | None,
) -> tuple[Bands | None, Reference | None]:
    if isinstance(source, Bands):
        return source, None
    if isinstance(source, Optimization | Scores):
        codes = {kind.code for kind in _ABOUT_BANDS}
        record(*(one for one in of_run(source.findings, WARNING) if one.code in codes))
    if isinstance(source, Scores) and (source.reference is None or source.approach == approach):
        return source.bands, source.reference
    if isinstance(source, Optimization | Scores):
        reference = source.reference
        assert reference is not None
    else:
        if source == "data":
            aggregates = aggregates_of_firms(firms, medians, settings, options)
        else:
            aggregates = aggregates_of_summary(None, medians, settings, options)
        reference = build_reference(aggregates, coefficients, settings)
        if (
            source == "published"
            and medians is None
            and _as_printed(approach, coefficients, settings)
        ):
            printed, factor = published_bands(), coefficients.values[0]
            return Bands(factor * printed.lower, factor * printed.upper, printed.source), reference
    explain_bands(reference, approach)
    return reference.bands.get(approach), reference


def _as_printed(approach: str, coefficients: Coefficients, settings: Settings) -> bool:
    """Tell whether Grell's own limits apply: to HGN1 with equal coefficients, left as it is."""
    untouched = not settings.without and settings.band_policies == BAND_POLICIES
    equal = len(set(coefficients.values)) == 1
    return settings.model == "hgn1" and approach == "classical" and equal and untouched


def _table(firms: Firms, scores: Floats, groups: list[Mask], bands: Bands | None) -> pd.DataFrame:
    ranks = np.full(len(scores), np.nan)
    for group in groups:
        ranks[group] = weighted.ranks_of(scores[group])
    placed = np.full(len(scores), "", dtype=object) if bands is None else bands.classify(scores)
    table = pd.concat([firms.keys, pd.DataFrame(firms.ratios, columns=list(RATIOS))], axis=1)
    return table.assign(
        score=scores,
        rank=pd.array(ranks, dtype="Int64"),
        band=np.where(firms.unflagged, placed, FLAGGED),
        flags=firms.flags.texts(),
    )


def _weigh(result: Scores, groups: list[Mask], weights: Weights, draws: int) -> Scores:
    mean, drawn = weighted.draw_weights(weights, draws, result.settings.seed)
    columns = weighted.weighted_columns(result.terms, groups, mean, drawn, result.settings)
    return replace(
        result,
        table=result.table.join(columns),
        weights=dict(zip(RATIOS, mean.tolist(), strict=True)),
        weights_source=weights.describe(),
        weight_draws=drawn,
        weight_set=weights,
        findings=(*result.findings, *weights.findings),
        arguments=result.arguments | ({} if draws == DRAWS else {"draws": int(draws)}),
    )
