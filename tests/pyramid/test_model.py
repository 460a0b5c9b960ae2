import pickle

import pytest

import bayesdecomp as bd


def test_a_run_of_operators_is_one_link_and_brackets_are_kept():
    assert [n.name for n in bd.Pyramid({"X": "a * b / c"}).nodes] == ["X", "a", "b", "c"]
    assert [n.name for n in bd.Pyramid({"X": "a * (b * c)"}).nodes] == [
        "X",
        "a",
        "(b * c)",
        "b",
        "c",
    ]


def test_constants_are_no_nodes():
    nodes = bd.Pyramid({"X": "1 - 1.2 * a + b / 4"}).nodes
    assert [(n.name, n.coefficient) for n in nodes[1:]] == [("a", -1.2), ("b", 0.25)]
    assert nodes[0].constant == 1


def test_a_leaf_at_two_places_is_two_nodes():
    model = bd.Pyramid({"X": "p + q", "p": "a * b", "q": "a * c * c"}, labels={"a": "Alpha"})
    assert model.leaves == ("a@p", "b", "a@q", "c@q#1", "c@q#2")
    assert model.label("a@q") == "Alpha@q"
    with pytest.raises(bd.ModelError, match="a@p, a@q"):
        model.index("a")


@pytest.mark.parametrize(
    ("formulas", "options", "words"),
    [
        ({"X": "a * b", "a": "X - c"}, {}, "cycle: X → a → X"),
        ({"X": "a * b"}, {"define": {"a": "c", "c": "a + 1"}}, "cycle: a → c → a"),
        ({"X": "sprad * b", "spread": "c - d"}, {}, "Did you mean 'sprad'"),
        ({"X": "margin * b"}, {"labels": {"margn": "M"}}, "Did you mean 'margin'"),
        ({"X": "a * b", "a": "c + d"}, {"define": {"a": "e"}}, "both"),
        ({"X": "a * k", "k": "360"}, {}, "'k' is a constant"),
        ({"X": "a / (1 - 1)"}, {}, "constant zero"),
        ({"X": "a"}, {"zones": {"X": {"limits": [2, 1], "names": list("abc")}}}, "rising"),
        ({}, {}, "at least one formula"),
        ("a * b", {}, "must be a table"),
    ],
)
def test_a_faulty_model_is_refused_by_name(formulas, options, words):
    with pytest.raises(bd.ModelError, match=words):
        bd.Pyramid(formulas, **options)


def chain(levels):
    return {f"n{at}": f"n{at + 1} + a{at}" for at in range(levels)}


@pytest.mark.parametrize(
    "formulas",
    [
        chain(51),
        chain(1500),
        {"X": "(" * 5000 + "a" + ")" * 5000},
        {"X": "-" * 5000 + "a"},
        {"X": " + ".join(f"a{at}" for at in range(2000))},
        {"X": "a + " * 200_000 + "a"},
        {f"n{at}": f"n{at + 1} * n{at + 1}" for at in range(40)},
    ],
)
def test_formulas_past_the_limits_are_refused(formulas):
    with pytest.raises(bd.LimitError, match=r"50 levels|2,000 nodes"):
        bd.Pyramid(formulas)


def test_formulas_at_the_limits_are_taken():
    assert bd.Pyramid(chain(50)).nodes[50].depth == 50
    assert len(bd.Pyramid({"X": " + ".join(f"a{at}" for at in range(1999))}).nodes) == 2000


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_model_file_loads(tmp_path, encoding):
    path = tmp_path / "m.toml"
    path.write_text('name = "Tržby"\n[pyramid]\n"tržby" = "cena * objem"\n', encoding=encoding)
    assert bd.load_model(path) == bd.Pyramid({"tržby": "cena * objem"}, name="Tržby")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[pyramid]\nX = a * b", "line 2"),
        ('[piramid]\nX = "a"', "Did you mean 'pyramid'"),
        ('[pyramid]\nX = "a $ b"', "character 3"),
    ],
)
def test_a_faulty_model_file_is_named(tmp_path, text, words):
    (tmp_path / "m.toml").write_text(text)
    with pytest.raises(bd.ModelError, match=rf"m\.toml.*{words}"):
        bd.load_model(tmp_path / "m.toml")


def test_an_unknown_catalogue_name_gets_the_nearest():
    with pytest.raises(bd.ModelError, match="Did you mean 'altman'"):
        bd.load_model("altmann")


@pytest.mark.parametrize("name", bd.list_models())
def test_a_catalogue_model_has_labels_units_and_a_source(name):
    model = bd.load_model(name)
    shown = [node.quantity for node in model.nodes] or list(model.define)
    assert model.name
    assert model.source
    assert all(quantity in model.labels and quantity in model.units for quantity in shown)
    assert bd.Pyramid.from_dict(model.to_dict()) == model == pickle.loads(pickle.dumps(model))
