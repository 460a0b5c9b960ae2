"""Panels that go through blocks, the kernel and a cluster."""

import io
import os
import signal
import sys

import numpy as np
import pandas as pd
import pytest

import bayesdecomp as bd
from bayesdecomp.analysis import blocks
from tests.support import DUPONT_WEIGHTS, random_firms

pytestmark = pytest.mark.filterwarnings("ignore::bayesdecomp.errors.BayesdecompWarning")

MODEL = bd.Pyramid({"X": "a * (b + c) / d"})


@pytest.fixture(scope="module")
def frame():
    """Sorted by year, so that every firm straddles partitions."""
    return random_firms(np.random.default_rng(0), list("abcd"), 1500).sort_values(
        "year", kind="stable"
    )


@pytest.fixture(scope="module")
def weights():
    return bd.Weights({"a": 1, "b": 2, "c": 3, "d": 4})


@pytest.fixture(scope="module")
def result(frame, weights):
    return bd.decompose(frame, MODEL, weights=weights)


def test_a_firm_has_the_same_rows_in_a_large_panel_as_alone(result):
    assert len(list(result.iter_summary())) > 1
    table = result.summary()
    for firm in ("F0", "F777", "F1499"):
        own = table[table["entity"] == firm].reset_index(drop=True)
        pd.testing.assert_frame_equal(own, result.select(firm).summary(), rtol=1e-11)


@pytest.mark.parametrize("suffix", [".csv", ".parquet"])
def test_an_export_in_blocks_holds_the_summary_at_full_precision(result, tmp_path, suffix):
    path = tmp_path / f"out{suffix}"
    result.export(path)
    found = pd.read_parquet(path) if suffix == ".parquet" else pd.read_csv(path, engine="pyarrow")
    expected = result.summary().select_dtypes("number")
    pd.testing.assert_frame_equal(found[expected.columns], expected, check_exact=True)


@pytest.mark.parametrize("suffix", [".csv", ".parquet", ".json", ".xlsx"])
def test_an_interrupted_export_leaves_no_file(result, tmp_path, monkeypatch, suffix):
    real = blocks.intervals_by_block

    def interrupted(*given):
        yield next(real(*given))
        assert not (tmp_path / f"out{suffix}").exists()
        raise KeyboardInterrupt

    monkeypatch.setattr(blocks, "intervals_by_block", interrupted)
    with pytest.raises(KeyboardInterrupt):
        result[:].export(tmp_path / f"out{suffix}")
    assert not list(tmp_path.iterdir())


def test_a_terminal_gets_a_progress_bar(result, monkeypatch):
    terminal = io.StringIO()
    terminal.isatty = lambda: True
    monkeypatch.setattr(sys, "stderr", terminal)
    monkeypatch.setenv("TERM", "xterm")
    result[:].summary()
    assert "1500/1500" in terminal.getvalue()


def test_all_the_draws_of_a_panel_that_would_not_fit_are_refused(result, monkeypatch):
    monkeypatch.setattr("bayesdecomp._checks._memory", lambda: 2**30)
    with pytest.raises(bd.LimitError, match="select"):
        result.to_datatree()
    assert result.select(["F1", "F2"]).draws().shape == (1, 20_000, 2, 6)


def test_a_dask_frame_needs_no_cluster(frame, weights, result):
    dd = pytest.importorskip("dask.dataframe")
    found = bd.decompose(dd.from_pandas(frame, npartitions=7, sort=False), MODEL, weights=weights)
    pd.testing.assert_frame_equal(found.summary(), result.summary(), check_exact=True)


@pytest.fixture(scope="module")
def cluster():
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    local["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **local) as running:
        yield running


def test_a_cluster_gives_identical_results_for_uncertain_inputs(cluster, weights, monkeypatch):
    monkeypatch.setattr(blocks, "KERNEL_FROM", 0)
    monkeypatch.setattr(blocks, "_ON_ONE_THREAD", 0)
    frame = random_firms(np.random.default_rng(1), list("abcd"), 24)
    frame["sector"] = frame.index // 16
    doubts = ["a: sd=0.1, correlation=0.5, common=0.3", "d@2021: sd=0.2, common=1"]
    options = {"entity": "sector", "segment": "firm", "draws": 500, "interval": "hdi"}
    options |= {"weights": weights, "uncertain": doubts}
    with cluster.get_client() as client:
        remote = bd.decompose(frame, MODEL, scheduler=client, **options)
        local = bd.decompose(frame, MODEL, **options)
        for table in ("summary", "totals_by_name", "influence"):
            found, expected = (getattr(own, table)() for own in (remote, local))
            pd.testing.assert_frame_equal(found, expected, check_exact=True)
        assert any(client.run(lambda: "bayesdecomp.attribution.kernel" in sys.modules).values())


def test_a_cluster_that_loses_a_worker_gives_identical_results(
    cluster, frame, weights, result, cli, tmp_path
):
    dd = pytest.importorskip("dask.dataframe")
    with cluster.get_client() as client:
        partitioned = dd.from_pandas(frame, npartitions=7, sort=False)
        remote = bd.decompose(partitioned, MODEL, weights=weights).iter_summary()
        tables = [next(remote)]
        held = {key: where for key, where in client.who_has().items() if "weights-" in str(key)}
        assert len(held) == 1
        (holders,) = held.values()
        victim = client.run(os.getpid, workers=holders[:1])

        os.kill(*victim.values(), signal.SIGTERM)
        tables += remote
        assert len(tables) > 4
        pd.testing.assert_frame_equal(
            pd.concat(tables, ignore_index=True), result.summary(), check_exact=True
        )

        frame[:4].assign(year=[1, 2, 1, 2], firm=list("aabb")).to_csv(
            tmp_path / "f.csv", index=False
        )
        (tmp_path / "m.toml").write_text('[pyramid]\nX = "a * b"')
        command = ["decompose", tmp_path / "f.csv", "--model", tmp_path / "m.toml"]
        command += ["--weights", "a=1,b=2", "--format", "csv"]
        there = cli(*command, "--scheduler", cluster.scheduler_address)
        assert (there.code, there.out) == (0, cli(*command).out)


def test_every_nyse_firm(real_data):
    source = real_data / "nyse_fundamentals.csv"
    result = bd.decompose(
        source, "dupont3", entity="Ticker Symbol", period="Period Ending", weights=DUPONT_WEIGHTS
    )
    raw = pd.read_csv(source).sort_values(["Ticker Symbol", "Period Ending"])
    firms = raw["Ticker Symbol"]
    change = (raw["Net Income"] / raw["Total Equity"]).groupby(firms).diff().dropna()
    signs = np.sign(raw[["Net Income", "Total Equity"]]).groupby(firms).diff().dropna()
    tops = result.summary().query("node == 'ROE'").sort_values(["entity", "to"])
    np.testing.assert_allclose(tops["effect"], change, rtol=1e-9)
    assert result.counts()["fell_back"] == signs.any(axis=1).sum()
