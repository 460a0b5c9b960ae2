import numpy as np
import pytest

import bayesdecomp as bd
from bayesdecomp.pyramid.arithmetic import compute
from bayesdecomp.pyramid.formula import names, parse, plus_minus, unparse


def value(text, **known):
    return float(compute(parse(text), lambda name: np.asarray(float(known[name]))))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a + b * c", 14),
        ("(a + b) * c", 20),
        ("a - b - c", -5),
        ("a - (b - c)", 3),
        ("c / a / a", 1),
        ("c / (a / a)", 4),
        ("-a * -b", 6),
        ("a × b − c ÷ a", 4),
        ("1e2 * .5 + +a", 52),
        ("a+-b", -1),
        ("-a^2", -4),
        ("(-a)^2", 4),
        ("a ^ b ** 2", 512),
        ("(a^b)^2", 64),
        ("c * a^-1 * b", 6),
        ("a^-b^0", 0.5),
        ("sqrt(c) + abs(a - b) * exp(0) - ln(1)", 3),
        ("MIN(c, b, 7) * max(0, 1 - a, b)", 9),
        ("max(0,1-a)", 0),
    ],
)
def test_arithmetic_has_the_usual_precedence(text, expected):
    assert value(text, a=2, b=3, c=4) == expected
    assert parse(unparse(parse(text))) == parse(text)


def test_names_may_be_in_any_alphabet_or_in_backticks():
    assert names(parse("tržby * 利润 + लाभ / `Net Income` - lambda")) == (
        "tržby", "利润", "लाभ", "Net Income", "lambda",
    )  # fmt: skip
    assert names(parse("trz\u030cby")) == ("tržby",)


def test_a_sum_that_cancels_is_exactly_zero_and_dividing_by_it_is_undefined():
    assert value("a - b - c", a=0.3, b=0.1, c=0.2) == 0
    assert np.isnan(value("1 / (a - b - c)", a=0.3, b=0.1, c=0.2))
    assert value("a - b", a=1e12 + 0.25, b=1e12) == 0.25


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("a % 2", "character 3"),
        ("a *** 2", "character 5"),
        ("pow(a, 2)", "power"),
        ("1 + log(a)", "character 5.*Write ln"),
        ("sqr(a)", "Did you mean 'sqrt'"),
        ("a * exp(a, b)", "character 5: exp takes one argument; got 2"),
        ("min(a)", "two or more arguments; got 1"),
        ("min()", "expected a name"),
        ("min(a, b", "character 4.*never closed"),
        ("min(a; b)", "with a comma"),
        ("min(a, 0,5)", "character 9.*decimal comma"),
        ("sqrt(0,5 * a)", "decimal comma"),
        ("a * 10^10^10", "character 7.*too large"),
        ("a * exp(1000)", "too large"),
        ("a * ln(1 - 1)", "has no value"),
        ("a * (-8)^(1/3)", "has no value"),
        ("a ± 2", "uncertain input"),
        ("a +/- 2", "uncertain input"),
        ("log(a)", "function"),
        ("__import__('os')", "function"),
        ("a.b", "'.' is not allowed"),
        ("a[0]", "not allowed"),
        ("a if b else c", "operator is missing"),
        ("a > b", "not allowed"),
        ("0,5 * a", "point"),
        ("(a + b", "never closed"),
        ("a + b)", "closes nothing"),
        ("a +", "the end"),
        ("", "the end"),
        ("2a", "operator is missing"),
        ("1e999 * a", "too large"),
        (3, "is text"),
    ],
)
def test_anything_but_arithmetic_is_refused_by_place(text, words):
    with pytest.raises(bd.FormulaError, match=words) as caught:
        bd.Pyramid({"X": text})
    assert "'X'" in str(caught.value)


def test_an_item_may_have_the_name_of_a_function():
    assert value("min(min, exp) * max", min=2, exp=3, max=5) == 10


def test_any_formula_is_written_back_as_it_was_read():
    rng = np.random.default_rng(0)
    shapes = ["{} + {}", "{} - {}", "{} * {}", "{} / {}", "{} ^ {}", "({}) ** ({})", "-{}"]
    shapes += ["min({}, {}, 2.5)", "ln({})", "2 ^ -{}", "({} + {})"]

    def text(depth):
        if depth == 0:
            return rng.choice(["a", "exp", "`b c`"])
        return rng.choice(shapes).format(text(depth - 1), text(depth - 1))

    for _ in range(200):
        expr = parse(text(4))
        assert parse(unparse(expr)) == expr


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("text", "undefined", "causes"),
    [
        ("ln(a)", [0, 1], {"domain": [0, 1]}),
        ("1 + sqrt(a)", [0], {"domain": [0]}),
        ("exp(a)", [3], {"overflow": [3]}),
        ("a ^ -1", [1], {"domain": [1]}),
        ("a ^ 200.5", [0, 3], {"domain": [0], "overflow": [3]}),
        ("a ^ 0 + 1 ^ a + min(a, 9)", [], {}),
    ],
)
def test_a_function_without_a_value_is_reported_and_a_blank_stays_blank(text, undefined, causes):
    found = {}
    values = compute(
        parse(text),
        lambda _: np.array([-1, 0, 2, 1000, np.nan]),
        on_undefined=lambda _, cause, mask: found.update({cause: list(np.flatnonzero(mask))}),
    )
    assert list(np.flatnonzero(np.isnan(values))) == [*undefined, 4]
    assert found == causes


@pytest.mark.parametrize(
    ("text", "sides"),
    [
        ("0.10+-0.02", ("0.10", "0.02")),
        ("10% +/- 2%", ("10%", "2%")),
        ("rate ± 0.02", ("rate", "0.02")),
        ("a + -b", None),
        ("(a+-b) * c", None),
        ("`a+-b`", None),
        ("+-2", None),
    ],
)
def test_a_value_with_an_error_is_recognised(text, sides):
    assert plus_minus(text) == sides
