"""Real exports through the command line, against a computation from each file's own cells."""

import csv
import io
import json
import math

import pytest

FACTORS = ("net_margin", "asset_turnover", "leverage")


def levels(net_income, sales, assets, equity):
    ratios = (net_income / sales, sales / assets, assets / equity)
    return {"ROE": net_income / equity, **dict(zip(FACTORS, ratios, strict=True))}


def decompose(cli, *arguments):
    run = cli("decompose", *arguments, "--model", "dupont3", "--format", "csv")
    assert run.code == 0, run.err
    return list(csv.DictReader(io.StringIO(run.out))), run.err


def check(rows, expected, pairs):
    """Compare each row's levels and, where the logarithmic method applies, its effect."""
    rows = [r for r in rows if {(r["entity"], r["from"]), (r["entity"], r["to"])} <= set(expected)]
    assert len(rows) == 4 * pairs
    for row in rows:
        old, new = (expected[row["entity"], row[end]] for end in ("from", "to"))
        node, change = row["node"], new["ROE"] - old["ROE"]
        assert float(row["base"]) == pytest.approx(old[node], rel=1e-12)
        assert float(row["current"]) == pytest.approx(new[node], rel=1e-12)
        if row["method"] == "log":
            share = math.log(new[node] / old[node]) / math.log(new["ROE"] / old["ROE"])
            assert float(row["effect"]) == pytest.approx(change * share, rel=1e-7, abs=1e-12)


def us_date(text):
    month, day, year = text.split("/")
    return f"{year}-{month}-{day}"


YAHOO = ("NetIncome", "TotalRevenue", "TotalAssets", "StockholdersEquity")
SCRAPED = ("Net Income", "Revenue", "Total Assets", "Total Common Equity")


@pytest.mark.parametrize(
    ("pattern", "names", "label", "pairs"),
    [
        ("yahoo_AMZN_*", YAHOO, us_date, 24),
        ("financetoolkit_TSLA_*", YAHOO, str, 3),
        ("stockanalysis_*", SCRAPED, lambda text: text.removeprefix("FY "), 4),
    ],
)
def test_exports_with_items_in_rows(cli, real_data, pattern, names, label, pairs):
    paths, cells = sorted(real_data.glob(pattern)), {}
    for path in paths:
        header, *lines = csv.reader(path.read_text("utf-8").splitlines())
        for line in lines:
            for period, cell in zip(header[1:], line[1:], strict=False):
                if line[0].strip() in names and cell not in ("", "Upgrade") and period != "ttm":
                    cells.setdefault(label(period), {})[line[0].strip()] = cell.replace(",", "")
    expected = {("", p): levels(*(float(own[n]) for n in names)) for p, own in cells.items()}
    rows, err = decompose(cli, *paths)
    check(rows, expected, pairs)
    assert all(name in err for name in names)


def test_the_slovak_register(cli, real_data):
    def tables(name):
        report = json.loads((real_data / name).read_text("utf-8"))
        return [[float(cell or 0) for cell in t["data"]] for t in report["obsah"]["tabulky"]]

    expected = {}
    for k, year in enumerate(["2023", "2022"]):
        assets, claims, income = tables("sk_36319007_POD.json")
        sales = income[4 + k] + income[6 + k] + income[8 + k]
        expected["36319007", year] = levels(income[120 + k], sales, assets[2 + k], claims[2 + k])
        assets, claims, income = tables("sk_54953006_MUJ.json")
        sales = income[2 + k] + income[4 + k]
        expected["54953006", year] = levels(income[74 + k], sales, assets[k], claims[2 + k])
    assert expected["36319007", "2023"]["ROE"] == 30_719 / 262_763
    for source, pairs in [("sk_36319007_POD.json", 1), ("sk_54953006_MUJ.json", 1), (".", 2)]:
        rows, err = decompose(cli, real_data / source)
        check(rows, expected, pairs)
        assert "Assets differ" not in err


@pytest.mark.parametrize("name", ["sk_36319007_POD.json", "sk_54953006_MUJ.json"])
def test_the_registers_items_obey_the_forms_own_sums(real_data, name):
    from bayesdecomp import read_table

    t = read_table(real_data / name)
    assert (t.current_liabilities + t.long_term_liabilities == t.liabilities).all()
    assert (t.ebt - t.income_tax == t.net_income).all()
    assert (t.current_assets - t.current_liabilities == t.working_capital).all()
    stock_and_capitalised = t.income_6 + t.income_7 if "POD" in name else t.income_4 + t.income_5
    assert (t.sales + stock_and_capitalised - t.purchased_inputs == t.value_added).all()
    financial_costs = t.income_45 if "POD" in name else t.income_27
    assert (t.revenues - t.operating_costs - financial_costs == t.ebt).all()


@pytest.mark.parametrize("keys", [(), ("--entity", "Ticker Symbol", "--period", "Period Ending")])
def test_nyse(cli, real_data, keys):
    path = real_data / "nyse_fundamentals.csv"
    names = ("Net Income", "Total Revenue", "Total Assets", "Total Equity")
    expected = {
        (row["Ticker Symbol"], row["Period Ending"]): levels(*(float(row[n]) for n in names))
        for row in csv.DictReader(path.read_text("utf-8").splitlines())
    }
    check(decompose(cli, path, *keys)[0], expected, 1781 - 448)


def test_an_export_without_rows_is_a_clear_error(cli, real_data):
    run = cli(
        "decompose", real_data / "yahoo_F_balance-sheet_HEADER_ONLY.csv", "--model", "dupont3"
    )
    assert (run.code, run.out) == (2, "")
    assert "HEADER_ONLY.csv has a header but no rows" in run.err


def test_each_reading_flag_reaches_the_reader(cli, tmp_path):
    path = tmp_path / "a.csv"
    text = "kdo:kdy:a:b:c\nŠíp:01/02/2022:1.000:2:3\nŠíp:01/02/2023:2.000:2:3\n"
    path.write_bytes(text.encode("cp852"))
    flags = "--encoding cp852 --delimiter : --decimal comma --date-order mdy --by-year"
    flags += " --entity kdo --period kdy --layout periods-in-rows"
    flags += " --map net_margin=a --map asset_turnover=b --map leverage=c"
    top = decompose(cli, path, *flags.split())[0][0]
    assert (top["entity"], top["from"], top["to"], float(top["base"])) == (
        "Šíp",
        "2021",
        "2022",
        6000,
    )
    assert "--max-size" in cli("decompose", path, "--model", "dupont3", "--max-size", 1e-5).err
