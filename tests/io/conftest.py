import functools

import pytest

from tests.io.reading import write


@pytest.fixture
def csv(tmp_path):
    """Write a small file: `csv("year,sales | 2023,5")`."""
    return functools.partial(write, tmp_path)


@pytest.fixture(autouse=True)
def _command_line(request):
    """Name flags in messages, except in the module that tests Python's spelling."""
    if not request.module.__name__.endswith(("test_spelling", "test_export")):
        request.getfixturevalue("flags")
