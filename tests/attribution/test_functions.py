"""Functions, powers and flat pyramids against the definition of the Shapley value."""

import itertools
import json
import math
import tracemalloc
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import bayesdecomp as bd
from bayesdecomp.analysis.links import links_of
from bayesdecomp.analysis.origins import evaluate_plainly
from bayesdecomp.attribution.effects import METHOD_CHOICES, METHOD_NAMES, attribute
from bayesdecomp.attribution.methods import Flag
from bayesdecomp.pyramid.arithmetic import compute
from bayesdecomp.pyramid.model import METHODS

pytestmark = pytest.mark.filterwarnings("ignore::bayesdecomp.errors.BayesdecompWarning")

REFERENCE = Path(__file__).parents[1] / "reference"
FLAT, AIRPORT, _ = json.loads((REFERENCE / "formulas.json").read_text())


def split(formula, base, current, method="auto", *, flat=False, **options):
    """Attribute a formula of a, b, c, … whose values are shaped (case, letter)."""
    model = bd.Pyramid({"X": formula}, flat=flat)
    sides = []
    for side in (base, current):
        items = dict(zip("abcdefghijklmnop", np.atleast_2d(side).astype(float).T, strict=False))
        items["X"] = evaluate_plainly(model, "X", items)
        sides.append(np.column_stack([compute(n.expression, items.get) for n in model.nodes]))
    return model, attribute(links_of(model), *sides, method, **options)


def effects(*arguments, **options):
    model, found = split(*arguments, **options)
    return {node.name: found.effect[0, at] for at, node in enumerate(model.nodes)}


def over_orders(function, base, current, orders):
    total = np.zeros(len(base))
    for order in orders:
        point = list(base)
        for at in order:
            before = function(*point)
            point[at] = current[at]
            total[at] += function(*point) - before
    return total / len(orders)


def test_a_flat_formula_with_a_capacity_and_a_tax_floor_agrees_with_shap():
    frame = pd.DataFrame(FLAT["inputs"].values()).assign(year=[1, 2])
    model = bd.Pyramid({"profit": FLAT["formula"]}, flat=True)
    found = bd.decompose(frame, model).summary().set_index("node")
    expected = {"profit": FLAT["computed"]["change"], **FLAT["computed"]["effects"]}
    assert found["effect"].to_dict() == pytest.approx(expected, rel=1e-7)
    assert set(found["method"]) == {"shapley"}


@pytest.mark.parametrize(("formula", "published"), AIRPORT["published"].items())
def test_the_airport_game(formula, published):
    found = effects(formula, AIRPORT["inputs"]["from"], AIRPORT["inputs"]["to"])
    assert [found[name] for name in "abc"] == pytest.approx(published, abs=1e-6)


@pytest.mark.parametrize("method", ["auto", "sequential"])
@pytest.mark.parametrize(
    ("formula", "function", "count", "flat"),
    [
        ("a ^ b", lambda a, b: a**b, 2, False),
        ("(2 * a) ^ -b", lambda a, b: (2 * a) ** -b, 2, False),
        ("(-a) ^ 3", lambda a: -(a**3), 1, False),
        ("0.5 ^ a", lambda a: 0.5**a, 1, False),
        ("exp(-a)", lambda a: math.exp(-a), 1, False),
        ("ln(a / 3)", lambda a: math.log(a / 3), 1, False),
        ("sqrt(a)", math.sqrt, 1, False),
        ("abs(-a)", abs, 1, False),
        ("min(a, 2, b, 0.5 * c)", lambda a, b, c: min(a, 2, b, c / 2), 3, False),
        ("max(a, b, c, d, sqrt(2))", lambda *x: max(*x, 2**0.5), 4, False),
        ("a * b / (a + c) - d", lambda a, b, c, d: a * b / (a + c) - d, 4, True),
        (
            "max(a - b, 0) ^ 2 * ln(c) + abs(d - a) / e",
            lambda a, b, c, d, e: max(a - b, 0) ** 2 * math.log(c) + abs(d - a) / e,
            5,
            True,
        ),
    ],
)
def test_a_link_equals_the_mean_over_orders(formula, function, count, flat, method):
    rng = np.random.default_rng(count)
    base, current = rng.uniform(0.2, 3, (2, 20, count))
    current = np.where(rng.random(base.shape) < 0.2, base, current)
    _, found = split(formula, base, current, method, flat=flat)
    orders = list(itertools.permutations(range(count)))[: 1 if method == "sequential" else None]
    expected = [over_orders(function, *ends, orders) for ends in zip(base, current, strict=True)]
    np.testing.assert_allclose(found.effect[:, 1:], expected, rtol=1e-9, atol=1e-12)
    assert {METHOD_NAMES[code] for code in found.method.ravel()} == {
        "sequential" if method == "sequential" else "shapley"
    }


def random_formula(rng, depth):
    if depth == 0:
        return str(rng.choice(list("abcde")))
    shapes = [
        "({} + {})", "({} - {})", "({} * {})", "({} / (1 + abs({})))", "min({}, {}, 1)",
        "max({}, {})", "abs({})", "sqrt(abs({}))", "ln(1 + ({})^2)", "exp(-abs({}))",
        "((1 + abs({})) ^ min({}, 2))",
    ]  # fmt: skip
    parts = (random_formula(rng, rng.integers(depth // 2, depth)) for _ in range(2))
    return rng.choice(shapes).format(*parts)


@pytest.mark.parametrize("method", ["auto", "functional", "sequential"])
@pytest.mark.parametrize("seed", range(15))
def test_children_sum_to_their_parent_also_at_kinks_and_ties(seed, method):
    rng = np.random.default_rng(seed)
    ends = np.concatenate([rng.normal(size=(2, 50, 5)), rng.integers(-2, 3, (2, 200, 5))], axis=1)
    formula = random_formula(rng, 4)
    for flat in (False, True):
        model, found = split(formula, *ends, method, flat=flat)
        assert np.isfinite(found.effect).all()
        for at, node in enumerate(model.nodes):
            if node.children:
                total = found.effect[:, node.children].sum(axis=1)
                np.testing.assert_allclose(total, found.effect[:, at], rtol=1e-9, atol=1e-9)


@pytest.mark.parametrize(
    ("formula", "slope"),
    [
        ("(a + b) ^ 3", 48),
        ("2 ^ (a + b)", 16 * math.log(2)),
        ("exp(a + b)", math.exp(4)),
        ("ln(a + b)", 1 / 4),
        ("sqrt(a + b)", 1 / 4),
        ("min(a + b, 9)", 1),
        ("min(a + b, 3)", 0),
    ],
)
@pytest.mark.parametrize("nudge", [0, 1e-13])
def test_an_argument_that_stands_still_passes_on_its_derivative(formula, slope, nudge):
    found = effects(formula, [1, 3], [2, 2 + nudge])
    assert (found["a"], found["b"]) == pytest.approx((slope, -slope), rel=1e-9)


@pytest.mark.parametrize(
    ("formula", "slope"),
    [
        ("max(a + b, 4)", 0.5),
        ("abs(a + b - 4)", 0),
        ("sqrt(a + b - 4)", 0),
        ("min(a + b, c)", 0.5),  # the cap binds before c moves, and not after
    ],
)
def test_at_a_kink_the_two_sides_are_averaged(formula, slope):
    found = effects(formula, [1, 3, 2], [2, 2, 7])
    assert (found["a"], found["b"]) == (slope, -slope)


def test_a_leaf_that_stands_still_in_a_flat_link_has_its_slope():
    _, found = split("a * b", [2, 3], [2, 5], flat=True)
    assert found.slope[0] == pytest.approx([1, 4, 2])


def test_arguments_that_trade_places_have_effects_though_the_parent_stands_still():
    assert effects("min(a, b)", [1, 2], [2, 1]) == {"X": 0, "a": 0.5, "b": -0.5}


@pytest.mark.parametrize(("formula", "flat"), [("sqrt(a * b)", False), ("a * b", True)])
def test_rounding_is_no_change(formula, flat):
    assert effects(formula, [0.1, 3], [0.3, 1], flat=flat)["X"] == 0


@pytest.mark.parametrize(
    ("formula", "base", "current", "flat"),
    [("a ^ b", [-2, 2], [4, 0.5], False), ("ln(a - b)", [2, 1], [5, 3], True)],
)
def test_a_coalition_without_a_value_is_flagged(formula, base, current, flat):
    _, found = split(formula, base, current, flat=flat)
    assert np.isfinite(found.effect[0, 0])
    assert np.isnan(found.effect[0, 1:]).all()
    assert found.failed[0, 1:].all()
    assert (found.flag[0, 1:] == Flag.UNDEFINED_BETWEEN).all()
    assert np.isfinite(split(formula, base, current, "sequential", flat=flat)[1].effect).all()


@pytest.mark.parametrize("rule", ["proportional", "same-sign"])
@pytest.mark.parametrize("flat", [False, True])
def test_weights_shift_the_effects_of_a_function(rule, flat):
    frame = pd.DataFrame({"year": [1, 2], "a": [0, 1], "b": [0, 2]})
    model = replace(bd.Pyramid({"X": "max(a, b)"}), flat=flat)
    result = bd.decompose(frame, model, weights={"a": 3, "b": 1}, rule=rule)
    assert list(result.summary()["effect"]) == [2, 0.5, 1.5]
    assert list(result.summary()["weighted_effect"]) == pytest.approx([2, 1, 1])


def test_many_cases_take_bounded_memory_and_do_not_affect_each_other():
    formula = " * ".join("abcdefghijkl")
    base, current = np.random.default_rng(0).uniform(1, 2, (2, 1000, 12))
    tracemalloc.start()
    _, found = split(formula, base, current, flat=True)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1000 * 2**12 * 8 / 2
    closed_form = split(formula, base, current, "functional")[1]
    np.testing.assert_allclose(found.effect, closed_form.effect, rtol=1e-8)
    assert (split(formula, base[-1], current[-1], flat=True)[1].effect == found.effect[-1]).all()


def test_a_link_can_be_held_to_the_functional_method():
    base, current = [[1, 2], [-1, 2], [1, 2]], [[2, 5]] * 3
    held = np.array([[True] * 3, [True] * 3, [False] * 3])
    _, found = split("a * b", base, current, functional=held)
    assert [METHOD_NAMES[code] for code in found.method[:, 1]] == ["functional"] * 2 + ["log"]
    assert found.effect[:2].tolist() == [[8, 3.5, 4.5], [12, 10.5, 1.5]]
    assert not found.flag.any()


def test_a_model_can_name_every_method():
    assert METHODS == METHOD_CHOICES
