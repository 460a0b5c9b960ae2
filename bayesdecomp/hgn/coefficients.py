"""Correction coefficients, and the pyramid that a set of them defines."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from bayesdecomp._checks import listing, nearest
from bayesdecomp._spelling import either, option_name
from bayesdecomp.errors import DataError, OptionError
from bayesdecomp.findings import record
from bayesdecomp.hgn import messages, reasons
from bayesdecomp.hgn.firms import Firms
from bayesdecomp.hgn.lp.vertex import Floats
from bayesdecomp.hgn.model import RATIOS, SIGNS, model_name, published, specification, words
from bayesdecomp.hgn.population import FEWEST_FIRMS, build_population, check_enough
from bayesdecomp.pyramid import Pyramid

_FROM_DATA = ("medians", "means")


@dataclass(frozen=True, eq=False)
class Coefficients:
    """The c of SU = Σ cᵢxᵢ - Σ cᵢyᵢ.

    Attributes
    ----------
    values
        Six positive numbers, for x1, x2, x3, y1, y2, y3.
    source
        Words on where they came from.
    industries
        Under industry means, a row an industry: its rows, and its own six coefficients. `values`
        then comes from the means of all industries together.
    """

    values: tuple[float, ...]
    source: str = "as given"
    industries: pd.DataFrame | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "values", _six("coefficients", self.values))

    @classmethod
    def from_means(cls, means: Sequence[float] | Mapping[str, float] | str) -> Coefficients:
        """Return 1 / (100 · mean) for an industry's known mean of each ratio.

        Parameters
        ----------
        means
            Six positive means, for x1 to y3 in that order, or a mapping from ratio to mean.
        """
        name = either(python="means", command_line="--industry-means")
        values = tuple(1 / (100 * mean) for mean in _six(name, means))
        return cls(values, "from the given industry means")

    def to_dict(self) -> dict[str, float]:
        """Return ratio → coefficient."""
        return dict(zip(RATIOS, self.values, strict=True))


CoefficientsLike = Coefficients | str | Sequence[float] | Mapping[str, float] | None


def pyramid(model: str, coefficients: CoefficientsLike = None) -> Pyramid:
    """Return HGN1 or HGN2 with other coefficients, for `decompose` and `evaluate`.

    Parameters
    ----------
    model
        "hgn1" or "hgn2".
    coefficients
        Six numbers, "2011-2015", "2010-2014", or the `coefficients` of a run on your own data.

    Examples
    --------
    >>> from bayesdecomp import hgn
    >>> hgn.pyramid("hgn1", [2, 1, 1, 1, 1, 1]).formulas["SU"]
    '2.0 * x1 + x2 + x3 - y1 - y2 - y3'
    """
    chosen = stated_coefficients(model_name(model), coefficients)
    if chosen.industries is not None:
        raise OptionError(
            "These coefficients differ by industry, and a pyramid holds one set. "
            "Build it from one row of `coefficients.industries`."
        )
    terms = [
        f"{'+' if sign > 0 else '-'} {'' if value == 1 else f'{value!r} * '}{name}"
        for sign, value, name in zip(SIGNS, chosen.values, RATIOS, strict=True)
    ]
    base = specification(model)
    description = (
        f"Three efficiency ratios less three demand ratios. Coefficients: {chosen.source}."
    )
    return replace(base, formulas={base.top: " ".join(terms)[2:]}, description=description)


def stated_coefficients(model: str, given: CoefficientsLike) -> Coefficients:
    """Return coefficients that need no data."""
    sets = published()["coefficients"]
    if isinstance(given, Coefficients):
        return given
    if given is None:
        if model == "hgn1":
            return Coefficients((1.0,) * 6, "all one, as HGN1 defines them")
        given = "2011-2015"
    if isinstance(given, str) and given in sets:
        if model != "hgn2":
            raise OptionError(
                f"The coefficients {given} belong to the ratios of hgn2, not {model}."
            )
        return Coefficients(sets[given]["values"], sets[given]["source"])
    if isinstance(given, str) and given in _FROM_DATA:
        raise OptionError(f"Coefficients from {given} need firms' data. Give it, or six numbers.")
    if isinstance(given, str) and "," not in given:
        known = [*sets, *_FROM_DATA]
        raise OptionError(
            f"{option_name('coefficients')} must be six numbers with commas between, or one of "
            f"{listing(known)}; got {given!r}.{nearest(given, known)}"
        )
    return Coefficients(_six(option_name("coefficients"), given))


def fit_coefficients(
    model: str, given: CoefficientsLike, firms: Firms, outliers: Mapping[str, str]
) -> tuple[Coefficients, Firms]:
    """Return the coefficients, and the firms with the ratios that they multiply."""
    method = given if isinstance(given, str) and given in _FROM_DATA else None
    if "industry" in firms.keys:
        if given is not None and method != "means":
            raise OptionError(
                f"{option_name('industry')} takes the coefficients from each industry's means. "
                "Give no others."
            )
        return _by_industry(firms, outliers)
    if method == "medians":
        return _from_medians(firms), firms
    if method == "means":
        return _from_means(firms, build_population(firms, outliers)[0].table), firms
    chosen = stated_coefficients(model, given)
    if chosen.industries is not None:
        raise OptionError(
            "These coefficients differ by industry, and cannot be carried to other data. "
            "Give one industry's six numbers, or score all the firms in one run."
        )
    return chosen, firms


def _from_medians(firms: Firms) -> Coefficients:
    check_enough(firms, firms.flags)
    years = pd.DataFrame(firms.ratios[firms.unflagged]).groupby(
        firms.keys["year"][firms.unflagged].to_numpy()
    )
    centre = np.average(years.median(), axis=0, weights=years.size())
    span = listing(filter(None, years.size().index))
    source = f"from the yearly medians of {firms.name}" + (f" ({span})" if span else "")
    return _invert(centre, "median", source)


def _from_means(firms: Firms, table: pd.DataFrame) -> Coefficients:
    centre = table.loc[table["included"], list(RATIOS)].mean().to_numpy()
    return _invert(centre, "mean", f"from the means of {firms.name}")


def _by_industry(firms: Firms, outliers: Mapping[str, str]) -> tuple[Coefficients, Firms]:
    """Rescaling each ratio from its industry's mean to the common one lets one c serve all."""
    flags, industry = firms.flags.copy(), firms.keys["industry"]
    flags.add((industry == "").to_numpy(), reasons.missing("industry"))
    table = build_population(replace(firms, flags=flags), outliers)[0].table
    common = _from_means(firms, table)
    groups = table[table["included"]].groupby("industry")
    means = groups[list(RATIOS)].mean()
    own = 1 / (100 * means[(means > 0).all(axis=1)])
    ratios = firms.ratios * own.reindex(industry).to_numpy() / np.array(common.values)
    flags.add((~industry.isin(own.index) & (industry != "")).to_numpy(), reasons.no_industry_mean())
    if lost := int((firms.unflagged & ~flags.absent()).sum()):
        record(messages.no_industry_mean(lost))
    sizes = groups["entity"].nunique()
    if small := sizes.index[sizes < FEWEST_FIRMS].tolist():
        record(messages.small_industries(small, FEWEST_FIRMS))
    industries = own.assign(rows=groups.size()).reset_index()
    source = f"from each industry's means in {firms.name}"
    return Coefficients(common.values, source, industries), replace(
        firms, ratios=ratios, flags=flags
    )


def _invert(centre: Floats, statistic: str, source: str) -> Coefficients:
    for name, value in zip(RATIOS, centre, strict=True):
        if not value > 0:
            raise DataError(
                f"No coefficients {source}: the {statistic} of {name} is {value:g}, and it must be "
                "above zero. Check that ratio's items, or give six coefficients."
            )
    return Coefficients(tuple(1 / (100 * centre)), source)


def _six(what: str, given: Any) -> tuple[float, ...]:
    if isinstance(given, Mapping | pd.Series):
        if missing := [name for name in RATIOS if name not in given]:
            raise OptionError(f"{what} lacks {listing(missing)}; it needs {listing(RATIOS)}.")
        given = [given[name] for name in RATIOS]
    wanted = f"{what} must be six positive numbers, for {listing(RATIOS)} in that order"
    try:
        values = tuple(
            float(value) for value in (words(given) if isinstance(given, str) else given)
        )
    except (TypeError, ValueError):
        raise OptionError(f"{wanted}; got {given!r}.") from None
    if len(values) != len(RATIOS):
        raise OptionError(f"{wanted}, with a decimal point; got {len(values)} numbers.")
    for name, value in zip(RATIOS, values, strict=True):
        if not 0 < value < np.inf:
            raise OptionError(f"{wanted} (the score subtracts the y itself); {name} is {value:g}.")
    return values
