"""Advice names keywords in Python, and flags that can be pasted on the command line."""

import shutil
import subprocess

import pandas as pd
import pytest

from bayesdecomp.errors import BayesdecompError
from bayesdecomp.findings import collecting
from tests.io.reading import opened, rows


@pytest.mark.parametrize(
    ("text", "settings", "keyword"),
    [
        ("sales,equity | 1,2", {}, "period="),
        ("year,sales | 2022,1", {}, "mapping={'equity': 'COLUMN'}"),
        ("year,sales | 2022,1 | 2022,2", {}, "entity="),
        ("year;sales;equity | 2022;1,234;5", {}, "ReadOptions(decimal='comma')"),
        ("date,sales | 01/02/2020,1", {}, "ReadOptions(date_order='dmy')"),
        ("year,sales | 2022,1,2 | 2023,1", {}, "ReadOptions(delimiter=...)"),
        ("year,sales | 2022,1", {"options": {"layout": "long"}}, "ReadOptions(layout='long')"),
        ("year,sales | 2022,1", {"options": {"max_bytes": 3}}, "ReadOptions(max_bytes=...)"),
        ("year,sales | 2022,1", {"options": {"date_order": "x"}}, "date_order must"),
        ("year,sales | 2022,1", {"mapping": "sales"}, "mapping={'sales': 'Total Revenue'}"),
        ("year,sales | 2022,1", {"segment": "x", "segment_option": "industry"}, "for industry."),
    ],
)
def test_an_error_in_python_names_the_keyword(csv, text, settings, keyword):
    with pytest.raises(BayesdecompError) as caught:
        rows(csv(text), **settings)
    assert keyword in str(caught.value)
    assert "--" not in str(caught.value)


def said(columns, item, **settings):
    frame = pd.DataFrame({"period": [2022, 2023], **columns})
    with collecting(hold=True) as found:
        try:
            opened(frame, [item], **settings).take([item])
        except BayesdecompError as error:
            return str(error)
    return next(finding.message for finding in found if finding.level == "warning")


def pasted(flag):
    run = subprocess.run(["bash", "-c", f"printf '%s\\n' {flag}"], capture_output=True, check=True)
    assert not run.stderr
    return run.stdout.decode().splitlines()


@pytest.mark.skipif(not shutil.which("bash"), reason="needs bash")
@pytest.mark.parametrize("name", ["a b", "in $HOME", "`echo x`", 'the "net"', "owner's", "a\\b!"])
def test_a_suggested_mapping_survives_the_shell(flags, name):
    def suggestion(text):
        return pasted(text[text.rindex("--map ") :].removesuffix("."))

    cost = said({name: [-1, -2]}, "depreciation", mapping={"depreciation": name})
    assert suggestion(cost) == ["--map", f"depreciation=-{name}"]
    rate = said({f"{name} (%)": [5, 6]}, "r_e", mapping={"r_e": f"{name} (%)"})
    assert suggestion(rate) == ["--map", f"r_e=`{name} (%)`/100"]
    near = f"shareholders capital {name}"
    missing = said({near: [1, 2]}, "shareholders_capital").partition(" Its columns")[0]
    assert suggestion(missing) == ["--map", f"shareholders_capital={near}"]
