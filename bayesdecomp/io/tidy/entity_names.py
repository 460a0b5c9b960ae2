"""The names of firms whose key is a number or a ticker."""

from __future__ import annotations

import numpy as np

from bayesdecomp.io.parse.columns import labels, pick
from bayesdecomp.io.parse.names import words
from bayesdecomp.io.tidy.fields import Fields

_COLUMNS = words(
    "companyname entityname firmname company firm security name obchodnemeno obchodnifirma "
    "nazovfirmy nazevfirmy firma"
)


def entity_names(fields: Fields) -> dict[str, str]:
    """Return each entity's name, if a column gives names that tell the entities apart."""
    joined = fields.joined
    entities, owners = joined.labels["entity"], joined.codes["entity"]
    for one in (one for column in _COLUMNS for one in fields.by_fold.get(column, ())):
        rows = joined.rows[one.part]
        codes, texts = labels(pick(joined.parts[one.part].table.column(one.column), rows))
        named = (codes >= 0) & (rows >= 0)
        pairs = np.unique(owners[named].astype(np.int64) * len(texts) + codes[named])
        own, which = np.divmod(pairs, max(len(texts), 1))
        # A column in which one entity has several names, or two share one, names something else.
        if len(set(own.tolist())) == len(set(which.tolist())) == len(pairs) > 0:
            found = {entities[at]: texts[code] for at, code in zip(own, which, strict=True)}
            return {key: name for key, name in found.items() if key and not name.isdigit()}
    return {}
