"""Small runs against the imports that they cannot avoid, with warm caches.

Run: python benchmarks/startup.py
"""

import subprocess
import sys

from support import EXAMPLES, best

RUN = ["-m", "bayesdecomp", "decompose", str(EXAMPLES / "eva_2012_2013.csv"), "--model", "eva"]
PUBLISHED = [*RUN, "--ahp", str(EXAMPLES / "eva_ahp.csv"), "--concentration", "100"]


def seconds(*arguments):
    command = [sys.executable, *arguments]
    return best(lambda: subprocess.run(command, check=True, capture_output=True), 7)[0]


if __name__ == "__main__":
    print("| run | time | against | its time | ratio |\n| --- | --- | --- | --- | --- |")
    for name, arguments, baseline in (
        ("deterministic", RUN, "import pandas, xarray"),
        ("published example", PUBLISHED, "import pymc"),
    ):
        ours, theirs = seconds(*arguments), seconds("-c", baseline)
        print(f"| {name} | {ours:.2f} s | `{baseline}` | {theirs:.2f} s | {ours / theirs:.2f} |")
