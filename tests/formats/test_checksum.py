"""A saved file that has changed in any way is refused, and a whole one is plain NetCDF."""

import hashlib
import random
from pathlib import Path

import h5py
import pytest
import xarray as xr

import bayesdecomp as bd
from bayesdecomp import hgn

EVA = Path(__file__).parents[2] / "examples/data/eva_2012_2013.csv"
OLD = sorted((Path(__file__).parent / "v1").glob("*.nc"))
SEAL = len("\nbayesdecomp sha256 ") + 64
MAKERS = {
    "result": lambda: bd.decompose(EVA, "eva"),
    "weights": lambda: bd.Weights({"a": 3, "b": 1}),
    "optimization": lambda: hgn.optimize(None, "hgn1"),
}

pytestmark = [
    pytest.mark.filterwarnings("ignore::bayesdecomp.BayesdecompWarning"),
    pytest.mark.filterwarnings("error::pytest.PytestUnraisableExceptionWarning"),
]


@pytest.fixture(scope="module", params=MAKERS)
def saved(request, tmp_path_factory):
    path = tmp_path_factory.mktemp("saved") / "whole.nc"
    MAKERS[request.param]().save(path)
    return path


def assert_refused(content, folder, words="damaged"):
    (folder / "copy.nc").write_bytes(content)
    with pytest.raises(bd.StorageError, match=rf"copy\.nc: .*{words}"):
        bd.load(folder / "copy.nc")


def flipped(content, at, bit):
    changed = bytearray(content)
    changed[at] ^= 1 << bit
    return changed


def test_the_file_ends_in_the_sha256_of_its_content(saved):
    content = saved.read_bytes()
    digest = hashlib.sha256(content[:-SEAL]).hexdigest()
    assert content[-SEAL:].decode() == f"\nbayesdecomp sha256 {digest}"


def test_one_changed_bit_is_refused_wherever_it_is(saved, tmp_path):
    content, rng = saved.read_bytes(), random.Random(10)
    version = content.index(b"format_version")
    in_seal = [-SEAL, -SEAL + 5, -65, -64, -30, -1]
    for at in [0, *rng.sample(range(len(content) - SEAL), 100), *range(version, version + 64)]:
        assert_refused(flipped(content, at, rng.randrange(8)), tmp_path, "checksum")
    for at in in_seal:
        assert_refused(flipped(content, at, rng.randrange(8)), tmp_path, "checksum")


def test_a_file_cut_short_or_added_to_is_refused(saved, tmp_path):
    content = saved.read_bytes()
    for end in (0, 8, len(content) // 2, -SEAL - 1, -SEAL, -1):
        assert_refused(content[:end], tmp_path)
    for more in (b"\n", bytes(512), content[-SEAL:], content):
        assert_refused(content + more, tmp_path)


def test_a_version_changed_to_1_does_not_escape_the_checksum(saved, tmp_path):
    content = saved.read_bytes()
    (tmp_path / "edited.nc").write_bytes(content[:-SEAL])
    with h5py.File(tmp_path / "edited.nc", "r+") as file:
        file.attrs.modify("format_version", [1])
    assert_refused((tmp_path / "edited.nc").read_bytes() + content[-SEAL:], tmp_path, "checksum")


@pytest.mark.parametrize("engine", ["h5netcdf", "netCDF4"])
def test_xarray_opens_a_saved_file(saved, engine, tmp_path):
    pytest.importorskip(engine)
    (tmp_path / "bare.nc").write_bytes(saved.read_bytes()[:-SEAL])
    with (
        xr.open_datatree(saved, engine=engine.lower()) as tree,
        xr.open_datatree(tmp_path / "bare.nc", engine="h5netcdf") as bare,
    ):
        assert tree.attrs["format_version"] == 2
        xr.testing.assert_equal(tree, bare)


@pytest.mark.parametrize("old", OLD, ids=lambda path: path.stem)
def test_a_version_1_file_with_a_broken_frame_is_a_plain_error(old, tmp_path):
    content = old.read_bytes()
    assert_refused(content[: len(content) // 2], tmp_path)
    for mark in (b"HDF", b"OHDR", b"GCOL", b"format_version"):
        assert_refused(flipped(content, content.index(mark), 0), tmp_path)
