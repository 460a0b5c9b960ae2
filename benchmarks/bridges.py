"""Time a sales bridge from raw rows against pandas: `python benchmarks/bridges.py`.

Each job runs in a process of its own, so that its peak of memory can be told. That needs Linux.
"""

from __future__ import annotations

import argparse
import multiprocessing
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd


def write_orders(path: Path, rows: int, products: int) -> None:
    """Write two years of synthetic order lines, with some returns."""
    rng = np.random.default_rng(1)
    product = rng.integers(0, products, rows)
    quantity = rng.integers(1, 9, rows) * np.where(rng.random(rows) < 0.01, -1, 1)
    price = rng.lognormal(2, 1, products)[product] * rng.uniform(0.9, 1.1, rows)
    days = pd.date_range("2023-01-01", "2024-12-31").strftime("%Y-%m-%d")
    names = [f"P{k:06}" for k in range(products)]
    columns = {
        "date": pd.Categorical.from_codes(np.sort(rng.integers(0, len(days), rows)), days),
        "category": pd.Categorical.from_codes(product % 20, [f"C{k}" for k in range(20)]),
        "product": pd.Categorical.from_codes(product, names),
        "quantity": quantity,
        "sales": (quantity * price).round(2),
    }
    pd.DataFrame(columns).to_csv(path, index=False)


def with_pandas(path: Path, segments: list[str]) -> float:
    lines = pd.read_csv(path, parse_dates=["date"])
    sums = lines.groupby([*segments, lines["date"].dt.year])[["quantity", "sales"]].sum()
    return float(sums["sales"].sum())


def with_reader(path: Path, segments: list[str]) -> float:
    from bayesdecomp import load_model
    from bayesdecomp.io.statements import open_statements

    model = load_model("sales_bridge")
    table = open_statements(
        path, segment=segments, known=model.quantities, model=model, sum_rows=True, by="year"
    )
    return float(table.take(["sales", "volume"]).values["sales"].sum())


def with_decompose(path: Path, segments: list[str]) -> float:
    import bayesdecomp as bd

    result = bd.decompose(
        path, "sales_bridge", segment=segments, sum_rows=True, by="year", mix="volume"
    )
    return float(result.inputs["sales"].sum())


def measured(
    job: Callable[[Path, list[str]], float], path: Path, segments: list[str]
) -> tuple[float, float, float]:
    """Return a job's total of sales, its seconds of CPU time, and the process's peak in MB."""
    start = time.process_time()
    total = job(path, segments)
    seconds = time.process_time() - start
    status = dict(line.split(":", 1) for line in Path("/proc/self/status").read_text().splitlines())
    return total, seconds, int(status["VmHWM"].split()[0]) / 1000


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=5_000_000)
    parser.add_argument("--products", type=int, default=50_000)
    arguments = parser.parse_args()
    jobs = {"pandas": with_pandas, "reading and summing": with_reader, "decompose": with_decompose}
    print(f"| {arguments.rows:,} rows by | job | CPU time | ratio | peak memory | ratio |")
    print("| --- | --- | --- | --- | --- | --- |")
    fresh = multiprocessing.get_context("spawn")
    with (
        tempfile.TemporaryDirectory() as folder,
        ProcessPoolExecutor(1, fresh, max_tasks_per_child=1) as pool,
    ):
        path = Path(folder) / "orders.csv"
        write_orders(path, arguments.rows, arguments.products)
        for segments in (["product"], ["category", "product"]):
            base = None
            for name, job in jobs.items():
                total, seconds, peak = found = pool.submit(measured, job, path, segments).result()
                base = base or found
                np.testing.assert_allclose(total, base[0], rtol=1e-9)
                print(
                    f"| {', '.join(segments)} | {name} | {seconds:.1f} s | {seconds / base[1]:.2f} "
                    f"| {peak:,.0f} MB | {peak / base[2]:.2f} |"
                )


if __name__ == "__main__":
    main()
