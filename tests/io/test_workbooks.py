"""What a workbook shows of its cells besides their values.

data/marked.* are one synthetic sheet, as LibreOffice saves it in each format.
"""

import shutil
from pathlib import Path

import pytest
import xlsxwriter

import bayesdecomp as bd
from bayesdecomp.errors import DataError
from bayesdecomp.findings import collecting
from bayesdecomp.io.sources import marks
from tests.io.reading import opened, rows
from tests.io.test_forms import as_ods, as_xlsx

CASES = Path(__file__).parents[1] / "cases"
HEADER = ["year", "sales", "equity"]


@pytest.fixture(autouse=True)
def found():
    with collecting(hold=True) as findings:
        yield findings


@pytest.fixture(params=["xlsx", "xls", "ods"])
def marked(request):
    return Path(__file__).parent / "data" / f"marked.{request.param}"


def params(found, code):
    return next((finding.params for finding in found if finding.code == code), None)


def formatted(path, table, *codes, **cells):
    """Write a table whose columns after the first have these number formats."""
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        styles = [None, *(book.add_format({"num_format": code}) for code in codes)]
        for i, row in enumerate(table):
            for j, cell in enumerate(row):
                sheet.write(i, j, cell, styles[j])
        for address, (formula, result) in cells.items():
            sheet.write_formula(address, formula, None, result)
    return path


def test_percentages_are_read_from_the_cells_format():
    statements = opened(CASES / "percent_format.xlsx", ["ROE"])
    assert statements.take(["ROE"]).values["ROE"].tolist() == [1.25, 1.6]
    frame = bd.read_table(CASES / "percent_format.xlsx")
    assert frame.iloc[0, 1:].tolist() == [1.25, 0.1, 100]
    assert not any("%" in name for name in frame.columns)


def test_a_firm_merged_over_rows_and_percentages_in_each_format(marked, found):
    assert rows(marked, ["sales", "ROE", "margin"]) == [
        ("Alder", "2021", 100, 1.25, 0.125),
        ("Alder", "2022", 200, 0.1, 0.2),
        ("Alder", "2023", 300, 0.3, 0.3),
    ]
    assert params(found, "percent-by-format")["cell"] == "E2"


def test_errors_and_hidden_cells_in_each_format(marked, found):
    taken = opened(marked, ["ratio"]).take(["ratio"])
    assert taken.values["ratio"][1:].tolist() == [0, 150]
    assert "cell G2" in taken.problems["ratio"][0] and "#DIV/0!" in taken.problems["ratio"][0]
    hidden = params(found, "hidden-cells")
    assert (hidden["rows"], hidden["columns"]) == ([3], ["H"])
    assert not params(found, "zero-formulas")


def test_a_merged_amount_is_refused_in_each_format(marked):
    with pytest.raises(DataError, match=r"cell F3.*50 is merged with the cell above"):
        rows(marked, ["fixed"])


def test_a_merged_amount_never_counts_twice():
    with pytest.raises(DataError, match=r"cell D3.*merged"):
        rows(CASES / "merged_amount.xlsx", ["revenue", "fixed"], segment="product")


@pytest.mark.parametrize("amount", [50, "50"])
def test_merged_years_and_rates_hold_for_each_row_but_amounts_do_not(tmp_path, amount):
    with xlsxwriter.Workbook(path := tmp_path / "a.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["year", "firm", "sales", "r_e", "equity"])
        sheet.write_row(1, 1, ["A", 1])
        sheet.write_row(2, 1, ["B", 2])
        for cells, value in (("A2:A3", 2023), ("D2:D3", 0.08), ("E2:E3", amount)):
            sheet.merge_range(cells, value)
    assert rows(path, ["sales", "r_e"]) == [("A", "2023", 1, 0.08), ("B", "2023", 2, 0.08)]
    with pytest.raises(DataError, match="cell E3"):
        rows(path)


def test_formats_survive_when_items_are_in_rows(tmp_path):
    with xlsxwriter.Workbook(path := tmp_path / "a.xlsx") as book:
        sheet = book.add_worksheet()
        for i, row in enumerate([["item", 2022, 2023], ["ROE (%)"], ["sales", 1], ["equity", 2]]):
            sheet.write_row(i, 0, row)
        sheet.write_row(1, 1, [1.25, 2], book.add_format({"num_format": 9}))
        sheet.merge_range("C3:C4", 7)
    assert rows(path, ["ROE"]) == [("", "2022", 1.25), ("", "2023", 2)]
    with pytest.raises(DataError, match="cell C4"):
        rows(path)


def test_formulas_that_were_never_calculated_are_not_nil():
    taken = opened(CASES / "uncalculated.xlsx", ["depreciation"]).take(["depreciation"])
    first, second = taken.problems["depreciation"].values()
    assert "cell B9" in first and "cell C9" in second and "without its result" in first


def test_a_zero_beside_results_that_a_program_stored_is_doubted(tmp_path, found):
    cells = {"B2": ("=2+3", 5), "C2": ("=B2-5", 0)}
    path = formatted(tmp_path / "a.xlsx", [HEADER, [2023]], "0", "0", **cells)
    assert rows(path) == [("", "2023", 5, 0)]
    assert params(found, "zero-formulas")["cells"] == ["C2"]


def test_uncalculated_formulas_in_ods(tmp_path, found):
    number = '<table:table-cell office:value-type="float" office:value="{}" {}/>'
    formula = 'table:formula="of:=1+2"'
    cells = number.format(2023, "") + f"<table:table-cell {formula}/>" + number.format(0, formula)
    path = as_ods(tmp_path / "a.ods", [HEADER], f"<table:table-row>{cells}</table:table-row>")
    assert "cell B2" in opened(path).take(["sales"]).problems["sales"][0]
    assert params(found, "zero-formulas")["cells"] == ["C2"]


def test_a_year_that_was_never_calculated_is_refused(tmp_path):
    table = [["item", 2022, "=B1+1"], ["sales", 1, 2], ["equity", 3, 4]]
    with pytest.raises(DataError, match="header has formulas without their results, in C1"):
        rows(as_xlsx(tmp_path / "a.xlsx", Data=table))


def test_a_scale_that_only_the_format_applies_is_pointed_out(tmp_path, found):
    table = [HEADER, [2023, 1_250_000, 500_000]]
    assert rows(formatted(tmp_path / "a.xlsx", table, "#,##0,", "0"))[0][2] == 1_250_000
    assert not params(found, "scaled-by-format")
    rows(formatted(tmp_path / "b.xlsx", [["In thousands"], *table], "#,##0,", "0"))
    assert params(found, "scaled-by-format")["cell"] == "B3"


def test_two_currencies_in_the_formats_are_named(tmp_path, found):
    rows(formatted(tmp_path / "a.xlsx", [HEADER, [2023, 1, 2]], "[$€-41B] 0", "0 €"))
    assert not params(found, "currencies-by-format")
    rows(formatted(tmp_path / "b.xlsx", [HEADER, [2023, 1, 2]], "[$€-41B] 0", "$0"))
    assert params(found, "currencies-by-format")["cells"] == [["EUR", "B2"], ["USD", "C2"]]


@pytest.mark.parametrize(
    ("code", "look"),
    [
        ("0.0%;[Red]-0.0%", marks.PERCENT),
        ("0\\ %", marks.PERCENT),
        ("0.0\\%", marks.PERCENT_SIGN),
        ('0.0" %"', marks.PERCENT_SIGN),
        ("0.0_%", None),  # a space as wide as the sign
        ('#,##0.0,,"m"', marks.SCALED),
        ("#,##0", None),
        ("[$-409]mmm d, yyyy", None),
        ('#,##0 "Kč"', "CZK"),
        ('_("$"* #,##0_)', "USD"),
    ],
)
def test_the_look_of_a_number_format(code, look):
    assert marks.look_of(code) == look


def test_an_export_with_further_sheets_is_not_data(tmp_path, found):
    shutil.copy(CASES / "percent_format.xlsx", tmp_path)
    result = [
        ["entity", "from", "to", "node", "parent", "method", "effect", "share"],
        ["A", 1, 2, "x", "", "", 1],
    ]
    other = [["year", "equity"], [2022, 999]]
    as_xlsx(tmp_path / "out.xlsx", summary=other, result=result, about=[["a", "b"]], levels=other)
    assert rows(tmp_path, ["equity"]) == [("", "2022", 100), ("", "2023", 110)]
    assert params(found, "exported-files")["files"] == ["out.xlsx"]
