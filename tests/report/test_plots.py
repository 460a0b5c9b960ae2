import itertools

import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure
from matplotlib.text import Text

import bayesdecomp as bd
from bayesdecomp.report.cases import Case, CaseSet
from bayesdecomp.report.labels import covers
from bayesdecomp.report.plots import effects, many
from bayesdecomp.report.plots.canvas import NARROW, Canvas
from bayesdecomp.report.plots.marks import TickFormatter
from tests.report.cases import HOSTILE, LONG, case, dupont, products, uncertain_eva
from tests.support import run

pytestmark = pytest.mark.filterwarnings("ignore:.*reverses the sign")

ONE = ["tree", "waterfall", "forest", "methods", "densities", "joint", "ranks", "concentration"]


def draw(name, kind):
    options = {"concentrations": [10, 100]} if kind == "concentration" else {}
    return getattr(case(name).plot, kind)(**options)


def tagged(figure, gid):
    return figure.findobj(lambda artist: artist.get_gid() == gid)


def words(figure):
    return " ".join(" ".join(text.get_text() for text in figure.findobj(Text)).split())


def drawn_texts(figure, monkeypatch):
    """The texts that really reach the canvas, each with its extent."""
    found, original = {}, Text.draw

    def record(text, renderer):
        original(text, renderer)
        if text.get_visible() and text.get_text():
            found[text] = text.get_window_extent(renderer).padded(-1.5)

    with monkeypatch.context() as patch:
        patch.setattr(Text, "draw", record)
        figure.canvas.draw()
    return found


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        *itertools.product(["pole", "long"], ONE),
        *itertools.product(["infa_weighted", "loss", "tiny"], ["tree", "waterfall"]),
        ("huge", "waterfall"),
        ("years", "periods"),
        ("against", "periods"),
        ("gappy", "firms"),
        ("many", "firms"),
        ("segments", "segments"),
        ("long", "influence"),
        ("inputs_weighted", "budget"),
        ("mix", "pooled"),
    ],
)
def test_no_text_collides_or_leaves_the_figure(name, kind, monkeypatch):
    check_texts(draw(name, kind), monkeypatch)


def check_texts(figure, monkeypatch):
    texts = drawn_texts(figure, monkeypatch)
    assert len(texts) > 5
    for (first, a), (second, b) in itertools.combinations(texts.items(), 2):
        assert not a.overlaps(b), (first, second)
    for text, box in texts.items():
        assert figure.bbox.contains(*box.p0) and figure.bbox.contains(*box.p1), text


def test_the_pyramid_shows_the_published_figures_and_the_operators():
    figure = draw("eva", "tree")
    for text in ("29.32% → 29.23%", "-190,318", "-73,820 (38.8%)", "(37.4%)", "95% interval"):
        assert text in words(figure)
    assert [text.get_text() for text in tagged(figure, "operator")] == ["×", "−"]


def test_operators_keep_constants_and_multiples():
    result = run(
        {"X": "1 - 2.5 * a + b", "b": "360 / c / d"}, {"a": (1, 2), "c": (3, 4), "d": (1, 2)}
    )
    found = [text.get_text() for text in tagged(result.plot.tree(), "operator")]
    assert found == ["1 − 2.5 ×", "+", "360 ÷", "÷"]


@pytest.mark.parametrize("layout", ["down", "across", "outline"])
def test_the_boxes_of_a_large_pyramid_stay_apart(layout):
    boxes = [patch.get_bbox() for patch in case("infa").plot.tree(layout=layout).axes[0].patches]
    assert len(boxes) == len(case("infa").nodes)
    assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))


@pytest.mark.parametrize("name", ["eva", "infa", "loss", "segments", "mix", "unchanged"])
def test_a_waterfalls_steps_lead_from_the_base_to_the_current_value(name):
    top = case(name).summary().iloc[0]
    steps = tagged(draw(name, "waterfall"), "step")
    place = top["base"]
    for step in steps:
        assert step.get_x() == pytest.approx(place)
        place += step.get_width()
    assert place == pytest.approx(top["current"])


def test_a_waterfall_of_many_factors_pools_the_small_ones():
    values = {f"f{at}": (100, 101 + at) for at in range(40)}
    figure = run(" + ".join(values), values).plot.waterfall()
    assert "10 smaller factors" in words(figure)
    assert tagged(figure, "step")[-1].get_width() == pytest.approx(55)


def test_a_link_that_the_method_cannot_split_is_drawn_whole():
    values = {"a": (1, 2, 3), "b": (2, 3, 4), "c": (1, 2, -1)}
    with pytest.warns(bd.BayesdecompWarning):
        result = run({"X": "a + p", "p": "b * c"}, values, method="log")
    figure = result[1].plot.waterfall()
    assert [step.get_width() for step in tagged(figure, "step")] == pytest.approx([1, -10])
    assert "undefined" in words(figure)


def test_the_pole_does_not_flatten_the_forest_and_the_cut_is_marked():
    figure = draw("pole", "forest")
    low, high = figure.axes[0].get_xlim()
    assert high - low < 10 * abs(0.2 - 110 / 650) * 1.6
    assert tagged(figure, "cut")
    assert "arrowhead" in words(figure) and "reverse signs" in words(figure)
    assert not tagged(draw("eva", "forest"), "cut")


def test_a_density_has_unit_area_around_the_published_share():
    figure = draw("eva", "densities")
    x, y = tagged(figure, "density")[0].get_data()
    assert np.trapezoid(y, x) == pytest.approx(1, abs=0.02)
    assert np.trapezoid(x * y, x) == pytest.approx(0.3744, abs=0.01)
    assert tagged(figure, "point")[0].get_xdata()[0] == pytest.approx(0.3744, abs=0.001)


def test_a_drawn_region_holds_its_share_of_the_draws():
    result = case("eva")
    [region] = tagged(result.plot.joint("ROE", "r_e", probs=[0.9]), "region")
    points = result.draws().sel(node=["ROE", "r_e"]).values.reshape(-1, 2)
    assert region.get_path().contains_points(points).mean() == pytest.approx(0.9, abs=0.01)


def test_lines_points_and_constants_are_explained():
    assert "piece of a line" in words(draw("line", "joint"))
    assert "is a point" in words(draw("unchanged_weighted", "joint"))
    assert "whatever the weights" in words(draw("unchanged_weighted", "densities"))


def test_factors_keep_the_models_order_whatever_their_size():
    for name in ("pole", "loss", "negative_equity"):
        labels = [text.get_text() for text in draw(name, "forest").axes[0].get_yticklabels()]
        assert labels == ["Net margin", "Asset turnover", "Leverage"]


def test_periods_have_a_bar_for_each_step_and_leave_the_chains_totals_out():
    figure = case("chain").plot.periods()
    assert [bar.get_height() for bar in figure.axes[1].patches] == pytest.approx([40, 0, -4.5])


def test_names_stay_text_and_long_ones_keep_their_ends():
    figure = draw("hostile", "concentration")
    legend = [text.get_text() for text in figure.legends[0].get_texts()]
    assert legend[:3] == [HOSTILE[0], "$b$", "_c"]
    assert not any(text.get_parse_math() for text in figure.findobj(Text) if "$" in text.get_text())
    shown = words(draw("long", "forest"))
    assert all(label[-16:] in shown for label in LONG)


def test_drawing_leaves_no_global_state():
    def state():
        settings = {key: value for key, value in dict.items(mpl.rcParams) if key != "backend"}
        return settings, pyplot.get_fignums()

    before = state()
    for kind in ("tree", "densities"):
        assert draw("eva", kind)._repr_png_().startswith(b"\x89PNG")
    case("huge").to_html()
    assert state() == before


def test_pictures_go_into_the_callers_axes_and_subfigures():
    figure = Figure(figsize=(12, 8), layout="constrained")
    upper, lower = figure.subfigures(2)
    left, right = upper.subplots(1, 2)
    plot = case("hostile").plot
    assert plot.tree(ax=left) is plot.forest(ax=right) is plot.densities(figure=lower) is figure
    figure.draw_without_rendering()
    assert len(left.patches) == 4 and len(lower.axes) == 3
    assert tuple(figure.get_size_inches()) == (12, 8)


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: case("years").plot.tree(), "holds 8.*Pick one first"),
        (lambda: case("gappy").plot.periods(), "follows one entity"),
        (lambda: case("gappy")[3].plot.waterfall(), "sales is missing in 2023"),
        (lambda: case("infa").plot.densities(), "needs weights"),
        (lambda: case("infa").plot.waterfall(weighted=True), "needs weights"),
        (lambda: case("unchanged").plot.forest(quantity="share"), "no shares"),
        (lambda: case("eva").plot.forest(nodes=["equty"]), "Did you mean 'equity'"),
        (lambda: case("eva").plot.joint("ROE"), "two different nodes"),
        (lambda: case("eva").plot.joint(probs=[95]), "between 0 and 1"),
        (lambda: case("eva").plot.tree(layout="up"), "layout must be one of"),
        (lambda: case("eva").plot.tree(depth=0), "depth must be"),
        (lambda: case("eva").plot.segments(), "no segments"),
        (lambda: case("shops").plot.segments(under="Nort"), "Did you mean 'North'"),
        (lambda: case("shops").plot.segments(under="North / P1"), "no segments one level"),
        (lambda: case("shops").plot.pooled(), "total of a ratio"),
        (lambda: case("infa").plot.budget(), "weights or uncertain inputs"),
        (lambda: case("still").plot.influence(), "No factor moved"),
        (lambda: case("inputs").plot.densities(quantity="share"), "either sign"),
        (lambda: case("inputs").plot.concentration(), "needs weights"),
        (lambda: case("eva").plot.tree(ax=Figure()), "ax must be"),
    ],
)
def test_what_cannot_be_drawn_gets_a_clear_error(attempt, message):
    with pytest.raises(bd.BayesdecompError, match=message):
        attempt()


def test_a_picture_that_travels_alone_keeps_the_warning_on_negative_equity():
    assert "Equity is negative" in words(draw("negative_equity", "waterfall"))
    sound = dupont((1, 9, 9, 5), (2, 9, 9, 5), weights=None)
    assert "negative" not in words(sound.plot.waterfall())


@pytest.mark.parametrize(
    ("ticks", "unit", "change", "expected"),
    [
        ([0, 0.025, 0.05], "%", False, ["0", "2.5%", "5.0%"]),
        ([-0.01, 0, 0.01], "%", True, ["-1", "0", "+1"]),
        ([0.001, 0.002, 0.003], "", False, ["0.001", "0.002", "0.003"]),
        ([1e-9, 1.5e-9], "", False, ["1e-09", "1.5e-09"]),
        ([2.55e6, 2.6e6], "currency", False, ["2.55M", "2.60M"]),
        ([1e9, 1e9 + 2000], "currency", False, ["1,000,000,000", "1,000,002,000"]),
    ],
)
def test_ticks_have_the_digits_that_tell_them_apart(ticks, unit, change, expected):
    assert TickFormatter(unit, change=change).format_ticks(ticks) == expected


def test_one_step_at_the_pole_does_not_flatten_the_other_periods():
    values = {"a": (0, 30, 60, 80), "b": (0, 10, 20, 1)}
    figure = run("a + b", values, weights={"a": 0.49, "b": 0.51}, draws=2000).plot.periods()
    assert 30 < max(map(abs, figure.axes[1].get_ylim())) < 60


def texts_of(figure, gid):
    return [text.get_text() for text in tagged(figure, gid)]


def test_influence_is_the_weighted_size_of_each_effect_and_is_not_stacked():
    values = {"a": (10, 16), "b": (10, 12), "c": (10, 5)}
    result = run("a + b + c", values, weights={"a": 0.2, "b": 0.3, "c": 0.5}, draws=200)
    figure = result.plot.influence()
    found = [point.get_xdata()[0] for point in tagged(figure, "point")]
    assert found == pytest.approx(np.array([1.2, 0.6, 2.5]) / 4.3)
    assert "c (effect down)" in words(figure) and "not a split" in words(figure)


def test_the_budget_of_a_sum_follows_the_variances():
    doubts = ["a: sd=3, correlation=0", "b: sd=1, correlation=0"]
    result = run("a + b + c", dict.fromkeys("abc", (10, 12)), uncertain=doubts, draws=4000)
    figure = result.plot.budget()
    widths = [bar.get_width() for bar in tagged(figure, "source")]
    assert widths == pytest.approx([0.9, 0.1, 1, 0, 0, 1], abs=0.03)
    assert "the same in every draw" in words(figure)
    assert "no variance" in words(case("inputs_weighted").plot.budget("ROE"))


@pytest.mark.parametrize("kind", [*ONE[:3], *ONE[4:7], "influence"])
def test_a_picture_of_uncertain_inputs_says_what_its_intervals_cover(kind):
    shown = words(draw("inputs", kind))
    assert "doubt about r_e and ROE (errors correlated 0.9 between periods)" in shown
    assert "weight" not in shown.lower()


def test_the_intervals_cover_the_weights_only_if_there_are_any():
    assert "the weights and about r_e and ROE" in covers(case("inputs_weighted"))
    assert "no intervals" in covers(case("infa"))


def test_an_unweighted_waterfall_has_the_interval_of_the_change_but_none_of_the_weights():
    result = case("inputs_weighted")
    [line] = tagged(result.plot.waterfall(weighted=False), "interval")
    top = result.summary().iloc[0]
    assert line.get_xdata() - top["base"] == pytest.approx(
        top[["effect_lower", "effect_upper"]].tolist()
    )


def test_cautions_follow_the_codes_whatever_the_wording(nonsense):
    values = {"a": (1, 1.5), "b": (2, 2.6)}
    result = run("sqrt(a) * b", values, uncertain=["a: sd=0.6, correlation=0.5"], draws=300)
    assert "Some draws are undefined" in words(result.plot.forest())


def test_segments_are_ranked_level_by_level_and_the_rest_is_one_line():
    plot = case("shops").plot
    assert texts_of(plot.segments(), "row") == ["All segments", "South", "North"]
    figure = plot.segments(under="North")
    rows = ["North", *(f"P{n}" for n in range(15, 3, -1)), "The other 4"]
    assert texts_of(figure, "row") == rows
    # Each product's revenue rises by 12 (n + 1).
    changes = np.reshape(texts_of(figure, "cell"), (len(rows), -1))[:, -2]
    assert changes[[0, 1, -1]].tolist() == ["+1,632", "+192", "+120"]


def test_a_subtotal_and_its_parts_are_not_counted_twice():
    chosen = case("shops").select(segment=["North", "North / P1", "South / P1"])
    cases = CaseSet.of(chosen)
    assert cases.keys["segment"][cases.leading()].tolist() == ["North", "South / P1"]


def test_a_segment_that_grows_while_below_the_average_pulls_a_ratio_down():
    rows = [("A", 2020, 30, 100), ("A", 2021, 30, 100), ("B", 2020, 10, 100), ("B", 2021, 30, 300)]
    frame = pd.DataFrame(rows, columns=["unit", "year", "profit", "capital"])
    model = bd.Pyramid({"R": "profit / capital"})
    cases = CaseSet.of(bd.decompose(frame, model, segment="unit", mix="capital"))
    assert cases.change[2] > 0 > cases.driven[2]
    assert cases.driven[1:].sum() == pytest.approx(0.15 - 0.2)


def test_a_bridge_reads_volume_mix_price_entered_left():
    result = bd.decompose(products(), "price_volume", segment="product", mix="volume")
    labels = [text.get_text() for text in result.plot.waterfall().axes[0].get_yticklabels()]
    steps = [
        "Total volume",
        "Mix by product",
        "Price",
        "Segments that entered",
        "Segments that left",
    ]
    assert labels == ["2020", *steps, "2021"]


def test_both_views_of_a_sector_add_up_to_its_change():
    figure, change = draw("mix", "pooled"), case("mix").summary()["effect"][0]
    for view in ("within", "pooled"):
        *parts, whole = (bar.get_width() for bar in tagged(figure, view))
        assert [sum(parts), whole] == pytest.approx([change, change])


def test_a_phone_gets_full_sized_type_that_does_not_collide(monkeypatch):
    table = many.segments(CaseSet.of(case("shops")), Canvas(width=NARROW))
    assert {cell.get_fontsize() for cell in tagged(table, "cell")} == {8}
    check_texts(table, monkeypatch)
    result = uncertain_eva(currency="CZK thousands")
    check_texts(effects.waterfall(Case.of(result), Canvas(width=NARROW)), monkeypatch)


def test_a_shapley_link_is_not_drawn_as_four_methods():
    figure = run("a ** b", {"a": (2, 3), "b": (2, 3)}).plot.methods()
    assert [text.get_text() for text in figure.legends[0].get_texts()] == ["sequential", "Shapley"]
    assert tagged(figure, "Shapley")[0].get_xdata()[0] == pytest.approx((9 - 4 + 27 - 8) / 2)


@pytest.mark.parametrize(
    ("dates", "sides"),
    [
        (["2022-09-24", "2023-09-30"], ("2022", "2023")),
        (["2022-12-31", "2023-03-31"], ("2022-12-31", "2023-03-31")),
        (["2012-12-29", "2014-01-04"], ("2012-12-29", "2014-01-04")),
    ],
)
@pytest.mark.filterwarnings("ignore::bayesdecomp.BayesdecompWarning")
def test_years_stand_for_dates_only_where_they_identify_the_periods(dates, sides):
    frame = pd.DataFrame({"date": dates, "a": [1, 2], "b": [3, 4]})
    assert Case.of(bd.decompose(frame, bd.Pyramid({"X": "a * b"}))).sides == sides
