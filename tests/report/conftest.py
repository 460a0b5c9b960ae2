import pytest


@pytest.fixture
def no_pictures(monkeypatch):
    """Leave the pictures out of reports whose words are under test; drawing is the slow part."""
    from bayesdecomp.report.page import blocks, brief, comparison, hgn, result, segments, weights

    for module in (brief, comparison, hgn, result, segments, weights):
        monkeypatch.setattr(module, "picture", lambda *_, **__: blocks.Text([]))
