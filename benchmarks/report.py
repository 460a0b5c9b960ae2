"""The size of the report of 448 firms, and the time that it takes.

    python benchmarks/report.py

The firms are those of nyse_fundamentals.csv if BAYESDECOMP_REAL_DATA names its folder, else
synthetic. Each command runs in a new process, so its time includes the imports.
"""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

FIRMS, YEARS = 448, 4
WEIGHTS = "net_margin=0.648,asset_turnover=0.122,leverage=0.230"


def data(folder: Path) -> tuple[str, list[str]]:
    """Return the data's name and its arguments."""
    if real := os.environ.get("BAYESDECOMP_REAL_DATA"):
        keys = ["--entity", "Ticker Symbol", "--period", "Period Ending"]
        return "NYSE", [str(Path(real) / "nyse_fundamentals.csv"), *keys]
    rng = np.random.default_rng(1)
    walk = np.exp(rng.normal(0, 0.15, (FIRMS, YEARS, 4)).cumsum(axis=1))
    values = np.array([9e6, 1.2e8, 1.5e8, 6e7]) * rng.lognormal(0, 0.4, (FIRMS, 1, 4)) * walk
    values[..., 0] *= rng.normal(1, 0.6, (FIRMS, YEARS))
    firms = [f"Synthetic {number}" for number in range(FIRMS)]
    index = pd.MultiIndex.from_product([firms, range(2020, 2020 + YEARS)], names=["firm", "year"])
    items = ["net_income", "sales", "total_assets", "equity"]
    pd.DataFrame(values.reshape(-1, 4).round(), index, items).to_csv(folder / "firms.csv")
    return "Synthetic", [str(folder / "firms.csv")]


def seconds(arguments: list[str], output: Path) -> float:
    command = [sys.executable, "-m", "bayesdecomp", "decompose", *arguments, "--output", output]
    start = time.perf_counter()
    subprocess.run(command, check=True, capture_output=True)
    return time.perf_counter() - start


def main() -> None:
    print("| 448 firms | to CSV | to HTML | ratio | size of the report |")
    print("| --- | ---: | ---: | ---: | ---: |")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        source, given = data(folder)
        for label, more in (("no weights", []), ("20,000 draws", ["--weights", WEIGHTS])):
            arguments = [*given, "--model", "dupont3", *more]
            seconds(arguments, folder / "warm.csv")
            table, page = (seconds(arguments, folder / f"out.{end}") for end in ("csv", "html"))
            size = (folder / "out.html").stat().st_size / 1e6
            times = f"{table:.1f} s | {page:.1f} s | {page / table:.1f}"
            print(f"| {source}, {label} | {times} | {size:.1f} MB |")


if __name__ == "__main__":
    main()
