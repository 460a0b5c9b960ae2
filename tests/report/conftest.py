import pytest


@pytest.fixture
def no_pictures(monkeypatch):
    """Leave the pictures out of reports whose words are under test; drawing is the slow part."""
    from bayesdecomp.report.page import _blocks, _hgn, _result, _weights

    for module in (_hgn, _result, _weights):
        monkeypatch.setattr(module, "picture", lambda *_, **__: _blocks.Text([]))
