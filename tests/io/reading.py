"""What the reader's tests share."""

import itertools
import math

from bayesdecomp.findings import NOTE, collecting, of_run
from bayesdecomp.io.options import ReadOptions
from bayesdecomp.io.statements import open_statements

ITEMS = ("sales", "equity")
_COUNT = itertools.count()


def write(folder, text, *, name=None, encoding="utf-8"):
    """Write a file whose lines are given apart by " | "."""
    path = folder / (name or f"table{next(_COUNT)}.csv")
    path.write_bytes((text.replace(" | ", "\n") + "\n").encode(encoding))
    return path


def opened(data, items=ITEMS, *, options=None, **keys):
    return open_statements(data, known=items, options=ReadOptions(**options or {}), **keys)


def rows(data, items=ITEMS, **settings):
    """Return (entity, period, items...) for each row, with None for a missing figure."""
    statements = opened(data, items, **settings)
    values = statements.take(items).values
    return [
        (
            statements.entities[statements.entity_codes[i]],
            statements.periods[statements.period_codes[i]],
            *(None if math.isnan(values[item][i]) else values[item][i] for item in items),
        )
        for i in range(len(statements))
    ]


def told(data, items=ITEMS, **settings):
    """Return every notice as one text."""
    with collecting() as found:
        opened(data, items, **settings).take(items)
    return "\n".join(finding.message for finding in of_run(found, NOTE))
