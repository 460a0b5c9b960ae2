"""The findings about a whole HGN run. Those about one firm's row are in `reasons`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from bayesdecomp._checks import counted, listing
from bayesdecomp._spelling import either, option, option_name
from bayesdecomp.findings import note, warning
from bayesdecomp.hgn.reasons import tally


def unit_advice() -> str:
    """Say what to do when an answer rests on O20."""
    return (
        "The coefficient of O20 depends on the currency unit: state the items in whole units, as "
        f"the authors do, or use {option('without', 'O20')}."
    )


def limits_option() -> str:
    """Name the option that takes the user's own band limits."""
    return either(
        python="`hgn.score(limits=...)`", command_line=f"`hgn score {option_name('limits')}`"
    )


@note("firms-read")
def firms_read(data: str, years: Sequence[str] | None, rows: int) -> str:
    """Which data and periods an HGN run used."""
    which = "all periods" if years is None else f"only {', '.join(years)}"
    return f"Firms from {data}, {which}: {counted(rows, 'row')}."


@note("ratios-as-given")
def ratios_as_given() -> str:
    """The data holds all six HGN ratios, so they were not computed from the items."""
    return "The six ratios are taken from the data as they stand."


@note("ratios-set-aside")
def ratios_set_aside(ratios: Sequence[str]) -> str:
    """The data holds only some of the six HGN ratios, so all were computed from the items."""
    return (
        f"{listing(ratios)} in the data set aside: the ratios are computed from the items "
        "unless all six are given."
    )


@warning("ratios-hide-loss")
def ratios_hide_loss() -> str:
    """With ratios alone, a firm with both a loss and negative equity looks profitable."""
    return (
        "Ratios alone cannot show a loss on negative equity, whose x1 is positive. "
        "Add net_income or equity to the data to have such firms flagged."
    )


@warning("scores-not-annual")
def scores_not_annual() -> str:
    """The periods look shorter than a year, which lowers HGN scores."""
    return (
        "The periods look shorter than a year. HGN sets a year's flows against balances, so "
        "these scores are too low to compare with annual ones. Give annual figures."
    )


@warning("flagged-rows")
def flagged_rows(flagged: int, rows: int, reasons: Mapping[str, int]) -> str:
    """Some rows are flagged, and so have no rank and no band."""
    return (
        f"{flagged:,} of {rows:,} rows are flagged, and get no rank, no band and "
        f"no place in the reference population: {tally(reasons)}."
    )


@warning("zero-raises-score")
def zero_raises_score(zeros: Mapping[str, int]) -> str:
    """An item is exactly 0, which may stand for missing, and that raises the HGN score."""
    return (
        f"Unflagged rows with an exact zero: {tally(zeros)}. If it stands for a missing "
        "figure, their scores are too high; leave such cells blank."
    )


@warning("no-industry-mean")
def no_industry_mean(rows: int) -> str:
    """Some rows are flagged because their industry is blank or has no positive mean."""
    return f"{rows:,} more rows are flagged for want of an industry mean."


@warning("small-industries")
def small_industries(industries: Sequence[str], fewest: int) -> str:
    """An industry has so few firms that they are measured mostly against themselves."""
    return (
        f"Fewer than {fewest} firms set the means of {listing(industries)}, so these firms "
        "are measured mostly against themselves. Merge small industries."
    )


@note("outliers-left-out")
def outliers_left_out(rows: int, reasons: Mapping[str, int]) -> str:
    """The outlier policy left some rows out of the reference population."""
    return f"{rows:,} rows are left out of the reference population as outliers: {tally(reasons)}."


@warning("small-population")
def small_population(firms: int) -> str:
    """The quartiles behind the optimum and the bands come from few firms."""
    return (
        f"The quartiles rest on only {firms} firms, so the optimum and the bands "
        "are rough, and the bootstrap understates how rough."
    )


@note("published-reference")
def published_reference(firms: int, needed: int) -> str:
    """The data has too few firms to give bands, so the published figures give them."""
    return (
        f"With {counted(firms, 'usable firm')} the data is no population (that takes "
        f"{needed}), so the bands come from the published figures for Slovak firms. "
        f"{option('reference')} chooses otherwise."
    )


@note("printed-limits")
def printed_limits(lower: float, upper: float) -> str:
    """The band limits computed from the published summary are not those that Grell prints."""
    scoring = either(python="hgn.score", command_line="hgn score")
    return (
        f"Grell prints the limits {lower} and {upper}, which `{scoring}` uses "
        "for a lone firm. His paper does not say enough to recompute them; these are ours."
    )


@warning("optimum-depends-on-unit")
def optimum_depends_on_unit() -> str:
    """The optimum rests on constraint O20, which changes with the currency unit."""
    return f"O20 binds at the optimum. {unit_advice()}"


@warning("bands-depend-on-unit")
def bands_depend_on_unit() -> str:
    """The band limits rest on constraint O20, which changes with the currency unit."""
    return f"O20 binds in a programme behind the bands. {unit_advice()}"


@warning("no-bands")
def no_bands(approach: str, bounds: str, sum_bounds: str, failure: str | None) -> str:
    """A programme behind the bands has no optimum, or its interval has no lower end."""
    return (
        f"There are no {approach} bands, because of the programme with {bounds} on the "
        f"ratios and {sum_bounds} on the sums. {failure or 'Its interval has no lower end.'} "
        f"{limits_option()} takes limits of your own."
    )


@note("no-watch-band")
def no_watch_band(approach: str) -> str:
    """The two band limits are equal, so no score is on watch."""
    return f"Both outlier policies give the same {approach} limit, so the watch band is empty."


def _infeasible(infeasible: int, draws: int, quantity: str, enough: bool) -> str:
    """Some bootstrap draws have no optimum. This is a warning if more than 2.5% have none."""
    rest = (
        "intervals and probabilities describe the others"
        if enough
        else "too few remain for an interval"
    )
    return (
        f"{infeasible:,} of {draws:,} bootstrap draws are infeasible and give no {quantity}; "
        f"{rest}."
    )


few_infeasible = note("infeasible-draws")(_infeasible)
many_infeasible = warning("infeasible-draws")(_infeasible)


def _added(text: str) -> str:
    """A program gave this sentence to an HGN result as one of its `notices` or `warnings`."""
    return text


added_note = note("added-to-run")(_added)
added_warning = warning("added-to-run")(_added)
