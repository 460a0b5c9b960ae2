"""The specification of an indicator system."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

from bayesdecomp._checks import listing, nearest
from bayesdecomp.errors import LimitError, ModelError
from bayesdecomp.pyramid.formula import MAX_LEVELS, MAX_NODES, Expr, names, normal, parse
from bayesdecomp.pyramid.tree import Node, flatten, unfold

ROLES = (
    "equity",
    "leverage",
    "current_assets",
    "current_liabilities",
    "liabilities",
    "market_equity",
)
METHODS = ("auto", "log", "functional", "integral", "sequential")


@dataclass(frozen=True)
class Zones:
    """Named ranges of a quantity, cut at rising `limits`. A limit belongs to the zone above it."""

    limits: tuple[float, ...]
    names: tuple[str, ...]

    def __post_init__(self) -> None:
        limits, zones = self.limits, self.names
        if not (
            isinstance(limits, list | tuple)
            and isinstance(zones, list | tuple)
            and all(isinstance(limit, int | float) and math.isfinite(limit) for limit in limits)
            and all(low < high for low, high in itertools.pairwise(limits))
            and all(isinstance(zone, str) for zone in zones)
            and len(zones) == len(limits) + 1
        ):
            raise ModelError(
                f"Zones need rising limits and one name more than limits; got {limits} and {zones}."
            )
        object.__setattr__(self, "limits", tuple(limits))
        object.__setattr__(self, "names", tuple(zones))


@dataclass(frozen=True, repr=False)
class Pyramid:
    """An indicator as a tree of formulas.

    Parameters
    ----------
    formulas
        The links that get split, as name → formula. The first is the top. With none, the model
        is a parallel system: `evaluate` shows its definitions side by side.
    define
        How a quantity is computed when the data has no column of its name.
    name, description, source
        Words for people.
    labels, units
        By quantity. The unit "%" shows a fraction as a percentage.
    balances
        The items that are stocks at the period's end, and so can be averaged.
    zones
        Named ranges of a quantity, such as those of Altman's Z.
    roles
        What a quantity stands for, where its name does not tell: {"vlastne_imanie": "equity"}.
        "equity" and "leverage" (assets over equity) give a warning when they are negative.
        "current_assets", "current_liabilities", "liabilities" and "market_equity" give one when
        they are exactly 0, which in exports often stands for a missing figure.
    method
        The method that splits the model's products when a run names none, such as "sequential".
    defaults
        The value of an item that the data may lack altogether: {"fixed_costs": 0}. A blank cell
        in a column that is there stays missing.
    flat
        Split the top among its distinct leaves (at most 16) in one step, by their Shapley values.
        `nodes` then holds only the top and those leaves.

    Attributes
    ----------
    nodes
        The places in the tree, each parent before its children.
    expressions
        The formulas and definitions, parsed.

    Examples
    --------
    >>> from bayesdecomp import Pyramid
    >>> Pyramid({"EVA": "spread * equity", "spread": "ROE - r_e"}).leaves
    ('ROE', 'r_e', 'equity')
    """

    formulas: Mapping[str, str]
    _: KW_ONLY
    define: Mapping[str, str] = field(default_factory=dict)
    name: str = ""
    description: str = ""
    source: str = ""
    labels: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    balances: Sequence[str] = ()
    zones: Mapping[str, Zones] = field(default_factory=dict)
    roles: Mapping[str, str] = field(default_factory=dict)
    method: str = ""
    defaults: Mapping[str, float] = field(default_factory=dict)
    flat: bool = False
    nodes: tuple[Node, ...] = field(init=False, compare=False)
    expressions: Mapping[str, Expr] = field(init=False, compare=False)

    def __post_init__(self) -> None:
        for table in ("formulas", "define", "labels", "units", "zones", "roles", "defaults"):
            self._set(table, _table(table, getattr(self, table)))
        if self.method not in ("", *METHODS):
            raise ModelError(
                f"method cannot be {self.method!r}.{nearest(self.method, METHODS)} "
                f"The methods: {listing(METHODS)}."
            )
        if not isinstance(self.flat, bool):
            raise ModelError(f"flat must be true or false; got {self.flat!r}.")
        if not isinstance(self.balances, list | tuple) or not all(
            isinstance(item, str) for item in self.balances
        ):
            raise ModelError(f"balances must be a list of names; got {self.balances!r}.")
        self._set("balances", tuple(normal(item) for item in self.balances))
        if not self.formulas and not self.define:
            raise ModelError('A model needs at least one formula, such as ROE = "ROA * leverage".')
        if len(self.formulas) + len(self.define) > MAX_NODES:
            raise LimitError(f"The model has more than the limit of {MAX_NODES:,} nodes.")
        if both := [name for name in self.define if name in self.formulas]:
            raise ModelError(f"'{both[0]}' has a formula in both [pyramid] and [define]. Keep one.")
        exprs = {
            name: parse(text, where=f"the formula of '{name}'")
            for name, text in {**self.formulas, **self.define}.items()
        }
        self._set("expressions", exprs)
        _check_acyclic(exprs)
        links = {name: exprs[name] for name in self.formulas}
        self._set("nodes", unfold(links) if links else ())
        self._check_names()
        if self.flat and links:
            self._set("nodes", flatten(self.nodes))

    @property
    def top(self) -> str:
        """The name of the indicator."""
        if not self.nodes:
            raise ModelError(
                f"'{self.title}' holds ratios side by side, with no top indicator to decompose. "
                "Use evaluate for their levels."
            )
        return self.nodes[0].name

    @property
    def title(self) -> str:
        """The model's name, or else that of its first formula."""
        return self.name or next(iter(self.expressions))

    @property
    def leaves(self) -> tuple[str, ...]:
        """The names of the nodes that are not split further."""
        return tuple(node.name for node in self.nodes if node.link is None)

    @property
    def quantities(self) -> tuple[str, ...]:
        """Every name in the formulas and definitions."""
        found = (name for key, expr in self.expressions.items() for name in (key, *names(expr)))
        return tuple(dict.fromkeys(found))

    @property
    def items(self) -> tuple[str, ...]:
        """The names that have no formula, and so come from the data."""
        return tuple(name for name in self.quantities if name not in self.expressions)

    def index(self, name: str) -> int:
        """Return a node's position in `nodes`.

        Parameters
        ----------
        name
            The node's name. A quantity that stands at several places is `quantity@parent`.
        """
        wanted = normal(str(name))
        for index, node in enumerate(self.nodes):
            if node.name == wanted:
                return index
        if places := [node.name for node in self.nodes if node.quantity == wanted]:
            raise ModelError(f"'{name}' stands at several places. Name one of: {listing(places)}.")
        known = [node.name for node in self.nodes]
        raise ModelError(
            f"The pyramid has no node '{name}'.{nearest(name, known)} Its nodes: {listing(known)}."
        )

    def label(self, name: str) -> str:
        """Return the label of a node or quantity, or its name if it has none.

        Parameters
        ----------
        name
            A node or a quantity.
        """
        quantity = self._quantity(name)
        if name in self.labels or quantity == name:
            return self.labels.get(name, name)
        return self.labels.get(quantity, quantity) + name[len(quantity) :]

    def unit(self, name: str) -> str:
        """Return the unit of a node or quantity, or "" if it has none.

        Parameters
        ----------
        name
            A node or a quantity.
        """
        return self.units.get(name) or self.units.get(self._quantity(name), "")

    def to_dict(self) -> dict[str, Any]:
        """Return the model in the shape of a model file."""
        optional = {"method": self.method, "defaults": dict(self.defaults), "flat": self.flat}
        return {
            "name": self.name,
            "description": self.description,
            "source": self.source,
            "balances": list(self.balances),
            "pyramid": dict(self.formulas),
            "define": dict(self.define),
            "labels": dict(self.labels),
            "units": dict(self.units),
            "zones": {
                name: {"limits": list(zones.limits), "names": list(zones.names)}
                for name, zones in self.zones.items()
            },
            "roles": dict(self.roles),
            **{key: value for key, value in optional.items() if value},
        }

    @classmethod
    def from_dict(cls, content: Mapping[str, Any]) -> Pyramid:
        """Build a model from the content of a model file.

        Parameters
        ----------
        content
            A model file as `tomllib` reads it, or what `to_dict` returned.
        """
        words = ("name", "description", "source", "method")
        tables = ("pyramid", "define", "labels", "units", "zones", "roles", "defaults")
        keys = (*words, "balances", "flat", *tables)
        for key, value in content.items():
            if key not in keys:
                raise ModelError(
                    f"Unknown key '{key}'.{nearest(key, keys)} Formulas go under [pyramid] or "
                    f"[define]; the keys are {listing(keys)}."
                )
            if key in words and not isinstance(value, str):
                raise ModelError(f"{key} must be text in quotes; got {value!r}.")
        options = {key: value for key, value in content.items() if key != "pyramid"}
        return cls(content.get("pyramid", {}), **options)

    def __hash__(self) -> int:
        return hash(frozenset(self.formulas.items()))

    def __repr__(self) -> str:
        define = f", define={self.define!r}" if self.define else ""
        return f"Pyramid({self.formulas!r}{define}{', flat=True' if self.flat else ''})"

    def _set(self, name: str, value: object) -> None:
        object.__setattr__(self, name, value)

    def _quantity(self, name: str) -> str:
        return next((node.quantity for node in self.nodes if node.name == name), name)

    def _check_names(self) -> None:
        placed = {node.quantity for node in self.nodes}
        for name in self.formulas:
            if name not in placed:
                raise ModelError(
                    f"'{name}' has a formula but no place under the top, '{self.top}' (the first "
                    f"formula).{nearest(name, self.leaves)} Use it in a link, or move it to "
                    "[define]."
                )
        known = {*self.quantities, *(node.name for node in self.nodes)}
        for table in ("labels", "units", "zones", "balances", "roles", "defaults"):
            for name in getattr(self, table):
                if name not in known:
                    raise ModelError(
                        f"{table} names '{name}', which no formula has.{nearest(name, known)}"
                    )
        for name in self.defaults:
            if name not in self.items:
                raise ModelError(
                    f"defaults names '{name}', which is not an item. Only a quantity without a "
                    f"formula can have a default: {listing(self.items)}."
                )


def _table(title: str, entries: object) -> dict[str, Any]:
    if not isinstance(entries, Mapping):
        raise ModelError(f"{title} must be a table of name = value; got {entries!r}.")
    table = {}
    for key, value in entries.items():
        if not isinstance(key, str) or not key.strip() or "`" in key:
            raise ModelError(f"In {title}: {key!r} cannot be a name.")
        name = normal(key.strip())
        if name in table:
            raise ModelError(f"In {title}: '{name}' is given twice.")
        if title in ("labels", "units") and not isinstance(value, str):
            raise ModelError(f"In {title}: '{name}' must be text; got {value!r}.")
        if title == "roles" and value not in ROLES:
            raise ModelError(
                f"In roles: '{name}' cannot be {value!r}.{nearest(value, ROLES)} "
                f"The roles: {listing(ROLES)}."
            )
        if title == "defaults" and not _is_number(value):
            raise ModelError(f"In defaults: '{name}' must be a number; got {value!r}.")
        table[name] = _zones(name, value) if title == "zones" else value
    return table


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and math.isfinite(value)


def _zones(name: str, value: object) -> Zones:
    if isinstance(value, Zones):
        return value
    if not isinstance(value, Mapping) or set(value) != {"limits", "names"}:
        raise ModelError(f"In zones: '{name}' needs limits and names; got {value!r}.")
    return Zones(value["limits"], value["names"])


def _check_acyclic(exprs: Mapping[str, Expr]) -> None:
    heights: dict[str, int] = {}
    too_deep = LimitError(f"The formulas nest deeper than the limit of {MAX_LEVELS} levels.")

    def visit(name: str, path: tuple[str, ...]) -> int:
        if name in path:
            cycle = " → ".join((*path[path.index(name) :], name))
            raise ModelError(f"The formulas form a cycle: {cycle}. Give one of these as data.")
        if name in exprs and name not in heights:
            if len(path) >= MAX_LEVELS:
                raise too_deep
            below = (visit(part, (*path, name)) for part in names(exprs[name]))
            heights[name] = 1 + max(below, default=0)
            if heights[name] > MAX_LEVELS:
                raise too_deep
        return heights.get(name, 0)

    for name in exprs:
        visit(name, ())
