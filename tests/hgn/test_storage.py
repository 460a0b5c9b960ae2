import dataclasses
import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import bayesdecomp as bd
from bayesdecomp import OptionError, StorageError, hgn
from bayesdecomp.io.write.netcdf import write_tree
from tests.hgn.oracle import KEYS


def assert_same(first, second):
    assert type(first) is type(second)
    if isinstance(first, pd.DataFrame):
        pd.testing.assert_frame_equal(first, second, check_exact=True)
    elif isinstance(first, np.ndarray):
        np.testing.assert_array_equal(first, second)
    elif dataclasses.is_dataclass(first):
        assert_same(vars(first), vars(second))
    elif isinstance(first, dict):
        assert list(first) == list(second)
        for key in first:
            assert_same(first[key], second[key])
    else:
        assert first == second


RUNS = {
    "published": lambda firms: hgn.optimize(model="hgn2", without="O20", fixed="x1"),
    "population": lambda firms: hgn.optimize(firms, outliers="extremes", bootstrap=100, **KEYS),
    "one firm": lambda firms: hgn.score(firms[:1].drop(columns=["firm", "year", "industry"])),
    "limits": lambda firms: hgn.score(firms, limits=(-5, 0), **KEYS),
    "everything": lambda firms: hgn.score(
        firms,
        "hgn2",
        industry="industry",
        bootstrap=100,
        draws=100,
        weights=bd.Weights(dict.fromkeys(hgn.RATIOS, 1)),
        **KEYS,
    ),
}


@pytest.mark.parametrize("name", RUNS)
def test_a_run_loads_back_whole(firms, tmp_path, name):
    firms.loc[0, "firm"] = "=Žltý kôň / a.s."
    run = RUNS[name](firms)
    for suffix in ("nc", "json", "csv", "xlsx", "parquet"):
        run.save(tmp_path / f"run.{suffix}")
    assert_same(run, hgn.load(tmp_path / "run.nc"))
    assert (
        json.loads((tmp_path / "run.json").read_text("utf-8"), parse_constant=pytest.fail)["model"]
        == run.model
    )
    for table in (
        pd.read_csv(tmp_path / "run.csv"),
        pd.read_excel(tmp_path / "run.xlsx", engine="calamine"),
    ):
        assert table.shape == run.to_frame().shape


def test_other_files_are_refused(tmp_path):
    write_tree(xr.DataTree(), tmp_path / "other.nc", kind="weights")
    with pytest.raises(StorageError, match="not an HGN run"):
        hgn.load(tmp_path / "other.nc")
    write_tree(xr.DataTree(), tmp_path / "empty.nc", kind="hgn-scores")
    with pytest.raises(StorageError, match="missing or damaged"):
        hgn.load(tmp_path / "empty.nc")
    with pytest.raises(OptionError, match="must end in"):
        hgn.optimize().save(tmp_path / "run.txt")
