"""Defaults that the Python interface and the command line share."""

CONCENTRATION = 100.0
DRAWS = 20_000
PROB = 0.95
SEED = 1
