"""What the pictures of a decomposition share: their options, their labels and their key."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from bayesdecomp._checks import check_choice
from bayesdecomp.errors import OptionError
from bayesdecomp.report.cases import Case
from bayesdecomp.report.labels import spoken
from bayesdecomp.report.plots import marks
from bayesdecomp.report.plots.canvas import (
    DOWN,
    UP,
    Canvas,
    Key,
    swatch,
    tint,
)

if TYPE_CHECKING:
    from bayesdecomp.analysis import Result

BAR = 0.8


def direction_keys(result: Result, strength: float = BAR) -> list[Key]:
    name = spoken(result, result.model.top).removesuffix(", all segments")
    name = name if len(name) <= 24 else "the indicator"
    return [
        swatch(tint(colour, strength), f"{verb} {name}")
        for colour, verb in ((UP, "Raises"), (DOWN, "Lowers"))
    ]


def whole_of(case: Case) -> str:
    """Name the top's effect."""
    return "Whole difference" if "against" in case.keys else "Whole change"


def effect_labels(case: Case, names: Sequence[str]) -> list[str]:
    return [whole_of(case) if name == case.top else case.label(name) for name in names]


def use_weights(result: Result, weighted: bool | None) -> bool:
    """Settle the option `weighted`, whose default is whether there are weights."""
    if weighted and not result.weights:
        raise OptionError("This needs weights, and the result has none. Give them to decompose.")
    return bool(result.weights) if weighted is None else bool(weighted)


def need_draws(case: Case) -> None:
    if not case.drawn:
        raise OptionError(
            "This needs weights or uncertain inputs, and the result has none. Give them to "
            "decompose."
        )


def has_intervals(result: Result, weighted: bool) -> bool:
    """Tell whether the effects drawn have intervals. With weights, only the weighted ones do."""
    return bool(result.n_draws) and weighted == bool(result.weights)


def point_of(case: Case, quantity: str) -> str:
    """Name the column of the effects or the shares that the intervals belong to."""
    return f"weighted_{quantity}" if case.weighted else quantity


def quantity_of(case: Case, quantity: str | None, *, of_draws: bool = False) -> str:
    """Settle the option `quantity`: shares by default, where there are any.

    A picture `of_draws` has no use for shares of a change that may have either sign.
    """
    open_ended = of_draws and case.uncertain and case.rows["share_lower"].isna().all()
    if quantity is None:
        return "share" if case.has_shares and not open_ended else "effect"
    check_choice("quantity", quantity, ("share", "effect"))
    if quantity == "share" and not case.has_shares:
        case.factors()
        raise OptionError(
            f"{case.title} has no shares, since the change is zero or unknown. "
            "Ask for quantity='effect'."
        )
    if quantity == "share" and open_ended:
        raise OptionError(
            f"In {case.title} the change may have either sign, so shares of it have no interval. "
            "Ask for quantity='effect'."
        )
    return quantity


def axis_of(case: Case, quantity: str) -> tuple[str, str, bool]:
    """Return the unit and the words of an axis, and whether it shows changes."""
    if quantity == "effect":
        unit = case.notation.measure
        return unit, marks.in_unit(f"Effect on {case.spoken(case.top)}", unit), True
    what = "difference" if "against" in case.keys else "change"
    return "%", f"Share of the {what}" + " of all segments" * bool(case.keys.get("segment")), False


def chosen(
    case: Case, canvas: Canvas, nodes: Sequence[str] | None, most: int, *, varying: bool = False
) -> list[str]:
    """Return the nodes asked for, or else the deepest defined ones in the model's order."""
    if nodes is None:
        found = case.factors()
        if varying and most < len(found) > len(moving := list(filter(case.varies, found))) > 0:
            canvas.note("Factors whose effect is the same in every draw are left out.")
            found = moving
        return [found[at] for at in marks.largest(canvas, case.rows.loc[found, "effect"], most)]
    names = list(dict.fromkeys(map(case.node, [nodes] if isinstance(nodes, str) else nodes)))
    if not names:
        raise OptionError("Name at least one node, or leave nodes out for the leaves.")
    case.factors()
    return names
