"""Deterministic attribution against shap and icanexplain, which run in their own environment.

Run:
    python -m venv .venv-peers
    .venv-peers/bin/pip install shap icanexplain==0.3.0 "ibis-framework[duckdb]==9.5.0"
    python benchmarks/peers.py .venv-peers/bin/python
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from support import best, product, product_panel

import bayesdecomp as bd

if __name__ == "__main__":
    model, frame = product(12), product_panel(12, 1000)
    with tempfile.TemporaryDirectory() as folder:
        frame.to_csv(Path(folder) / "firms.csv", index=False)
        script = Path(__file__).with_name("peers_worker.py")
        output = subprocess.check_output([sys.argv[1], script, Path(folder) / "firms.csv"])
    print("| method | ours | peer | its time | speed-up | largest difference |")
    print("| --- | --- | --- | --- | --- | --- |")
    for method, peer in json.loads(output).items():
        seconds, table = best(
            lambda method=method: bd.decompose(
                frame, model, entity="firm", period="year", method=method
            ).summary(),
            30,
        )
        gap = np.abs(table["effect"].to_numpy().reshape(1000, 13)[:, 1:] - peer["values"]).max()
        assert gap < 1e-9
        print(
            f"| {method} | {1e3 * seconds:.1f} ms | {peer['name']} | "
            f"{1e3 * peer['seconds']:,.0f} ms | {peer['seconds'] / seconds:.0f}× | {gap:.0e} |"
        )
