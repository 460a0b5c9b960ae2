"""How often the checks of accounts warn of real statements: `python benchmarks/false_alarms.py`.

The files are those in the folder that BAYESDECOMP_REAL_DATA names. `--rows` lists each row that
fails, so that a true fault of the file can be told from a false alarm.
"""

from __future__ import annotations

import argparse
import os
import re
from collections import defaultdict
from pathlib import Path

import numpy as np

import bayesdecomp as bd
from bayesdecomp.findings import WARNING, collecting, of_run
from bayesdecomp.io.items import aliases, inspection
from bayesdecomp.io.statements import open_statements

_STATEMENT = re.compile(r"_(balance|income|financials|cash).*")


def sources(folder: Path) -> dict[str, list[Path]]:
    """Return every file, with the statements of one firm together."""
    found = defaultdict(list)
    for path in sorted(folder.iterdir()):
        if path.suffix != ".md":
            found[_STATEMENT.sub("", path.stem)].append(path)
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", action="store_true")
    arguments = parser.parse_args()
    print("| source | rows | tests | tests that fail | rows that fail | warnings |")
    print("| --- | --- | --- | --- | --- | --- |")
    others, listed = [], []
    for name, paths in sources(Path(os.environ["BAYESDECOMP_REAL_DATA"])).items():
        try:
            with collecting(hold=True):
                statements = open_statements(paths, need_period=False)
                outcomes = inspection.outcomes_of(statements, aliases.all_items())
                findings = bd.check(paths).findings
        except bd.DataError:
            outcomes = []
        if not outcomes:
            others.append(name)
            continue
        fails = np.array([outcome.fails for outcome in outcomes])
        tests = sum(int(outcome.tested.sum()) for outcome in outcomes)
        codes = ", ".join(dict.fromkeys(one.code for one in of_run(findings, WARNING))) or "none"
        counts = (len(statements), tests, fails.sum(), fails.any(axis=0).sum())
        print(f"| {name} | {' | '.join(f'{count:,}' for count in counts)} | {codes} |")
        for outcome in outcomes:
            for row in np.flatnonzero(outcome.fails).tolist():
                keys = ", ".join(inspection.keys_of(statements, row))
                gap = outcome.gap[row]
                listed.append(f"{name}, {keys}: {outcome.identity.formula} is out by {gap:,.0f}")
    print(f"\nNo accounts to test: {', '.join(others)}.")
    if arguments.rows:
        print("\n".join(["", *listed]))


if __name__ == "__main__":
    main()
