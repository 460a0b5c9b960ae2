"""Results that are hard to draw or to put into words. All but EVA and INFA are synthetic."""

import warnings
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

import bayesdecomp as bd
from tests.support import DUPONT_WEIGHTS, EVA_WEIGHTS, run

EXAMPLES = Path(__file__).parents[2] / "examples"
HOSTILE = ("_cost $x^$ & <b>tax</b>", "<script>alert(1)</script>")
LONG = (
    "Dlhodobé záväzky voči prepojeným účtovným jednotkám okrem záväzkov z obchodného styku",
    "Dlhodobé záväzky voči prepojeným účtovným jednotkám okrem záväzkov zo sociálneho fondu",
    "Příliš žluťoučký kůň úpěl ďábelské ódy",
)
ITEMS = ["net_income", "sales", "total_assets", "equity"]


def dupont(*years, **options):
    frame = pd.DataFrame(years, columns=ITEMS).assign(
        firm="Acme", year=range(2020, 2020 + len(years))
    )
    return bd.decompose(frame, "dupont3", **{"weights": DUPONT_WEIGHTS, "draws": 2000} | options)


def firms(count, years, seed=3):
    rng = np.random.default_rng(seed)
    walk = np.exp(rng.normal(0, 0.09, (count, years, 4)).cumsum(axis=1))
    values = np.array([9e6, 1.2e8, 1.5e8, 6e7]) * walk * rng.lognormal(0, 0.3, (count, 1, 4))
    values[..., 0] *= rng.normal(1, 0.3, (count, years))
    keys = pd.MultiIndex.from_product(
        [[f"Firm {at:03}" for at in range(count)], range(2024 - years, 2024)],
        names=["firm", "year"],
    )
    return pd.DataFrame(values.reshape(-1, 4).round(), keys, ITEMS).reset_index()


def products():
    rows = [
        ("tea", 2020, 10, 30), ("tea", 2021, 12, 35), ("jam", 2020, 5, 20), ("jam", 2021, 4.5, 26),
        ("old", 2020, 5, 10), ("new", 2021, 7, 10),
    ]  # fmt: skip
    return pd.DataFrame(rows, columns=["product", "year", "price", "volume"])


def lines(regions=3, each=4, seed=5):
    """Two sales in each of two quarters, for every product of every region."""
    rng = np.random.default_rng(seed)
    dates = ["2024-01-03", "2024-03-29", "2024-04-02", "2024-06-28"]
    keys = pd.MultiIndex.from_product(
        [[f"R{at}" for at in range(regions)], [f"P{at}" for at in range(each)], dates],
        names=["sales region", "product", "date"],
    )
    volume = rng.integers(5, 50, len(keys))
    sales = volume * rng.integers(20, 30, len(keys))
    return pd.DataFrame({"volume": volume, "sales": sales}, keys).reset_index()


def bridge(frame, **options):
    keys = {"segment": ["sales region", "product"], "mix": "volume", "by": "quarter"}
    return bd.decompose(frame, "sales_bridge", sum_rows=True, **keys | options)


def named(labels, entity):
    model = bd.Pyramid(
        {"X": "a * b * c"}, name=labels[-1], labels=dict(zip("abcX", labels, strict=False))
    )
    frame = pd.DataFrame({"a": [2, 3], "b": [5, 5.5], "c": [1, 1.2], "year": [2020, 2021]})
    weights = {"a": 2, "b": 1, "c": 1}
    return bd.decompose(frame.assign(firm=entity), model, weights=weights, draws=1000)


def gappy():
    frame = firms(4, 3)
    frame.loc[5, "sales"] = np.nan
    frame.loc[8, "equity"] *= -1
    return bd.decompose(frame, "dupont3")


def shops():
    """Two regions of 16 products. Product n sells n + 1 units at 10, and then 2n + 2 at 11."""
    rows = [
        (region, f"P{n}", year, size * (n + 1) * times, price)
        for region, size in (("North", 1), ("South", 3))
        for n in range(16)
        for year, times, price in ((2020, 1, 10), (2021, 2, 11))
    ]
    frame = pd.DataFrame(rows, columns=["region", "product", "year", "volume", "price"])
    return bd.decompose(frame, "sales_bridge", segment=["region", "product"], mix="volume")


def uncertain_eva(**options):
    doubts = ["r_e: sd=0.02, correlation=0.9", "ROE: sd=0.01, correlation=0.9"]
    data = EXAMPLES / "data/eva_2012_2013.csv"
    return bd.decompose(data, "eva", uncertain=doubts, draws=1000, **options)


BUILDERS = {
    "eva": lambda: bd.decompose(EXAMPLES / "data/eva_2012_2013.csv", "eva", weights=EVA_WEIGHTS),
    "infa": lambda: bd.decompose(EXAMPLES / "data/infa_2009_2010.csv", "infa"),
    "infa_weighted": lambda: bd.decompose(
        EXAMPLES / "data/infa_2009_2010.csv",
        "infa",
        weights=[EVA_WEIGHTS, DUPONT_WEIGHTS],
        rule="same-sign",
        draws=2000,
    ),
    "pole": lambda: dupont((100, 1000, 1000, 500), (110, 1000, 1000, 650)),
    "loss": lambda: dupont((60, 1000, 1400, 500), (-45, 900, 1450, 440)),
    "negative_equity": lambda: dupont((60, 1000, 1400, 50), (-145, 900, 1450, -95), weights=None),
    "unchanged": lambda: run("a * b", {"a": (2, 3), "b": (3, 2)}),
    "unchanged_weighted": lambda: run(
        "a * b", {"a": (2, 3), "b": (3, 2)}, weights={"a": 2, "b": 1}, rule="same-sign", draws=500
    ),
    "still": lambda: run("a * b", {"a": (2, 2), "b": (3, 3)}, weights={"a": 2, "b": 1}, draws=500),
    "line": lambda: run("a * b", {"a": (2, 3), "b": (3, 4)}, weights={"a": 2, "b": 1}, draws=500),
    "tiny": lambda: run(
        "a + b - c",
        {"a": (1e-8, 1.3e-8), "b": (2e-8, 2.1e-8), "c": (1e-8, 0.8e-8)},
        weights={"a": 2, "b": 1, "c": 1},
        draws=1000,
    ),
    "huge": lambda: run("a + b", {"a": (6e8, 6e8 + 7000), "b": (4e8, 4e8 - 2000)}),
    "long": lambda: named(LONG, "Západoslovenská vodárenská spoločnosť, akciová spoločnosť"),
    "hostile": lambda: named((HOSTILE[0], "$b$", "_c", HOSTILE[1]), HOSTILE[0]),
    "segments": lambda: bd.decompose(
        products(), "price_volume", segment="product", weights={"price": 2, "volume": 1}, draws=500
    ),
    "mix": lambda: bd.decompose(firms(4, 2), "dupont3", segment="firm", mix="equity"),
    "years": lambda: bd.decompose(
        firms(1, 9), "dupont3", weights=DUPONT_WEIGHTS, rule="same-sign", draws=1000
    ),
    "chain": lambda: run(
        "a * b", {"a": (1, 5, 5, 0.5), "b": (10, 10, 1, 1)}, chain=True, method="functional"
    ),
    "against": lambda: bd.decompose(firms(2, 3), "dupont3", against="Firm 000"),
    "gappy": gappy,
    "shops": shops,
    "inputs": uncertain_eva,
    "inputs_weighted": lambda: uncertain_eva(weights=EVA_WEIGHTS),
    "many": lambda: bd.decompose(firms(40, 3), "dupont3", weights=DUPONT_WEIGHTS, draws=500),
}


@cache
def case(name):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", bd.BayesdecompWarning)
        return BUILDERS[name]()
