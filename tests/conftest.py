import functools
import os
import pkgutil
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path

import pytest

os.environ.setdefault("MPLBACKEND", "Agg")


@pytest.fixture(scope="session")
def reference():
    """The folder of published inputs and answers."""
    return Path(__file__).parent / "reference"


@pytest.fixture(scope="session")
def real_data():
    """The folder of other people's files, which may not be shipped."""
    folder = os.environ.get("BAYESDECOMP_REAL_DATA")
    if not folder:
        pytest.skip("BAYESDECOMP_REAL_DATA is not set")
    return Path(folder)


@pytest.fixture
def flags():
    """Let errors and findings name flags, as they do on the command line."""
    from bayesdecomp._spelling import on_command_line

    with on_command_line():
        yield


@pytest.fixture
def nonsense(monkeypatch):
    """Word every finding as `zzz-<code>-zzz`, so that nothing can rely on what it says."""
    import bayesdecomp
    from bayesdecomp.findings import KINDS

    for module in pkgutil.walk_packages(bayesdecomp.__path__, "bayesdecomp."):
        source = Path(module.module_finder.find_spec(module.name).origin).read_text("utf-8")
        if "bayesdecomp.findings" in source:
            import_module(module.name)
    for kind in KINDS:
        words = functools.wraps(kind.words)(lambda *_, _code=kind.code, **__: f"zzz-{_code}-zzz")
        monkeypatch.setattr(kind, "words", words)


@dataclass
class Run:
    code: int
    out: str
    err: str


@pytest.fixture
def cli(capsys):
    """Run the command line in this process: `cli("models", "eva").out`."""
    from bayesdecomp.cli.app import main

    def run(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Run(stop.value.code or 0, *capsys.readouterr())

    return run
