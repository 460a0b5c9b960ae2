"""What an analyst says of one uncertain input."""

from __future__ import annotations

import math
import numbers
from dataclasses import dataclass, fields

from bayesdecomp._checks import nearest
from bayesdecomp.errors import OptionError

# Those whose `low` and `high` are equal-tailed points, and those for which they are limits.
UNBOUNDED = ("normal", "lognormal", "student")
BOUNDED = ("uniform", "triangular", "pert")
FAMILIES = (*UNBOUNDED, *BOUNDED)
PROB = 0.9
SIZES = ("sd", "low", "high")


@dataclass(frozen=True, kw_only=True)
class Uncertain:
    """The prior of an input: give either `sd`, or `low` and `high`.

    Parameters
    ----------
    sd
        The standard deviation. The data's value is then the mean. This, `low` and `high` may be
        expressions in the data's columns and the model's items, such as "0.05 * sales".
    low, high
        For the normal, lognormal and Student families, the points that hold the input between
        them with probability `prob`. For the uniform, triangular and PERT families, its limits;
        the last two take the data's value as the most likely one.
    prob
        The probability between `low` and `high`. Default: 0.9.
    family
        "normal", "lognormal", "student", "uniform", "triangular" or "pert".
    df
        The degrees of freedom of the Student family. The fewer, the heavier its tails.
    correlation
        Between the errors in an entity's consecutive periods: 1 if the same error is made in
        each, and 0 if each has an error of its own. It is required when both ends of a comparison
        are uncertain, because it decides how uncertain the change is.
    common
        Between the errors of different entities or segments, from 0 to 1. It is required when a
        total or a benchmark joins several of them.

    Examples
    --------
    >>> import bayesdecomp as bd
    >>> doubt = {"r_e": bd.Uncertain(sd=0.02, correlation=0.9)}
    >>> result = bd.decompose("examples/data/eva_2012_2013.csv", "eva", uncertain=doubt)
    >>> result.summary().set_index("node").loc["EVA", "p_positive"].round(1).item()
    0.1
    """

    sd: float | str | None = None
    low: float | str | None = None
    high: float | str | None = None
    prob: float | None = None
    family: str = "normal"
    df: float | None = None
    correlation: float | None = None
    common: float | None = None

    def __post_init__(self) -> None:
        if self.family not in FAMILIES:
            raise OptionError(
                f"family must be one of {', '.join(FAMILIES)}; got {self.family!r}."
                f"{nearest(self.family, FAMILIES)}"
            )
        for key in (*SIZES, "prob", "df", "correlation", "common"):
            self._check_number(key)
        self._check_width()
        for key, least in (("correlation", -1), ("common", 0)):
            if (value := getattr(self, key)) is not None and not least <= value <= 1:
                raise OptionError(f"{key} must lie between {least} and 1; got {value:g}.")
        if (self.family == "student") != (self.df is not None):
            raise OptionError("family=student needs df, its degrees of freedom, and no other does.")
        if self.df is not None and self.df <= (least := 0 if self.sd is None else 2):
            why = ", or there is no standard deviation" * bool(least)
            raise OptionError(f"df must be above {least}{why}; got {self.df:g}.")

    def __str__(self) -> str:
        given = ((key.name, getattr(self, key.name), key.default) for key in fields(self))
        return ", ".join(
            f"{key}={f'{value:.15g}' if isinstance(value, float) else value}"
            for key, value, default in given
            if value != default
        )

    def _check_number(self, key: str) -> None:
        value = getattr(self, key)
        if value is None or (isinstance(value, str) and key in SIZES):
            return
        if (
            isinstance(value, bool)
            or not isinstance(value, numbers.Real)
            or not math.isfinite(value)
        ):
            raise OptionError(f"{key} must be a number; got {value!r}.")
        object.__setattr__(self, key, float(value))

    def _check_width(self) -> None:
        if (self.low is None) != (self.high is None) or (self.sd is None) == (self.low is None):
            raise OptionError("give either sd, or both low and high.")
        if isinstance(self.sd, float) and self.sd < 0:
            raise OptionError(f"sd cannot be negative; got {self.sd:g}.")
        if isinstance(self.low, float) and isinstance(self.high, float) and self.low > self.high:
            raise OptionError(f"low ({self.low:g}) is above high ({self.high:g}). Swap them.")
        if self.prob is None:
            return
        if self.sd is not None or self.family in BOUNDED:
            raise OptionError(
                f"prob goes only with low and high of the families {', '.join(UNBOUNDED)}."
            )
        if not 0 < self.prob < 1:
            raise OptionError(f"prob must lie between 0 and 1, such as 0.9; got {self.prob:g}.")
