"""One set of synthetic statements, saved in every layout and form, gives one answer."""

import csv as csv_module
import datetime as dt
import gzip
import io
import itertools
import zipfile
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
import xlsxwriter

from bayesdecomp.errors import BayesdecompWarning, DataError, LimitError, OptionError
from bayesdecomp.io.options import ReadOptions
from bayesdecomp.io.sources import delimited
from bayesdecomp.io.statements import read_table
from tests.io.reading import opened, rows, told

pytestmark = pytest.mark.filterwarnings("error::bayesdecomp.errors.BayesdecompWarning")

TRUTH = [
    ("Žába, s.r.o.", "2022", 1250300.5, -45200.25),
    ("Žába, s.r.o.", "2023", 1234, 698100),
    ("007", "2022", 98000, 12),
    ("007", "2023", 0.125, None),
    ("NA", "2022", 5, 6),
    ("NA", "2023", 7, 8),
]
NAMES = ("Tržby", "Vlastné imanie")
LAYOUTS = {
    "periods in rows": [["Firma", "Rok", *NAMES], *map(list, TRUTH)],
    "items in rows": [["Firma", "Položka", "2023", "2022"]]
    + [
        [old[0], name, new[k], old[k]]
        for old, new in zip(TRUTH[::2], TRUTH[1::2], strict=True)
        for k, name in enumerate(NAMES, 2)
    ],
    "long": [["Firma", "Rok", "Položka", "Hodnota"]]
    + [[*row[:2], name, row[k]] for row in TRUTH for k, name in enumerate(NAMES, 2)],
}
STYLES = {
    "plain": repr,
    "English": lambda x: f"(${-x:,})" if x < 0 else f"${x:,}",
    "German": lambda x: f"{x:,}".translate({ord(","): ".", ord("."): ","}),
    "Slovak": lambda x: f"{x:,} €".translate({ord(","): "\u00a0", ord("."): ",", ord("-"): "–"}),
}
layouts = pytest.mark.parametrize("table", LAYOUTS.values(), ids=LAYOUTS)


def decorated(table):
    """Add a title, empty rows and columns, footnotes, capitals and stray spaces."""
    header = [f" {name.upper()}  " for name in table[0]]
    body = [header, *table[1:3], [], *table[3:]]
    return [["Výkazy 2023"], [], *([None, *row] for row in body), [], ["Zdroj: závierka, 2024"]]


def as_text(table, delimiter=",", style=repr, ending="\n"):
    text = io.StringIO()
    cells = [[style(c) if isinstance(c, int | float) else c for c in row] for row in table]
    csv_module.writer(text, delimiter=delimiter, lineterminator=ending).writerows(cells)
    return text.getvalue()


def as_xlsx(path, **sheets):
    with xlsxwriter.Workbook(path, {"default_date_format": "d.m.yyyy"}) as book:
        for title, table in sheets.items():
            sheet = book.add_worksheet(title)
            for i, row in enumerate(table):
                sheet.write_row(i, 0, row)
    return path


def as_ods(path, table, extra=""):
    def cell(value):
        if isinstance(value, str):
            text = f"<text:p>{value}</text:p>"
            return f'<table:table-cell office:value-type="string">{text}</table:table-cell>'
        number = "" if value is None else f' office:value-type="float" office:value="{value}"'
        return f"<table:table-cell{number}/>"

    lines = "".join(f"<table:table-row>{''.join(map(cell, r))}</table:table-row>" for r in table)
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="A">{lines}{extra}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return path


@layouts
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1250", "cp1252"]
)
def test_text_files(tmp_path, table, encoding):
    path = tmp_path / "a.csv"
    forms = itertools.product(",;\t", STYLES.values(), (table, decorated(table)))
    for (delimiter, style, form), ending in zip(forms, itertools.cycle(["\n", "\r\n", "\r"])):
        text = as_text(form, delimiter, style, ending)
        path.write_bytes(text.encode(encoding))
        assert rows(path) == TRUTH, text


@layouts
def test_workbooks(tmp_path, table):
    for form in (table, decorated(table)):
        assert rows(as_xlsx(tmp_path / "a.xlsx", Data=form)) == TRUTH
        assert rows(as_ods(tmp_path / "a.ods", form)) == TRUTH


@layouts
def test_frames_parquet_and_read_table(tmp_path, table):
    frame = pd.DataFrame(table[1:], columns=table[0])
    frame.to_parquet(tmp_path / "a.parquet")
    indexed = frame.set_index(table[0][:2])
    for data in (frame, indexed, frame.convert_dtypes(), tmp_path / "a.parquet", read_table(frame)):
        assert rows(data) == TRUTH


def test_a_dataset():
    frame = pd.DataFrame(TRUTH[:-1], columns=["firm", "year", "sales", "equity"])
    assert sorted(rows(frame.set_index(["firm", "year"]).to_xarray())) == sorted(TRUTH[:-1])


def test_xls_with_dates_and_a_merged_name():
    assert rows(Path(__file__).parent / "data" / "synthetic.xls") == [
        ("Žltý kôň", "2022-12-31", 1250300.5, -450),
        ("Žltý kôň", "2023-12-31", 1410800.75, 698100),
    ]


def test_a_file_goes_by_its_content_not_its_name(tmp_path):
    table = LAYOUTS["long"]
    (tmp_path / "a.xls").write_text(as_text(table, "\t"), encoding="utf-16")
    (tmp_path / "a.csv.gz").write_bytes(gzip.compress(as_text(table).encode()))
    (tmp_path / "b.csv").write_text("sep=;\n" + as_text(table, ";"), encoding="utf-8")
    as_xlsx(tmp_path / "a.xlsx", Data=table).rename(tmp_path / "c.csv")
    assert [rows(tmp_path / name) for name in ("a.xls", "a.csv.gz", "b.csv", "c.csv")] == [
        TRUTH
    ] * 4


@pytest.mark.parametrize(
    ("name", "encoding"), [("Řezáč a Kůň", "cp1250"), ("Crème à Noël", "cp1252")]
)
def test_a_code_page_is_told_by_its_letters_and_named(csv, name, encoding):
    path = csv(f"firm,year,sales,equity | {name},2023,1,2", encoding=encoding)
    assert rows(path)[0][0] == name
    assert f"read as {encoding}" in told(path)
    assert "read as" not in told(path, options={"encoding": encoding})


def test_a_foreign_code_page_is_pointed_out(csv):
    with pytest.warns(BayesdecompWarning, match="--encoding"):
        rows(csv("firm,year,sales,equity | Газпром,2023,1,2", encoding="cp1251"))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "is empty"),
        (b"name,12/31/2021,12/31/2020", "header but no rows"),
        (b"year,sales,equity\n2022,1,234,5\n", "line 2 has 4 fields, but the header has 3"),
        (b'firm,year,sales\n"A,2022,1\nA,2023,2\n', "line 2: a quotation mark"),
        ("firm,year\nŽába,2022\n".encode() + b"\xff,2023\n", "line 3.*--encoding"),
        (b"%PDF-1.7", "a PDF"),
        (b"<html><table>", "a web page"),
        (b"PK\x03\x04junk", "cannot be read as a workbook"),
        (b"\xd0\xcf\x11\xe0junk", "cannot be read as a workbook"),
        (b"PAR1junk", "cannot be read as Parquet"),
        (b"\x1f\x8bjunk", "damaged gzip"),
        (b"year,sales\n2022,\0\0\n2023,1", "NUL"),
        (b'{"a": 1}', "not a statement"),
    ],
)
def test_a_file_that_cannot_be_read_says_why(tmp_path, content, words):
    (tmp_path / "a.csv").write_bytes(content)
    with pytest.raises(DataError, match=rf"a\.csv.*{words}"):
        rows(tmp_path / "a.csv")


def test_a_missing_file_suggests_its_neighbour(csv, tmp_path):
    csv("a", name="income.csv")
    with pytest.raises(DataError, match=r"does not exist\. Did you mean 'income\.csv'"):
        rows(tmp_path / "incom.csv")


def test_a_split_number_behind_a_blank_field_is_pointed_out(csv):
    with pytest.warns(BayesdecompWarning, match="line 2 has more fields"):
        rows(csv("year,sales,equity,note | 2022,1,234,2, | 2023,345,4,"))


def test_sheets_are_joined_and_a_cover_is_set_aside(tmp_path):
    path = as_xlsx(
        tmp_path / "a.xlsx",
        Cover=[["Prepared by", "Finance"], ["Version", 3]],
        Income=[["", 2022, 2023], ["Revenue", 1, 2]],
        Balance=[["", dt.date(2023, 12, 31), dt.date(2022, 12, 31)], ["Total equity", 4, 3]],
        Empty=[],
    )
    assert rows(path) == [("", "2022", 1, 3), ("", "2023", 2, 4)]
    assert "sheet 'Cover': set aside" in told(path)
    assert opened(path, options={"sheet": "income"}).columns == ("Revenue",)
    assert opened(path, options={"sheet": "3, Income"}).columns == ("Total equity", "Revenue")
    with pytest.raises(DataError, match=r"no sheet 'Incom'\. Did you mean 'Income'"):
        opened(path, options={"sheet": "Incom"})


def test_a_sheet_can_name_the_firm_the_period_or_the_item(tmp_path):
    down = [["item", 2023], ["sales", 1], ["equity", 2]]
    assert rows(as_xlsx(tmp_path / "a.xlsx", A=down, B=down), entity="sheet") == [
        ("A", "2023", 1, 2),
        ("B", "2023", 1, 2),
    ]
    firms = [["firm", "sales", "equity"], ["A", 1, 2]]
    path = as_xlsx(tmp_path / "b.xlsx", FY2023=firms, FY2022=firms)
    assert rows(path, period="sheet") == [("A", "2022", 1, 2), ("A", "2023", 1, 2)]
    across = [["firm", 2022, 2023], ["A", 1, 2]]
    path = as_xlsx(tmp_path / "c.xlsx", Sales=across, Equity=across)
    assert rows(path) == [("A", "2022", 1, 1), ("A", "2023", 2, 2)]


def test_error_cells_and_uncomputed_formulas_are_named(tmp_path):
    book = openpyxl.Workbook()
    for row in [["year", "sales", "equity"], [2022, "#DIV/0!", 1], [2023, 2, "=B3*2"]]:
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    problems = opened(tmp_path / "a.xlsx").take(["sales", "equity"]).problems
    assert "cell B2" in problems["sales"][0] and "#DIV/0!" in problems["sales"][0]
    assert "formula without its result" in problems["equity"][1]


def test_size_limits_hold_for_what_a_file_unpacks_to(tmp_path):
    table = [["year", "sales", "equity"]] + [[2023, 1, 2]] * 5000
    (tmp_path / "a.csv").write_text(as_text(table))
    (tmp_path / "a.gz").write_bytes(gzip.compress(as_text(table).encode()))
    pd.DataFrame([[2023, 1, 2]] * 5000, columns=table[0]).to_parquet(tmp_path / "a.parquet")
    as_ods(tmp_path / "a.ods", table)
    for name, limit in [
        ("a.csv", 20_000),
        ("a.gz", 20_000),
        ("a.parquet", 20_000),
        ("a.ods", 20_000),
    ]:
        with pytest.raises(LimitError, match="--max-size"):
            rows(tmp_path / name, options={"max_bytes": limit})
    book = as_xlsx(tmp_path / "a.xlsx", Data=table)
    with pytest.raises(LimitError, match="unpacks to"):
        rows(book, options={"max_bytes": 2 * book.stat().st_size})


def test_one_stray_far_cell_is_refused_before_the_sheet_is_laid_out(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["year", "sales"])
        sheet.write("XFD1048576", "x")
    with pytest.raises(LimitError, match="row 1,048,576 and column XFD"):
        rows(tmp_path / "a.xlsx")
    empty = (
        '<table:table-row table:number-rows-repeated="1000000">'
        "<table:table-cell/></table:table-row>"
    )
    far = (
        '<table:table-row><table:table-cell table:number-columns-repeated="1000"/>'
        '<table:table-cell office:value-type="float" office:value="1"/></table:table-row>'
    )
    assert rows(as_ods(tmp_path / "b.ods", LAYOUTS["long"], empty)) == TRUTH
    with pytest.raises(LimitError, match="stray cells"):
        rows(as_ods(tmp_path / "a.ods", LAYOUTS["long"], empty + far))


@pytest.mark.parametrize(
    "settings",
    [{"encoding": "zip"}, {"delimiter": ";;"}, {"decimal": ";"}, {"layout": "x"}, {"max_bytes": 0}],
)
def test_a_wrong_option_is_refused(settings):
    with pytest.raises(OptionError):
        ReadOptions(**settings)


LATE = {
    "nothing": "{0};2023;1;2",
    "a padded name": "00{0};2023;1;2",
    "spaces": " {0} ; 2023 ; 1 ;2",
    "a blank": "{0};2023;;2",
    "a short line": "{0};2023;1",
    "formats": "{0};FY 2023;-;(1 000)",
    "an error": "{0};2023;#N/A;inf",
    "a doubt": "{0};2023;1.234;2",
    "quotes": '"{0}";2023;"1";2',
    "two lines": '"{0}\nB";2023;x;2',
    "empty rows": "\n;;;\n{0};2023;x;2\n\n",
    "a footnote": "{0};2023;1;2\n\nSource: made up",
    "a long line": "{0};2023;1;2;3",
    "a repeat": "{0};2023;1;2\n{0};2023;1;2",
}


@pytest.mark.parametrize("late", LATE.values(), ids=LATE)
@pytest.mark.parametrize(("firm", "amount"), [("F{:05}", "{},5"), ("{}", "{}.5"), ("Ž {}", "{}")])
def test_the_quick_way_for_large_files_gives_the_same(csv, monkeypatch, firm, amount, late):
    lines = [f"{firm.format(k // 3)};{2020 + k % 3};{amount.format(k)};{k}" for k in range(2400)]
    path = csv("\n".join(["Title", "firm;year;sales;equity", *lines, late.format(9999)]))

    def outcome():
        try:
            return rows(path), opened(path).take(["sales", "equity"]).problems
        except DataError as error:
            return str(error)

    slow = outcome()
    monkeypatch.setattr(delimited, "_LARGE", 1000)
    assert outcome() == slow


def test_a_large_file_gives_a_frame_that_can_be_changed(tmp_path):
    frame = pd.DataFrame({"firm": [f"F{k // 2:06}" for k in range(30_000)], "sales": 1.5})
    frame.insert(1, "year", ["2022", "2023"] * 15_000)
    frame.to_csv(tmp_path / "a.csv", index=False)
    assert delimited.from_large_file(tmp_path / "a.csv", ReadOptions(), ()) is not None
    found = read_table(tmp_path / "a.csv")
    pd.testing.assert_frame_equal(found, frame)
    found.loc[0, "sales"] = 2
    assert found["sales"].sum() == 45_000.5
