import warnings
from pathlib import Path

import pandas as pd
import pytest

from bayesdecomp import BayesdecompWarning

EXAMPLE = Path(__file__).parents[2] / "examples" / "hgn_firms.csv"


@pytest.fixture(autouse=True)
def _quiet():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", BayesdecompWarning)
        warnings.simplefilter("error", RuntimeWarning)
        yield


@pytest.fixture
def panel():
    """The synthetic example: 260 firms, three years."""
    return pd.read_csv(EXAMPLE)


@pytest.fixture
def firms(panel):
    """Its first year, in which 233 are profitable."""
    return panel[panel["year"] == 2011].reset_index(drop=True)


@pytest.fixture
def firm():
    """One firm whose ratios can be worked out in the head."""
    return {
        "firm": "A",
        "year": 2020,
        "net_income": 20.0,
        "depreciation": 30.0,
        "equity": 100.0,
        "sales": 500.0,
        "total_assets": 250.0,
        "liabilities": 150.0,
        "short_term_receivables": 75.0,
        "operating_costs": 450.0,
        "value_added": 140.0,
        "trade_receivables": 50.0,
        "trade_payables": 40.0,
        "purchased_inputs": 360.0,
    }
