"""Files that a release saved open in every later one. Never regenerate them.

Beside each is the table that it gave when it was saved. All data is synthetic or published.
"""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import bayesdecomp as bd

pytestmark = pytest.mark.filterwarnings("ignore::bayesdecomp.errors.BayesdecompWarning")

V1 = Path(__file__).parent / "v1"
TABLES = {
    "result": lambda path: bd.load_result(path).summary(),
    "weights": lambda path: bd.load_weights(path).summary().reset_index(),
    "posterior": lambda path: bd.load_weights(path).summary().reset_index(),
    "hgn_scores": lambda path: bd.hgn.load(path).table,
    "hgn_optimization": lambda path: bd.hgn.load(path).constraints.reset_index(),
}


@pytest.mark.parametrize("name", TABLES)
def test_a_file_of_version_1_gives_the_table_that_it_gave(name):
    assert_as_saved(TABLES[name](V1 / f"{name}.nc"), V1 / f"{name}.csv")


@pytest.mark.parametrize("path", sorted(V1.with_name("v2").glob("*.nc")), ids=lambda p: p.stem)
def test_a_file_of_version_2_gives_the_table_that_it_gave(path):
    assert_as_saved(TABLES.get(path.stem, TABLES["result"])(path), path.with_suffix(".csv"))


@pytest.mark.parametrize("name", TABLES)
def test_the_sentences_of_version_1_become_findings_and_survive_saving(name, tmp_path):
    old = bd.load(V1 / f"{name}.nc")
    assert "earlier-release" not in [finding.code for finding in old.findings]
    old.save(tmp_path / "again.nc")
    assert bd.load(tmp_path / "again.nc").findings == old.findings
    assert_as_saved(TABLES[name](tmp_path / "again.nc"), V1 / f"{name}.csv")


def test_a_result_of_version_1_keeps_its_cautions():
    """The first release saved tests/released/hard_firms.csv so; it has a note of most kinds."""
    old = bd.load(V1.with_name("v1_more") / "hard_firms.nc")
    new = bd.decompose(V1.parents[1] / "released" / "hard_firms.csv", "dupont3", against="Alder")
    # That release did not compare the methods.
    said = [(f.code, f.level, f.where) for f in new.findings if f.code != "method-matters"]
    assert [(f.code, f.level, f.where) for f in old.findings] == said
    assert {"negative-equity", "undefined"} <= {f.code for f in old.findings if not f.where}


def assert_as_saved(found, path):
    saved = pd.read_csv(path, dtype=str, keep_default_na=False)
    for column, cells in saved.items():
        if found[column].dtype.kind in "fiu":
            expected = cells.replace("", "nan").astype(float)
            np.testing.assert_allclose(found[column].astype(float), expected, rtol=1e-9, atol=1e-12)
        else:
            assert found[column].astype(object).fillna("").map(str).tolist() == cells.tolist()


def test_a_model_file_of_version_1_loads():
    model = bd.load_model(V1 / "model.toml")
    assert [node.coefficient for node in model.nodes[1:]] == [1.2, 1.4, 3.3, 0.6, 0.999]
    assert model.zones["Z"].limits == (1.81, 2.99)
