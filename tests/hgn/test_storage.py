import dataclasses
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import bayesdecomp as bd
from bayesdecomp import OptionError, StorageError, hgn
from bayesdecomp.io.write.netcdf import read_tree, write_tree
from bayesdecomp.weights.storage import weights_to_tree
from tests.hgn.oracle import KEYS


def assert_same(first, second):
    assert type(first) is type(second)
    if isinstance(first, pd.DataFrame):
        pd.testing.assert_frame_equal(first, second, check_exact=True)
    elif isinstance(first, np.ndarray):
        np.testing.assert_array_equal(first, second)
    elif isinstance(first, bd.Weights):
        assert weights_to_tree(first).identical(weights_to_tree(second))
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
    assert_same(run, bd.load(tmp_path / "run.nc"))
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


def test_optional_parts_may_be_absent_and_unknown_ones_are_ignored(firms, tmp_path):
    run, path = RUNS["limits"](firms), tmp_path / "run.nc"
    run.save(path)
    tree = read_tree(path)
    del tree.attrs["arguments"]
    tree.attrs["currency"] = '"EUR"'
    tree["later"] = xr.DataTree(xr.Dataset({"value": ("row", [1.0])}))
    write_tree(tree, path, kind="hgn-scores")
    assert_same(dataclasses.replace(run, arguments={}), hgn.load(path))


@pytest.mark.parametrize("name", ["hgn_scores", "hgn_optimization"])
def test_version_1_gets_codes_and_can_be_saved_again(tmp_path, name):
    path = Path(__file__).parents[1] / "formats" / "v1" / f"{name}.nc"
    run = bd.load(path)
    with xr.open_datatree(path, engine="h5netcdf") as old:
        stored = json.loads(old.attrs["fields"])
    assert (list(run.notices), list(run.warnings)) == (stored["notices"], stored["warnings"])
    assert "earlier-release" not in {one.code for one in run.findings if one.where}
    assert {one.code for one in run.findings} & {"flagged-rows", "printed-limits"}
    run.save(tmp_path / "again.nc")
    assert_same(run, bd.load(tmp_path / "again.nc"))


def test_the_sentences_of_version_1_get_the_codes_that_a_new_run_gives(firms):
    from bayesdecomp.io.write.version1.phrases import finding_of

    firms = firms.astype({"sales": object})
    firms.loc[3, "sales"], firms.loc[4, "equity"], firms.loc[5, "net_income"] = "a; b", None, 0
    run = hgn.score(firms, outliers="extremes", bootstrap=0, **KEYS)
    ours = [one for one in run.findings if "period" in one.where or one.level == "warning"]
    assert [finding_of(one.message, one.level).code for one in ours] == [one.code for one in ours]


def test_an_export_never_replaces_the_data(firms, tmp_path):
    firms.to_csv(tmp_path / "firms.csv", index=False)
    run = hgn.score(tmp_path / "firms.csv", limits=(-5, 0))
    with pytest.raises(OptionError, match="would replace an input"):
        run.export(tmp_path / "firms.csv")
