"""Rewrite the tables of codes in findings.md from the package: `python docs/codes.py`."""

import pkgutil
from importlib import import_module
from pathlib import Path

import bayesdecomp
from bayesdecomp.findings import KINDS

PAGE = Path(__file__).with_name("findings.md")
START = "<!-- docs/codes.py writes the rest of this page. -->"
SUBJECTS = {
    "io": "Reading the data",
    "analysis": "Decompositions and levels",
    "weights": "Weights",
    "cli": "Weights",
    "report": "Weights",
    "hgn": "HGN",
}


def page():
    """Return the page with a row for every kind of finding."""
    for module in pkgutil.walk_packages(bayesdecomp.__path__, "bayesdecomp."):
        source = Path(module.module_finder.find_spec(module.name).origin).read_text("utf-8")
        if "bayesdecomp.findings" in source:
            import_module(module.name)
    rows = {subject: [] for subject in SUBJECTS.values()}
    for kind in sorted(KINDS, key=lambda kind: (kind.code, kind.level)):
        meaning = " ".join(kind.__doc__.split("\n\n")[0].split()).replace("|", r"\|")
        subject = SUBJECTS[kind.words.__module__.split(".")[1]]
        rows[subject].append(f"| `{kind.code}` | {kind.level} | {meaning} |")
    lines = [PAGE.read_text("utf-8").partition(START)[0] + START]
    for subject, own in rows.items():
        lines += [
            "",
            f"### {subject}",
            "",
            "| code | level | meaning |",
            "| --- | --- | --- |",
            *own,
        ]
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
