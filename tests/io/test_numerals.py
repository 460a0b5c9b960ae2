import datetime as dt
import math
import random

import pytest

from bayesdecomp.errors import BayesdecompWarning, DataError
from bayesdecomp.io.parse.numerals import Style, Unreadable, style_of, to_number
from tests.io.reading import opened, rows, told

pytestmark = pytest.mark.filterwarnings("error::bayesdecomp.errors.BayesdecompWarning")


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("29,32 %", 0.2932),
        ("29.32%", 0.2932),
        ("12,345 %", 0.12345),
        ("(4.5)%", -0.045),
        ("1,234,567.5", 1234567.5),
        ("1.234.567,5", 1234567.5),
        ("1\u00a0234,5", 1234.5),
        ("1\u202f234\u2009567", 1234567),
        ("1'234.5", 1234.5),
        ("12,34,567", 1234567),
        ("−5", -5),
        ("–5", -5),
        ("5-", -5),
        ("$ (1,234.50)", -1234.5),
        ("-€12", -12),
        ("1 200,- Kč", 1200),
        ("12 EUR", 12),
        ("0,648", 0.648),
        (".5", 0.5),
        ("1,5E+06", 1.5e6),
        ("1.234e3", 1234),
        ("１２.５", 12.5),
        ("'12", 12),
        ("1/3", 1 / 3),
    ],
)
def test_a_cell_with_one_reading_needs_no_style(text, value):
    assert to_number(text, Style()) == value


@pytest.mark.parametrize("text", [None, "", "n/a", "NA", "NULL", "nan"])
def test_a_blank_is_missing(text):
    assert math.isnan(to_number(text, Style()))


@pytest.mark.parametrize(
    ("cell", "words"),
    [
        ("#DIV/0!", "spreadsheet error #DIV/0!"),
        ("#N/A", "spreadsheet error #N/A"),
        ("####", "too narrow"),
        ("=A1+1", "formula"),
        ("-inf", "infinite"),
        ("1e999", "infinite"),
        (dt.date(2024, 3, 1), "date 2024-03-01"),
        ("3-Jan", "date"),
        ("01.III", "date"),
        ("1.3.2024", "date"),
        *((text, "not a number") for text in ["1 2", "1,23,4", "(-5)", "1.2M", "1_000", "1/0"]),
        ("2023/2024", "not a number"),
    ],
)
def test_anything_else_is_refused_with_its_cause(cell, words):
    with pytest.raises(Unreadable, match=words):
        to_number(cell, Style())


@pytest.mark.parametrize(("group", "mark"), [",.", ".,", " ,", " .", "\u00a0,", "'."])
def test_formatted_numbers_come_back(group, mark):
    rng = random.Random(1)
    for _ in range(300):
        places = rng.randrange(5)
        value = round(rng.uniform(-1, 1) * 10 ** rng.randrange(10), places)
        text = f"{abs(value):,.{places}f}".translate({ord(","): group, ord("."): mark})
        assert to_number(f"({text})" if value < 0 else text, style_of(mark)) == value


@pytest.mark.parametrize(
    ("doubtful", "witness", "value"),
    [
        ("1,234", "2.5", 1234),
        ("1,234", "2,5", 1.234),
        ("1,234", "1,000,000", 1234),
        ("1,234", "12 500", 1.234),
        ("1.234", "2,5", 1234),
        ("1.234", "0.648", 1.234),
    ],
)
def test_any_other_column_settles_a_doubtful_cell(csv, doubtful, witness, value):
    assert rows(csv(f"year;sales;equity;other | 2023;{doubtful};1;{witness}"))[0][2] == value


@pytest.mark.parametrize(
    "text",
    [
        'year,sales,equity | 2023,"1,234",1',
        "year;sales;equity | 2023;1,234;1",
        "year;sales;equity | 2023;1.234;1",
        "period;sales;equity | 12.2023;1.234;1",
    ],
)
def test_an_unsettled_cell_names_the_option_that_settles_it(csv, text):
    path = csv(text)
    with pytest.raises(DataError, match=r"line 2, column 'sales'.*1234 or 1\.234.*--decimal"):
        rows(path)
    assert {rows(path, options={"decimal": mark})[0][2] for mark in ".,"} == {1234, 1.234}


def test_a_point_between_commas_is_decimal_without_a_word(csv):
    path = csv("period,sales,equity | 2023,1.234,2.500")
    assert rows(path) == [("", "2023", 1.234, 2.5)]
    assert told(path) == ""


def test_a_doubt_in_an_unused_column_stops_nothing(csv):
    assert rows(csv("year;sales;equity;other | 2023;1;2;1,234")) == [("", "2023", 1, 2)]


def test_two_styles_are_settled_by_column_with_a_warning(csv):
    path = csv("year;sales;equity | 2022;1,5;2.5 | 2023;1,234;1,234")
    with pytest.warns(BayesdecompWarning, match="two ways"):
        assert rows(path)[1] == ("", "2023", 1.234, 1234)


def test_a_dash_is_nil_and_a_blank_is_missing(csv):
    path = csv("year,sales,equity | 2022,-, | 2023, $ -   ,1")
    assert rows(path) == [("", "2022", 0, None), ("", "2023", 0, 1)]
    assert "dash counts as nil" in told(path)


def test_a_bad_cell_is_a_problem_of_its_sorted_row_alone(csv):
    path = csv("year,sales,equity | 2023,#DIV/0!,1 | 2022,5,inf", name="a.csv")
    assert rows(path) == [("", "2022", 5, None), ("", "2023", None, 1)]
    problems = opened(path).take(["sales", "equity"]).problems
    assert list(problems["sales"]) == [1]
    assert "a.csv, line 2, column 'sales': the cell holds the spreadsheet" in problems["sales"][1]
    assert "infinite" in problems["equity"][0]


def test_percent_in_the_header_divides_unless_it_could_be_done_already(csv):
    assert rows(csv("year,ROE (%) | 2023,25"), ["ROE"])[0][2] == 0.25
    assert rows(csv("year,ROE (%) | 2023,25%"), ["ROE"])[0][2] == 0.25
    doubtful = csv("year,ROE (%) | 2023,0.25")
    with pytest.raises(DataError, match=r"0\.25 % or 25 %.*--map"):
        rows(doubtful, ["ROE"])
    assert rows(doubtful, ["ROE"], mapping="ROE=ROE (%)")[0][2] == 0.25


def test_a_forgotten_percent_sign_is_pointed_out(csv):
    with pytest.warns(BayesdecompWarning, match="line 3.*no % sign"):
        rows(csv("year,ROE | 2022,25% | 2023,26"), ["ROE"])
