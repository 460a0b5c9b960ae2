"""Findings are data, and their codes are documented."""

import json
import pickle
import re
import runpy
import tomllib
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

import bayesdecomp as bd
from bayesdecomp import findings

ROOT = Path(__file__).parent.parent


@pytest.fixture(scope="module")
def page():
    return runpy.run_path(ROOT / "docs" / "codes.py")["page"]()


def test_the_manual_lists_every_code(page):
    assert page == (ROOT / "docs" / "findings.md").read_text("utf-8"), "run docs/codes.py"


def test_a_code_is_plain_and_made_in_one_place(page):
    made = Counter((kind.code, kind.level) for kind in findings.KINDS)
    assert [key for key, count in made.items() if count > 1] == []
    assert all(re.fullmatch(r"[a-z0-9]+(-[a-z0-9]+)*", code) for code, _ in made)


def test_the_migration_gives_only_codes_that_exist(page):
    files = (ROOT / "bayesdecomp/io/write/version1").glob("*.toml")
    codes = {code for path in files for code in tomllib.loads(path.read_text("utf-8"))}
    assert codes - {kind.code for kind in findings.KINDS} == set()


@pytest.fixture
def kind(monkeypatch):
    monkeypatch.setattr(findings, "KINDS", [])
    return findings.warning("example")(lambda names, size: f"{len(names)} of size {size}")


def test_a_finding_is_the_same_after_json_and_pickle(kind):
    made = findings.located(kind(("a", Path("b")), size=np.float64("nan")), entity="Acme")
    assert made.params == {"names": ["a", "b"], "size": None}
    text = json.dumps(findings.as_records([made]), allow_nan=False)
    assert findings.from_records(json.loads(text)) == (made,) == (pickle.loads(pickle.dumps(made)),)


def test_a_held_finding_goes_no_further(kind):
    with pytest.warns(bd.BayesdecompWarning) as issued, findings.collecting() as outer:
        with findings.collecting(hold=True) as inner:
            findings.record(kind("a", 1))
        findings.record(kind("a", 2))
    assert (inner, outer) == ([kind("a", 1)], [kind("a", 2)])
    assert [one.message.finding for one in issued] == outer
