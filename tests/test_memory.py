"""The memory that a run may use, and the refusal of what would not fit."""

import ctypes
import gzip
import struct
import zipfile
from types import SimpleNamespace

import pytest
import xlsxwriter

import bayesdecomp as bd
from bayesdecomp import _memory
from bayesdecomp._checks import check_memory
from bayesdecomp.errors import LimitError, OptionError
from bayesdecomp.io.sources import delimited

GB = 2**30


@pytest.fixture
def system(monkeypatch, tmp_path):
    """A computer of 64 GB without limits. Call it to write one of the system's files."""
    monkeypatch.setattr(_memory, "_physical", lambda: 64 * GB)
    monkeypatch.setattr(_memory, "_PROCESS", tmp_path / "self")
    monkeypatch.setattr(_memory, "_GROUPS", tmp_path / "groups")
    resource = pytest.importorskip("resource")
    monkeypatch.setattr(resource, "getrlimit", lambda _: (resource.RLIM_INFINITY,) * 2)

    def write(name, text):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")

    return write


def test_a_limit_above_the_processs_own_group_counts(system):
    assert _memory.system_memory() == 64 * GB
    system("self/cgroup", "0::/jobs/one")
    system("groups/jobs/one/memory.max", "max")
    system("groups/jobs/memory.max", 3 * GB)
    assert _memory.system_memory() == 3 * GB


def test_a_container_with_version_1(system):
    system("self/cgroup", "5:cpu,cpuacct:/a\n4:memory:/docker/not-mounted")
    system("groups/memory/memory.limit_in_bytes", 2 * GB)
    assert _memory.system_memory() == 2 * GB


def test_ulimit_leaves_what_is_not_mapped_yet(system, monkeypatch):
    import resource

    limits = {resource.RLIMIT_AS: 4 * GB, resource.RLIMIT_DATA: resource.RLIM_INFINITY}
    monkeypatch.setattr(resource, "getrlimit", lambda kind: (limits[kind],) * 2)
    system("self/statm", f"{GB // resource.getpagesize()} 1 1 1 0 1 0")
    assert _memory.system_memory() == 3 * GB


def test_windows(system, monkeypatch):
    def status(buffer):
        assert struct.unpack_from("<I", buffer) == (64,)
        struct.pack_into("<6Q", buffer, 8, 24 * GB, GB, 40 * GB, GB, 2**47, 2**46)
        return 1

    kernel = SimpleNamespace(kernel32=SimpleNamespace(GlobalMemoryStatusEx=status))
    monkeypatch.setattr(_memory, "_physical", lambda: 0)
    monkeypatch.setattr(ctypes, "windll", kernel, raising=False)
    assert _memory.system_memory() == 24 * GB


def test_the_user_can_state_the_memory(monkeypatch):
    monkeypatch.setenv("BAYESDECOMP_MEMORY", "8 GB")
    check_memory(2 * GB // 8, "This", "Less.")
    with pytest.raises(LimitError, match=r"3\.0 GB; the limit is 2\.0 GB.*BAYESDECOMP_MEMORY"):
        check_memory(3 * GB // 8, "This", "Less.")
    monkeypatch.setenv("BAYESDECOMP_MEMORY", "8")
    with pytest.raises(OptionError, match="such as 16GB"):
        check_memory(1, "This", "Less.")


def test_files_that_would_not_fit_are_refused(monkeypatch, tmp_path):
    text = b"firm,year,sales\n" + b"A,2023,1\n" * 100_000
    (tmp_path / "rows.csv").write_bytes(text)
    (tmp_path / "packed.gz").write_bytes(gzip.compress(text * 4, 1))
    (tmp_path / "large.json").write_bytes(b"[" + b"0," * 500_000 + b"0]")
    with zipfile.ZipFile(tmp_path / "packed.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", b" " * 4_000_000)
    with xlsxwriter.Workbook(tmp_path / "repeated.xlsx") as book:
        book.add_worksheet().write_column(0, 0, ["x" * 30_000] * 200)
    monkeypatch.setenv("BAYESDECOMP_MEMORY", "12MB")
    for path in tmp_path.iterdir():
        with pytest.raises(LimitError, match=rf"{path.name}.*BAYESDECOMP_MEMORY"):
            bd.read_table(path)


def test_running_out_of_memory_while_reading_is_a_plain_error(monkeypatch, tmp_path):
    def exhausted(file):
        raise MemoryError

    monkeypatch.setattr(delimited, "read", exhausted)
    (tmp_path / "a.csv").write_text("year,sales\n2023,1\n")
    with pytest.raises(LimitError, match=r"a\.csv is too large"):
        bd.read_table(tmp_path / "a.csv")
