import numpy as np
import pytest

import bayesdecomp as bd
from bayesdecomp.pyramid.arithmetic import compute
from bayesdecomp.pyramid.formula import names, parse, unparse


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
        ("a ** 2", "character 3"),
        ("a ^ 2", "power"),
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
