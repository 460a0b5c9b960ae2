"""Code pages, partitioned folders, and options that have no effect."""

import pandas as pd
import pytest

from bayesdecomp.errors import DataError
from bayesdecomp.findings import collecting
from tests.io.reading import opened, rows
from tests.io.test_forms import as_xlsx

FRAME = pd.DataFrame(
    {"firm": ["007", "007", "A/B"], "year": [2022, 2023, 2023], "sales": [1, 2, 3], "equity": 4.5}
)
TRUTH = [("007", "2022", 1, 4.5), ("007", "2023", 2, 4.5), ("A/B", "2023", 3, 4.5)]


@pytest.fixture(autouse=True)
def found():
    with collecting(hold=True) as findings:
        yield findings


def named(csv, names, encoding):
    lines = [f"{name};2023;1;2" for name in names.split(",")]
    return csv(" | ".join(["firm;year;sales;equity", *lines]), encoding=encoding)


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1251", "Газпром"),
        ("cp1251", "ООО Северная сталь,ПАО Лукойл"),
        ("koi8_r", "Северная сталь,Ромашка"),
        ("cp866", "Северная сталь,Ромашка"),
        ("cp1253", "Ελληνικά Πετρέλαια,Εθνική Τράπεζα"),
        ("cp1254", "Koç Holding,Şişecam,Türk Hava Yolları,Doğuş"),
        ("cp1255", "בנק לאומי,טבע תעשיות"),
        ("cp1256", "الشركة السعودية,بنك الرياض"),
        ("cp1257", "Žemaitijos pienas,Šiaulių bankas,Klaipėdos nafta"),
        ("cp874", "ธนาคารกรุงเทพ,การบินไทย"),
        ("gbk", "贵州茅台,中国石油"),
        ("gbk", "万科A,平安银行"),
        ("shift_jis", "トヨタ自動車,任天堂"),
        ("euc_jp", "トヨタ自動車,ソニーグループ"),
        ("big5", "台灣積體電路,鴻海精密"),
        ("cp949", "삼성전자,현대자동차"),
        ("cp852", "Řezáč a Kůň,Škoda Plzeň"),
        ("iso8859_2", "Škoda Plzeň,Žďárské strojírny"),
        ("mac_roman", "Société Générale,Crème brûlée"),
    ],
)
def test_other_code_pages_are_read_and_named(csv, found, encoding, names):
    assert [row[0] for row in rows(named(csv, names, encoding))] == names.split(",")
    assert "garbled-text" in [finding.code for finding in found]


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1250", "Žába,Šťastný kôň,č. 5"),
        ("cp1250", "ŽĎÁR,ČEZ"),
        ("cp1250", "Łódź Spółka,Żywiec"),
        ("cp1250", "Končar,Đuro Đaković"),
        ("cp1250", "Győri Kőolaj"),
        ("cp1252", "Müller Straße,Nestlé,Größe m²"),
        ("cp1252", "Ørsted,Mærsk"),
        ("cp1252", "Telefónica España,São João"),
        ("cp1252", "Acme® – €,Brand™"),
    ],
)
def test_the_usual_code_pages_get_no_warning(csv, found, encoding, names):
    read = [row[0] for row in rows(named(csv, names, encoding))]
    assert read == names.split(",")
    assert "garbled-text" not in [finding.code for finding in found]


@pytest.mark.parametrize("keys", [["year"], ["firm"], ["firm", "year"]])
def test_a_parquet_folder_partitioned_by_key(tmp_path, keys):
    FRAME.to_parquet(tmp_path / "data", partition_cols=keys)
    (tmp_path / "data" / "_SUCCESS").touch()
    assert rows(tmp_path / "data") == TRUTH


def test_only_partitions_are_entered_and_a_cell_names_its_file(tmp_path, found):
    FRAME.assign(sales=["1", "2", "x"]).to_parquet(tmp_path, partition_cols=["year"])
    for folder in (tmp_path / "out", tmp_path / "year=2023" / "out"):
        folder.mkdir()
        FRAME.to_parquet(folder / "a.parquet")
    (tmp_path / "year=2022" / "notes.txt").write_text("a")
    problems = opened(tmp_path).take(["sales"]).problems["sales"]
    assert list(problems) == [2] and "year=2023" in problems[2] and "row 2" in problems[2]
    aside = [name for one in found if one.code == "other-files" for name in one.params["files"]]
    assert [name[-9:] for name in aside] == ["notes.txt", "out"]
    (tmp_path / "year=2022" / "b.parquet").write_bytes(b"junk")
    with pytest.raises(DataError, match=r"b\.parquet cannot be read"):
        rows(tmp_path)


def test_an_option_for_another_format_gets_a_note(csv, tmp_path, found):
    text = csv("year,sales,equity | 2023,1,2")
    book = as_xlsx(tmp_path / "a.xlsx", A=[["year", "sales", "equity"], [2022, 1, 2]])
    options = {"sheet": "A", "delimiter": ",", "encoding": "utf-8"}
    for data, unused in [
        (text, ["sheet"]),
        (book, ["delimiter", "encoding"]),
        (FRAME, list(options)),
        ([text, book], []),
    ]:
        found.clear()
        opened(data, options=options)
        assert [f.params["keyword"] for f in found if f.code == "format-option-unused"] == unused
