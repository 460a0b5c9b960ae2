"""Several links in one source, and folders of respondents."""

import json
import shlex

import numpy as np
import pandas as pd
import pytest

import bayesdecomp as bd
from bayesdecomp import Weights, WeightsError
from bayesdecomp.report.page.repeat_weights import weight_flags, weights_command

pytestmark = pytest.mark.filterwarnings("ignore::bayesdecomp.BayesdecompWarning")

# Each kind says that spread has 3/4 of EVA, and ROE 3/4 of spread.
LONG = {
    "panel": ("factor,points", ["{a},75", "{b},25"]),
    "ranks": ("factor,rank", ["{a},1", "{b},2"]),
    "ahp": ("first,second,ratio", ["{b},{a},1/3"]),
    "best_worst": ("side,factor,ratio", ["best,{a},1", "best,{b},3", "worst,{a},3", "worst,{b},1"]),
}
WIDE = {
    "panel": "expert,{a},{b}\nAnn,75,25\n",
    "ranks": "expert,{a},{b}\nAnn,1,2\n",
    "ahp": ",{a},{b}\n{a},1,3\n{b},1/3,1\n",
    "best_worst": "expert,side,{a},{b}\nAnn,best,1,3\n,worst,3,1\n",
}
LINKS = {"EVA": {"a": "spread", "b": "equity"}, "spread": {"a": "ROE", "b": "r_e"}}
GLOBAL = {"spread": 3 / 4, "equity": 1 / 4, "ROE": 9 / 16, "r_e": 3 / 16}


def survey_file(kind, expert, links=LINKS):
    columns, rows = LONG[kind]
    lines = [f"{expert},{link},{row.format(**own)}" for link, own in links.items() for row in rows]
    return "\r\n".join([f"\ufeffexpert,link,{columns}", *lines, ""])


def read(kind, source):
    return getattr(Weights, f"from_{kind}")(source)


def global_means(hierarchy):
    return hierarchy.summary()["global_mean"].droplevel("link").to_dict()


def workbook(path, sheets):
    with pd.ExcelWriter(path) as book:
        for name, text in sheets.items():
            rows = [
                [int(c) if c.isdigit() else c for c in row.split(",")] for row in text.split("\n")
            ]
            pd.DataFrame(map(dict, map(enumerate, rows))).to_excel(
                book, sheet_name=name, header=False, index=False
            )
    return path


@pytest.fixture
def run(cli):
    def run(*words):
        result = cli(*words)
        assert result.code == 0, result.err
        return result.out

    return run


@pytest.mark.parametrize("kind", LONG)
@pytest.mark.parametrize("layout", ["long", "blocks", "tight", "sheets", "blocks on a sheet"])
def test_a_hierarchy_is_read_in_every_layout(write, tmp_path, kind, layout):
    blocks = {link: WIDE[kind].format(**own) for link, own in LINKS.items()}
    titled = [f"{link}\n{text}" for link, text in blocks.items()]
    source = {
        "long": lambda: write(survey_file(kind, "Ann")),
        "blocks": lambda: write("\n".join(titled)),
        "tight": lambda: write("".join(titled)),
        "sheets": lambda: workbook(tmp_path / "w.xlsx", blocks),
        "blocks on a sheet": lambda: workbook(tmp_path / "w.xlsx", {"all": "\n".join(titled)}),
    }[layout]()
    hierarchy = read(kind, source)
    assert hierarchy.links == ("EVA", "spread")
    assert global_means(hierarchy) == pytest.approx(GLOBAL)


@pytest.mark.parametrize("kind", LONG)
def test_every_file_of_a_folder_is_a_person(write, tmp_path, kind):
    names = {"1": "Ann", "2": "Ann", "3": "", "4": "", "5": "'=1+1", "6": "Suma"}
    for file, expert in names.items():
        write(survey_file(kind, expert), f"r{file}.csv")
    write("<html>", "form.html")
    hierarchy = read(kind, tmp_path)
    for link in hierarchy:
        experts = link.expert_weights().index.get_level_values("expert")
        assert list(experts) == ["Ann", "Ann (2)", "r3", "r4", "=1+1", "Suma (r6)"]
    found = [(f.code, len(f.params["files"])) for f in hierarchy.findings if "files" in f.params]
    assert found == [("not-answers", 1), ("same-file", 2), ("same-file", 2)]
    assert global_means(hierarchy) == pytest.approx(GLOBAL)


def test_one_link_gives_plain_weights_and_a_respondent_may_skip_a_link(write, tmp_path):
    top = write(survey_file("panel", "Ann", {"EVA": LINKS["EVA"]}), "a.csv")
    assert Weights.from_panel(top).mean == {"spread": 0.75, "equity": 0.25}
    write(survey_file("panel", "Bob"), "b.csv")
    assert [len(link.expert_weights()) for link in Weights.from_panel(tmp_path)] == [2, 1]


def test_a_sheet_may_hold_one_experts_blocks(tmp_path):
    blocks = "\n".join(f"Under {link}\n{WIDE['ahp'].format(**own)}" for link, own in LINKS.items())
    hierarchy = Weights.from_ahp(workbook(tmp_path / "w.xlsx", {"Ann": blocks, "Bob": blocks}))
    assert [[item.expert for item in link.consistency] for link in hierarchy] == [
        ["Ann", "Bob"]
    ] * 2
    assert global_means(hierarchy) == pytest.approx(GLOBAL)


def test_the_same_factors_under_two_parents_are_two_links(tmp_path):
    pairs = {"goal": ("price", "taste"), "price": ("tea", "milk"), "taste": ("milk", "tea")}
    sheets = {link: WIDE["ahp"].format(a=a, b=b) for link, (a, b) in pairs.items()}
    means = Weights.from_ahp(workbook(tmp_path / "w.xlsx", sheets)).summary()["global_mean"]
    assert means.xs("tea", level="factor").to_dict() == pytest.approx(
        {"price": 9 / 16, "taste": 1 / 16}
    )


def test_links_that_do_not_join_say_so_and_a_circle_is_refused(write):
    untitled = write("\n".join(WIDE["panel"].format(**own) for own in LINKS.values()))
    assert Weights.from_panel(untitled).findings[-1].code == "links-not-joined"
    circle = {"a": {"a": "b", "b": "c"}, "b": {"a": "a", "b": "d"}}
    with pytest.raises(WeightsError, match="in a circle"):
        Weights.from_panel(write(survey_file("panel", "Ann", circle))).summary()


def test_two_tables_about_the_same_factors_are_not_taken_for_more_experts(write):
    with pytest.raises(WeightsError, match="2 tables where one is needed"):
        Weights.from_panel(write("expert,a,b\nAnn,1,2\n\nexpert,a,b\nAnn,33,67\n"))


def test_a_global_interval_is_that_of_the_product(write):
    table = Weights.from_panel(write(survey_file("panel", "Ann"))).summary(prob=0.9)
    product = np.random.default_rng(3).beta(75, 25, (2, 200_000)).prod(axis=0)
    found = table.loc[("spread", "ROE"), ["global_lower", "global_upper"]]
    assert list(found) == pytest.approx(np.quantile(product, [0.05, 0.95]), abs=0.003)


def test_a_hierarchy_is_saved_exported_and_decomposed_with(
    write, tmp_path, reference, monkeypatch, run
):
    monkeypatch.chdir(tmp_path)
    hierarchy = Weights.from_ahp(write(survey_file("ahp", "Ann")))
    run("weights", "--ahp", "answers.csv", *[f"--output=w.{end}" for end in ("nc", "csv", "html")])
    pd.testing.assert_frame_equal(bd.load("w.nc").summary(), hierarchy.summary())
    assert global_means(bd.load_weights("w.csv")) == pytest.approx(GLOBAL)
    assert "56.2%" in (tmp_path / "w.html").read_text().replace("56.3%", "56.2%")
    data = reference / "eva_2012_2013.csv"
    flat = Weights({name: GLOBAL[name] for name in ("ROE", "r_e", "equity")})
    expected = bd.decompose(data, "eva", weights=flat, draws=200).summary()["weighted_effect"]
    found = bd.decompose(data, "eva", weights=hierarchy, draws=200).summary()["weighted_effect"]
    assert list(found) == pytest.approx(list(expected))
    for flags in (["--ahp", "answers.csv"], ["--weights", "w.nc"]):
        run("decompose", data, "--model", "eva", "--draws", 200, *flags, "--output", "result.csv")
        assert list(pd.read_csv("result.csv")["weighted_effect"]) == pytest.approx(list(expected))


def test_a_hierarchys_command_names_its_file_once_and_only_if_it_is_whole(write, monkeypatch, run):
    path = write(survey_file("ranks", "Ann"))
    monkeypatch.chdir(path.parent)
    hierarchy = Weights.from_ranks(path)
    assert weight_flags(hierarchy) == ["--ranks answers.csv"]
    assert weight_flags(hierarchy[:1])[0].startswith("--weights spread=0.75")
    words = shlex.split(weights_command(hierarchy, 0.95, "eti"))[1:]
    links = json.loads(run(*words, "--format", "json", "--show", "experts"))["links"]
    assert links[1]["global_mean"] == pytest.approx({"ROE": 9 / 16, "r_e": 3 / 16})
    assert weight_flags([Weights.from_order("a > b")], seed=1) == ['--order "a>b"']


def test_each_link_is_fitted_to_its_own_answers_of_every_kind(write, no_sampling):
    files = {kind: write(survey_file(kind, kind), f"{kind}.csv") for kind in LONG}
    hierarchy = Weights.fit(**files)
    assert [len(link.expert_weights()) for link in hierarchy] == [4, 4]
    first, second = (link.draw()[..., 0].ravel() for link in hierarchy)
    assert abs(np.corrcoef(first, second)[0, 1]) < 0.06
    assert set(hierarchy[1].predictive_check()["source"]) == set(LONG)


def test_a_stated_hierarchy_is_the_prior_of_the_links_that_were_answered(write, no_sampling):
    rows = "link,factor,weight\nEVA,spread,1\nEVA,equity,1\nspread,ROE,4\nspread,r_e,1\n"
    stated = bd.load_weights(write(rows, "prior.csv"))
    updated = stated.update(ranks=write(survey_file("ranks", "Ann", {"spread": LINKS["spread"]})))
    assert (updated.links, updated[0]) == (stated.links, stated[0])
    assert updated["spread"].prior.mean == pytest.approx({"ROE": 0.8, "r_e": 0.2})


def test_a_factor_that_no_link_filled_in_is_not_dropped(write):
    with pytest.raises(WeightsError, match="column 'c' is blank"):
        Weights.from_panel(write("link,expert,a,b,c\nEVA,A,60,40,\nEVA,B,50,50,\n"))


@pytest.mark.parametrize("kind", LONG)
def test_a_corrected_file_beside_the_first_is_named(write, tmp_path, kind):
    write(survey_file(kind, "Ann"), "x.csv")
    write(survey_file(kind, "Bob"), "y.csv")
    write(survey_file(kind, "ann", LINKS | {"spread": {"a": "r_e", "b": "ROE"}}), "x (1).csv")
    [found] = [f for f in read(kind, tmp_path).findings if f.code == "same-respondent"]
    assert list(found.params["files"]) == [str(tmp_path / "x.csv"), str(tmp_path / "x (1).csv")]


@pytest.mark.parametrize("kind", LONG)
def test_a_respondent_called_total_counts_in_a_joined_file(write, kind):
    others = [survey_file(kind, name).split("\n", 1)[1] for name in ("Total", "mean")]
    hierarchy = read(kind, write(survey_file(kind, "Ann") + "".join(others)))
    assert [len(link.expert_weights()) for link in hierarchy] == [3, 3]
    assert "summary-as-expert" in {finding.code for finding in hierarchy.findings}


@pytest.mark.parametrize(("name", "warned"), [("equity", 1), ("Spread", 0), ("Sheet2", 0)])
def test_a_block_named_after_another_node_is_reported(write, reference, name, warned):
    links = {"EVA": LINKS["EVA"], name: LINKS["spread"]}
    weights = Weights.from_panel(write(survey_file("panel", "Ann", links)))
    result = bd.decompose(reference / "eva_2012_2013.csv", "eva", weights=weights, draws=200)
    found = [f.params["parent"] for f in result.findings if f.code == "link-misnamed"]
    assert found == ["spread"] * warned


def test_the_spread_of_every_link_can_be_set(write):
    hierarchy = Weights.from_panel(write(survey_file("panel", "Ann")))
    assert [link.concentration for link in hierarchy.with_concentration(7)] == [7, 7]
    within = hierarchy.within(0.1, prob=0.9)
    alone = Weights({"a": 3, "b": 1}).within(0.1, prob=0.9).concentration
    assert within.links == hierarchy.links
    assert [link.concentration for link in within] == pytest.approx([alone] * 2)


def test_a_hidden_row_in_a_later_block_is_reported(tmp_path):
    import openpyxl

    text = "\n".join(f"{link}\n{WIDE['panel'].format(**own)}" for link, own in LINKS.items())
    path = workbook(tmp_path / "w.xlsx", {"all": text})
    book = openpyxl.load_workbook(path)
    last = book["all"].max_row
    book["all"].row_dimensions[last].hidden = True
    book.save(path)
    found = [
        f.params["rows"] for f in Weights.from_panel(path).findings if f.code == "hidden-cells"
    ]
    assert list(map(list, found)) == [[last]]
