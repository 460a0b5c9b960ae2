"""Several segment keys."""

import itertools

import pandas as pd
import pytest

from bayesdecomp.errors import BayesdecompWarning, DataError, OptionError
from bayesdecomp.io.tidy.segments import parts_of, path_of
from tests.io.reading import opened

KEYS = ["region", "product"]


def sales(data):
    statements = opened(data, ["sales"], segment=KEYS)
    assert statements.segments == tuple(map(path_of, statements.segment_paths))
    assert statements.entities == ("",)
    values = statements.take(["sales"]).values["sales"]
    at = zip(statements.segment_codes, statements.period_codes, values, strict=True)
    return {(*statements.segment_paths[s], statements.periods[p]): value for s, p, value in at}


@pytest.mark.parametrize(
    "texts",
    [
        ["product,year,region,sales | Tea,2022,N,1 | Tea,2023,N,2 | Jam,2022,S,3 | Jam,2023,S,4"],
        ["region,product,item,2022,2023 | N,Tea,sales,1,2 | S,Jam,sales,3,4"],
        ["region,product,sales_2022,sales_2023 | N,Tea,1,2 | S,Jam,3,4"],
        [
            "region,product,year,item,value | N,Tea,2022,sales,1 | N,Tea,2023,sales,2 | "
            "S,Jam,2022,sales,3 | S,Jam,2023,sales,4"
        ],
        [
            "product,year,sales | Tea,2022,1 | Tea,2023,2 | Jam,2022,3 | Jam,2023,4",
            "product,region,staff | Tea,N,1 | Jam,S,2",
        ],
    ],
)
def test_each_layout_gives_the_same_paths(csv, texts):
    assert sales([csv(text) for text in texts]) == {
        ("N", "Tea", "2022"): 1,
        ("N", "Tea", "2023"): 2,
        ("S", "Jam", "2022"): 3,
        ("S", "Jam", "2023"): 4,
    }


def test_a_slash_in_a_name_merges_nothing():
    frame = pd.DataFrame({"region": ["A / B", "A"], "product": ["C", "B / C"], "sales": [1, 2]})
    assert sales(frame.assign(year=2022)) == {("A / B", "C", "2022"): 1, ("A", "B / C", "2022"): 2}
    assert path_of(["North", "Tea"]) == "North / Tea"
    names = ["a", "/", "a /", "/ a", "a / b", '"', '"a"', 'a" / "b', "a/b", 'a"']
    for parts in itertools.product(names, repeat=3):
        assert parts_of(path_of(parts)) == parts


def test_one_key_is_never_split(csv):
    path = csv("unit,year,sales | A / B,2022,1")
    for segment in ("unit", ["unit"]):
        assert opened(path, segment=segment).segment_paths == (("A / B",),)
    assert opened(path).segment_paths == ((),)


@pytest.mark.parametrize(("row", "words"), [("N,", "blank segment"), ("N,Total", "counts twice")])
def test_a_blank_or_a_total_at_any_level_is_told(csv, row, words):
    with pytest.warns(BayesdecompWarning, match=words):
        sales(csv(f"region,product,year,sales | N,Tea,2022,1 | {row},2022,1"))


def test_every_key_must_be_there_once(csv):
    whole = csv("region,product,year,sales | N,Tea,2022,1 | N,Jam,2022,2 | N,Tea,2023,1")
    regions = csv("region,year,rent | N,2022,1 | N,2023,1")
    for data in (regions, [whole, regions]):
        with pytest.raises(DataError, match="no column 'product' for --segment"):
            sales(data)
    with pytest.raises(OptionError, match="different columns"):
        opened(whole, segment=["region", "region"])
