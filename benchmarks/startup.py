"""Small runs against the imports that they cannot avoid, and what a first large run compiles.

Given the folder of another release, it times the small runs there too.

Run: python benchmarks/startup.py [FOLDER]
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from support import EXAMPLES, best

HERE = Path(__file__).parent.parent
RUN = ["-m", "bayesdecomp", "decompose", str(EXAMPLES / "eva_2012_2013.csv"), "--model", "eva"]
PUBLISHED = [*RUN, "--ahp", str(EXAMPLES / "eva_ahp.csv"), "--concentration", "100"]
UNCERTAIN = [*RUN, "--uncertain", "r_e: sd=0.02, correlation=0.9"]
# An installed package has its bytecode, so a checkout gets it too, whatever the environment says.
BYTECODE = tempfile.TemporaryDirectory()
os.environ.update(PYTHONDONTWRITEBYTECODE="", PYTHONPYCACHEPREFIX=BYTECODE.name)
LOAD = """
import time, numpy
start = time.perf_counter()
from bayesdecomp.attribution.program import summaries
summaries(numpy.ones((1, 9)), 0.9, "eti")
print(time.perf_counter() - start)
"""


def run(*arguments, folder=HERE, **environment):
    environment = os.environ | {"PYTHONPATH": str(Path(folder).resolve()), **environment}
    command = [sys.executable, *arguments]
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)


def seconds(*arguments, folder=HERE):
    """Return the best time, or NaN if this release cannot do the run."""
    shortest, done = best(lambda: run(*arguments, folder=folder), 5)
    return float("nan") if done.returncode else shortest


if __name__ == "__main__":
    print("| run | time | against | its time | ratio |\n| --- | --- | --- | --- | --- |")
    for name, arguments, imports in (
        ("deterministic", RUN, "import pandas, xarray"),
        ("published example", PUBLISHED, "import pymc"),
        ("an uncertain input", UNCERTAIN, "import arviz_stats"),
    ):
        traced = run("-X", "importtime", *arguments)
        assert traced.returncode == 0 and "attribution.kernel" not in traced.stderr
        ours, others = seconds(*arguments), {f"`{imports}`": seconds("-c", imports)}
        others |= {folder: seconds(*arguments, folder=folder) for folder in sys.argv[1:]}
        for against, theirs in others.items():
            print(f"| {name} | {ours:.2f} s | {against} | {theirs:.2f} s | {ours / theirs:.2f} |")
    with tempfile.TemporaryDirectory() as cache:
        cold, warm = (float(run("-c", LOAD, NUMBA_CACHE_DIR=cache).stdout) for _ in range(2))
    print(
        f"\nNone of these loads the kernel. It compiles in {cold:.1f} s, and loads in {warm:.1f} s."
    )
