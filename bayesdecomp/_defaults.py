"""Defaults that the Python interface and the command line share."""

CONCENTRATION = 100.0
DRAWS = 20_000
LEAST_DRAWS = 10
PROB = 0.95
SEED = 1

# A sign that is reversed in more than this fraction of draws is flagged, wherever it is shown.
REVERSED_FROM = 0.025


class _Unstated(str):
    """A default that reads as its word, and can still be told from that word when it is given."""


# "auto", unless the model names a method of its own.
METHOD = _Unstated("auto")
