import numpy as np
import pandas as pd
import pytest
import xarray as xr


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


@pytest.fixture
def no_sampling(monkeypatch):
    """Stand in for NUTS with quick draws that depend on the model's prior, data and settings."""
    from bayesdecomp.weights.bayes import sampler

    def sample(model, settings, effort, progress):
        rng, shape = np.random.default_rng(settings.seed), (4, settings.draws // 4)
        alpha = model["weights"].owner.inputs[-1].data.ravel()
        alpha = alpha + sum(np.abs(data.get_value()).sum() for data in model.data_vars)
        drawn = {variable.name: rng.uniform(0.5, 1, shape) for variable in model.free_RVs}
        drawn = {name: x for name, x in drawn.items() if not name.endswith("past_scale")}
        drawn["weights"] = rng.dirichlet(alpha, shape)
        coords = {"chain": range(4), "draw": range(shape[1])}
        stats = {"diverging": np.zeros(shape, bool), "n_steps": np.ones(shape)}
        return drawn, xr.Dataset({key: (tuple(coords), x) for key, x in stats.items()}, coords)

    monkeypatch.setattr(sampler, "sample", sample)
