import shlex

import pytest

from bayesdecomp.errors import DataError
from tests.io.reading import rows

pytestmark = pytest.mark.filterwarnings("error::bayesdecomp.errors.BayesdecompWarning")

EXPECTED = [("", "2022", 100, 80), ("", "2023", 120, 90)]


@pytest.mark.parametrize(
    "text",
    [
        "Item,Note,2023,2022 | Sales,4,120,100 | Balance sheet,2023,2022, | Equity,90,80,",
        "Item;2023;2022; | Sales;120;100; | Balance sheet;Note;2023;2022 | Equity;7;90;80",
        "Item,2022,2023,2022/23 | Sales,100,120,1.2 | Balance,2022,2023,2022/23 | Equity,80,90,1.1",
        "Item,2023,2022,Change | Sales,120,100,20 | ,2022,2023,Change | Equity,80,90,10",
    ],
)
def test_a_further_statement_has_its_periods_in_columns_of_its_own(csv, text):
    assert rows(csv(text)) == EXPECTED


def test_a_column_of_notes_under_an_earlier_year_is_no_figure(csv):
    text = "Item,2023,2022,2021 | Sales,120,100,90 | Balance,Note,2023,2022 | Equity,7,90,80"
    assert rows(csv(text)) == [("", "2021", 90, None), *EXPECTED]


def test_a_further_statement_may_swap_periods_that_are_words(csv):
    text = "Položka;Minulé;Běžné | Tržby;100;120 | Rozvaha;Běžné;Minulé | Vlastní kapitál;90;80"
    assert rows(csv(text)) == [("", "Minulé", 100, 80), ("", "Běžné", 120, 90)]


@pytest.mark.parametrize(
    "heading",
    [
        "Balance sheet (EUR millions),2022,2023",
        "Balance sheet (EUR millions),, | Item,2022,2023",
        '"In millions, except per share amounts",,',
    ],
)
def test_statements_on_one_sheet_in_different_scales_are_refused(csv, heading):
    path = csv(f"EUR thousands,2022,2023 | Sales,100,120 | {heading} | Equity,0.08,0.09")
    with pytest.raises(DataError, match=r"is in millions, but .* is in thousands") as caught:
        rows(path)
    mend = shlex.split(str(caught.value).partition("--map ")[2].removesuffix("."))[0]
    assert rows(path, mapping=mend) == EXPECTED


@pytest.mark.parametrize("heading", ["Balance sheet (in millions)", "Shares used (in thousands):"])
def test_the_same_scale_or_that_of_a_count_changes_nothing(csv, heading):
    path = csv(f"EUR millions,2022,2023 | Sales,100,120 | {heading},, | Equity,80,90")
    assert rows(path, mapping="equity=Equity") == EXPECTED
