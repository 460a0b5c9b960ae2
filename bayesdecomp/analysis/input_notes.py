"""What there is to say of uncertain inputs, and of what they do to a comparison."""

from __future__ import annotations

import numpy as np

from bayesdecomp._checks import listing
from bayesdecomp._defaults import REVERSED_FROM
from bayesdecomp.analysis.intervals import SHARES_OPEN, TURNED, UNDEFINED
from bayesdecomp.analysis.notes import Notes, objects
from bayesdecomp.analysis.totals import Mask
from bayesdecomp.analysis.values import row_name
from bayesdecomp.attribution.methods import Floats
from bayesdecomp.findings import Kind, note, record, warning
from bayesdecomp.io.statements import Statements
from bayesdecomp.pyramid import Pyramid
from bayesdecomp.uncertainty.uncertain import BOUNDED, PROB, Uncertain

# The codes of the findings that state the priors. Every output repeats them beside its intervals.
STATEMENTS = ("uncertain-input", "correlated-inputs", "inputs-from-trace")


def explain_prior(
    model: Pyramid,
    table: Statements,
    item: str,
    period: str | None,
    prior: Uncertain,
    rows: Mask,
    value: Floats,
    sd: Floats | None,
    low: Floats | None,
    high: Floats | None,
) -> None:
    """State a prior, and warn if it does not go with the data's values in these rows."""
    stated = {key: own for key, own in vars(prior).items() if own is not None}
    record(_uncertain_input(item, period, stated))
    if low is not None and high is not None:
        check_inside(table, item, rows, value, low, high)
        if prior.family not in ("triangular", "pert"):
            check_change(table, item, rows, value, low + high)
    elif sd is not None and model.unit(item) == "%" and rows.any() and sd[rows].min() >= 1:
        record(_sd_in_percent(item, sd[rows].min()))


def check_inside(
    table: Statements, item: str, rows: Mask, value: Floats, low: Floats, high: Floats
) -> None:
    """Warn where the data's value, which the point figures use, lies outside the bulk of draws."""
    slack = 1e-9 * np.abs(value)
    if (outside := rows & ((value < low - slack) | (value > high + slack))).any():
        row, count = int(outside.argmax()), int(outside.sum())
        record(_outside(item, row_name(table, row), value[row], low[row], high[row], count))


def check_change(table: Statements, item: str, rows: Mask, value: Floats, centre: Floats) -> None:
    """Warn where an input changes in the data, but the centre of its draws does not."""
    follows = (np.diff(table.entity_codes) == 0) & (np.diff(table.segment_codes) == 0)
    lost = follows & rows[1:] & rows[:-1] & (np.diff(value) != 0) & (np.diff(centre) == 0)
    if lost.any():
        row = int(lost.argmax())
        record(_change_lost(item, row_name(table, row + 1), value[row], value[row + 1]))


def explain_no_volume(table: Statements, item: str, prior: Uncertain, rows: Mask) -> None:
    """Warn that a volume is not drawn in these rows, which have none, if its prior allows some."""
    if rows.any() and prior.sd != 0 and not isinstance(prior.sd, str):
        record(_no_volume_drawn(item, row_name(table, int(rows.argmax())), int(rows.sum())))


def explain_draws(ends: Floats, known: Mask, notes: Notes) -> None:
    """Add to a block's notes, given its intervals. `known` marks the cases that have a change."""
    top = ends[:, 0]
    for column, kind in ((UNDEFINED, draws_undefined), (TURNED, divisor_turns)):
        note_fractions(notes, known & (top[:, column] > 0), top[:, column], kind)
    doubt = top[:, SHARES_OPEN]
    note_fractions(notes, known & (doubt > REVERSED_FROM), doubt, _either_sign)


def note_fractions(notes: Notes, rows: Mask, fractions: Floats, kind: Kind[[float]]) -> None:
    """Give these rows a finding on their fraction of the draws, to two digits."""
    rounded = [float(f"{fraction:.2g}") for fraction in fractions[rows]]
    distinct, which = np.unique(rounded, return_inverse=True)
    notes.add(rows, objects(map(kind, distinct.tolist()))[which])


def _often(fraction: float) -> str:
    return f"{100 * fraction:.2g}%" if fraction < 0.995 else "all or nearly all"


@note("uncertain-input")
def _uncertain_input(item: str, period: str | None, prior: dict[str, float | str]) -> str:
    """An input is uncertain, with this prior and these correlations."""
    shown = {k: f"{v:,.15g}" if isinstance(v, float) else v for k, v in prior.items()}
    family = {"student": "Student's t", "pert": "PERT"}.get(shown["family"], shown["family"])
    text = f"{item} is uncertain{f' in {period}' if period else ''}: {family}"
    text += f" with {shown['df']} degrees of freedom" if "df" in prior else ""
    if "sd" in prior:
        text += f", with a standard deviation of {shown['sd']} around the data's value."
    elif prior["family"] in BOUNDED:
        mode = ", and most likely the data's value" * (prior["family"] != "uniform")
        text += f", from {shown['low']} to {shown['high']}{mode}."
    else:
        prob = f"{100 * float(prior.get('prob', PROB)):g}%"
        text += f", between {shown['low']} and {shown['high']} with a probability of {prob}."
    between = {"correlation": "consecutive periods", "common": "entities or segments"}
    ties = [f"{shown[key]} between {what}" for key, what in between.items() if key in prior]
    return text + (f" Its errors have a correlation of {', and of '.join(ties)}." if ties else "")


@note("correlated-inputs")
def correlated(first: str, second: str, correlation: float) -> str:
    """The errors of two inputs are correlated."""
    return f"The errors of {first} and {second} have a correlation of {correlation:g}."


@note("inputs-from-trace")
def from_trace(items: list[str], draws: int, unused: list[str]) -> str:
    """Inputs are drawn from your own trace, with whatever correlations it has."""
    rest = f" The run does not use its {listing(unused)}." if unused else ""
    return f"{listing(items)}: drawn from a trace of {draws:,} draws, with its correlations.{rest}"


@warning("value-outside-prior")
def _outside(item: str, row: str, value: float, low: float, high: float, count: int) -> str:
    """The data's value of an uncertain input lies outside the range that its prior gives."""
    more = f", and likewise in {count - 1:,} more rows" if count > 1 else ""
    return (
        f"The data has {item} = {value:,.6g} for {row}, outside the range of its draws, {low:,.6g} "
        f"to {high:,.6g}{more}. The effects use the data's value and the intervals use the draws, "
        "so the two can disagree. Check the units and the period."
    )


@warning("prior-hides-change")
def _change_lost(item: str, row: str, before: float, after: float) -> str:
    """An input changed in the data, but its prior is the same in both periods."""
    return (
        f"In the data {item} goes from {before:,.6g} to {after:,.6g} ({row}), but its draws have "
        "the same centre in both periods, so the intervals leave that change out. State the doubt "
        "with sd, which goes by each period's own value, or give each period a prior of its own."
    )


@warning("no-volume-to-draw")
def _no_volume_drawn(item: str, row: str, count: int) -> str:
    """A volume's prior is not applied where a segment has no volume, since it has no price."""
    more = f" and {count - 1:,} more rows" if count > 1 else ""
    return (
        f"{item} is not drawn for {row}{more}, where the data has none. To plan for it, give that "
        "row its most likely volume and a price."
    )


@warning("few-input-draws")
def few_draws(draws: int) -> str:
    """A trace has too few draws for the ends of an interval to be reliable."""
    return f"The trace has only {draws:,} draws, so the intervals are rough. Use at least 1,000."


@warning("sd-in-percent")
def _sd_in_percent(item: str, sd: float) -> str:
    """The standard deviation of a rate is 100 points or more, so it was probably in points."""
    return (
        f"The standard deviation of {item} is {sd:g}, which counts as {100 * sd:,.0f} percentage "
        f"points: rates are fractions. For {sd:g} points, write sd={sd / 100:g}."
    )


@note("draws-undefined")
def draws_undefined(fraction: float) -> str:
    """A value or an effect is undefined in some draws, which the intervals leave out."""
    return f"{_often(fraction)} of the draws are undefined, and the intervals leave them out"


@note("divisor-turns")
def divisor_turns(fraction: float) -> str:
    """A divisor changes sign in some draws, so the intervals' tails can be very long."""
    return (
        f"a divisor changes sign in {_often(fraction)} of the draws, so ratios over it can be huge"
    )


@note("sign-in-doubt")
def _either_sign(fraction: float) -> str:
    """The change itself may have either sign, so shares of it have no interval."""
    return (
        f"the change may be a rise or a fall, so the shares have no interval ({_often(fraction)} "
        "of the draws go the less likely way)"
    )
