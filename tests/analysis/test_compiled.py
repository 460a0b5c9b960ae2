"""Whatever a run asks for, the kernel gives the tables that NumPy gives."""

from fractions import Fraction
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import bayesdecomp as bd
from bayesdecomp.analysis import blocks
from bayesdecomp.analysis.input_draws import InputDraws
from bayesdecomp.attribution import kernel
from tests.support import random_firms, random_pyramid

pytestmark = [
    pytest.mark.filterwarnings("ignore::bayesdecomp.errors.BayesdecompWarning"),
    pytest.mark.filterwarnings("error::RuntimeWarning"),
]

FIRMS = Path(__file__).parents[2] / "examples" / "data" / "synthetic_firms.csv"
RULES = ("proportional", "same-sign")


@pytest.fixture
def compiled(monkeypatch):
    """Return what a function gives on the kernel, which must form the draws unless told not to."""

    def call(function, forms=True):
        calls, real = [], kernel.run
        with monkeypatch.context() as patch:
            patch.setattr(blocks, "KERNEL_FROM", 0)
            patch.setattr(blocks, "_ON_ONE_THREAD", 0)
            patch.setattr(kernel, "run", lambda *given: calls.append(1) or real(*given))
            if forms:
                patch.delattr(InputDraws, "case")
            found = function()
        assert calls
        return found

    return call


@pytest.fixture
def agree(compiled):
    def tables(result, interval):
        result = result[:]  # which remembers no intervals
        asked = (result.summary, result.totals_by_name, result.influence)
        return [table(0.9, interval=interval) for table in asked]

    def check(result, intervals=("eti", "hdi"), forms=True, rtol=1e-9):
        for interval in intervals:
            expected = tables(result, interval)
            found = compiled(lambda own=interval: tables(result, own), forms)
            for ours, theirs in zip(found, expected, strict=True):
                pd.testing.assert_frame_equal(ours, theirs, rtol=rtol, atol=1e-11)
        return expected[0]

    return check


def dirichlet(rng, names, alpha, draws=301):
    """Weights whose smallest draws, if `alpha` is tiny, underflow by degrees to zero."""
    logs = np.log(rng.gamma(alpha + 1, size=(draws, len(names))))
    logs += np.log(rng.random(logs.shape)) / alpha
    values = np.exp(logs - logs.max(axis=1, keepdims=True))
    return bd.Weights.from_draws(values / values.sum(axis=1, keepdims=True), names=names)


def segments(rng, items, gaps=True):
    """Three years of two firms with four products in two lines, some of which come or go."""
    keys = pd.MultiIndex.from_product(
        [["A", "B"], ["x", "y"], ["p", "q"], [2020, 2021, 2022]],
        names=["firm", "line", "product", "year"],
    )
    frame = pd.DataFrame(rng.lognormal(0, 0.3, (len(keys), len(items))), keys, items).reset_index()
    return frame.drop([0, 8, 16]) if gaps else frame


def test_tiny_weights_lose_no_interval_and_blame_no_pole(compiled):
    weights = bd.Weights({"net_margin": 5, "asset_turnover": 3, "leverage": 2}, concentration=0.01)
    result = bd.decompose(FIRMS, "dupont3", weights=weights, rule="same-sign")
    table = result.summary()
    pd.testing.assert_frame_equal(compiled(result[:].summary), table, rtol=1e-12)
    assert table[["effect_lower", "effect_median", "effect_upper"]].notna().all(axis=None)
    assert not table["codes"].str.contains("at-pole").any()
    # No factor can get more than all that pushed its way.
    factors = table[table["parent"] != ""]
    side = factors.groupby(["entity", "to", factors["effect"] > 0])["effect"].transform("sum")
    fractions = factors[["effect_lower", "effect_upper"]].div(side, axis=0)
    assert ((fractions >= 0) & (fractions <= 1 + 1e-12)).all(axis=None)


def test_draws_at_one_extreme_are_not_said_to_be_alone_on_their_side():
    frame = pd.DataFrame({"year": [1, 2], "a": [1, 2], "b": [1, 3]})
    weights = bd.Weights({"a": 99, "b": 1}, concentration=0.01)
    result = bd.decompose(frame, bd.Pyramid({"X": "a + b"}), weights=weights, rule="same-sign")
    row = result.summary().set_index("node").loc["a"]
    assert (row["effect_lower"], row["effect_upper"]) == pytest.approx((3, 3), rel=1e-12)
    assert "no-width" not in row["codes"]


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("doubt", [None, "a: sd=0.1, correlation=1"])
@pytest.mark.parametrize("b", [[2.0, 2.0], [2.0, np.nan]], ids=["still", "undefined"])
def test_a_comparison_in_which_nothing_moves(agree, rule, doubt, b):
    frame = pd.DataFrame({"year": [1, 2], "a": 1.0, "b": b})
    weights = dirichlet(np.random.default_rng(0), ["a", "b"], 3)
    model = bd.Pyramid({"X": "a * b"})
    table = agree(bd.decompose(frame, model, weights=weights, rule=rule, uncertain=doubt), ["eti"])
    np.testing.assert_array_equal(table["effect_upper"], [0 * b[1]] * 3)


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("unit", [1e-280, 1.0, 1e280])
def test_the_smallest_weights_give_what_exact_fractions_give(rule, unit):
    frame = pd.DataFrame({"year": [1, 2], "a": [0, 0.3 * unit], "b": [0, 0.5 * unit], "c": 0.0})
    points = np.array([[1e-323, 2e-323, 1], [3e-310, 1e-308, 1], [1e-200, 1e-323, 1]])
    weights = bd.Weights.from_draws(points, names=list("abc"))
    result = bd.decompose(frame, bd.Pyramid({"X": "a + b + c"}), weights=weights, rule=rule)
    for (wa, wb, _), found in zip(points, result.draws("effect").values[0] / unit, strict=True):
        part = float(3 * Fraction(wa) / (3 * Fraction(wa) + 5 * Fraction(wb)))
        np.testing.assert_allclose(found, [0.8, 0.8 * part, 0.8 * (1 - part), 0], atol=1e-15)


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize(("seed", "alpha"), list(enumerate([0.002, 0.002, 0.02, 1, 30])))
def test_weights_of_any_size_on_random_pyramids(agree, rule, seed, alpha):
    rng = np.random.default_rng(seed)
    model, leaves = random_pyramid(rng, depth=2)
    frame = segments(rng, leaves).query("firm == 'A'").copy()
    frame.loc[frame["line"] == "y", leaves[0]] = 1.0  # it stands still
    options = {"segment": ["line", "product"], "chain": True, "rule": rule}
    table = agree(bd.decompose(frame, model, weights=dirichlet(rng, leaves, alpha), **options))
    assert table["effect_median"].notna().equals(table["effect"].notna())


@pytest.mark.parametrize("method", ["auto", "log", "functional", "integral", "sequential"])
@pytest.mark.parametrize("seed", range(3))
def test_uncertain_inputs_on_random_pyramids(agree, method, seed):
    rng = np.random.default_rng(seed + 10)
    model, leaves = random_pyramid(rng, depth=2)
    frame = random_firms(rng, leaves, 9)
    frame["sd"] = np.where(frame.index < 14, rng.choice([0.02, 0.5], 9).repeat(2), 0.0)
    frame.loc[4, leaves[1]], frame.loc[7, leaves[-1]], frame.loc[8, leaves[0]] = 0.0, 0.0, np.nan
    frame.loc[10:11, leaves[1]] = 2.0
    doubts = [f"{leaf}: sd=sd, correlation=0.6" for leaf in leaves[::2]]
    weights = dirichlet(rng, leaves, [3, 3, 0.002][seed]) if seed else None
    options = {"method": method, "rule": RULES[seed // 2], "draws": 301}
    result = bd.decompose(frame, model, uncertain=doubts, weights=weights, **options)
    agree(result, [("eti", "hdi")[seed == 1]])


@pytest.mark.parametrize(
    "prior",
    [
        "sd=0.1",
        "sd=0.1, family=lognormal, common=0.4",
        "sd=0.1, family=student, df=4",
        "sd=0.1, family=uniform",
        "low=0.8*a, high=a+0.3, family=triangular",
        "low=0.8*a, high=a+0.3, family=pert, common=0",
    ],
)
def test_every_family_with_defined_items_and_averaged_balances(agree, prior):
    rng = np.random.default_rng(0)
    frame = segments(rng, list("abcd"), gaps=False).query("line == 'x' and product == 'p'")
    model = bd.Pyramid({"X": "m * t", "m": "p / b", "t": "b / a"}, define={"p": "b - c / d"})
    doubts = [f"a: {prior}, correlation=0.5", "d@2022: sd=0.6"]
    table = agree(bd.decompose(frame, model, uncertain=doubts, average=["a"], draws=300), ["eti"])
    assert table["codes"].str.contains("divisor-turns").any()


@pytest.mark.parametrize("method", ["auto", "sequential"])
@pytest.mark.parametrize(
    ("formula", "flat"),
    [
        ("a ^ b * ln(c) + exp(d)", False),
        ("sqrt(a) * abs(b - 1) / max(c, d, 0.9) - min(a, 2 * d)", False),
        ("a * b / (a + c) - d ^ 2", True),
    ],
)
def test_general_links(agree, formula, flat, method):
    frame = random_firms(np.random.default_rng(1), list("abcd"), 4, signed=False)
    frame.loc[:1, "b"] = 1.5
    doubts = [f"{item}: sd=0.4, correlation=0.3" for item in "ac"]
    options = {"uncertain": doubts, "flat": flat, "method": method, "draws": 300}
    agree(bd.decompose(frame, bd.Pyramid({"X": formula}), **options), ["hdi"], rtol=1e-7)


def test_a_link_too_wide_for_the_kernel_is_formed_by_numpy(agree):
    frame = random_firms(np.random.default_rng(1), list("abcdefg"), 2)
    model, doubt = bd.Pyramid({"X": "max(a, b, c, d, e, f, g)"}), "a: sd=1, correlation=0"
    agree(bd.decompose(frame, model, uncertain=doubt, draws=100), ["eti"], forms=False)


@pytest.mark.parametrize(
    ("formulas", "options"),
    [
        ({"X": "q * (p - c)"}, {"segment": ["line", "product"], "chain": True}),
        ({"X": "q * (p - c)"}, {"segment": ["line", "product"], "mix": "q"}),
        ({"X": "m * t", "m": "c / p", "t": "p / q"}, {"segment": ["line", "product"], "mix": "q"}),
        ({"X": "q * p / c"}, {"segment": ["line", "product"], "against": "A"}),
    ],
)
def test_totals_chains_and_mixes_of_uncertain_inputs(agree, formulas, options):
    rng = np.random.default_rng(2)
    frame = segments(rng, list("qpc"))
    frame["sd"] = np.where(frame["product"] == "p", 0.05, 0.0)
    doubts = ["q: sd=sd, correlation=0.5, common=0.3", "c@2022: sd=0.05, common=1"]
    weights = dirichlet(rng, ["m", "t"] if "m" in formulas else list("qpc"), 5, 200)
    result = bd.decompose(frame, bd.Pyramid(formulas), uncertain=doubts, weights=weights, **options)
    agree(result.select(result.comparisons["entity"][0]), ["eti"])
    agree(result[[len(result) - 1, 2, 0]], ["hdi"])  # segments apart from their totals


def test_inputs_from_a_trace(agree):
    rng = np.random.default_rng(3)
    draws = xr.DataArray(rng.normal(1, 0.2, (200, 2)), {"period": [2020, 2021]}, ("draw", "period"))
    frame = random_firms(rng, list("ab"), 3)
    agree(bd.decompose(frame, bd.Pyramid({"X": "a / b"}), uncertain=draws.rename("a")))


def test_the_levels_of_a_large_table(compiled):
    frame = random_firms(np.random.default_rng(4), list("ab"), 4)
    model = bd.Pyramid({"Z": "ln(a) + b"}, zones={"Z": {"limits": [1], "names": ["L", "H"]}})

    def levels():
        return bd.evaluate(frame, model, uncertain="a: sd=0.5", draws=300)

    pd.testing.assert_frame_equal(compiled(levels), levels(), rtol=1e-12)
