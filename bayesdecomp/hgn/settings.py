"""The options of a run, checked once and kept with its result."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from bayesdecomp._arviz import check_interval
from bayesdecomp._checks import check_choice, check_count
from bayesdecomp._defaults import PROB, SEED
from bayesdecomp._spelling import option_name
from bayesdecomp.errors import OptionError
from bayesdecomp.hgn.model import RATIOS, SUMS, Choice, choose_each, model_name, words
from bayesdecomp.hgn.population import POLICIES
from bayesdecomp.hgn.programme import CONSTRAINTS, constraint_names
from bayesdecomp.hgn.summary import BOUNDS

BOOTSTRAP = 1000
BAND_POLICIES = ("outliers", "keep")
_FEWEST_BOOTSTRAP = 100


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The options of a run, as `optimize` and `score` describe them, with every choice spelt out.

    `bounds` has an entry for each ratio and for each sum.
    """

    model: str
    outliers: dict[str, str]
    bounds: dict[str, str]
    without: tuple[str, ...]
    fixed: tuple[str, ...]
    band_policies: tuple[str, ...]
    bootstrap: int
    seed: int
    prob: float
    interval: str

    @property
    def kinds(self) -> list[str]:
        """The kind of bound on each ratio, then on each sum."""
        return list(self.bounds.values())

    @property
    def screens(self) -> bool:
        """Whether any outlier policy excludes firms."""
        return set(self.outliers.values()) != {"keep"}


def check_settings(
    *,
    model: str,
    outliers: Choice = "keep",
    bounds: Choice = "fences",
    sum_bounds: Choice = "fences",
    without: Any = (),
    fixed: Any = (),
    band_policies: Any = BAND_POLICIES,
    bootstrap: int = BOOTSTRAP,
    seed: int = SEED,
    prob: float = PROB,
    interval: str = "eti",
) -> Settings:
    """Refuse bad options before any file is read."""
    check_interval(prob, interval)
    check_count("seed", seed, 0)
    if bootstrap != 0:
        check_count(f"{option_name('bootstrap')} (0 turns it off)", bootstrap, _FEWEST_BOOTSTRAP)
    policies = words(band_policies)
    for policy in policies:
        check_choice("band_policies", policy, tuple(POLICIES))
    if len(policies) != 2 or policies[0] == policies[1]:
        raise OptionError(
            f"The bands need two different policies, such as outliers,extremes; "
            f"got {band_policies!r}."
        )
    dropped = constraint_names("without", without)
    if dropped == CONSTRAINTS:
        raise OptionError(
            f"{option_name('without')} names every constraint. Leave some in the programme."
        )
    return Settings(
        model=model_name(model),
        outliers=choose_each("outliers", outliers, RATIOS, tuple(POLICIES), "keep"),
        bounds=choose_each("bounds", bounds, RATIOS, BOUNDS, "fences")
        | choose_each("sum_bounds", sum_bounds, SUMS, BOUNDS, "fences"),
        without=dropped,
        fixed=constraint_names("fixed", fixed, RATIOS),
        band_policies=policies,
        bootstrap=int(bootstrap),
        seed=int(seed),
        prob=float(prob),
        interval=interval,
    )
