import pytest


@pytest.fixture
def no_pictures(monkeypatch):
    """Leave the pictures out of reports whose words are under test; drawing is the slow part."""
    from bayesdecomp.report.page import blocks, hgn, result, weights

    for module in (hgn, result, weights):
        monkeypatch.setattr(module, "picture", lambda *_, **__: blocks.Text([]))
