import pandas as pd
import pytest


@pytest.fixture
def write(tmp_path):
    """Write text to a file, and return its path."""

    def write(text, name="answers.csv", encoding="utf-8"):
        path = tmp_path / name
        path.write_text(text, encoding=encoding)
        return path

    return write


@pytest.fixture
def eva_matrix(reference):
    return pd.read_csv(reference / "eva_ahp.csv", index_col=0)
