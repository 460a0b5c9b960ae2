"""Commands give the tables that they gave at release, numbers and notes alike.

Each file in tables/ is what its command printed. They show that nothing moved, and not that it is
right: other tests do that. Columns may be added after the released ones. All data is synthetic or
published.
"""

import io
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

HERE = Path(__file__).parent
DATA = "../../examples/data"
FIRMS = f"{DATA}/synthetic_firms.csv --model dupont3"
APPLE = f"{DATA}/apple_balance.csv {DATA}/apple_income.csv --decimal point"
HARD = "hard_firms.csv --model dupont3"
WEIGHTS = "--weights net_margin=5,asset_turnover=3,leverage=2 --draws 2000"
COMMANDS = {
    "eva": f"decompose {DATA}/eva_2012_2013.csv --model eva --ahp {DATA}/eva_ahp.csv",
    "infa": f"decompose {DATA}/infa_2009_2010.csv --model infa --method integral",
    "infa_by_name": f"decompose {DATA}/infa_2009_2010.csv --model infa --by-name",
    "apple": f"decompose {APPLE} --model dupont3 --average",
    "chain": f"decompose {FIRMS} --chain {WEIGHTS} --interval hdi",
    "sector": f"decompose {FIRMS} --segment firm --mix equity",
    "products": f"decompose {DATA}/synthetic_products.csv --model price_volume --segment product",
    "hard": f"decompose {HARD} {WEIGHTS}",
    "hard_same_sign": f"decompose {HARD} {WEIGHTS} --rule same-sign --method log",
    "hard_named": f"decompose {HARD} --from 2020 --to 2022 --method sequential",
    "hard_against": f"decompose {HARD} --against Birch --method integral",
    "hard_levels": f"evaluate {HARD} --average",
    "panel": f"weights --panel {DATA}/synthetic_panel.csv",
    "hgn_optimum": "hgn optimize --model hgn1 --bounds range",
}


def table(text):
    return pd.read_csv(io.StringIO(text), keep_default_na=False, na_values=[""])


@pytest.mark.parametrize("name", COMMANDS)
def test_a_command_gives_the_table_that_it_gave(name, cli, monkeypatch):
    monkeypatch.chdir(HERE)
    found = table(cli(*shlex.split(COMMANDS[name]), "--format", "csv").out)
    released = table((HERE / "tables" / f"{name}.csv").read_text(encoding="utf-8"))
    assert list(found)[: released.shape[1]] == list(released)
    for column, cells in released.items():
        if cells.dtype.kind == "f":
            np.testing.assert_allclose(found[column], cells, rtol=1e-9, atol=1e-12, err_msg=column)
        else:
            assert found[column].fillna("").tolist() == cells.fillna("").tolist()
