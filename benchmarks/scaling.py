"""Time and peak memory of the command line, CSV in and Parquet out, as the panel grows.

One run has weights, and in the other all five factors are uncertain. Both take 20,000 draws.

Run: python benchmarks/scaling.py [FIRMS ...]   (Linux)
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pyarrow.parquet as pq
from support import doubts, product, product_panel

WEIGHTS = {f"a{at}": 2 + at for at in range(5)}
DOUBTS = doubts(product(5))
# Each kind of run in Python's words and in the command line's.
RUNS = {
    "weights": (
        {"weights": WEIGHTS},
        ["--weights", ",".join(f"{name}={weight}" for name, weight in WEIGHTS.items())],
    ),
    "uncertain inputs": (
        {"uncertain": DOUBTS},
        [word for doubt in DOUBTS for word in ("--uncertain", doubt)],
    ),
}
IN_PYTHON = """
import time, warnings, pandas as pd, bayesdecomp as bd
warnings.simplefilter("ignore")
frame, options = pd.read_csv("firms.csv"), {!r}
bd.decompose(frame[:2400], "model.toml", **options).summary()
wall, cpu = time.perf_counter(), time.process_time()
bd.decompose(frame, "model.toml", **options).summary()
print(time.perf_counter() - wall, time.process_time() - cpu)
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


def measure(folder, firms, options, flags):
    product_panel(5, firms).to_csv(folder / "firms.csv", index=False)
    _, held, warm = run(folder, "-c", IN_PYTHON.format(options))  # which also fills the cache
    command = ["-m", "bayesdecomp", "decompose", "firms.csv", "--model", "model.toml"]
    seconds, memory, _ = run(folder, *command, *flags, "--output", "out.parquet")
    assert pq.read_metadata(folder / "out.parquet").num_rows == 6 * firms
    return seconds, memory, *map(float, warm.split()), held


if __name__ == "__main__":
    sizes = list(map(int, sys.argv[1:])) or [10_000, 100_000]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "model.toml").write_text('[pyramid]\nX = "a0 * a1 * a2 * a3 * a4"\n')
        print(
            "| run | firms | command | growth | peak memory "
            "| `summary()`, warm (CPU) | growth (CPU) | peak memory |\n|" + " --- |" * 8
        )
        for kind, given in RUNS.items():
            first = None
            for firms in sizes:
                seconds, memory, warm, cpu, held = row = measure(folder, firms, *given)
                first = first or row
                print(
                    f"| {kind} | {firms:,} | {seconds:.1f} s | {seconds / first[0]:.1f}× | "
                    f"{memory:.2f} GB | {warm:.1f} s ({cpu:.1f} s) | "
                    f"{warm / first[2]:.1f}× ({cpu / first[3]:.1f}×) | {held:.2f} GB |",
                    flush=True,
                )
