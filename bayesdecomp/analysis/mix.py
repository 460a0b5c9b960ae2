"""Mix: the part of a total's change that comes from a shift between its segments.

In a ratio of totals, total = Σ mix × rate, and a link is put above the model's top. In an amount,
the leaf that measures volume becomes volume_total × mix, with one mix for each level of segments.
Arrays here are shaped (node, case, draw).
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bayesdecomp._checks import listing
from bayesdecomp._spelling import option
from bayesdecomp.analysis.amounts import divides, is_amount, is_denominator, volumes
from bayesdecomp.analysis.options import Options
from bayesdecomp.analysis.totals import Mask
from bayesdecomp.attribution.methods import Floats
from bayesdecomp.attribution.rules import Ints
from bayesdecomp.errors import OptionError
from bayesdecomp.io.tidy.sums import is_rate
from bayesdecomp.pyramid import Pyramid
from bayesdecomp.pyramid.formula import quote


@dataclass(frozen=True)
class Mix:
    """A model with its mix. `item` measures each segment's size.

    `total` names the sum of the item, and `fractions` the mix of each level, widest first.
    """

    model: Pyramid
    item: str
    of_amount: bool
    total: str
    fractions: tuple[str, ...]

    @classmethod
    def of(cls, model: Pyramid, item: str, keys: Sequence[str]) -> Mix:
        """Give a model its mix over the segment keys `keys`, or say why `item` cannot have one."""
        if model.flat:
            raise OptionError(
                f"{option('mix')} adds links to the pyramid, and {option('flat', True)} removes "
                "them all. Choose one."
            )
        if item in volumes(model):
            return _in_amount(model, item, keys)
        is_node = any(node.quantity == item for node in model.nodes)
        if is_amount(model, item) or (is_node and volumes(model) and not divides(model, item)):
            raise _no_mix(model, item)
        if item == model.top or is_rate(model, item) or (is_node and not divides(model, item)):
            found = [option("mix", name) for name in model.items if is_denominator(model, name)]
            raise OptionError(
                f"{option('mix', item)}: the mix of {model.top} is measured by the amount that "
                f"it is divided by, which '{item}' is not.{f' Name {found[0]}.' if found else ''}"
            )
        return _in_ratio(model, item)

    @classmethod
    def of_run(cls, model: Pyramid, options: Options) -> Mix | None:
        """Return the mix that a run's options ask for, if any."""
        return None if options.mix is None else cls.of(model, options.mix, options.segment_keys)

    def places(self, quantity: str) -> list[int]:
        """Return the nodes at which a quantity stands."""
        return [at for at, node in enumerate(self.model.nodes) if node.quantity == quantity]

    def terms(self, values: Floats, active: Mask, continues: Mask) -> Floats:
        """Return what is summed over each group of cases, from the given model's `values`.

        Their last row is the item. `active` marks the cases that exist on this side.
        """
        size, kept = values[-1], continues[:, None]
        terms = [np.where(kept, size, 0.0)]
        if not self.of_amount:
            terms += [np.where(active[:, None], size, 0.0), np.where(kept, size * values[0], 0.0)]
        return np.stack(terms)

    def nodes(self, values: Floats, sums: Sequence[Floats], continues: Mask) -> Floats:
        """Return the values of `model`'s nodes. `sums` holds each level's sums of `terms`."""
        with np.errstate(all="ignore"):
            if not self.of_amount:
                return np.concatenate([_ratio_parts(values, sums[0], continues), values[:-1]])
            sizes = [np.where(continues[:, None], own[0], np.nan) for own in (*sums, values[-1:])]
            added = {self.total: sizes[0]}
            for level, name in enumerate(self.fractions):
                added[name] = sizes[level + 1] / sizes[level]
        given = iter(values)
        return np.stack(
            [added[n.quantity] if n.quantity in added else next(given) for n in self.model.nodes]
        )

    def centred(
        self, levels: Floats, slope: Floats, groups: Ints, continues: Mask, *, at_base: bool
    ) -> Floats:
        """Return the mix effects measured from each parent's average; NaN on the other nodes.

        `levels` is shaped (side, case, node), `slope` (case, node), and `groups` (level, case).
        The average is taken at the base fractions or, unless `at_base`, midway.
        """
        centred = np.full(slope.shape, np.nan)
        kept = np.flatnonzero(continues)
        below = np.vstack([groups[1:], np.arange(len(slope))])[:, kept]
        for name, parent, own in zip(self.fractions, groups[:, kept], below, strict=True):
            for node in self.places(name):
                base, current = levels[:, kept, node]
                rate, fraction = slope[kept, node], base if at_base else (base + current) / 2
                # The cases under one label share its part of the average by their size.
                within = np.ones(len(kept))
                for finer in self.fractions[self.fractions.index(name) + 1 :]:
                    ends = levels[:, kept, self.places(finer)[0]]
                    within *= ends[0] if at_base else ends.mean(axis=0)
                average = _summed(fraction * rate, parent) * within / _summed(within, own)
                centred[:, node] = 0.0
                centred[kept, node] = (rate - average) * (current - base) + 0.0
        return centred


def _summed(values: Floats, groups: Ints) -> Floats:
    codes = pd.factorize(groups)[0]
    return np.bincount(codes, values)[codes]


def _ratio_parts(values: Floats, sums: Floats, continues: Mask) -> Floats:
    """Return each segment's part of the ratio and its fraction, among the continuing segments.

    Otherwise an entrant would count in full, and again as a loss of mix for all the others. A
    segment on this side only is left with what it adds to the others' ratio: its fraction times
    its distance from that ratio (the dynamic Olley-Pakes decomposition). The sum is unchanged.
    """
    rate, size, (held, whole, added), kept = values[0], values[-1], sums, continues[:, None]
    restated = (held != 0) & np.isfinite(added) & np.isfinite(whole) & (whole != 0)
    fraction = size / np.where(restated & kept, held, np.where(whole == 0, np.nan, whole))
    part = fraction * np.where(restated & ~kept, rate - added / held, rate)
    return np.stack([part, fraction]) + 0.0


def _in_ratio(model: Pyramid, item: str) -> Mix:
    top, mix, total = (
        _unused(model, name) for name in (f"{model.top}_total", "mix", f"{item}_total")
    )
    wrapped = replace(
        model,
        formulas={top: f"{quote(mix)} * {quote(model.top)}", **model.formulas},
        define={**model.define, mix: f"{quote(item)} / {quote(total)}"},
        labels={
            **model.labels,
            top: f"{model.label(model.top)}, all segments",
            mix: f"Mix (fraction of {item})",
        },
        units={**model.units, top: model.unit(model.top), mix: "%"},
    )
    return Mix(wrapped, item, False, total, (mix,))


def _in_amount(model: Pyramid, item: str, keys: Sequence[str]) -> Mix:
    total, label = _unused(model, f"{item}_total"), model.label(item)
    plain = ["mix"] if len(keys) == 1 else [f"mix_{key.replace('`', '')}" for key in keys]
    fractions = {_unused(model, name): key for name, key in zip(plain, keys, strict=True)}
    wrapped = replace(
        model,
        formulas={**model.formulas, item: " * ".join(map(quote, (total, *fractions)))},
        # A quantity has one formula, so the item's own definition moves to another name.
        define={_unused(model, k) if k == item else k: v for k, v in model.define.items()},
        labels={**model.labels, total: f"Total {label[0].lower()}{label[1:]}"}
        | {name: f"Mix by {key}" for name, key in fractions.items()},
        units={**model.units, total: model.unit(item)} | dict.fromkeys(fractions, "%"),
    )
    return Mix(wrapped, item, True, total, tuple(fractions))


def _no_mix(model: Pyramid, item: str) -> OptionError:
    found = volumes(model)
    mend = f"Name {listing(option('mix', name) for name in found)}."
    if not found:
        mend = (
            f"It has none, so leave {option('mix')} out. If {model.top} is in fact a figure per "
            f'unit of {item}, give it the unit "ratio" in the model file.'
        )
    return OptionError(
        f"{option('mix', item)}: {model.top} is an amount, and its mix is measured by a factor "
        f"that multiplies it and adds up over segments, which '{item}' is not. {mend}"
    )


def _unused(model: Pyramid, name: str) -> str:
    while name in model.quantities:
        name += "_"
    return name
