"""Time and peak memory of the command line, CSV in and Parquet out, as the panel grows.

Run: python benchmarks/scaling.py   (Linux)
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pyarrow.parquet as pq
from support import product_panel

WEIGHTS = "a0=2,a1=3,a2=4,a3=5,a4=6"
IN_PYTHON = """
import sys, time, warnings, pandas as pd, bayesdecomp as bd
warnings.simplefilter("ignore")
frame, weights = pd.read_csv("firms.csv"), bd.Weights({f"a{k}": 2 + k for k in range(5)})
bd.decompose(frame[:4000], "model.toml", weights=weights).summary()
start = time.perf_counter()
bd.decompose(frame, "model.toml", weights=weights).summary()
print(time.perf_counter() - start)
"""


def run(folder, *arguments):
    """Return a process's wall time, its peak memory in GB, and its output."""
    start = time.perf_counter()
    with tempfile.TemporaryFile("w+") as output:
        process = subprocess.Popen(
            [sys.executable, *arguments], cwd=folder, stdout=output, stderr=subprocess.DEVNULL
        )
        _, status, usage = os.wait4(process.pid, 0)
        assert status == 0
        output.seek(0)
        return time.perf_counter() - start, usage.ru_maxrss * 1024 / 1e9, output.read()


def measure(folder, firms):
    product_panel(5, firms).to_csv(folder / "firms.csv", index=False)
    command = f"-m bayesdecomp decompose firms.csv --model model.toml --weights {WEIGHTS}"
    seconds, memory, _ = run(folder, *command.split(), "--output", "out.parquet")
    assert pq.read_metadata(folder / "out.parquet").num_rows == 6 * firms
    _, held, warm = run(folder, "-c", IN_PYTHON)
    return seconds, memory, float(warm), held


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "model.toml").write_text('[pyramid]\nX = "a0 * a1 * a2 * a3 * a4"\n')
        measure(folder, 2000)
        print(
            "| firms | command | growth | peak memory | `summary()`, warm | growth | peak memory |"
        )
        print("| --- | --- | --- | --- | --- | --- | --- |")
        first = None
        for firms in (10_000, 100_000, 300_000):
            seconds, memory, warm, held = row = measure(folder, firms)
            first = first or row
            print(
                f"| {firms:,} | {seconds:.1f} s | {seconds / first[0]:.1f}× | {memory:.2f} GB | "
                f"{warm:.1f} s | {warm / first[2]:.1f}× | {held:.2f} GB |"
            )
