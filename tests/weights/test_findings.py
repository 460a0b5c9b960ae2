"""A warning stays with the weights, however they are derived, saved or shown."""

import json
import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import bayesdecomp as bd
from bayesdecomp import StorageError, Weights, WeightsError
from bayesdecomp.findings import KINDS
from bayesdecomp.io.write.version1 import phrases
from bayesdecomp.weights.storage import weights_from_tree, weights_to_tree

pytestmark = pytest.mark.filterwarnings("ignore::bayesdecomp.BayesdecompWarning")

V1 = Path(__file__).parents[1] / "formats" / "v1"
# a over b, b over c and c over a are all 8: λmax = 1 + 8 + 1/8, so CR = 3.0625 / 0.58.
CIRCULAR = ",a,b,c\na,1,8,1/8\nb,1/8,1,8\nc,8,1/8,1\n"
PANEL = "expert,a,b,c\nAnn,50,30,20\nBob,30,40,30\nEve,20,30,50\n"
CODE = "inconsistent-judgements"


def codes(weights):
    return [finding.code for finding in weights.findings if finding.level == "warning"]


@pytest.fixture
def matrix(write):
    return write(CIRCULAR, "matrix.csv")


@pytest.mark.usefixtures("nonsense", "no_sampling")
def test_an_inconsistent_matrix_is_a_warning_however_the_weights_are_made(matrix, write, tmp_path):
    moments, fitted, panel = Weights.from_ahp(matrix), Weights.fit(ahp=matrix), write(PANEL)
    made = [moments, fitted, Weights.from_ahp(matrix, concentration=5)]
    made.append(Weights({"a": 1, "b": 1, "c": 1}).update(ahp=matrix))
    for start in (moments, fitted):
        made += [start.within(0.1), start.with_concentration(9), start.update(panel=panel)]
        made.append(start.with_concentration(9).update(panel=panel).update(panel=[[1, 2, 4]]))
    moments.save(tmp_path / "w.nc", draws=10)
    made += [bd.load(tmp_path / "w.nc"), bd.load_weights(tmp_path / "w.nc")]
    for weights in [*made, *(weights_from_tree(weights_to_tree(one)) for one in made)]:
        [finding] = [one for one in weights.findings if one.code == CODE]
        assert finding.params["ratio"] == pytest.approx(3.0625 / 0.58)
        assert f"zzz-{CODE}-zzz" in weights.warnings


@pytest.mark.usefixtures("nonsense", "no_sampling")
def test_derived_weights_drop_only_what_no_longer_holds():
    lone = Weights.from_panel([["60%", 30, 10]])
    assert codes(lone) == ["mixed-percent-weights", "no-spread"]
    assert codes(lone.with_concentration(5)) == ["mixed-percent-weights"]
    assert "no-spread" in codes(lone.update(panel=[[1, 70, 29]]).within(0.1))
    fitted = Weights.fit(panel=[["60%", 30, 10]])
    assert codes(fitted) == ["mixed-percent-weights", "one-expert"]
    assert codes(fitted.update(panel=[[20, 50, 30]])) == ["mixed-percent-weights"]


@pytest.mark.usefixtures("nonsense")
def test_every_output_of_the_command_carries_the_warning(cli, matrix, tmp_path):
    paths = {end: tmp_path / f"w.{end}" for end in ("csv", "xlsx", "parquet", "json", "html")}
    outputs = [word for path in paths.values() for word in ("--output", path)]
    run = cli("weights", "--ahp", matrix, "--within", 0.1, "--strict", "--bom", *outputs)
    words = f"zzz-{CODE}-zzz"
    assert (run.code, run.err.count(words)) == (3, 1)
    assert paths["csv"].read_bytes().startswith(b"\xef\xbb\xbffactor,")
    table, about = pd.read_excel(paths["xlsx"], ["result", "about"], engine="openpyxl").values()
    for found in (table, pd.read_csv(paths["csv"]), pd.read_parquet(paths["parquet"])):
        assert (found.columns[-1], set(found["codes"])) == ("codes", {CODE})
    assert words in about.to_csv()
    assert words in paths["html"].read_text("utf-8")
    assert json.loads(paths["json"].read_text("utf-8"))["findings"][0]["code"] == CODE
    run = cli("weights", "--ahp", matrix, "--format", "csv")
    assert (run.code, run.out.count(f",{CODE}\n")) == (0, 3)
    assert cli("weights", "--weights", "a=1,b=2", "--strict").code == 0


def test_save_writes_what_the_name_says(tmp_path):
    weights = Weights({"a": 1, "b": 3})
    for end in ("csv", "json"):
        weights.save(tmp_path / f"saved.{end}")
        weights.export(tmp_path / f"exported.{end}")
        assert (tmp_path / f"saved.{end}").read_text() == (tmp_path / f"exported.{end}").read_text()
    weights.save(tmp_path / "w.html")
    assert (tmp_path / "w.html").read_text("utf-8").lower().startswith("<!doctype html")
    weights.save(tmp_path / "w.weights", draws=10)
    assert bd.load(tmp_path / "w.weights").mean == {"a": 0.25, "b": 0.75}


def test_python_is_told_of_keywords_and_the_command_line_of_flags(cli, matrix):
    with pytest.raises(WeightsError, match=r"Give it with from_ahp or ahp=\.$"):
        Weights.from_panel(matrix)
    assert "Give it with --ahp" in cli("weights", "--panel", matrix).err
    assert "--" not in Weights.from_panel([[1, 2]]).warnings[0]


def test_an_unknown_group_is_ignored_but_unknown_evidence_is_not(matrix):
    weights = Weights.from_ahp(matrix)
    tree = weights_to_tree(weights)
    tree["later"] = xr.Dataset({"x": ("y", np.arange(3))})
    assert weights_from_tree(tree).findings == weights.findings
    for group, key, value in (
        ("ahp_answers", "kind", "later"),
        ("ahp_answers", "likelihood", '{"name": "later"}'),
        ("definition", "requires", '["later"]'),
    ):
        changed = tree.copy(deep=True)
        changed[group].attrs[key] = value
        with pytest.raises(StorageError, match=r"later.*Upgrade"):
            weights_from_tree(changed)


def test_a_posterior_of_version_1_gains_the_warning_of_its_prior(matrix, tmp_path):
    [sentence] = Weights.from_ahp(matrix).warnings
    tree = xr.load_datatree(shutil.copy(V1 / "posterior.nc", tmp_path / "copy.nc"))
    tree["prior_definition"].attrs["warnings"] = json.dumps([sentence])
    tree.to_netcdf(tmp_path / "old.nc", engine="h5netcdf")
    weights = bd.load(tmp_path / "old.nc")
    assert (codes(weights)[0], weights.warnings[0]) == (CODE, sentence)


@pytest.mark.usefixtures("nonsense")
def test_the_sentences_of_version_1_get_codes_that_exist():
    listed = re.findall(
        r"(?m)^([\w-]+) =", Path(phrases.__file__).with_name("weights.toml").read_text("utf-8")
    )
    assert set(listed) <= {kind.code for kind in KINDS}
    for name in ("weights", "posterior"):
        assert phrases.UNRECOGNISED not in codes(bd.load(V1 / f"{name}.nc"))
