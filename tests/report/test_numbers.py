import pytest

from bayesdecomp.report.numbers import format_compact, format_levels, format_number, format_numbers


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
