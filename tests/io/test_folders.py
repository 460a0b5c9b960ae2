"""Results that lie among the data, and files that cannot be read."""

import errno
import random
import shutil
from pathlib import Path

import pandas as pd
import pytest

import bayesdecomp as bd
from bayesdecomp.errors import DataError, LimitError
from bayesdecomp.findings import collecting
from bayesdecomp.io.statements import read_table
from bayesdecomp.io.write.export import write_frame
from tests.io.reading import rows

TABLES = Path(__file__).parents[1] / "released" / "tables"
DATA = "entity,period,sales,equity | A,2022,1,2 | A,2023,3,4"
EXPECTED = [("A", "2022", 1, 2), ("A", "2023", 3, 4)]


def set_aside(folder, **settings):
    with collecting() as found:
        assert rows(folder, **settings) == EXPECTED
    assert [finding.code for finding in found] == ["exported-files"]
    return found[0].params["files"]


@pytest.mark.parametrize("suffix", [".csv", ".xlsx", ".parquet"])
def test_the_tables_of_the_last_release_are_not_data(csv, tmp_path, suffix):
    csv(DATA)
    names = []
    for path in sorted(TABLES.glob("*.csv")):
        names.append(path.stem + suffix)
        write_frame(pd.read_csv(path, nrows=5), tmp_path / names[-1], about=[("model", "eva")])
    assert set_aside(tmp_path) == sorted(names)


def test_results_are_known_whatever_options_the_data_needs(csv, tmp_path):
    path = csv(DATA.replace(",", ";"), encoding="utf-16-le")
    options = {"delimiter": ";", "encoding": "utf-16-le", "sheet": "2023"}
    model = bd.Pyramid({"turnover": "sales / equity"})
    result = bd.decompose(path, model)
    result.export(tmp_path / "a.xlsx")
    write_frame(result.summary(), tmp_path / "b.csv", bom=True)
    csv("entity,period,turnover,note,codes | A,2022,0.5,,", name="c.csv")
    csv("entity,period,year,x1,x2,x3,y1,y2,y3,score,rank,band,flags | A,1", name="d.csv")
    assert set_aside(tmp_path, options=options) == ["a.xlsx", "b.csv", "c.csv", "d.csv"]


def test_statements_that_resemble_results_are_read(csv, tmp_path):
    csv("entity,period,sales,net_income,ROE,note | A,2022,1,1,1,x | A,2023,3,1,1,")
    frame = pd.DataFrame({"entity": "A", "period": [2022, 2023], "equity": [2, 4], "note": "x"})
    frame.to_excel(tmp_path / "b.xlsx", sheet_name="result", index=False)
    assert rows(tmp_path) == EXPECTED


def test_alone_in_a_folder_levels_are_data_and_effects_are_not(tmp_path):
    shutil.copy(TABLES / "apple.csv", tmp_path)
    with pytest.raises(DataError, match=r"only results that bayesdecomp wrote: apple\.csv"):
        read_table(tmp_path)
    shutil.copy(TABLES / "hard_levels.csv", tmp_path)
    assert "net_margin" in read_table(tmp_path)


@pytest.mark.parametrize("suffix", [".parquet", ".xlsx", ".xls"])
def test_a_damaged_file_is_read_or_plainly_refused(csv, tmp_path, suffix):
    path = tmp_path / f"data{suffix}"
    frame = read_table(csv(DATA)).assign(day=pd.Timestamp("2023-12-31"))
    if suffix == ".xls":
        shutil.copy(Path(__file__).parent / "data" / "synthetic.xls", path)
    else:
        write_frame(frame, path)
    whole, draw, refused = path.read_bytes(), random.Random(1), 0
    for turn in range(120):
        at = draw.randrange(len(whole))
        changed = whole[:at] + bytes([whole[at] ^ 1 << draw.randrange(8)]) + whole[at + 1 :]
        path.write_bytes(changed if turn % 6 else whole[:at])
        try:
            with collecting(hold=True):
                read_table(path)
        except (DataError, LimitError):
            refused += 1
    assert refused >= 20


@pytest.mark.parametrize("step", ["open", "iterdir", "stat"])
def test_a_locked_file_or_folder_is_a_plain_error(csv, tmp_path, monkeypatch, step):
    csv(DATA)

    def refuse(*_, **__):
        raise PermissionError(errno.EACCES, "Permission denied")

    with monkeypatch.context() as patch:
        patch.setattr(Path, step, refuse)
        with pytest.raises(DataError, match="cannot be opened: Permission denied"):
            read_table(tmp_path)
