import dataclasses

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from bayesdecomp import DataError, OptionError, hgn
from bayesdecomp.hgn.bands import union
from bayesdecomp.hgn.programme import PREFERENCES
from tests.hgn.oracle import KEYS, optimum, ratios, sound


def test_the_published_coefficients_of_the_ties(reference):
    files = {"summary": reference / "hgn2_summary.csv", "medians": reference / "hgn_medians.csv"}
    program = hgn.optimize(model="hgn2", **files).program
    printed = [
        [1, 0, 0, 0, 0.087173528, 0],
        [0, -1, 0.690121371, 0, 0, 0],
        [0, 0, 35.51117626, -1, 0, 0],
        [-24555277.6626982, 0, 0, 0, 0, 1],
        [0, 1, 0, 0, -0.1211384, 0],
    ]
    assert_allclose(program.A[16:], printed, rtol=1e-9, atol=5e-8)
    assert_allclose(program.b[16:], [0.894060106, 0, 0, 0, 0], atol=1e-9)
    assert program.senses[16:] == ("<=", ">=", ">=", "<=", "=")
    assert program.constraints == tuple(f"O{n}" for n in range(1, 22))


def test_the_ties_of_hgn1_follow_the_same_pattern():
    A, cash_flow = hgn.optimize().program.A, 231187 + 193310
    assert_allclose(
        [A[17, 2], A[18, 2], -A[19, 0], -A[20, 4]],
        [
            cash_flow / 4107321,
            1002090.5 / 4107321,
            3872622 * 231187 / 5010032,
            cash_flow**2 / 5010032 / 1982606,
        ],
    )


def test_the_shipped_figures_are_the_published_ones(reference):
    for model in ("hgn1", "hgn2"):
        printed = pd.read_csv(reference / f"{model}_summary.csv", index_col=0)
        assert_allclose(hgn.published_summary(model).values, printed)
    printed = pd.read_csv(reference / "hgn_medians.csv", index_col=0)["median"]
    assert hgn.published_medians() == printed.to_dict()
    assert (hgn.published_bands().lower, hgn.published_bands().upper) == (-6.4547, -2.6608)


# Nagy's tables 3 and 4: the lower and upper fence, then the lower and upper far fence.
FENCES = {
    "hgn1": [
        [-0.303015, 0.634638, -0.65463, 0.986257],
        [-0.123043, 0.322605, -0.29016, 0.489723],
        [-1.14335, 4.265773, -3.17177, 6.294195],
        [-0.198867, 0.576086, -0.48947, 0.866692],
        [-6.086791, 16.155209, -14.4275, 24.495959],
        [0.751635, 1.126122, 0.611202, 1.266555],
        [-0.758191, 4.615638, -2.77338, 6.630823],
        [-4.868265, 17.445052, -13.2358, 25.812545],
    ],
    "hgn2": [
        [-0.3005, 0.6331, -0.6506, 0.9832],
        [-0.2602, 0.8494, -0.6763, 1.2655],
        [-1.14335, 4.26585, -3.1718, 6.2943],
        [-63.7393, 177.1495, -154.073, 267.4828],
        [-6.08675, 16.15525, -14.4275, 24.496],
        [-62.50725, 173.62435, -151.057, 262.1737],
        [-0.5815, 4.7609, -2.5849, 6.7643],
        [-66.70825, 318.13615, -211.025, 462.4528],
    ],
}


@pytest.mark.parametrize("model", FENCES)
def test_the_papers_fences(model):
    found = hgn.published_summary(model).to_frame().filter(like="fence")
    assert_allclose(found, FENCES[model], rtol=1e-5)


@pytest.mark.parametrize(
    ("model", "bounds", "sums", "expected"),
    [
        ("hgn1", "range", "fences", 4.105638),
        ("hgn1", "range", "quartiles", -0.898777),
        ("hgn1", "fences", "quartiles", -0.898777),
        ("hgn2", "fences", "fences", 0.073114),
    ],
)
def test_the_three_optima(model, bounds, sums, expected):
    result = hgn.optimize(model=model, bounds=bounds, sum_bounds=sums)
    assert result.objective == pytest.approx(expected, abs=1e-6)
    assert result.objective == pytest.approx(optimum(result.program))
    assert result.program.c @ list(result.x.values()) == pytest.approx(expected, abs=1e-6)


def test_bounds_are_clipped_and_can_differ_by_ratio():
    b = hgn.optimize(model="hgn2", bounds="far-fences,x2=fences").constraints.set_index("name")[
        "rhs"
    ]
    # The figures that Nagy underlines in table 4.
    assert_allclose(
        b[["O7", "O8", "O9", "O4", "O5", "O6"]],
        [0.9832, 0.8494, 6.2943, 267.4828, 24.496, 262.1737],
    )
    assert_allclose(
        b[["O1", "O2", "O3", "O10", "O11", "O12"]], [0.0001, 0.0038, 0.0193, 0, 0.0079, 0.7879]
    )


def test_ranges_of_a_demand_coefficient_are_those_of_the_positive_number():
    result = hgn.optimize(model="hgn2")
    row = result.ratios.set_index("ratio").loc["y2"]
    assert row["linear_low"] < row["coefficient"] == 0.0021 < row["linear_high"]
    assert row["slope_left"] == pytest.approx(-row["value"])
    # O8 and O21 already hold y2 at its highest, so a cheaper y2 never changes the ideal firm.
    assert (row["linear_low"], row["su_at_linear_low"]) == (-np.inf, np.inf)
    c = np.where(np.arange(6) == 4, -row["linear_high"], result.program.c)
    assert optimum(result.program, c=c) == pytest.approx(row["su_at_linear_high"])


def test_type_three_falls_until_the_sum_of_y_meets_its_upper_quartile():
    result = hgn.optimize(sum_bounds="quartiles")
    assert result.multiple_optima
    row = result.intervals.query("approach == 'classical' and moves == 'rhs'").iloc[0]
    assert row["low"] == pytest.approx(2.600452 - 9.077558)


def test_an_infeasible_programme_says_what_to_relax(reference, flags):
    summary = pd.read_csv(reference / "hgn1_summary.csv", index_col=0)
    summary.loc["y2"] = [11, 12, 13, 14, 15]
    with pytest.raises(hgn.InfeasibleError, match=r"O11 \(y2 >= 11\).*--without O17") as caught:
        hgn.optimize(summary=summary.reset_index(), medians=hgn.published_medians())
    conflict = caught.value.conflict
    assert (conflict.constraints, conflict.minimum) == (("O11", "O17"), True)
    assert conflict.relaxations["O17"] == pytest.approx(0.0001 + 11 * 193310 / 2217531, rel=1e-5)
    mended = hgn.optimize(
        summary=summary.reset_index(), medians=hgn.published_medians(), without=conflict.removal
    )
    assert mended.x["y2"] == 11
    assert any("no classical bands" in text for text in mended.warnings)


def test_o20_is_named_when_the_currency_unit_makes_it_bind():
    millions = {item: value / 1e6 for item, value in hgn.published_medians().items()}
    result = hgn.optimize(model="hgn2", medians={k: v / 10 for k, v in millions.items()})
    assert any("O20 binds" in text for text in result.warnings)
    huge = {item: value * 1e18 for item, value in millions.items()}
    assert hgn.optimize(model="hgn2", medians=huge).objective == pytest.approx(0.073114, abs=1e-6)


def test_without_the_ties_no_medians_are_needed(reference):
    result = hgn.optimize(summary=reference / "hgn1_summary.csv", without="ties", bounds="range")
    assert len(result.constraints) == 16
    assert result.objective == pytest.approx(4.105638, abs=1e-6)


def test_fixed_values_reach_both_tolerances():
    free, held = (
        hgn.optimize(model="hgn2", coefficients="2010-2014", fixed=fixed)
        for fixed in ((), "O7,O17,O2,O11,O12,O16,x1,y1,y2")
    )
    assert (held.intervals["p"].dropna() > free.intervals["p"].dropna()).all()
    assert held.reference.programmes["p"][0] == held.intervals["p"][2]


@pytest.mark.parametrize("model", ["hgn1", "hgn2"])
def test_firms_give_the_same_programme_as_their_summary_and_medians(firms, model):
    values = ratios(sound(firms), model)
    values = np.column_stack([values, values[:, :3].sum(1), values[:, 3:].sum(1)])
    five = pd.DataFrame(values).describe().T[["min", "25%", "50%", "75%", "max"]]
    assert_allclose(five[:6], hgn.published_summary(model).values[:6], rtol=0.1, atol=1e-4)
    medians = sound(firms).median(numeric_only=True)
    direct = hgn.optimize(firms, model, bootstrap=0, **KEYS)
    assert_allclose(
        direct.program.A,
        hgn.optimize(model=model, summary=hgn.Summary(five), medians=medians).program.A,
    )
    assert_allclose(direct.reference.summary.values, five)
    assert direct.reference.population.firms == 233


def limits(result):
    return np.array([[b.lower, b.upper] for b in result.reference.bands.values()])


@pytest.mark.parametrize("model", ["hgn1", "hgn2"])
def test_bands_ignore_the_order_of_firms_and_scale_with_the_coefficients(panel, model):
    first = hgn.score(panel, model, bootstrap=100, **KEYS)
    larger = 1000 * np.array(first.coefficients.values)
    second = hgn.score(
        panel.sample(frac=1, random_state=1), model, coefficients=larger, bootstrap=100, **KEYS
    )
    assert limits(first).shape == (2, 2)
    assert_allclose(limits(second), 1000 * limits(first), rtol=1e-9)
    assert_allclose(
        second.reference.bootstrap.draws, 1000 * first.reference.bootstrap.draws, rtol=1e-9
    )
    columns = ["band", "rank", "p_weak", "p_good"]
    tables = [
        s.table.set_index(["entity", "period"]).sort_index()[columns] for s in (first, second)
    ]
    pd.testing.assert_frame_equal(*tables)


@pytest.mark.parametrize("model", ["hgn1", "hgn2"])
def test_the_ends_behind_the_bands_ignore_the_order_of_constraints(model):
    rng = np.random.default_rng(0)
    for row in hgn.optimize(model=model).reference.programmes.itertuples():
        p = hgn.optimize(model=model, bounds=row.bounds, sum_bounds=row.sum_bounds).program
        for order in (rng.permutation(21), np.arange(21)[::-1]):
            shuffled = hgn.LinearProgram(p.c, p.A[order], np.array(p.senses)[order], p.b[order])
            solution = shuffled.solve(prefer=PREFERENCES)
            interval = solution.rhs_sensitivity(kind="linear").interval
            assert_allclose(interval, [row.classical_low, row.classical_high], rtol=1e-9)
            tolerance = dataclasses.astuple(solution.rhs_tolerance_intervals())
            expected = [
                row.p,
                row.tolerance_low,
                row.tolerance_high,
                row.independent_low,
                row.independent_high,
            ]
            assert_allclose(np.hstack(tolerance), expected, rtol=1e-9)


def test_the_limits_are_the_lowest_ends_of_the_two_unions():
    reference = hgn.optimize(model="hgn2").reference
    for approach, bands in reference.bands.items():
        ends = sorted(parts[0][0] for parts in reference.intervals(approach).values())
        assert ends == [bands.lower, bands.upper]


def test_an_empty_watch_band_is_mentioned():
    result = hgn.optimize(band_policies="outliers,extremes")
    assert any("watch band is empty" in text for text in result.notices)


def test_the_union_of_the_papers_table_6():
    printed = [(0.7088, 4.2659), (0.5189, 1.1775), (-6.4547, -0.8423)]
    assert union(printed) == [(-6.4547, -0.8423), (0.5189, 4.2659)]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: text.replace("0.283018", "0.1"), r"row x1: median \(0.123178\) is above q3"),
        (lambda text: text.replace("sum_y", "sumy"), "no row 'sum_y'. Did you mean 'sumy'"),
        (lambda text: text.replace("0.283018", ""), "line 2.*blank"),
        (lambda text: text.replace("0.283018", "high"), "line 2"),
        (lambda text: text + "x1,1,2,3,4,5", "'x1' twice"),
        (lambda text: text.replace("q3", "upper"), "no column 'q3'"),
    ],
)
def test_a_bad_summary_is_refused(reference, tmp_path, change, message):
    path = tmp_path / "summary.csv"
    path.write_text(change((reference / "hgn1_summary.csv").read_text()))
    with pytest.raises(DataError, match=message):
        hgn.optimize(summary=path, without="ties")


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"model": "hgn3"}, OptionError, "hgn1, hgn2"),
        ({"bounds": "fence"}, OptionError, "Did you mean 'fences'"),
        ({"bounds": "range,z=fences"}, OptionError, "'z' is not among"),
        ({"without": "020"}, OptionError, "letter O"),
        ({"coefficients": "medians"}, OptionError, "need firms' data"),
        ({"coefficients": "2011-2015"}, OptionError, "belong to the ratios of hgn2"),
        ({"coefficients": [1, 1, 1, -1, -1, -1]}, OptionError, "subtracts the y itself"),
        ({"coefficients": "1,2,3"}, OptionError, "got 3 numbers"),
        ({"outliers": "extremes"}, OptionError, "only a summary"),
        ({"band_policies": "keep,keep"}, OptionError, "two different"),
        ({"bootstrap": 5}, OptionError, "at least 100"),
        ({"years": 2011}, OptionError, "none was given"),
        ({"summary": hgn.published_summary("hgn1")}, OptionError, "--medians"),
        ({"medians": {"equity": 1}}, DataError, "no row 'net_income'"),
        ({"medians": hgn.published_medians() | {"equity": 0}}, DataError, "that of equity is zero"),
        ({"without": "O7,O8,O9,O13,ties"}, hgn.UnboundedError, "can grow"),
    ],
)
def test_bad_options_are_refused(options, error, message, flags):
    with pytest.raises(error, match=message):
        hgn.optimize(**options)
