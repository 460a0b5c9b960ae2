import os
from dataclasses import dataclass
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
