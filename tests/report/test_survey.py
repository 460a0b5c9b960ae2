"""The questionnaire, through Chromium and back to weights. The answers are synthetic."""

import csv
import io
import itertools
import json
import shlex
from pathlib import Path

import numpy as np
import pytest

from bayesdecomp.weights.evidence.consistency import consistency_of
from tests.report.test_browser import browser  # noqa: F401 (a fixture)

EVA = Path(__file__).parents[2] / "examples" / "data" / "eva_2012_2013.csv"
NODES = ["ROE", "r_e", "equity"]
ROE, COST, EQUITY = LABELS = ["Return on equity", "Cost of equity", "Equity"]
FLAT = ("--nodes", ",".join(NODES))
KINDS = ["points", "ahp", "best-worst", "ranks"]
PHONE = 390


class Form:
    """A respondent at the page, who finds each control by its name for a screen reader."""

    def __init__(self, page, printed):
        self.page = page
        lines = [shlex.split(line)[1:] for line in printed.splitlines() if line.startswith("  ")]
        self.weights, self.decompose = lines
        self.folder = Path(self.weights[-1])

    def find(self, role, name):
        return self.page.get_by_role(role, name=name, exact=True)

    def type(self, label, text):
        self.find("textbox", label).fill(str(text))

    def choose(self, question, answer):
        exact = isinstance(answer, str)
        self.find("group", question).get_by_role("radio", name=str(answer), exact=exact).tap()

    def ratio(self, first, second, times):
        self.choose(f"How many times as important is {first} as {second}?", times)

    def points(self, *given, labels=LABELS):
        for label, points in zip(labels, given, strict=True):
            self.type(label, points)

    def ranks(self, *given, labels=LABELS):
        for label, rank in zip(labels, given, strict=True):
            self.choose(label, rank)

    def ahp(self, *given, labels=LABELS):
        for (a, b), ratio in zip(itertools.combinations(labels, 2), given, strict=True):
            more, less = (a, b) if ratio > 1 else (b, a)
            question = f"Which is more important: {a} or {b}?"
            self.choose(question, "Equally important" if ratio == 1 else more)
            if ratio != 1:
                self.ratio(more, less, round(max(ratio, 1 / ratio)))

    def ends(self, best, worst):
        self.choose("Which factor is the most important?", best)
        self.choose("Which factor is the least important?", worst)

    def best_worst(self, best, middle, worst, *given):
        self.ends(best, worst)
        for pair, times in zip(
            [(best, worst), (best, middle), (middle, worst)], given, strict=True
        ):
            self.ratio(*pair, times)

    def save(self, name):
        self.type("Your name", name)
        with self.page.expect_download() as started:
            self.find("button", "Save my answers").tap()
        path = self.folder / started.value.suggested_filename
        started.value.save_as(path)
        return path

    def clear(self):
        self.page.once("dialog", lambda dialog: dialog.accept())
        self.find("button", "Clear the form").tap()

    def refusal(self):
        self.find("button", "Save my answers").tap()
        assert self.page.locator("#problems").is_visible()
        assert "Thank you" not in self.page.locator("#outcome").inner_text()
        return self.page.locator("#problems").inner_text()

    def doubt(self):
        return "".join(self.page.locator(".doubt:visible").all_inner_texts())


@pytest.fixture(scope="module")
def phone(browser):  # noqa: F811
    context = browser.new_context(viewport={"width": PHONE, "height": 800}, has_touch=True)
    context.set_default_timeout(20_000)
    return context.new_page()


@pytest.fixture
def survey(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda model, kind, *more: cli(
        "survey", "--model", model, "--kind", kind, *more, "--output", "my form.html"
    )


@pytest.fixture
def form(phone, survey, tmp_path):
    """Write and open a form; afterwards, check that it asked for nothing and raised nothing."""
    address, requests, complaints = (tmp_path / "my form.html").as_uri(), [], []
    listeners = {
        "request": lambda request: requests.append(request.url),
        "console": lambda message: complaints.append(message.text),
        "pageerror": lambda error: complaints.append(error),
    }
    for event, listener in listeners.items():
        phone.on(event, listener)

    def open_form(*arguments):
        run = survey(*arguments)
        assert run.code == 0, run.err
        phone.goto(address)
        return Form(phone, run.out)

    yield open_form
    phone.evaluate("() => { try { localStorage.clear() } catch {} }")
    for event, listener in listeners.items():
        phone.remove_listener(event, listener)
    assert set(requests) == {address}
    assert complaints == []


def rows(path):
    assert path.read_bytes().startswith(b"\xef\xbb\xbf")
    return list(csv.reader(io.StringIO(path.read_text("utf-8-sig"))))


def shares(values):
    return np.asarray(values) / np.sum(values)


def geometric(ab, ac, bc):
    return shares(np.cbrt([ab * ac, bc / ab, 1 / (ac * bc)]))


def table(run):
    assert run.code == 0, run.err
    return list(csv.DictReader(io.StringIO(run.out)))


def check_round_trip(cli, filled, expected, stated):
    """Run the two commands that `survey` printed, and compare with weights that are stated."""
    found = table(cli(*filled.weights, "--format", "csv"))
    assert {row["factor"]: float(row["mean"]) for row in found} == pytest.approx(expected)
    command = [EVA if word == "DATA" else word for word in filled.decompose]
    ours = table(cli(*command, "--format", "csv"))
    theirs = table(cli(*command[:4], *stated, "--format", "csv"))
    for column in ("weight", "weighted_effect"):
        assert [float(row[column]) for row in ours[1:]] == pytest.approx(
            [float(row[column]) for row in theirs[1:]]
        )


def as_flags(*sets):
    words = (",".join(f"{name}={value}" for name, value in one.items()) for one in sets)
    return [part for word in words for part in ("--weights", word)]


ANSWERS = {
    "points": [((60, 10, 30), [0.6, 0.1, 0.3]), ((75, 0, 25), [0.75, 0, 0.25])],
    # Centroid weights for three are 11, 5 and 2 eighteenths; ties share theirs.
    "ranks": [((1, 3, 2), shares([11, 2, 5])), ((2, 3, 2), shares([8, 2, 8]))],
    "ahp": [((5, 3, 1 / 2), geometric(5, 3, 1 / 2)), ((4, 1, 1 / 3), geometric(4, 1, 1 / 3))],
    "best-worst": [
        ((ROE, EQUITY, COST, 5, 3, 2), geometric(5, 3, 1 / 2)),
        ((EQUITY, COST, ROE, 4, 4, 1), shares([1, 1, 4])),
    ],
}


@pytest.mark.parametrize("kind", KINDS)
def test_a_folder_of_answers_gives_the_mean_of_the_respondents_weights(form, cli, kind):
    filled = form("eva", kind, *FLAT)
    for name, (given, _) in zip(["Žofia Ďurišová", '=Lee, "Al"'], ANSWERS[kind], strict=True):
        getattr(filled, kind.replace("-", "_"))(*given)
        filled.save(name)
        filled.clear()
    expected = dict(zip(NODES, np.mean([own for _, own in ANSWERS[kind]], axis=0), strict=True))
    check_round_trip(cli, filled, expected, as_flags(expected))


@pytest.mark.parametrize(
    ("kind", "answers", "spread", "roe"),
    [
        ("points", [((70, 30), (90, 10)), ((50, 50), (60, 40))], 0.6, 0.75),
        ("ahp", [((3,), (4,)), ((1,), (1 / 3,))], (3 / 4 + 1 / 2) / 2, (4 / 5 + 1 / 4) / 2),
    ],
)
def test_a_hierarchy_gives_weights_to_each_link(form, cli, kind, answers, spread, roe):
    filled = form("eva", kind)
    for name, (upper, lower) in zip("AB", answers, strict=True):
        getattr(filled, kind)(*upper, labels=["Spread", EQUITY])
        getattr(filled, kind)(*lower, labels=[ROE, COST])
        assert {row[1] for row in rows(filled.save(name))[1:]} == {"EVA", "spread"}
        filled.clear()
    upper, lower = {"spread": spread, "equity": 1 - spread}, {"ROE": roe, "r_e": 1 - roe}
    check_round_trip(cli, filled, upper | lower, as_flags(upper, lower))


@pytest.mark.parametrize(
    ("kind", "header", "expected"),
    [
        ("points", "factor,points", "ROE,75 r_e,0 equity,25"),
        ("ranks", "factor,rank", "ROE,1 r_e,3 equity,1"),
        ("ahp", "first,second,ratio", "ROE,r_e,4 ROE,equity,1 r_e,equity,1/3"),
        (
            "best-worst",
            "side,factor,ratio",
            "best,ROE,4 best,r_e,4 best,equity,1 worst,ROE,1 worst,r_e,1 worst,equity,4",
        ),
    ],
)
def test_a_form_starts_blank_survives_a_reload_and_saves_its_format(form, kind, header, expected):
    filled = form("eva", kind, *FLAT)
    page = filled.page
    assert page.locator(":checked").count() == 0
    assert {box.input_value() for box in page.get_by_role("textbox").all()} == {""}
    assert "Give your name" in filled.refusal() and "no answer" in filled.refusal()

    getattr(filled, kind.replace("-", "_"))(*ANSWERS[kind][1][0])
    filled.type("Your name", "Ann")
    shown = page.locator("#blocks").aria_snapshot()
    page.reload()
    assert page.locator("#blocks").aria_snapshot() == shown
    assert filled.find("textbox", "Your name").input_value() == "Ann"
    lines = [f"expert,link,{header}", *(f"Ann,EVA,{row}" for row in expected.split())]
    assert rows(filled.save("Ann")) == [line.split(",") for line in lines]
    filled.find("button", "Copy them as text").tap()
    assert filled.find("textbox", "Your answers as text").input_value().splitlines() == lines

    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE
    sides = page.locator("input:visible, button:visible").evaluate_all(
        "(all) => all.map((one) => Math.min(one.offsetWidth, one.offsetHeight))"
    )
    assert min(sides) >= 44


def test_points_that_are_blank_unreadable_or_off_100_are_not_saved(form):
    filled = form("eva", "points", *FLAT)
    for given, reason in [
        ((60, 40, ""), "One question has no answer"),
        ((60, 20, 10), "Give 10 more"),
        ((60, 40, 5), "Take 5 away"),
        ((60, 50, -10), "Equity needs a whole number"),
        (("1e1", 50, 40), "Return on equity needs a whole number"),
        ((50, "12,5", "37,5"), "Cost of equity needs a whole number"),
    ]:
        filled.points(*given)
        assert reason in filled.refusal()


def test_a_contradiction_is_shown_and_is_saved_only_once_it_is_kept(form):
    filled = form("eva", "ahp", *FLAT)
    filled.ahp(2, 1 / 7, 3)
    assert f"You said that {EQUITY} is 7 times as important as {ROE}." in filled.doubt()
    assert f"imply that {ROE} is 6 times as important as {EQUITY}." in filled.doubt()
    assert "choose to keep it" in filled.refusal()
    filled.find("button", "Go to that answer").tap()
    assert (
        filled.page.locator("fieldset:focus-within legend")
        .inner_text()
        .endswith(f"{ROE} or {EQUITY}?")
    )
    filled.find("checkbox", "Keep my answers as they are").tap()
    assert [row[-1] for row in rows(filled.save("Ann"))[1:]] == ["2", "1/7", "3"]

    filled.ratio(EQUITY, ROE, 8)
    assert "choose to keep it" in filled.refusal()
    filled.choose(f"Which is more important: {ROE} or {EQUITY}?", ROE)
    assert "One question has no answer" in filled.refusal()
    filled.ratio(ROE, EQUITY, 5)
    assert filled.doubt() == ""


def test_best_and_worst_must_differ_and_span_the_widest_gap(form):
    filled = form("eva", "best-worst", *FLAT)
    filled.ends(ROE, ROE)
    assert "cannot be the same factor" in filled.refusal()
    filled.best_worst(ROE, EQUITY, COST, 2, 3, 1)  # its consistency ratio is only 0.016
    assert f"{ROE} is 3 times as important as {EQUITY}. But no gap" in filled.doubt()
    assert "choose to keep it" in filled.refusal()
    filled.ratio(EQUITY, COST, 4)
    assert f"imply that {COST} is 1.5 times as important as {EQUITY}." in filled.doubt()
    filled.ends(EQUITY, ROE)
    assert "2 questions have no answer" in filled.refusal()


def test_the_page_finds_the_same_worst_judgement_as_the_package(form):
    rng, cases, expected = np.random.default_rng(12), [], []
    for size, whole, _ in itertools.product(range(2, 10), (True, False), range(20)):
        best, worst = map(int, rng.choice(size, 2, replace=False))
        matrix, judged = np.where(np.eye(size), 1.0, np.nan), []
        for i, j in itertools.combinations(range(size), 2):
            if whole or {i, j} & {best, worst}:
                flip = rng.random() < 0.5 if whole else j == best or i == worst
                first, second = (j, i) if flip else (i, j)
                ratio = int(rng.integers(1, 10))
                matrix[first, second], matrix[second, first] = ratio, 1 / ratio
                judged.append([first, second, ratio])
        expected.append(consistency_of("", matrix, tuple(range(size))))
        cases.append([size, judged, expected[-1].random_index])
    found = form("eva", "ahp").page.evaluate(
        "(text) => JSON.parse(text).map((one) => worstJudgement(...one))", json.dumps(cases)
    )
    assert [ours is None for ours in found] == [one.worst_pair is None for one in expected]
    for ours, theirs in zip(found, expected, strict=True):
        if ours:
            assert (ours["first"], ours["second"]) == theirs.worst_pair
            assert (ours["cr"], ours["implied"]) == pytest.approx((theirs.cr, theirs.worst_implied))


def test_the_keyboard_alone_fills_and_saves_a_form(form):
    page = form("dupont2", "ahp").page
    keys = "Tab A Tab Space ArrowDown Tab Space ArrowRight Tab Enter"
    with page.expect_download() as started:
        for key in keys.split():
            page.keyboard.press(key)
    assert rows(started.value.path())[1] == ["A", "ROE", "ROA", "leverage", "1/3"]


def test_a_correction_keeps_its_file_name_and_a_namesake_gets_another(form):
    filled = form("eva", "points", *FLAT)
    filled.points(60, 10, 30)
    first = filled.save("Ján / Novák")
    assert first.name.startswith("points-jan-novak-")
    filled.points(50, 20, 30)
    assert "Save or copy your answers again" in filled.page.get_by_role("status").inner_text()
    assert filled.save("Ján / Novák") == first
    filled.clear()
    filled.points(50, 20, 30)
    assert filled.save("Ján / Novák") != first


def test_users_text_stays_text(form):
    labels = ["</script><b>{{ 1 }}</b> & co", "Dlhodobé" * 12]
    Path("own.toml").write_text(
        '[pyramid]\ny = "a * b"\n[labels]\ny = "</title><i>y"\n'
        f'a = "{labels[0]}"\nb = "{labels[1]}"',
        encoding="utf-8",
    )
    filled = form("own.toml", "ahp")
    assert filled.page.title() == "What matters for </title><i>y?"
    filled.ahp(3, labels=labels)
    assert filled.page.evaluate("document.documentElement.scrollWidth") <= PHONE
    for name in ('=1+1,"x"', "+a", "-a", "@a"):
        assert rows(filled.save(name))[1] == [f"'{name}", "y", "a", "b", "3"]


def test_a_quantity_at_two_places_is_told_apart(form):
    Path("own.toml").write_text('[pyramid]\ny = "s / r"\ns = "a - r"\n[labels]\nr = "Rate"')
    filled = form("own.toml", "points", "--nodes", "a,r@s,r@y")
    filled.points(10, 20, 70, labels=["a", "Rate (in s)", "Rate (in y)"])
    assert rows(filled.save("A"))[2] == ["A", "y", "r@s", "20"]


def test_copied_answers_can_be_pasted_and_a_browser_that_forgets_says_so(form):
    filled = form("dupont2", "points")
    page = filled.page
    page.evaluate("() => { Storage.prototype.setItem = () => { throw new Error('full') } }")
    filled.points(60, 40, labels=["Return on assets", "Leverage"])
    assert page.get_by_text("will not remember your answers").is_visible()
    filled.type("Your name", "A")
    filled.find("button", "Copy them as text").tap()
    page.get_by_text("Your answers are copied").wait_for()
    filled.type("Your name", "")
    page.keyboard.press("ControlOrMeta+V")
    pasted = filled.find("textbox", "Your name").input_value().split()
    assert pasted == ["expert,link,factor,points", "A,ROE,ROA,60", "A,ROE,leverage,40"]


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        (("eva", "votes"), "best-worst"),
        (("value_added", "ahp"), "nothing to compare"),
        (("value_added", "ahp", "--nodes", "a,b"), "nothing to compare"),
        (("eva", "ahp", "--nodes", ""), "two or more"),
        (("eva", "ahp", "--nodes", "ROE"), "two or more"),
        (("eva", "ahp", "--nodes", "ROE,r_e,ROE"), "'ROE' twice"),
        (("eva", "ahp", "--nodes", "ROE,equity"), "leave out 'r_e'"),
        (("eva", "ahp", "--nodes", "spread,ROE,equity"), "a part of it"),
        (("eva", "ahp", "--nodes", "ROE,r_e,equty"), "'equty', which is not in the pyramid"),
    ],
)
def test_a_form_whose_answers_could_not_be_used_is_refused(survey, tmp_path, arguments, reason):
    run = survey(*arguments)
    assert run.code == 2 and reason in run.err
    assert list(tmp_path.iterdir()) == []


def test_a_very_long_form_is_said_to_be_and_the_advice_works(survey):
    run = survey("infa", "best-worst")
    assert "very long" in run.err and "--nodes spread,equity" in run.err
    assert "--kind points" in run.err
    assert "--kind points" not in survey("infa", "ahp").err  # its links are small: pairs are fewer
    run = survey("infa", "best-worst", "--nodes", "spread,equity")
    assert run.err == "" and "3 questions" in run.out


def test_a_node_may_have_a_comma_in_its_name(survey):
    Path("own.toml").write_text('[pyramid]\ny = "max(a, b) * c"')
    assert "one question" in survey("own.toml", "ahp", "--nodes", "max(a, b), c").out
