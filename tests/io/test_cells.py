import datetime as dt
import math

import pandas as pd
import pytest
import xlsxwriter

from bayesdecomp.errors import DataError
from bayesdecomp.findings import collecting
from bayesdecomp.io.cells import read_grid, read_grids


def test_a_matrix_among_titles_and_footnotes(csv):
    path = csv("Expert 1;;; | ;;; | ;a;b;c | a;1;5;2,5 | b;1/5;1;50 % | c;;; |  | Scale: 1 to 9")
    with collecting() as found:
        grid = read_grid(path)
    assert grid.header == ("", "a", "b", "c")
    assert [row[0] for row in grid.rows] == ["a", "b", "c"]
    assert [grid.number(*at) for at in [(0, 3), (1, 1), (1, 3)]] == [2.5, 0.2, 0.5]
    assert math.isnan(grid.number(2, 1))
    assert grid.place(1, 2) == f"{path}, line 5, column 'b'"
    assert len(found) == 2


@pytest.mark.parametrize("text", [",a,b | a,, | b,3,", ",a,b | a,,3 | b,,", ",a,b | a,-,3 | b,-,-"])
def test_a_triangle_keeps_its_empty_row(csv, text):
    grid = read_grid(csv(text))
    assert (grid.header, len(grid.rows)) == (("", "a", "b"), 2)


def test_a_dash_means_what_the_caller_says(csv):
    grid = read_grid(csv("a,b | -,1"))
    assert math.isnan(grid.number(0, 0)) and grid.number(0, 0, dash=0) == 0


@pytest.mark.parametrize("date", ["3-Jan", "01.III", "1.3.2024", "2024-01-03"])
def test_a_fraction_turned_into_a_date_is_named(csv, date):
    with pytest.raises(DataError, match=r"line 3, column 'a': the date.*1/3"):
        read_grid(csv(f";a;b | a;1;3 | b;{date};1")).number(1, 1)


def test_sheets_and_date_cells(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx", {"default_date_format": "d-mmm"}) as book:
        for title in "AB":
            sheet = book.add_worksheet(title)
            sheet.write_row(0, 0, ["a", "b"])
            sheet.write_row(1, 0, [1, dt.date(2024, 1, 3)])
    assert [grid.rows for grid in read_grids(tmp_path / "a.xlsx")] == [
        ((1, dt.date(2024, 1, 3)),)
    ] * 2
    with pytest.raises(DataError, match="--sheet"):
        read_grid(tmp_path / "a.xlsx")


def test_a_frame_keeps_its_labelled_index():
    grid = read_grid(pd.DataFrame({"a": [1, None], "b": ["1/3", " x "]}, index=["p", "q"]))
    assert (grid.header, grid.rows) == (("", "a", "b"), (("p", 1, "1/3"), ("q", None, "x")))
