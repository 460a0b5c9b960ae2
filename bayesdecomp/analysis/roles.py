"""What a quantity stands for, where a judgement depends on it."""

from __future__ import annotations

from bayesdecomp.io.items.aliases import item_called
from bayesdecomp.pyramid import Pyramid
from bayesdecomp.pyramid.model import ROLES

# A going concern has some of each, and exports write 0 where they have no figure.
RARELY_ZERO = ("current_assets", "current_liabilities", "liabilities", "market_equity")


def role_of(model: Pyramid, name: str) -> str:
    """Return the role that the model gives a quantity, else the one that its name implies."""
    if name in model.roles:
        return model.roles[name]
    if name.casefold() == "leverage":
        # The word has other meanings, but as a factor of ROE it is assets over equity.
        parents = (model.nodes[n.parent] for n in model.nodes[1:] if n.quantity == name)
        of_roe = any(
            n.quantity.casefold() == "roe" and n.link in ("product", "flat") for n in parents
        )
        return "leverage" if of_roe else ""
    item = item_called(name)
    return item if item in ROLES else ""
