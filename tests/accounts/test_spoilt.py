"""Consistent synthetic accounts with one thing spoilt give the right items, or a warning."""

import numpy as np
import pandas as pd
import pytest

from bayesdecomp.findings import WARNING, collecting, of_run
from tests.io.reading import opened

NAMES = {
    "sales": ["Revenue", "Net sales", "Tržby"],
    "cost_of_sales": ["Cost of revenue", "COGS", "Náklady na predaj"],
    "gross_profit": ["GrossProfit", "Gross profit", "Hrubý zisk"],
    "interest_expense": ["InterestExpense", "Interest expenses", "Nákladové úroky"],
    "ebt": ["Pretax income", "Profit before tax", "Zisk pred zdanením"],
    "income_tax": ["Tax provision", "Income taxes", "Daň z príjmov"],
    "net_income": ["NetIncome", "Profit for the year", "Čistý zisk"],
    "fixed_assets": ["Total non-current assets", "Non-current assets", "Neobežný majetok"],
    "current_assets": ["CurrentAssets", "Total current assets", "Obežný majetok"],
    "total_assets": ["TotalAssets", "Total assets", "Aktíva spolu"],
    "liabilities": ["Total liabilities", "Liabilities", "Záväzky spolu"],
    "equity": ["Stockholders' equity", "Shareholders' funds", "Vlastné imanie"],
}
ITEMS = list(NAMES)
INCOME, COSTS = ITEMS[:7], ["cost_of_sales", "interest_expense", "income_tax"]
# The terms of a sum can change places unseen, so a row is swapped with its total.
SWAPS = [
    ("sales", "gross_profit"),
    ("sales", "cost_of_sales"),
    ("ebt", "net_income"),
    ("total_assets", "liabilities"),
    ("total_assets", "equity"),
    ("total_assets", "current_assets"),
    ("sales", "net_income"),
    ("equity", "net_income"),
]


def consistent(rng):
    index = pd.MultiIndex.from_product([["Alder", "Birch", "Cedar"], [2021, 2022, 2023]])

    def part(whole, low, high):
        return (whole * rng.uniform(low, high, len(index))).round()

    a = pd.DataFrame(index=index.set_names(["firm", "year"]))
    a["total_assets"] = part(np.repeat(10 ** rng.uniform(4, 8, 3), 3), 0.8, 1.2)
    a["current_assets"] = part(a.total_assets, 0.2, 0.7)
    a["fixed_assets"] = a.total_assets - a.current_assets
    a["equity"] = part(a.total_assets, 0.25, 0.6)
    a["Minority interest"] = part(a.equity, 0, 0.3) * rng.integers(2)
    a["liabilities"] = a.total_assets - a.equity - a["Minority interest"]
    a["sales"] = part(a.total_assets, 0.5, 1.5)
    a["cost_of_sales"] = part(a.sales, 0.55, 0.75)
    a["gross_profit"] = a.sales - a.cost_of_sales
    a["interest_expense"] = part(a.liabilities, 0.01, 0.05)
    a["ebt"] = part(a.sales, 0.03, 0.1) * rng.choice([1, 1, 1, -1], len(index))
    a["income_tax"] = part(a.ebt, 0.15, 0.3)
    a["net_income"] = a.ebt - a.income_tax
    return a


def spoil(a, how, rng):
    a = a.copy()
    firm, year = (a.index.get_level_values(k) for k in (0, 1))
    rows = [year > 0, firm == "Birch", year == 2022, (firm == "Cedar") & (year == 2023)]
    rows = rows[rng.integers(4)]
    if how == "sign":
        a.loc[rows, rng.choice(ITEMS)] *= -1
    elif how == "costs":
        a.loc[rows, COSTS] *= -1
    elif how == "scale":
        # No identity bounds interest, and tax that is too small looks like a minority's share.
        item = rng.choice([item for item in ITEMS if item not in COSTS[1:]])
        a.loc[rows, item] *= rng.choice([1000, 0.001])
    elif how == "swap":
        pair = list(SWAPS[rng.integers(len(SWAPS))])
        a.loc[rows, pair] = a.loc[rows, pair[::-1]].to_numpy()
    return a


def laid_out(a, rng, folder):
    a = a.rename(columns={item: names[rng.integers(3)] for item, names in NAMES.items()})
    a = a.rename_axis(columns="item")
    income = [name for name in a if any(name in NAMES[item] for item in INCOME)]
    tables = [a] if rng.integers(2) else [a[income], a.drop(columns=income)]
    paths = []
    for k, table in enumerate(tables):
        long = table.stack().rename("value")
        table = [table, long, long.unstack("year")][rng.integers(3)]
        paths.append(folder / f"{k}.csv")
        style = [{}, {"sep": ";", "decimal": ","}][rng.integers(2)]
        table.to_csv(paths[-1], float_format="%.4f", **style)
    return paths


@pytest.mark.parametrize("how", ["nothing", "sign", "costs", "scale", "swap"])
def test_the_answer_is_right_or_there_is_a_warning(tmp_path, how):
    for seed in range(25):
        rng = np.random.default_rng([seed, len(how)])
        truth = consistent(rng)
        with collecting(hold=True) as found:
            values = (
                opened(laid_out(spoil(truth, how, rng), rng, tmp_path), ITEMS).take(ITEMS).values
            )
        is_right = np.allclose(pd.DataFrame(values)[ITEMS], truth[ITEMS], rtol=1e-12)
        warned = bool(of_run(found, WARNING))
        assert (is_right and not warned) if how == "nothing" else (is_right or warned), seed
