"""Time the reader against pandas on synthetic statements: `python benchmarks/reading.py`."""

from __future__ import annotations

import argparse
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from bayesdecomp.io.statements import open_statements, read_table

ITEMS = ["sales", "net_income", "equity", "total_assets"]
YEARS = 5


def statements(rows: int) -> pd.DataFrame:
    """Return firms of five years each, with amounts in euros and cents."""
    rng = np.random.default_rng(1)
    row = np.arange(rows)
    keys = {"firm": [f"F{k:07}" for k in row // YEARS], "year": 2020 + row % YEARS}
    assets = rng.lognormal(13, 2, rows)[row // YEARS] * rng.lognormal(0, 0.1, rows)
    sales, equity = assets * rng.uniform(0.5, 2, rows), assets * rng.uniform(0.2, 0.7, rows)
    figures = sales, sales * rng.normal(0.05, 0.05, rows), equity, assets
    return pd.DataFrame(keys | dict(zip(ITEMS, np.round(figures, 2), strict=True)))


def best_times(jobs: list[Callable[[], object]], repeats: int) -> list[float]:
    """Return each job's least time. They take turns, so that a busy moment slows all alike."""
    times = np.empty((repeats, len(jobs)))
    for repeat, k in np.ndindex(times.shape):
        start = time.perf_counter()
        jobs[k]()
        times[repeat, k] = time.perf_counter() - start
    return times.min(axis=0).tolist()


def compare(case: str, frame: pd.DataFrame, path: Path, repeats: int, **style: str) -> None:
    """Print one line of the table, after checking that both readers give the same figures."""
    frame.to_csv(path, index=False, **style)
    expected = frame.set_index(["firm", frame["year"].astype(str)])[ITEMS].sort_index()
    found = read_table(path).set_index(["firm", "year"]).sort_index()
    np.testing.assert_array_equal(found.to_numpy(), expected.to_numpy())
    theirs, ours = best_times(
        [lambda: pd.read_csv(path, **style), lambda: read_table(path)], repeats
    )
    print(f"| {case} | {theirs:.2f} s | {ours:.2f} s | {ours / theirs:.2f} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=1_000_000)
    parser.add_argument("--repeats", type=int, default=9)
    arguments = parser.parse_args()
    frame = statements(arguments.rows)
    print(f"| CSV of {arguments.rows:,} rows | pandas.read_csv | read_table | ratio |")
    print("| --- | --- | --- | --- |")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "statements.csv"
        compare("clean", frame, path, arguments.repeats)
        compare("rows shuffled", frame.sample(frac=1, random_state=1), path, arguments.repeats)
        compare("semicolons, decimal commas", frame, path, arguments.repeats, sep=";", decimal=",")
    small = statements(2_000).assign(**{f"x{k}": 1.0 for k in range(8)})
    items = list(small.columns[2:])
    (fixed,) = best_times([lambda: open_statements(small, known=items).take(items)], 200)
    print(f"\nA DataFrame of 2,000 rows and 12 items opens and is taken in {1e3 * fixed:.1f} ms.")


if __name__ == "__main__":
    main()
