"""Priors on inputs. tests/reference names the sources of the answers; other data is synthetic."""

import io
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import bayesdecomp as bd
from bayesdecomp.analysis import blocks, input_draws
from tests.analysis.test_bridges import lines
from tests.report.cases import firms, products
from tests.support import DUPONT_WEIGHTS, EVA_WEIGHTS, random_firms, random_pyramid, rows, run

pytestmark = pytest.mark.filterwarnings("ignore::bayesdecomp.errors.BayesdecompWarning")

REFERENCE = Path(__file__).parents[1] / "reference"
EVA = REFERENCE / "eva_2012_2013.csv"
MASS, ADDITIVE, CORRELATED, COST_OF_EQUITY, POINTS, BUDGET = json.loads(
    (REFERENCE / "uncertain_inputs.json").read_text("utf-8")
)
ONE_SD = 0.6826894921370859


def prior(family, first, second):
    """Return the data's value and the prior of an input, as the reference file gives them."""
    if family == "normal":
        return first, bd.Uncertain(sd=second)
    return (first + second) / 2, bd.Uncertain(low=first, high=second, family=family)


def level(formula, inputs, **options):
    values, priors = ({name: own[at] for name, own in inputs.items()} for at in (0, 1))
    frame, model = pd.DataFrame([values]), bd.Pyramid({"Y": formula})
    return bd.evaluate(frame, model, uncertain=priors, draws=200_000, **options).iloc[0]


def codes(result):
    return {finding.code for finding in result.findings}


def test_the_standards_mass_calibration():
    inputs = {name: prior(*own) for name, own in MASS["inputs"].items()}
    ends = level(MASS["formula"], inputs)[["Y_lower", "Y_upper"]].tolist()
    assert ends == pytest.approx(MASS["computed"]["equal_tailed_95"], abs=0.002)
    ends = level(MASS["formula"], inputs, interval="hdi")[["Y_lower", "Y_upper"]].tolist()
    assert ends == pytest.approx(MASS["published"]["shortest_95"], abs=0.01)


@pytest.mark.parametrize(
    ("name", "family", "last"),
    [("normal", "normal", 1), ("rectangular", "uniform", 1), ("dominant", "uniform", 10)],
)
def test_the_standards_additive_model(name, family, last):
    sizes = {"X1": 1, "X2": 1, "X3": 1, "X4": last}
    inputs = {item: (0.0, bd.Uncertain(sd=sd, family=family)) for item, sd in sizes.items()}
    upper = level(ADDITIVE["formula"], inputs)["Y_upper"]
    assert upper == pytest.approx(ADDITIVE["published"][name]["upper95"], rel=0.01)


def test_the_standards_correlated_inputs():
    inputs = {name: prior(*CORRELATED["inputs"][name]) for name in "VI"}
    expected = {CORRELATED["inputs"]["correlation"]: 0.236, 0: 0.20397861}
    for correlation, sd in expected.items():
        found = level("V / I", inputs, correlate={("V", "I"): correlation}, prob=ONE_SD)
        assert found["Y_median"] == pytest.approx(254.26, abs=0.005)
        assert (found["Y_upper"] - found["Y_lower"]) / 2 == pytest.approx(sd, rel=0.01)


@pytest.mark.parametrize("case", COST_OF_EQUITY["computed"], ids=lambda case: str(case["rho"]))
def test_the_correlation_between_periods_decides_the_answer(case):
    result = bd.decompose(EVA, "eva", uncertain=f"r_e: sd=0.03, correlation={case['rho']}")
    draws = result.draws("effect")
    for node in ("r_e", "equity"):
        assert rows(result).loc[node, "effect"] == pytest.approx(case[f"effect_{node}"], abs=0.01)
        assert draws.sel(node=node).std() == pytest.approx(case[f"sd_{node}"], rel=0.02, abs=1e-6)
    in_doubt = case["rho"] < 1
    assert (
        rows(result)["share_lower"].isna().all() == in_doubt == ("sign-in-doubt" in codes(result))
    )


@pytest.mark.parametrize(
    ("name", "stated"),
    [
        ("0.08 to 0.14 lognormal", "low=0.08, high=0.14, family=lognormal"),
        ("-0.02 to 0.06 normal", "low=-0.02, high=0.06"),
        ("pert(0.08,0.10,0.16)", "low=0.08, high=0.16, family=pert"),
        ("triangular(0.08,0.10,0.16)", "low=0.08, high=0.16, family=triangular"),
    ],
)
def test_the_points_of_each_family(name, stated):
    found = level("x", {"x": (0.10, stated)}, prob=0.9)[["x_lower", "x_median", "x_upper"]]
    assert found.tolist() == pytest.approx(POINTS["computed"][name], abs=4e-4)


@pytest.mark.parametrize("family", ["lognormal", "student, df=9", "uniform", "triangular", "pert"])
def test_with_an_sd_the_datas_value_is_the_mean(family):
    result = run("a + b", {"a": (0, 5), "b": (1, 1)}, uncertain=f"a@2021: sd=2, family={family}")
    draws = result.draws("effect").sel(node="a")
    assert [draws.mean(), draws.std()] == pytest.approx([5, 2], rel=0.025)


def test_students_points_are_those_stated():
    found = level("x", {"x": (1, "low=-1, high=3, prob=0.8, family=student, df=2")}, prob=0.8)
    assert found[["x_lower", "x_upper"]].tolist() == pytest.approx([-1, 3], abs=0.03)


def test_the_budget_of_a_product():
    doubts = ["a@2021: sd=1", "b@2021: sd=0.5"]
    found = run("a * b", {"a": (1, 2), "b": (1, 3)}, uncertain=doubts).uncertainty_budget()
    assert list(found) == ["entity", "from", "to", "source", "fraction"]
    found = found.set_index("source")["fraction"].to_dict()
    assert found == pytest.approx(BUDGET["computed"]["fraction"], abs=0.01)


@pytest.mark.parametrize("count", [3, 9])
def test_the_budget_of_a_sum_is_its_variances_with_correlated_items_as_one(count):
    names = [f"x{at}" for at in range(count)]
    doubts = [f"{name}@2021: sd={at + 1}" for at, name in enumerate(names)]
    values = dict.fromkeys(names, (1, 2))
    result = run(" + ".join(names), values, uncertain=doubts, correlate="x0,x1=0.5", draws=4000)
    variances = np.array([1 + 4 + 2, *np.arange(3, count + 1) ** 2])
    found = result.uncertainty_budget()
    assert found["source"].tolist() == ["x0 and x1", *names[2:]]
    np.testing.assert_allclose(found["fraction"], variances / variances.sum(), atol=0.025)
    assert found["fraction"].sum() == pytest.approx(1)


def test_the_budget_sets_weights_against_inputs_and_knows_when_there_is_no_variance():
    doubt = {"uncertain": "r_e: sd=0.03, correlation=0.9", "weights": EVA_WEIGHTS, "draws": 4000}
    result = bd.decompose(EVA, "eva", rule="same-sign", **doubt)
    assert result.uncertainty_budget()["fraction"].tolist() == pytest.approx([1, 0])
    assert 0 < result.uncertainty_budget("ROE")["fraction"].iloc[1] < 1
    with pytest.warns(bd.BayesdecompWarning) as issued:
        assert bd.decompose(EVA, "eva", **doubt).uncertainty_budget("ROE")["fraction"].isna().all()
    assert "no-variance" in [one.message.finding.code for one in issued]


@pytest.mark.parametrize("seed", range(6))
def test_children_sum_to_their_parent_in_every_draw_and_no_doubt_is_the_exact_run(seed):
    rng = np.random.default_rng(seed)
    model, leaves = random_pyramid(rng)
    frame = random_firms(rng, leaves, firms=3)
    weights = dict(zip(leaves, rng.uniform(1, 3, len(leaves)), strict=True))
    options = {"weights": weights, "draws": 200, "rule": ["proportional", "same-sign"][seed % 2]}

    def doubted(sd):
        doubts = [f"{leaf}: sd={sd}*abs({leaf}), correlation=0.5" for leaf in leaves[::2]]
        return bd.decompose(frame, model, uncertain=doubts, **options)

    draws = doubted(0.05).draws("effect")
    for at, node in enumerate(model.nodes):
        if node.children:
            parts = draws.isel(node=list(node.children))
            gap = abs(parts.sum("node") - draws.isel(node=at))
            assert (gap <= 1e-9 * abs(parts).sum("node")).all()
    exact = bd.decompose(frame, model, **options).summary().drop(columns="codes")
    pd.testing.assert_frame_equal(doubted(0).summary()[list(exact)], exact, rtol=1e-8)


def test_90_percent_intervals_hold_the_true_effect_90_percent_of_the_time():
    rng, count = np.random.default_rng(5), 1500
    measured = firms(count, 2)
    lag, tie = [[1, 0.7], [0.7, 1]], [[1, 0.5], [0.5, 1]]
    errors = rng.multivariate_normal(np.zeros(4), np.kron(lag, tie), count).reshape(-1, 2)
    true = measured.copy()
    true[["net_income", "equity"]] += errors * measured[["sales", "equity"]].values * [0.01, 0.05]
    doubts = [
        "net_income: sd=0.01*sales, correlation=0.7",
        "equity: sd=0.05*equity, correlation=0.7",
    ]
    options = {"correlate": "net_income,equity=0.5", "draws": 2000, "prob": 0.9}
    found = bd.decompose(measured, "dupont3", uncertain=doubts, **options).summary()
    truth = bd.decompose(true, "dupont3", method="functional").summary()["effect"]
    held = truth.between(found["effect_lower"], found["effect_upper"]).groupby(found["node"]).mean()
    assert held.between(0.88, 0.92).all(), held


@pytest.mark.parametrize("common", [0, 0.5, 1])
def test_a_total_and_a_benchmark_follow_the_correlation_between_entities(common):
    frame = pd.DataFrame({"shop": [*"AABBCC"], "year": [2020, 2021] * 3, "a": 5.0, "b": 1.0})
    model, doubt = bd.Pyramid({"X": "a + b"}), f"a: sd=1, correlation=0.5, common={common}"
    summed = bd.decompose(frame, model, segment="shop", uncertain=doubt).select(segment="")
    assert summed.draws("effect").sel(node="X").var() == pytest.approx(3 + 6 * common, rel=0.04)
    high = 15 + 1.959964 * (3 + 6 * common) ** 0.5
    assert rows(summed).loc["a", "base_upper"] == pytest.approx(high, abs=0.2)
    for against in ("A", frame.query("shop == 'A'")):
        gap = bd.decompose(frame, model, entity="shop", against=against, uncertain=doubt)[-1]
        assert gap.draws("effect").sel(node="X").var() == pytest.approx(2 - 2 * common, abs=0.08)


def test_a_lag_weakens_the_correlation_and_a_chain_sums_the_same_draws():
    doubt = "a: sd=1, correlation=0.8"
    result = run("a + b", {"a": (1, 2, 3, 4), "b": (1, 1, 1, 1)}, uncertain=doubt, chain=True)
    chained, direct = (result.select(comparison=kind) for kind in ("chained", "direct"))
    assert direct.draws("effect").sel(node="a").var() == pytest.approx(2 - 2 * 0.8**3, rel=0.04)
    np.testing.assert_allclose(chained.draws("effect"), direct.draws("effect"), atol=1e-12)
    np.testing.assert_allclose(rows(chained)["base_lower"], rows(direct)["base_lower"])


def test_an_averaged_balance_is_drawn_before_it_is_averaged():
    options = {"average": ["a"], "uncertain": "a: sd=1, correlation=0"}
    result = run("a + b", {"a": (1, 2, 3), "b": (1, 1, 1)}, **options)
    assert result.draws("effect").sel(node="a").var() == pytest.approx(0.5, rel=0.04)


@pytest.mark.parametrize("model", ["sales_bridge", "margin_bridge"])
def test_each_draw_of_a_bridge_is_the_exact_run_on_its_inputs(model, tmp_path):
    rng = np.random.default_rng(1)
    frame = lines(rng).query("volume > 0").rename(columns={"year": "period"})
    frame["segment"] = frame["region"] + " / " + frame["product"]
    item = "volume" if model == "sales_bridge" else "sales"
    grid = frame.set_index(["segment", "period"])[item].to_xarray()
    trace = grid * xr.DataArray(rng.uniform(0.8, 1.2, (12, *grid.shape)), dims=("draw", *grid.dims))
    options = {"segment": ["region", "product"], "mix": item, "method": "sequential", "chain": True}
    plain = frame.drop(columns="segment")
    result = bd.decompose(plain, model, uncertain={item: trace}, **options)
    drawn = (
        trace.isel(draw=7)
        .to_series()
        .loc[list(zip(frame["segment"], frame["period"], strict=True))]
    )
    exact = bd.decompose(plain.assign(**{item: drawn.to_numpy()}), model, **options).summary()
    for quantity in ("effect", "share"):
        found = result.draws(quantity).isel(chain=0, draw=7).values.ravel()
        np.testing.assert_allclose(found, exact[quantity], atol=1e-9)
    result.save(tmp_path / "r.nc")
    pd.testing.assert_frame_equal(bd.load(tmp_path / "r.nc").summary(), result.summary())


def test_results_depend_on_neither_row_order_nor_blocks_nor_saving(monkeypatch, tmp_path):
    frame = firms(6, 3)
    doubt = ["sales: sd=0.05*sales, correlation=0.5, common=0.3", "equity@2023: sd=1e6, common=0"]
    options = {"segment": "firm", "mix": "equity", "weights": DUPONT_WEIGHTS, "draws": 300}

    def table(result):
        return result.summary().set_index(["to", "segment", "node"]).sort_index()

    result = bd.decompose(frame, "dupont3", uncertain=doubt, **options)
    expected = table(result)
    result.save(tmp_path / "r.nc")
    pd.testing.assert_frame_equal(table(bd.load(tmp_path / "r.nc")), expected)
    monkeypatch.setattr(blocks, "_ON_ONE_THREAD", 0)
    monkeypatch.setattr(input_draws, "_VALUES_AT_ONCE", 1)
    shuffled = bd.decompose(
        frame.sample(frac=1, random_state=1), "dupont3", uncertain=doubt, **options
    )
    pd.testing.assert_frame_equal(table(shuffled), expected, rtol=1e-9)


@pytest.mark.parametrize("average", [False, ["volume"]])
def test_a_segment_that_enters_or_leaves_is_uncertain_on_its_one_side(average):
    frame = pd.concat([products(), products().query("year == 2020").assign(year=2019)])
    doubt = "volume: sd=1, correlation=0.5, common=0"
    options = {"segment": "product", "mix": "volume", "uncertain": doubt, "average": average}
    result = bd.decompose(frame, "sales_bridge", **options).select(segment="old", to_period=2021)
    variance = 25 * (0.75 if average else 1)
    assert result.draws("effect").sel(node="(left)").var() == pytest.approx(variance, rel=0.04)
    assert rows(result).loc["revenue", ["current_lower", "current_upper"]].tolist() == [0, 0]


def test_the_probability_of_each_zone():
    model = bd.Pyramid({"Z": "a + b"}, zones={"Z": {"limits": [1, 3], "names": [*"LMH"]}})
    found = bd.evaluate(pd.DataFrame({"a": [1.0], "b": [1.0]}), model, uncertain="a: sd=1")
    assert "b_lower" not in found and list(found).index("Z_median") == list(found).index("Z") + 1
    tail = (1 - ONE_SD) / 2
    assert found[["Z_p_L", "Z_p_M", "Z_p_H"]].iloc[0].tolist() == pytest.approx(
        [tail, ONE_SD, tail], abs=0.01
    )


@pytest.mark.parametrize(
    ("formula", "code"), [("ln(a) * b", "draws-undefined"), ("b / a", "divisor-turns")]
)
def test_draws_that_break_a_formula_are_counted(formula, code):
    result = run(formula, {"a": (2, 1), "b": (1, 2)}, uncertain="a@2021: sd=1")
    [found] = [one for one in result.findings if one.code == code and one.where]
    assert found.params["fraction"] == pytest.approx((1 - ONE_SD) / 2, abs=0.011)
    assert code in [one.code for one in result.findings if one.level == "warning"]
    assert rows(result)["effect_lower"].notna().all()


def test_inputs_and_weights_from_one_trace_stay_paired(tmp_path):
    rng = np.random.default_rng(2)
    share = rng.uniform(0.1, 0.9, (2, 400))
    posterior = xr.Dataset(
        {
            "w": (("chain", "draw", "factor"), np.stack([share, 1 - share], axis=-1)),
            "a": (("chain", "draw", "period"), np.stack([0 * share, 10 * share], axis=-1)),
        },
        {"factor": ["a", "b"], "period": [2020, 2021]},
    )
    trace = xr.DataTree.from_dict({"posterior": posterior})
    trace.to_netcdf(tmp_path / "trace.nc", engine="h5netcdf")
    weights = bd.Weights.from_draws(trace, var_name="w")
    for given in (trace, tmp_path / "trace.nc"):
        result = run("a + b", {"b": (0, 5)}, uncertain=given, weights=weights, draws=100)
        w = result.to_datatree()["posterior"]["weight"].values[..., 0]
        expected = (10 * w + 5) * 10 * w**2 / (10 * w**2 + 5 * (1 - w))
        np.testing.assert_allclose(result.draws("effect").sel(node="a"), expected)
    assert result.uncertainty_budget()["source"].tolist() == ["a and weights"]
    assert rows(result).loc["a", "current"] == pytest.approx(10 * share.mean())


def test_the_pymc_model_has_the_same_joint_prior_and_goes_back_in():
    import pymc as pm

    frame = pd.DataFrame({"firm": [*"AABB"], "year": [2020, 2021] * 2, "a": 4.0, "b": 2.0})
    model = bd.Pyramid({"X": "a * b"})
    doubts = {
        "a": bd.Uncertain(sd=1, family="lognormal", correlation=0.6, common=0.4),
        "b@2021": bd.Uncertain(low=1, high=5, family="triangular"),
    }
    options = {"against": "A", "draws": 6000}
    result = bd.decompose(frame, model, uncertain=doubts, correlate={("a", "b"): -0.5}, **options)
    with result.to_pymc() as built:
        trace = pm.sample_prior_predictive(6000, random_seed=1)
    assert built.named_vars_to_dims["a"] == ("entity", "period")
    again = bd.decompose(frame, model, uncertain=trace, method="functional", **options)
    ours, theirs = (own.draws("effect").std(("chain", "draw")) for own in (result, again))
    np.testing.assert_allclose(theirs, ours, rtol=0.06, atol=1e-9)


def test_a_file_states_the_same_as_the_flags(tmp_path, cli):
    text = "[r_e]\nsd = 0.02\ncorrelation = 0.9\n"
    text += '["ROE@2013"]\nsd = "0.1 * ROE"\n[correlate]\n"r_e,ROE" = 0.3'
    (tmp_path / "doubts.toml").write_text(text)
    command = ["decompose", EVA, "--model", "eva", "--draws", 200, "--format", "csv"]
    flags = ["--uncertain", "r_e: sd=2%, correlation=0.9", "--uncertain", "ROE@2013: sd=0.1*ROE"]
    stated = cli(*command, *flags, "--correlate", "ROE,r_e=0.3")
    assert "p_positive" in stated.out and "correlation of 0.9" in stated.err
    assert cli(*command, "--uncertain", tmp_path / "doubts.toml").out == stated.out


TRACE = xr.DataArray(np.ones((20, 2)), {"period": [2011, 2012]}, ("draw", "period"), "r_e")
THREE = [f"{name}: sd=0.01, correlation=1" for name in ("ROE", "r_e", "equity")]


@pytest.mark.parametrize(
    ("uncertain", "correlate", "words"),
    [
        ("r_e: sd=0.02", None, "Give 1 if .* same way in both periods.*Give 0 if"),
        (THREE, ["ROE,r_e=0.9", "r_e,equity=0.9", "ROE,equity=-0.9"], "cannot all hold"),
        ("r_e: low=0.2, high=0.1, correlation=1", None, r"low \(0.2\) is above high"),
        ("r_e: low=2*r_e, high=r_e, correlation=1", None, "for 2012, low .* is above high"),
        ("r_ee: sd=0.02, correlation=1", None, "no such input. Did you mean 'r_e'"),
        ("spread: sd=0.02, correlation=1", None, "follows from ROE - r_e"),
        ("r_e@2030: sd=0.02", None, "r_e@2030.*2030"),
        (TRACE, None, "no draws of r_e for 2013. Its dimension period has 2011, 2012"),
        (TRACE.rename("beta"), None, "No variable of the trace"),
        (TRACE.rename(period="year"), None, "dimension 'year'"),
        ("r_e: sd=10^10^10, correlation=1", None, "too large"),
        ("r_e: sd=0.1*salse, correlation=1", None, "neither an item nor a column"),
        ("r_e: sd=0,02, correlation=1", None, "decimal point"),
        ("equity: sd=5%, correlation=1", None, r"Write sd=0.05\*equity"),
        ("equity: low=95%, high=105%, correlation=1", None, r"low=0.95\*equity"),
        (TRACE.drop_vars("period"), None, "labels as its coordinates"),
        (TRACE.assign_coords(period=["2012", "2012"]), None, "each once"),
        ({"r_e": (0.08, 0.12)}, None, "at least 10 draws"),
        ({"r_e": np.ones((1000, 2))}, None, "not chains by draws"),
        ("r_e: sigma=0.02", None, "no key 'sigma'"),
        ("r_e: sd=-r_e, correlation=1", None, "cannot be negative"),
        ("r_e@2013: low=0.3, high=0.4, family=pert", None, "lies outside"),
        ("r_e@2013: sd=0.1, family=student, df=2", None, "above 2"),
        ([THREE[0], "r_e: sd=0.01, correlation=0"], "ROE,r_e=0.5", "same correlation"),
        (THREE[0], "ROE,r_e=0.5", "'r_e', which has no prior"),
        ("doubts.toml", None, "no such file"),
    ],
)
def test_a_doubt_that_cannot_hold_is_refused_with_its_cause(uncertain, correlate, words):
    with pytest.raises(bd.BayesdecompError, match=words):
        bd.decompose(EVA, "eva", uncertain=uncertain, correlate=correlate, draws=20)


def test_joining_entities_needs_their_correlation_and_a_leaf_hides_no_item():
    doubt = "sales: sd=1, correlation=0"
    for options in ({"segment": "firm", "mix": "equity"}, {"against": "Firm 000"}):
        with pytest.raises(bd.OptionError, match="needs common"):
            bd.decompose(firms(2, 2), "dupont3", uncertain=doubt, **options)
    with pytest.raises(bd.OptionError, match="Both net_margin and sales"):
        bd.decompose(firms(1, 2), "dupont3", uncertain=[doubt, "net_margin@2023: sd=0.01"])


@pytest.mark.parametrize(
    ("options", "code"),
    [
        ({"mapping": {"r_e": "0.10+-0.02"}}, "plus-minus"),
        ({"uncertain": "r_e: sd=2, correlation=1"}, "sd-in-percent"),
        ({"uncertain": "r_e: low=8, high=12, correlation=1"}, "value-outside-prior"),
        ({"uncertain": "r_e: low=0.01, high=0.3, correlation=1"}, "prior-hides-change"),
        ({"uncertain": THREE[0], "mapping": {"r_e": "ROE / 2"}}, "mapping-not-drawn"),
    ],
)
def test_a_doubt_that_is_probably_mistyped_is_warned_of(options, code):
    result = bd.decompose(EVA, "eva", draws=20, **options)
    assert code in [one.code for one in result.findings if one.level == "warning"]


def test_the_questions_of_a_result_work_on_inputs_alone():
    result = bd.decompose(EVA, "eva", uncertain=THREE[:2], draws=2000)
    draws = result.draws("effect").isel(chain=0).to_pandas()
    assert (
        result.prob_outweighs("equity", "r_e")
        == (draws["equity"].abs() > draws["r_e"].abs()).mean()
    )
    assert result.rank_probabilities().loc["equity", 1] > 0.9
    assert result.joint_region("ROE", "equity").kind in ("line", "area")
    assert "EVA" in result.to_datatree()["posterior"]["node"].values
    by_name = result.totals_by_name().set_index("name")
    assert by_name.loc["equity", "share_upper"] == rows(result).loc["equity", "share_upper"]
    upper = result.influence().set_index("node").loc["equity", "influence_upper"]
    assert upper == pytest.approx(rows(result).loc["equity", "share_upper"])


def table_of(text):
    return pd.read_csv(io.StringIO(text.replace(";", "\n")))


def spread(result, node):
    return float(result.draws("effect").sel(node=node).std())


BRIDGE = {"segment": "product", "mix": "volume"}


@pytest.mark.parametrize("sum_rows", [False, True])
def test_an_uncertain_volume_is_sold_at_the_price_that_the_rows_gave(sum_rows):
    given = table_of("product,year,volume,price;A,1,100,10;B,1,50,20;A,2,90,11;B,2,80,19")
    doubt, sd = ["volume@2: sd=0.1*volume, common=0"], np.hypot(99, 152)

    def total(frame, doubts):
        options = {"period": "year", "sum_rows": sum_rows, "uncertain": doubts}
        return bd.decompose(frame, "sales_bridge", **BRIDGE, **options).select(segment="")

    assert spread(total(given, doubt), "revenue") == pytest.approx(sd, rel=0.02)
    derived = given.assign(sales=given["volume"] * given["price"]).drop(columns="price")
    assert "volume-cancels" in codes(total(derived, doubt))
    assert spread(total(derived, [*doubt, "price: sd=0"]), "revenue") == pytest.approx(sd, rel=0.02)


@pytest.mark.parametrize("more", [[], ["volume@2022: sd=1, common=0", "unit_cost: sd=0"]])
def test_money_without_volume_is_drawn_too(more):
    frame = table_of(
        "product,year,sales,cost_of_sales,volume;"
        "A,2022,90,9,9;Fee,2022,500,5,0;A,2023,90,9,9;Fee,2023,600,5,0"
    )
    doubts = ["sales@2023: sd=0.1*sales, common=0", *more]
    result = bd.decompose(frame, "profit_bridge", **BRIDGE, uncertain=doubts)
    assert spread(result.select(segment="Fee"), "profit") == pytest.approx(60, rel=0.02)
    assert ("no-volume-to-draw" in codes(result)) == bool(more)


def test_a_column_of_errors_is_not_summed():
    frame = table_of("year,volume,price,err;2022,1,2,1;2022,1,2,1;2023,1,3,1;2023,2,3,1")
    with pytest.raises(bd.OptionError, match="errors do not simply add up"):
        bd.decompose(frame, "sales_bridge", sum_rows=True, uncertain="price@2023: sd=err")


def test_a_value_beside_its_pole_has_no_budget_and_other_periods_keep_theirs():
    frame = table_of(
        "year,free_cash_flow,growth,discount_rate,terminal_growth;"
        "2021,9,0,.09,.02;2022,10,0,.09,.02;2023,11,0,.08,.02"
    )
    for wild in (
        "discount_rate@2023: sd=0.02",
        "growth@2023: low=0, high=0.01, family=student, df=2",
    ):
        doubts = [wild, "free_cash_flow: sd=1, correlation=0"]
        found = bd.decompose(frame, "dcf", uncertain=doubts, draws=4000).uncertainty_budget()
        assert found.groupby("to")["fraction"].sum(min_count=1).isna().tolist() == [False, True]


def test_a_benchmarks_errors_go_by_period_and_its_own_figure_stays():
    frame = table_of("period,a,b;Low,1,1;Mid,2,1;Top,3,1")
    model, other = bd.Pyramid({"X": "a + b"}), frame.iloc[[0, 2, 1]].assign(a=7)
    for common, sd in ((1, 0), (0.5, 1)):
        doubt = f"a: sd=1, correlation=0.5, common={common}"
        result = bd.decompose(frame, model, against=other, uncertain=doubt)
        assert [spread(one, "a") for one in result] == pytest.approx([sd] * 3, abs=0.03)
    traced = bd.decompose(frame, model, against=other, uncertain={"a": np.full(500, 2.0)})
    assert rows(traced[0]).loc["a", "effect_median"] == -5


def test_one_step_is_the_distance_between_consecutive_periods_and_a_trace_beats_a_default():
    frame = table_of("period,volume,price,unit_cost;2022-Q4,1,5,1;2023-Q4,1,6,1")
    result = bd.decompose(frame, "profit_bridge", uncertain="price: sd=1, correlation=0.5")
    assert spread(result, "price") == pytest.approx(1, rel=0.02)
    traced = bd.decompose(frame, "profit_bridge", uncertain={"fixed_costs": np.full(500, 3.0)})
    assert rows(traced).loc["profit", "base"] == 1
