import json
import pickle

import pandas as pd
import pytest
import xarray as xr

import bayesdecomp as bd
from tests.analysis.test_comparisons import FIRMS, PRODUCTS
from tests.support import DUPONT_WEIGHTS, run

pytestmark = pytest.mark.filterwarnings("ignore::bayesdecomp.errors.BayesdecompWarning")

RESULTS = {
    "deterministic": lambda: bd.decompose(FIRMS.drop(index=[0, 1]), "dupont3"),
    "selection": lambda: bd.decompose(FIRMS, "dupont3", against="B", weights=DUPONT_WEIGHTS)[1],
    "mix": lambda: bd.decompose(
        FIRMS,
        "dupont3",
        segment="firm",
        mix="equity",
        weights=[DUPONT_WEIGHTS, {"mix": 1, "ROE": 3}],
        rule="same-sign",
        draws=300,
        seed=2**40,
        prob=0.8,
        interval="hdi",
        average=True,
    ),
    "chain": lambda: bd.decompose(
        PRODUCTS,
        "price_volume",
        segment="product",
        chain=True,
        draws=300,
        weights=bd.Weights.from_panel(
            pd.DataFrame({"price": [60, 70, 50], "volume": [40, 30, 50]})
        ),
    ),
    "odd names": lambda: run(
        "`a/b` * tržby", {"a/b": (1, 2), "tržby": (3, 4)}, weights={"a/b": 1, "tržby": 2}
    ),
}


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_loads_back_whole(tmp_path, name):
    result = RESULTS[name]()
    result.save(tmp_path / "r.nc")
    bd.load_result(tmp_path / "r.nc").save(tmp_path / "r.nc")
    for loaded in (bd.load_result(tmp_path / "r.nc"), pickle.loads(pickle.dumps(result))):
        pd.testing.assert_frame_equal(loaded.summary(), result.summary(), check_exact=True)
        pd.testing.assert_frame_equal(loaded.inputs, result.inputs)
        assert (loaded.model, loaded.options) == (result.model, result.options)
        assert loaded.notices == result.notices
        assert [w.describe() for w in loaded.weights] == [w.describe() for w in result.weights]


def test_a_saved_result_opens_in_plain_xarray(tmp_path):
    run("a + b", {"a": (1, 2), "b": (3, 5)}, seed=7).save(tmp_path / "r.nc")
    with xr.open_dataset(tmp_path / "r.nc") as saved:
        assert saved["effect"].sel(node="b").item() == 2
        assert saved.attrs["format_version"] == 2
        assert json.loads(saved.attrs["options"])["seed"] == 7
        assert json.loads(saved.attrs["model"])["pyramid"] == {"X": "a + b"}


def test_a_failed_save_leaves_the_earlier_file(tmp_path, monkeypatch):
    def fail(tree, **options):
        raise OSError(28, "No space left on device")

    result = RESULTS["deterministic"]()
    result.save(tmp_path / "r.nc")
    before = (tmp_path / "r.nc").read_bytes()
    monkeypatch.setattr(xr.DataTree, "to_netcdf", fail)
    with pytest.raises(bd.StorageError, match="No space"):
        result.save(tmp_path / "r.nc")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [before]


def test_files_that_are_not_results_are_refused(tmp_path):
    (tmp_path / "text.nc").write_text("hello")
    xr.Dataset().to_netcdf(tmp_path / "foreign.nc")
    for name, version in (("newer.nc", 99), ("hollow.nc", 1)):
        xr.Dataset(attrs={"bayesdecomp_kind": "result", "format_version": version}).to_netcdf(
            tmp_path / name
        )
    bd.Weights({"a": 1, "b": 1}).save(tmp_path / "weights.nc")
    for name, words in {
        "absent": "no such file",
        "text": "not a NetCDF",
        "foreign": "did not save it",
        "newer": "Upgrade",
        "hollow": "missing or damaged",
        "weights": "holds 'weights'",
    }.items():
        with pytest.raises(bd.StorageError, match=words):
            bd.load_result(tmp_path / f"{name}.nc")


def test_a_warning_about_the_data_follows_the_result_into_files_and_the_report(tmp_path):
    words = "r_e is typically 12"
    bd.decompose(FIRMS[:2].assign(r_e=12), "eva").save(tmp_path / "r.nc")
    with pytest.warns(bd.BayesdecompWarning, match=words):
        loaded = bd.load_result(tmp_path / "r.nc")
    loaded.export(tmp_path / "r.xlsx")
    about = pd.read_excel(tmp_path / "r.xlsx", "about", header=None, engine="openpyxl")
    assert words in about.iloc[0, 1]
    assert words in loaded.to_html()


@pytest.mark.parametrize("kind", ["result", "weights"])
def test_save_goes_by_the_suffix_and_load_by_the_content(kind, tmp_path):
    weights = bd.Weights({"a": 1, "b": 2})
    result = run("a + b", {"a": (1, 2), "b": (3, 5)}, weights=weights, draws=50)
    made = result if kind == "result" else weights
    made.save(tmp_path / "saved.csv")
    made.export(tmp_path / "exported.csv")
    assert (tmp_path / "saved.csv").read_text() == (tmp_path / "exported.csv").read_text()
    made.save(tmp_path / "whole.nc")
    loaded = bd.load(tmp_path / "whole.nc")
    pd.testing.assert_frame_equal(loaded.summary(), made.summary())
    assert loaded.findings == made.findings


def test_a_result_does_not_replace_its_own_data(tmp_path):
    FIRMS.to_csv(tmp_path / "firms.csv", index=False)
    before = (tmp_path / "firms.csv").read_bytes()
    result = bd.decompose(tmp_path, "dupont3")
    for write in (result.export, result.save):
        with pytest.raises(bd.BayesdecompError, match="would replace an input"):
            write(tmp_path / "firms.csv")
    assert (tmp_path / "firms.csv").read_bytes() == before


def test_the_firms_name_and_the_files_scale_are_kept(tmp_path):
    lines = ["(in thousands)", "ticker,company,year,a,b", "ACM,Acme,2020,1,2", "ACM,Acme,2021,3,4"]
    (tmp_path / "a.csv").write_text("\n".join(lines))
    options = {"entity": "ticker", "title": "Q4", "currency": "EUR"}
    bd.decompose(tmp_path / "a.csv", bd.Pyramid({"X": "a + b"}), **options).save(tmp_path / "r.nc")
    kept = bd.load(tmp_path / "r.nc").options
    assert (kept.names, kept.scale, kept.title, kept.currency) == (
        {"ACM": "Acme"},
        1000,
        "Q4",
        "EUR",
    )


def test_a_result_is_saved_and_opened_while_a_cluster_is_open(tmp_path):
    from distributed import Client

    result = RESULTS["deterministic"]()
    local = {"protocol": "tcp://", "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with Client(processes=False, n_workers=1, **local):
        result.save(tmp_path / "r.nc")
        pd.testing.assert_frame_equal(bd.load(tmp_path / "r.nc").summary(), result.summary())
