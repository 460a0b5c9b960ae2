"""Synthetic facts in the SEC's form, and two real files."""

import json
from pathlib import Path

import pandas as pd
import pytest

import bayesdecomp as bd
from bayesdecomp.errors import DataError
from bayesdecomp.findings import WARNING, collecting
from tests.io.reading import opened, rows

DUPONT = ["net_income", "sales", "total_assets", "equity"]


@pytest.fixture(autouse=True)
def found():
    with collecting(hold=True) as findings:
        yield findings


def codes(found, level=WARNING):
    return {finding.code for finding in found if finding.level == level}


def params(found, code):
    return next(finding.params for finding in found if finding.code == code)


def fact(tag, year, val, *, flow=True, **more):
    usual = {"concept": tag, "taxonomy": "us-gaap", "unit": "USD", "end": f"{year}-12-31"}
    usual |= {"val": val, "form": "10-K", "filed": f"{year + 1}-02-20", "fy": None, "fp": None}
    return usual | ({"start": f"{year}-01-01"} if flow else {}) | more


def year(number, flows, balances, **more):
    return [
        fact(tag, number, val, flow=own is flows, **more)
        for own in (flows, balances)
        for tag, val in own.items()
    ]


def plain(number, income=80, sales=1000, assets=2000, equity=800, **more):
    flows = {"NetIncomeLoss": income, "Revenues": sales}
    return year(number, flows, {"Assets": assets, "StockholdersEquity": equity}, **more)


@pytest.fixture
def save(tmp_path):
    def save(facts, name="Alder Inc.", cik=7, file="a.json"):
        nested = {}
        for one in map(dict, facts):
            concept = nested.setdefault(one.pop("taxonomy"), {}).setdefault(one.pop("concept"), {})
            concept.setdefault("units", {}).setdefault(one.pop("unit"), []).append(one)
        (tmp_path / file).write_text(json.dumps({"cik": cik, "entityName": name, "facts": nested}))
        return tmp_path / file

    return save


TRAPS = [
    *plain(2022, income=70),
    *plain(2022, filed="2024-02-20", fy=2023),
    *plain(2023, 135, 1200, 2100, 900),
    fact("NetIncomeLoss", 2023, 40, start="2023-10-01", fp="FY"),
    fact("NetIncomeLoss", 2023, 30, start="2023-07-01", end="2023-09-30", fp="FY"),
    fact("NetIncomeLoss", 2023, 1, form="DEF 14A", filed="2024-04-01", frame="CY2023"),
    fact("Assets", 2023, 2, flow=False, form="10-Q", filed="2024-05-01", frame="CY2023Q4I"),
    fact("StockholdersEquity", 2021, 700, flow=False),
]
TRUTH = [
    ("Alder Inc.", "2022-12-31", 80, 1000, 2000, 800),
    ("Alder Inc.", "2023-12-31", 135, 1200, 2100, 900),
]


def test_whole_years_of_annual_reports_from_the_latest_filing(save, found):
    assert rows(save(TRAPS), DUPONT) == rows(save(TRAPS[::-1]), DUPONT) == TRUTH
    changes = params(found, "restated-facts")["changes"]
    assert changes == [["Alder Inc. 2022-12-31", "NetIncomeLoss", 70, 80]]
    assert not codes(found)


def test_the_same_facts_as_a_table(tmp_path):
    frame = pd.DataFrame(TRAPS).assign(entityName="Alder Inc.", ticker="ALD")
    frame.to_csv(tmp_path / "a.csv")
    frame.to_parquet(tmp_path / "a.parquet")
    dated = frame.assign(**{key: pd.to_datetime(frame[key]) for key in ("start", "end", "filed")})
    dated.to_excel(tmp_path / "a.xlsx", index=False)
    renamed = frame.assign(concept="us-gaap:" + frame.concept).drop(columns="taxonomy")
    renamed = renamed.rename(columns={"concept": "Tag", "val": "Value", "end": "period_end"})
    for data in (frame, dated, renamed, *tmp_path.iterdir()):
        assert rows(data, DUPONT) == TRUTH
    assert rows(frame, DUPONT, entity="ticker")[0][0] == "ALD"
    assert rows(bd.read_table(frame), DUPONT) == TRUTH


def test_facts_without_starts_or_filing_dates(found):
    levels = bd.evaluate(Path(__file__).parents[1] / "cases" / "flat_facts.csv", "dupont3")
    assert levels["ROE"].tolist() == pytest.approx([0.10, 0.15])
    assert not codes(found)


def test_without_starts_a_quarter_never_passes_for_a_year(found):
    frame = pd.DataFrame(TRAPS).drop(columns="start")
    with pytest.raises(DataError, match="column 'start'"):
        rows(frame[frame.concept != "Assets"], ["net_income"])
    assert rows(frame, ["net_income"]) == [("", "2022-12-31", 80), ("", "2023-12-31", None)]
    assert "conflicting-facts" in codes(found)


def test_a_long_table_with_everyday_names_is_not_facts():
    frame = pd.DataFrame({"item": ["Revenues", "Equity"], "date": "2023-12-31", "value": [1, 2]})
    assert opened(frame).columns == ("Revenues", "Equity")


def test_the_tag_is_chosen_year_by_year(save, found):
    new = "RevenueFromContractWithCustomerExcludingAssessedTax"
    facts = [fact("SalesRevenueNet", 2021, 1), fact(new, 2022, 2), fact(new, 2023, 3)]
    taken = opened(save(facts)).take(["sales"])
    assert taken.values["sales"].tolist() == [1, 2, 3]
    assert taken.sources["sales"] == f"SalesRevenueNet (2021) or {new} (2022 to 2023)"
    assert not codes(found)
    path = save([*facts, fact("Revenues", 2023, 4)])
    assert rows(path, ["sales"])[2][2] == 4
    other, amount = params(found, "tags-disagree")["other"]
    assert rows(path, ["sales"], mapping={"sales": other})[2][2] == amount == 3
    restated = [fact("Revenues", 2022, 9), fact(new, 2022, 2, filed="2024-02-20")]
    assert rows(save(restated), ["sales"])[0][2] == 2


def test_only_the_items_taken_are_spoken_of(save, found):
    flows = {"RevenueFromContractWithCustomerExcludingAssessedTax": 900}
    flows |= {"CostOfRevenue": 500, "CostOfGoodsAndServicesSold": 450}
    path = save(
        [*plain(2022), *year(2022, flows, {}), fact("Revenues", 2022, 7, filed="2023-01-05")]
    )
    rows(path, ["net_income"])
    assert not {"tags-disagree", "restated-facts"} & {finding.code for finding in found}
    rows(path, ["cost_of_sales"])
    assert params(found, "tags-disagree")["other"] == ["gaap_CostOfGoodsAndServicesSold", 450]


def test_a_banks_fees_are_no_rival_to_its_revenue(save, found):
    flows = {"InterestIncomeExpenseNet": 700, "NoninterestIncome": 300}
    fees = fact("RevenueFromContractWithCustomerExcludingAssessedTax", 2022, 9, filed="2024-02-20")
    assert rows(save([*year(2022, flows, {}), fees]), ["sales"])[0][2] == 1000
    assert not codes(found)


def test_years_before_the_first_balance_sheet(save, found):
    path = save([fact("Revenues", 2021, 900), *plain(2022), *plain(2023)])
    assert bd.evaluate(path, "dupont3")["ROE"].tolist() == pytest.approx([0.1, 0.1])
    assert not codes(found)
    assert len(rows(path, ["sales"])) == 3


def test_each_filing_of_a_bulk_file_stands_apart():
    facts = [("a", "Revenues", 10), ("a", "NetIncomeLoss", 1), ("b", "NetIncomeLoss", 2)]
    frame = pd.DataFrame(facts, columns=["adsh", "tag", "value"]).assign(ddate="20231231", qtrs=4)
    assert [row[::2] for row in rows(frame, ["sales"])] == [("a", 10), ("b", None)]


def test_missing_totals_are_worked_out(save):
    balances = {"Assets": 100, "AssetsCurrent": 30, "LiabilitiesCurrent": 20}
    balances |= {"StockholdersEquity": 40, "MinorityInterest": 5}
    balances |= {"RedeemableNoncontrollingInterestEquityCarryingAmount": 2}
    balances |= {"LongTermDebtNoncurrent": 11, "LongTermDebtCurrent": 3, "CommercialPaper": 1}
    path = save(year(2023, {"Revenues": 90, "OperatingIncomeLoss": 9}, balances))
    items = ["liabilities", "long_term_liabilities", "fixed_assets", "debt", "operating_costs"]
    assert rows(path, items)[0][2:] == (53, 33, 70, 15, 81)


def test_a_bank_has_net_revenue_and_no_current_assets(save):
    flows = {"InterestIncomeExpenseNet": 60, "NoninterestIncome": 40, "NetIncomeLoss": 25}
    flows["RevenueFromContractWithCustomerExcludingAssessedTax"] = 12  # only its fees
    balances = {"Assets": 2500, "StockholdersEquity": 250, "NoncurrentAssets": 9}
    path = save(year(2023, flows, balances))
    assert rows(path, DUPONT)[0][2:] == (25, 100, 2500, 250)
    with pytest.raises(DataError, match="no column for current_assets, fixed_assets"):
        rows(path, ["current_assets", "fixed_assets"])


IFRS = {"taxonomy": "ifrs-full", "form": "20-F", "unit": "EUR"}


@pytest.mark.parametrize(
    ("flows", "balances", "pair"),
    [
        ({"ProfitLossAttributableToOwnersOfParent": 9}, {"NoncontrollingInterests": 20}, (9, 80)),
        ({}, {"EquityAttributableToOwnersOfParent": 80}, (12, 100)),
        ({"ProfitLossAttributableToOwnersOfParent": 9}, {}, (12, 100)),
        ({}, {}, (12, 100)),
    ],
)
def test_income_and_equity_are_of_the_same_owners(save, flows, balances, pair):
    facts = year(2023, {"ProfitLoss": 12} | flows, {"Equity": 100} | balances, **IFRS)
    assert rows(save(facts), ["net_income", "equity"])[0][2:] == pair


def test_the_groups_equity_does_not_fill_a_gap_in_the_parents(save, found):
    group = "StockholdersEquityIncludingPortionAttributableToNoncontrollingInterest"
    first = year(2021, {"NetIncomeLoss": 7, "ProfitLoss": 9}, {group: 90})
    assert rows(save([*first, *plain(2022), *plain(2023)]), ["equity"])[0][2] is None
    assert not codes(found)
    rows(save(year(2021, {"ProfitLoss": 9}, {"StockholdersEquity": 90})), ["equity"])
    assert not codes(found)
    balances = {"StockholdersEquity": 90}
    rows(save(year(2021, {"NetIncomeLoss": 7, "ProfitLoss": 9}, balances)), ["equity"])
    assert not codes(found)


def test_the_parents_income_over_the_groups_equity_is_pointed_out(save, found):
    facts = year(2023, {"ProfitLossAttributableToOwnersOfParent": 9}, {"Equity": 100}, **IFRS)
    assert rows(save(facts), ["net_income", "equity"])[0][2:] == (9, 100)
    assert codes(found) == {"unmatched-facts"}


def test_a_translation_into_dollars_is_set_aside(save, found):
    facts = [fact("Revenue", 2023, 11, **IFRS | {"unit": "USD"}), fact("Revenue", 2023, 10, **IFRS)]
    facts.append(fact("Revenue", 2022, 8, **IFRS))
    assert [row[2] for row in rows(save(facts), ["sales"])] == [8, 10]
    assert params(found, "other-currencies")["others"] == ["USD"]


def test_a_change_of_currency_or_of_standards_is_told(save, found):
    rows(save([*plain(2022, unit="EUR"), fact("Revenue", 2023, 10, **IFRS)]), ["sales"])
    assert codes(found) == {"standards-change"}
    assert len(rows(save([*plain(2021, unit="GBP"), *plain(2022), *plain(2023)]))) == 2
    assert params(found, "other-currencies")["lost"] == ["2021-12-31"]


def test_a_folder_of_firms(save, tmp_path, found):
    save(plain(2022), cik=7)
    save(plain(2023), cik="0000000007", file="b.json")
    save(plain(2023), cik=8, file="c.json")
    save(plain(2023, form="10-Q"), "Birch", 9, "d.json")
    assert [row[:2] for row in rows(tmp_path)] == [
        ("Alder Inc. (7)", "2022-12-31"),
        ("Alder Inc. (7)", "2023-12-31"),
        ("Alder Inc. (8)", "2023-12-31"),
    ]
    assert "Birch" in params(found, "unusable-statement")["reason"]


@pytest.mark.parametrize(
    ("facts", "words"),
    [
        ([], "no whole year"),
        ([fact("Assets", 2023, "much")], "a fact of Assets lacks a date or a number"),
        ([fact("Assets", 2023, 1, end=None)], "a fact of Assets lacks a date or a number"),
    ],
)
def test_facts_that_cannot_be_used_say_why(save, facts, words):
    with pytest.raises(DataError, match=rf"a\.json.*{words}"):
        rows(save(facts))


def test_apple(real_data, found):
    apple = {row[1][:4]: row[2:] for row in rows(real_data / "sec_companyfacts_AAPL.json", DUPONT)}
    assert apple["2009"][0] == 8_235e6
    assert apple["2021"] == (94_680e6, 365_817e6, 351_002e6, 63_090e6)
    assert apple["2024"] == (93_736e6, 391_035e6, 364_980e6, 56_950e6)
    assert not codes(found)


def test_walmart(real_data, found):
    path = real_data / "sec_companyfacts_WMT.json"
    roe = bd.evaluate(path, "dupont3")["ROE"].dropna().tolist()
    assert roe == pytest.approx([19_436 / 91_013, 21_893 / 99_617])
    # The sum of the liabilities that its balance sheet lists.
    assert rows(path, ["liabilities"])[-1][2] == (107_469 + 34_624 + 13_941 + 5_905 + 16_549) * 1e6
    assert params(found, "tags-disagree")["other"][1] == 706_413e6
