import functools

import pytest

from bayesdecomp.findings import collecting
from bayesdecomp.io.write.version1.phrases import finding_of
from tests.io.reading import write


@pytest.fixture
def csv(tmp_path):
    """Write a small file: `csv("year,sales | 2023,5")`."""
    return functools.partial(write, tmp_path)


@pytest.fixture(autouse=True)
def _as_released(request):
    """Name flags, as version 1 did, and check that its patterns give each sentence its code."""
    if request.module.__name__.endswith(("test_spelling", "test_export", "test_folders")):
        yield
        return
    request.getfixturevalue("flags")
    with collecting() as found:
        yield
    assert [finding_of(f.message, f.level).code for f in found] == [f.code for f in found]
