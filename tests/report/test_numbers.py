import pytest

from bayesdecomp.report.numbers import (
    Notation,
    format_compact,
    format_levels,
    format_number,
    format_numbers,
)


@pytest.mark.parametrize(
    ("value", "unit", "change", "text"),
    [
        (0.2932, "%", False, "29.32%"),
        (0.003, "%", True, "+0.3000 pp"),
        (-190318.4, "currency", True, "-190,318"),
        (1e-9, "", True, "+1.000e-09"),
        (-0.0, "", True, "0"),
        (float("nan"), "%", False, "–"),
    ],
)
def test_a_number_follows_its_unit(value, unit, change, text):
    assert format_number(value, unit, change=change) == text


def test_a_small_value_beside_a_large_one_keeps_two_digits():
    assert format_numbers([12345.6, 0.003, 1.26, 2e-9, 3]) == [
        "12,346",
        "0.0030",
        "1.3",
        "2.0e-09",
        "3",
    ]


def test_two_levels_get_the_digits_that_tell_them_apart():
    assert format_levels(1.00001, 1.00002) == ("1.00001", "1.00002")
    assert format_compact(15_596_441) == "15.60M"


def test_like_figures_share_their_decimals_and_their_letters():
    assert [Notation("%", 0.05).figure(v) for v in (0.05, -0.0002, 1.5)] == [
        "+5.000 pp",
        "-0.020 pp",
        "+150.000 pp",
    ]
    assert [Notation("currency", 2.5e9).figure(v) for v in (2.5e9, -4.2e7)] == ["+2,500M", "-42M"]


def test_only_a_narrow_cell_hides_a_small_figure():
    notation = Notation("%", 0.25)
    assert (notation.figure(2e-6), notation.cell(2e-6)) == ("+0.00020 pp", "≈0")


def test_a_stated_scale_is_named_or_multiplied_out_and_never_gains_a_letter():
    notation = Notation("currency", 2.5e8, currency="USD", scale=1000)
    assert (notation.measure, notation.figure(-2.5e8)) == ("USD thousands", "-250,000,000")
    assert notation.spelled(-2.5e8) == "-USD 250.0 billion"
    assert Notation("currency", currency="€").spelled(1200, change=False) == "€1,200"
