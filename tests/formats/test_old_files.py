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
    found = TABLES[name](V1 / f"{name}.nc")
    saved = pd.read_csv(V1 / f"{name}.csv", dtype=str, keep_default_na=False)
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
