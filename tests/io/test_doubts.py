import pytest

from bayesdecomp.errors import BayesdecompWarning
from tests.io.reading import rows

pytestmark = pytest.mark.filterwarnings("error::bayesdecomp.errors.BayesdecompWarning")

PAIR = ["net_income", "equity"]


def test_a_name_that_beats_a_better_description_is_pointed_out(csv):
    path = csv("year,Sales,Net sales | 2023,110,100")
    with pytest.warns(BayesdecompWarning, match='--map "sales=Net sales"'):
        assert rows(path, ["sales"])[0][2] == 110
    assert rows(path, ["sales"], mapping="sales=Net sales")[0][2] == 100
    assert rows(csv("year,Sales,Net sales | 2023,100,100"), ["sales"])[0][2] == 100


@pytest.mark.parametrize("name", ["Net income attributable to Acme Inc.", "Owners of the parent"])
def test_the_owners_share_of_profit_under_another_name_is_pointed_out(csv, name):
    path = csv(f"year,Net income,{name},Total stockholders' equity | 2023,10,8,70")
    with pytest.warns(BayesdecompWarning, match=f'--map "net_income={name}"'):
        rows(path, PAIR)
    assert rows(path, PAIR, mapping=f"net_income={name}")[0][2:] == (8, 70)


def test_the_minorities_own_share_is_not_offered(csv):
    name = "Net income attributable to noncontrolling interests"
    assert rows(csv(f"year,Net income,{name},Total equity | 2023,10,2,80"), PAIR)[0][2:] == (10, 80)


@pytest.mark.parametrize(
    ("column", "first", "second"), [("Měna", "CZK", "EUR"), ("unit", "EUR", "thousands")]
)
def test_a_unit_that_changes_within_a_firm_is_pointed_out(csv, column, first, second):
    text = f"firm,year,{column},sales,equity | A,2022,{first},5,6 | {{}},2023,{second},7,8"
    with pytest.warns(BayesdecompWarning, match=f"line 3.* in '{second}' here, but in '{first}'"):
        rows(csv(text.format("A")))
    assert len(rows(csv(text.format("B")))) == 2


def test_an_interim_balance_beside_whole_years_is_pointed_out(csv):
    files = [csv("item,2022,2023 | sales,5,6"), csv("item,31.12.2022,30.6.2023 | equity,7,8")]
    with pytest.warns(BayesdecompWarning, match="2022-12-31 and 2023-06-30 are not whole years"):
        rows(files)


def test_dates_that_may_begin_their_years_are_pointed_out(csv):
    path = csv("date,sales,equity | 2022-01-01,5,6 | 2023-01-01,7,8")
    with pytest.warns(BayesdecompWarning, match="2022-01-01 counts as 2021"):
        rows(path, options={"by_year": True})


def test_a_total_that_differs_from_the_sum_of_a_forms_rows_is_pointed_out(csv):
    path = csv("rok;Tržby za prodej zboží;Tržby z prodeje výrobků a služeb;Tržby | 2023;1;2;4")
    with pytest.warns(BayesdecompWarning, match='--map "sales=Tržby"'):
        rows(path, ["sales"])
