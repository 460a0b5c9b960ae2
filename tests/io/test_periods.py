import datetime as dt

import pytest

from bayesdecomp.errors import BayesdecompWarning, DataError
from bayesdecomp.findings import collecting
from bayesdecomp.io.parse.periods import parse_period
from tests.io.reading import opened, rows

pytestmark = pytest.mark.filterwarnings("error::bayesdecomp.errors.BayesdecompWarning")


@pytest.fixture
def dated(csv):
    def open_periods(*labels, **options):
        lines = " | ".join(f"{label};1;2" for label in labels)
        return opened(csv(f"period;sales;equity | {lines}"), options=options)

    return open_periods


SPELLINGS = {
    "2024": [2024, 2024.0, "FY 2024", "fy24", "FY2024", "Rok 2024", "2024*", "2024A", "2024 (EUR)"],
    "2024-Q3": [
        "Q3 2024",
        "2024Q3",
        "2024-Q3",
        "3Q24",
        "3. štvrťrok 2024",
        "III.Q 2024",
        "Q3/2024",
    ],
    "2024-H1": ["H1 2024", "1. pololetí 2024"],
    "2024-03": ["2024-03", "03/2024", "Mar 2024", "marec 2024", "202403", "2024M03", "Mar-24"],
    "2024-12-31": [
        dt.datetime(2024, 12, 31),
        "2024-12-31T00:00:00Z",
        "12/31/2024",
        "31. 12. 2024",
        "k 31.12.2024",
        "Dec 31, 2024",
        "31-Dec-24",
        "31. prosince 2024",
        "20241231",
        "Year ended December 31, 2024",
    ],
    "2023/24": ["2023/24", "2023/2024", "FY 2023-24"],
    "2024 plan": ["2024 Plan", "plán 2024"],
}


@pytest.mark.parametrize(("label", "cell"), [(k, c) for k, v in SPELLINGS.items() for c in v])
def test_spellings_of_one_period_agree(label, cell):
    assert parse_period(cell).label == label
    assert parse_period(label) == parse_period(cell)


@pytest.mark.parametrize("text", ["TTM", "2015 - 2019", "2023 vs 2022", "2023-02-30", "2023 %"])
def test_other_labels_are_not_times(text):
    assert not parse_period(text).is_time


@pytest.mark.parametrize(
    ("given", "ordered"),
    [
        (["Q1 2024", "Q4 2023"], ["2023-Q4", "2024-Q1"]),
        (["1.2.2020", "2.1.2020"], ["2020-01-02", "2020-02-01"]),
        (["01/02/2020", "12/31/2019"], ["2019-12-31", "2020-01-02"]),
        (["01/02/2020", "31/12/2019"], ["2019-12-31", "2020-02-01"]),
        (["2012-13", "2011-12"], ["2011/12", "2012/13"]),
        (["10", "9"], ["9", "10"]),
        (["45291", "44926"], ["2022-12-31", "2023-12-31"]),
        (["2 023", "2 022"], ["2022", "2023"]),
        (["2023 actual", "2023 budget"], ["2023 budget", "2023"]),
        (["plan", "actual"], ["plan", "actual"]),
        (["Bežné obdobie", "Minulé obdobie"], ["Minulé obdobie", "Bežné obdobie"]),
        (["2023", "TTM", "2022"], ["2022", "2023"]),
    ],
)
def test_periods_are_sorted_by_time(dated, given, ordered):
    assert list(dated(*given).periods) == ordered


def test_labels_that_are_not_times_come_with_a_notice(dated):
    with collecting() as found:
        dated("plan", "actual")
    assert "in this order: plan, actual" in found[0].message
    with pytest.warns(BayesdecompWarning, match="in this order"):
        dated("spring 2024", "autumn 2023")


def test_a_mistyped_year_does_not_unsort_the_others(dated):
    with pytest.warns(BayesdecompWarning, match="'202l' at .*line 3"):
        assert dated("2023", "202l", "2022").periods == ("2022", "2023")


def test_a_date_with_two_readings_names_the_option(dated):
    with pytest.raises(DataError, match=r"01/02/2020.*--date-order"):
        dated("01/02/2020", "01/03/2020")
    assert dated("01/02/2020", date_order="mdy").periods == ("2020-01-02",)
    with pytest.raises(DataError, match="not a date with --date-order mdy"):
        dated("31/12/2020", date_order="mdy")
    with pytest.raises(DataError, match="has both"):
        dated("31/12/2020", "12/31/2021", "01/02/2022")


@pytest.mark.parametrize(
    ("labels", "words"),
    [
        (["2012", "2013", "2015"], ["", "2014 is missing, so this spans 2 years"]),
        (["2010", "2015"], ["2011 to 2014 are missing, so this spans 5 years"]),
        (["Q4 2023", "Q2 2024"], ["2024-Q1 is missing, so this spans 2 quarters"]),
        (["2013-12-28", "2015-01-03", "2016-01-02"], ["", ""]),
        (["2020-12-31", "2022-12-31"], ["a year is missing, so this spans 2 years"]),
        (["2020-12", "2021-12", "2022-06"], ["", "this spans 6 months, not the usual year"]),
        (["2024-03-31", "2024-06-30", "2024-09-30"], ["", ""]),
        (["2024-01", "2024-02", "2024-03"], ["", ""]),
        (["2022", "Q1 2023"], ["2022 and 2023-Q1 are periods of different lengths"]),
        (["plan", "actual"], [""]),
    ],
)
def test_a_gap_is_stated(dated, labels, words):
    statements = dated(*labels)
    codes = statements.period_codes
    gaps = statements.gaps(codes[:-1], codes[1:])
    assert [gap.message if gap else "" for gap in gaps] == words
    assert all((gap.code, gap.level) == ("period-gap", "note") for gap in gaps if gap)


def test_a_period_is_found_by_any_spelling_or_by_its_year(dated):
    years = dated("2012", "2013")
    assert [years.find_periods(label).tolist() for label in (2013, "2013", "FY 2013")] == [[1]] * 3
    dates = dated("2013-12-28", "2014-06-30", "2015-01-03")
    assert dates.find_periods(2014).tolist() == [1, 2]
    assert dates.find_periods("30.6.2014").tolist() == dates.find_periods("Q2 2014").tolist() == [1]
    with pytest.raises(DataError, match=r"no period '2020'\. Its periods: 2012, 2013"):
        years.find_periods(2020)


def test_by_year_counts_early_january_to_the_year_before(csv):
    path = csv("firm,date,sales,equity | A,2015-01-03,1,2 | A,2015-12-31,3,4 | B,2015-01-31,5,6")
    found = rows(path, options={"by_year": True})
    assert [row[:2] for row in found] == [("A", "2014"), ("A", "2015"), ("B", "2015")]


def test_by_year_never_picks_among_two_dates_of_a_year(dated):
    with pytest.raises(DataError, match=r"repeated.*--by-year"):
        dated("2015-06-30", "2015-12-31", by_year=True)


def test_year_and_quarter_in_two_columns_are_one_period(csv):
    path = csv("rok,kvartál,sales,equity | 2024,1,3,4 | 2023,4,1,2")
    assert rows(path) == [("", "2023-Q4", 1, 2), ("", "2024-Q1", 3, 4)]
