import functools

import pytest

from tests.io.reading import write


@pytest.fixture
def csv(tmp_path):
    return functools.partial(write, tmp_path)
