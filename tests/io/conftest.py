import functools

import pytest

from tests.io.reading import write


@pytest.fixture
def csv(tmp_path):
    """Write a small file: `csv("year,sales | 2023,5")`."""
    return functools.partial(write, tmp_path)
