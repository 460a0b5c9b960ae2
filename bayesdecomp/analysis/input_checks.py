"""Whether the inputs that are said to be uncertain can be, and what their draws will not reach."""

from __future__ import annotations

import re
from collections.abc import Collection

from bayesdecomp._checks import listing, nearest
from bayesdecomp._spelling import option
from bayesdecomp.analysis.values import Values
from bayesdecomp.errors import OptionError
from bayesdecomp.findings import note, record, warning
from bayesdecomp.io.statements import Statements
from bayesdecomp.io.tidy.sums import is_count, quotients
from bayesdecomp.pyramid import Pyramid
from bayesdecomp.pyramid.formula import names, quote

_IN_DEFINE = "Only the model's own formulas are computed afresh, so put it under [define] there."


def check_uncertain_items(
    model: Pyramid, table: Statements, computed: Values, stated: list[str], traced: list[str]
) -> None:
    """Refuse what is no input of the run, or is hidden by another uncertain input."""
    inputs = [name for name in computed.known if name not in model.formulas]
    for item in stated:
        if item in traced:
            raise OptionError(f"{item} has both a prior and draws in the trace. Keep one.")
        if item not in inputs:
            why = _why_not(model, table, item, inputs)
            raise OptionError(f"'{item}' cannot be uncertain: {why} The inputs: {listing(inputs)}.")
    uncertain = {*stated, *traced}
    for item in sorted(uncertain):
        record(*(_mapping_is_fixed(own, item) for own in _mapped_from(table, item) if own != item))
        waiting = [] if item in computed.read else list(names(model.expressions[item]))
        while waiting:
            # A part that is a leaf too still acts in its own place.
            if (part := waiting.pop()) in uncertain and part not in model.leaves:
                raise OptionError(
                    f"Both {item} and {part}, from which it is computed, are uncertain. The draws "
                    f"of {item} would hide those of {part}, so keep one of them."
                )
            waiting += () if part in computed.read else names(model.expressions[part])


def rates_to_hold(model: Pyramid, computed: Values, uncertain: Collection[str]) -> list[str]:
    """Return the prices that stay as they are while their volume is drawn.

    They are those that the rows gave, and that are a quotient only because the rows were summed.
    Any other price is computed afresh, so that the volume cancels, and that gets a warning.
    """
    held, afresh = [], {}
    for rate, (amount, volume) in quotients(model).items():
        is_afresh = rate in computed.known and rate not in (*computed.read, *uncertain)
        if (
            is_afresh
            and volume in uncertain
            and amount not in uncertain
            and is_count(model, volume)
        ):
            if computed.items.sources.get(amount) == f"{quote(rate)} * {quote(volume)}":
                held.append(rate)
            else:
                afresh[rate] = (amount, volume)
    if held:
        record(_rates_held(held))
    for volume in dict.fromkeys(volume for _, volume in afresh.values()):
        own = {rate: amount for rate, (amount, base) in afresh.items() if base == volume}
        record(_volume_cancels(volume, own))
    return held


def _why_not(model: Pyramid, table: Statements, item: str, inputs: list[str]) -> str:
    if item in model.formulas:
        return f"it follows from {model.formulas[item]}, so state the doubt about its parts."
    if users := _mapped_from(table, item):
        return f"it stands only in the mapping of {users[0]}. {_IN_DEFINE}"
    if item in model.quantities:
        return "the run does not use it, since the data gives what would follow from it."
    return f"the run has no such input.{nearest(item, inputs)}"


def _mapped_from(table: Statements, name: str) -> list[str]:
    """Return the items whose mapping uses a name."""
    used = re.compile(rf"(?<!\w){re.escape(name)}(?!\w)")
    return [item for item, text in table.mapping.items() if used.search(text)]


@warning("mapping-not-drawn")
def _mapping_is_fixed(item: str, uncertain: str) -> str:
    """A mapping uses an uncertain input, but is computed once, from the data's value."""
    return (
        f"The mapping of {item} takes {uncertain} as the data has it, in every draw. {_IN_DEFINE}"
    )


@note("rates-held")
def _rates_held(rates: list[str]) -> str:
    """Prices that the rows gave stay as they are while the volume is drawn."""
    return f"While the volume is drawn, {listing(rates)} stays as the rows gave it."


@warning("volume-cancels")
def _volume_cancels(volume: str, rates: dict[str, str]) -> str:
    """A price is money over an uncertain volume, so in each draw it falls as the volume rises."""
    hold = option("uncertain", [f"{rate}: sd=0" for rate in rates])
    return (
        f"{volume} is uncertain but {listing(rates.values())} is exact, so in each draw "
        f"{listing(rates)} moves against {volume} and the total stays the same. That is right for "
        f"an error in counting. If selling more would bring in more, add {hold}."
    )
