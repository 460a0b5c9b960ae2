"""No output harms an input, and a file or stream that cannot be written is a plain error."""

import ast
import errno
import gc
import json
import os
import re
import shutil
import subprocess
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

import pandas as pd
import pytest

import bayesdecomp as bd
from bayesdecomp.cli.console import check_outputs
from bayesdecomp.io.write.atomic import refuse_to_replace
from bayesdecomp.io.write.export import write_frame

ROOT = Path(__file__).parents[2]
FIRMS = str(ROOT / "examples/data/synthetic_firms.csv")
DECOMPOSE = ["decompose", FIRMS, "--model", "dupont3"]
OPTIMIZE = ["hgn", "optimize", "--model", "hgn1", "--bounds", "range"]
SUFFIXES = (".csv", ".xlsx", ".json", ".parquet", ".nc", ".html")

pytestmark = [
    pytest.mark.skipif(sys.platform != "linux", reason="needs links, limits and /dev/full"),
    pytest.mark.filterwarnings("error::pytest.PytestUnraisableExceptionWarning"),
]


@pytest.fixture(autouse=True)
def _in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def data(tmp_path, monkeypatch):
    """A folder `data`, and other ways to it and out of it."""
    monkeypatch.setenv("HOME", str(tmp_path))
    for folder in ("data/year=2024", "data2", "shelf"):
        Path(folder).mkdir(parents=True)
    shutil.copy(FIRMS, "data/firms.csv")
    shutil.copy(FIRMS, "outside.csv")
    os.link("data/firms.csv", "hard.csv")
    for link, target in {
        "soft.csv": "data/firms.csv",
        "soft.html": "data/firms.csv",
        "door": "data",
        "data/linked.csv": "../outside.csv",
        "data/dangling.csv": "../later.csv",
        "data/year=2025": "../shelf",
    }.items():
        Path(link).symlink_to(target)


def files():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def program(*arguments, **options):
    options = {"stderr": subprocess.PIPE, "env": {}, **options}
    options["env"] = {**os.environ, "PYTHONPATH": str(ROOT), **options["env"]}
    return subprocess.run([sys.executable, "-B", *arguments], text=True, **options)


def disk_of(size):
    import resource

    return lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))


@pytest.mark.parametrize("source", ["data/firms.csv", "~/soft.csv", "hard.csv", "data", "~/door/"])
def test_no_way_to_an_input_may_be_written(data, source):
    for output in ("data/firms.csv", "~/door/firms.csv", "data2/../hard.csv", "soft.html"):
        with pytest.raises(bd.OptionError, match="would replace an input"):
            refuse_to_replace(output, [source])


def test_a_file_that_an_input_folder_links_to_is_an_input(data):
    with pytest.raises(bd.OptionError, match="would replace an input"):
        refuse_to_replace("outside.csv", ["data"])


@pytest.mark.parametrize(
    "output",
    [
        *("data/new.csv", "data/NEW.XLSX", "data/new.json", "data/year=2024/new.parquet"),
        *("~/door/new.csv", "later.csv", "shelf/new.parquet", "data/year=2025/new.parquet"),
    ],
)
def test_no_table_lands_where_the_next_run_would_read_it(data, output):
    with pytest.raises(bd.OptionError, match="would read it as data"):
        check_outputs([Path(output)], SUFFIXES, ["data"])


def test_harmless_outputs_are_allowed_again_and_again(data):
    outputs = [Path(name) for name in ("data/r.html", "data/r.NC", "data2/r.csv", "~r.csv")]
    others = ["sales=" + "a+" * 300, "", None, pd.DataFrame(), "~nobody.csv"]
    for _ in range(2):
        before = files()
        check_outputs(outputs, SUFFIXES, ["data", *others])
        assert files() == before
        for output in outputs:
            output.write_text("earlier")
    refuse_to_replace("data/new.csv", ["data/firms.csv"])


@pytest.mark.parametrize("again", ["data/r.csv", "data/R.CSV", "~/door/r.csv"])
def test_an_output_named_twice_is_refused(data, again):
    with pytest.raises(bd.OptionError, match="named twice"):
        check_outputs([Path("data/r.csv"), Path(again)], SUFFIXES)


@pytest.mark.parametrize(
    "command",
    [
        ["decompose", "data", "--model", "dupont3"],
        ["evaluate", "data", "--model", "dupont3"],
        ["hgn", "score", "data", "--model", "hgn1"],
        *([*DECOMPOSE, flag, "hard.csv"] for flag in ("--against", "--map", "--weights", "--ahp")),
        ["weights", "--panel", "soft.csv"],
    ],
)
def test_every_command_guards_its_inputs(cli, data, command):
    before = files()
    run = cli(*command, "--output", "data/firms.csv")
    assert run.code == 2 and "would replace an input" in run.err
    assert files() == before


ON_A_FULL_DISK = """
import gc, json, sys
from bayesdecomp.cli.app import main
for command in json.loads(sys.argv[1]):
    try:
        main(command)
    except SystemExit as stop:
        print(stop.code)
    gc.collect()
"""


def test_a_full_disk_is_a_plain_error_that_keeps_the_earlier_file(tmp_path):
    import matplotlib.font_manager  # noqa: F401 (writes its cache while there is room)

    commands = [[*DECOMPOSE, "--output", f"r{suffix}"] for suffix in SUFFIXES]
    commands.append([*OPTIMIZE, "--output", "r.toml"])
    for command in commands:
        Path(command[-1]).write_text("earlier")
    before = files()
    run = program(
        *("-c", ON_A_FULL_DISK, json.dumps(commands)),
        stdout=subprocess.PIPE,
        env={"TMPDIR": str(tmp_path)},
        preexec_fn=disk_of(100),
    )
    assert run.stdout.split() == ["2"] * len(commands), run.stderr
    said = [line for line in run.stderr.splitlines() if not line.startswith(("note:", "warning:"))]
    assert said == [f"error: Cannot write {command[-1]}: File too large." for command in commands]
    assert files() == before and set(Path().iterdir()) == set(before)


@pytest.mark.parametrize("suffix", [".xlsx", ".parquet", ".csv"])
@pytest.mark.parametrize("rows", [3, 400])
def test_a_disk_that_fills_at_any_point_leaves_nothing(suffix, rows):
    import resource

    blocks = [pd.DataFrame({"a": range(rows), "b": "text"}) for _ in range(3)]
    limits, refused = resource.getrlimit(resource.RLIMIT_FSIZE), 0
    for size in (0, 20, 1000, 3000, 6000, 20_000, 130_000):
        resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
        try:
            write_frame(blocks, f"t{suffix}", about=[("a", "b")])
            Path(f"t{suffix}").unlink()
        except bd.StorageError as error:
            refused += "File too large" in str(error)
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        assert not list(Path().iterdir())
    gc.collect()
    assert refused >= 2


@pytest.mark.parametrize(
    ("code", "words"), [(errno.EACCES, "read-only"), (errno.EROFS, "Read-only file system")]
)
def test_a_read_only_folder_is_refused_before_the_data_is_read(cli, monkeypatch, code, words):
    def refuse(*_, **__):
        raise OSError(code, "refused")

    monkeypatch.setattr(Path, "touch", refuse)
    monkeypatch.setattr(Path, "unlink", refuse)
    run = cli("decompose", "absent.csv", "--model", "dupont3", "--output", "r.csv")
    assert run.code == 2 and run.err.startswith("error: Cannot write r.csv") and words in run.err


@pytest.mark.parametrize(("owner", "step"), [(os, "open"), (Path, "replace")])
def test_a_file_locked_before_or_during_the_work_is_kept(cli, monkeypatch, owner, step):
    def locked(*arguments, real=getattr(owner, step), **options):  # noqa: B008
        if any(str(argument).endswith("/r.xlsx") for argument in arguments):
            raise PermissionError(errno.EACCES, "in use")
        return real(*arguments, **options)

    Path("r.xlsx").write_text("earlier")
    monkeypatch.setattr(owner, step, locked)
    run = cli(*DECOMPOSE, "--output", "r.xlsx")
    assert run.code == 2 and "another program has the file open" in run.err
    assert files() == {Path("r.xlsx"): b"earlier"}


def test_odd_targets_are_plain_errors(cli):
    os.mkfifo("pipe.csv")
    Path("loop.csv").symlink_to("loop.csv")
    for name in ("pipe.csv", "pipe.csv/r.csv", "x" * 300 + ".csv", "loop.csv/r.csv"):
        run = cli(*DECOMPOSE, "--output", name)
        assert run.code == 2 and run.err.startswith(f"error: Cannot write {name}")


PRINTING = [
    *(
        [*command, "--format", form]
        for form in ("table", "csv", "json")
        for command in (
            DECOMPOSE,
            ["evaluate", FIRMS, "--model", "dupont3"],
            ["weights", "--weights", "a=3,b=1"],
            OPTIMIZE,
        )
    ),
    *(["models", "eva", "--format", form] for form in ("table", "json", "toml")),
    ["--version"],
    ["--help"],
]


def unread_pipe():
    reader, writer = os.pipe()
    os.close(reader)
    return os.fdopen(writer, "w", encoding="utf-8")


@pytest.mark.parametrize("command", PRINTING, ids=lambda command: f"{command[0]}-{command[-1]}")
def test_standard_output_may_be_full_closed_or_unread(cli, monkeypatch, command):
    with Path("/dev/full").open("w", encoding="utf-8") as full, unread_pipe() as pipe:
        for stream, code in ((full, 2), (None, 2), (pipe, 141)):
            with monkeypatch.context() as patch:
                patch.setattr(sys, "stdout", stream)
                run = cli(*command)
            assert run.code == code
            assert run.err.count("error:") == run.err.count("to standard output") == (code == 2)


def test_a_closed_standard_error_sends_no_notes_among_the_results(cli, monkeypatch):
    expected = cli(*DECOMPOSE, "--format", "csv")
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stderr", None)
        run = cli(*DECOMPOSE, "--format", "csv")
    assert "note:" in expected.err and (run.code, run.out) == (0, expected.out)


@pytest.mark.parametrize("unbuffered", ["", "1"])
def test_output_that_fails_at_its_very_end_is_one_plain_error(unbuffered):
    with Path("m.toml").open("w") as file:
        run = program(
            *("-m", "bayesdecomp", "models", "eva", "--format", "toml"),
            stdout=file,
            env={"PYTHONUNBUFFERED": unbuffered},
            preexec_fn=disk_of(100),
        )
    assert run.returncode == 2
    assert run.stderr == "error: Cannot write to standard output: File too large.\n"


def test_files_are_written_though_nobody_reads_either_stream():
    with unread_pipe() as pipe:
        run = program(
            "-m", "bayesdecomp", *DECOMPOSE, "--output", "r.csv", stdout=pipe, stderr=pipe
        )
    assert run.returncode == 141
    assert len(pd.read_csv("r.csv")) == len(bd.decompose(FIRMS, "dupont3").summary())


def test_every_package_that_is_imported_is_declared():
    def canonical(requirement):
        return re.match(r"[\w.-]+", requirement)[0].lower().replace("_", "-")

    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    declared = {*map(canonical, project["dependencies"]), "dask", "distributed"}
    assert "dask" in project["optional-dependencies"]
    imported = set()
    for path in (ROOT / "bayesdecomp").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                imported |= {alias.name.split(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                imported.add(node.module.split(".")[0])
    foreign = imported - sys.stdlib_module_names - {"bayesdecomp"}
    sources = packages_distributions()
    assert "contourpy" in foreign
    assert not {m for m in foreign if not declared & set(map(canonical, sources.get(m, [m])))}


def test_an_ordinary_subfolder_of_the_data_takes_outputs(data):
    Path("data/out").mkdir()
    Path("data/out/r.csv").write_text("an earlier result")
    assert refuse_to_replace("data/out/r.csv", ["data"]) is None
