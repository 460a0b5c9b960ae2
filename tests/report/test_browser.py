"""The report in headless Chromium, opened as a local file."""

import os
import re
import shutil

import pytest

import bayesdecomp as bd
from tests.report.cases import EXAMPLES, HOSTILE, LONG, bridge, case, firms, lines
from tests.support import DUPONT_WEIGHTS

pytestmark = pytest.mark.filterwarnings("ignore::bayesdecomp.errors.BayesdecompWarning")

FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
DESKTOP, PHONE = 1280, 375


@pytest.fixture(scope="module")
def browser():
    give_up = pytest.fail if os.environ.get("BAYESDECOMP_REQUIRE_BROWSER") == "1" else pytest.skip
    found = filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome")))
    if (program := next(found, None)) is None:
        give_up("no Chromium is on PATH")
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        give_up("Playwright is not installed")
    with sync_playwright() as playwright:
        started = playwright.chromium.launch(executable_path=program, args=FLAGS)
        yield started
        started.close()


@pytest.fixture(scope="module")
def frame():
    names = {"Firm 001": "Žilinské strojárne", "Firm 002": HOSTILE[1]}
    table = firms(5, 2).replace({"firm": names})
    table.loc[9, "sales"] = None
    return table


@pytest.fixture(scope="module")
def files(browser, frame, tmp_path_factory):
    folder = tmp_path_factory.mktemp("reports")
    bd.decompose(frame, "dupont3").to_html(folder / "many.html")
    case("eva").to_html(folder / "eva.html")
    return folder


@pytest.fixture
def visit(browser, files):
    """Open a report; afterwards, check that it asked for nothing and complained of nothing."""
    opened, requests, complaints = [], [], []

    def open_page(name, width):
        page = browser.new_page(viewport={"width": width, "height": 800})
        page.on("request", lambda request: requests.append(request.url))
        for event in ("console", "pageerror", "dialog"):
            page.on(event, lambda what: complaints.append(what))
        page.goto((files / name).as_uri())
        opened.append((page, (files / name).as_uri()))
        return page

    yield open_page
    for page, _ in opened:
        page.close()
    assert requests == [address for _, address in opened]
    assert complaints == []


def names(page):
    return page.locator(".sortable tbody tr:visible td:first-child").all_inner_texts()


@pytest.mark.parametrize("width", [DESKTOP, PHONE])
@pytest.mark.parametrize("name", ["eva.html", "many.html"])
def test_a_report_fits_the_screen_and_its_pictures_can_be_read(visit, name, width):
    page = visit(name, width)
    page.evaluate("document.querySelectorAll('details').forEach((fold) => (fold.open = true))")
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert page.locator("svg:visible").count() == page.locator("figure").count() > 0
    pixels = page.locator("svg:visible text").evaluate_all(
        "(all) => all.map((text) => parseFloat(getComputedStyle(text).fontSize)"
        " * Math.hypot(text.getScreenCTM().a, text.getScreenCTM().b))"
    )
    assert min(pixels) >= 8


@pytest.mark.parametrize("width", [DESKTOP, PHONE])
def test_the_table_sorts_by_value_and_is_searched(visit, frame, width):
    page = visit("many.html", width)
    sound = frame[frame["firm"] != "Firm 004"]
    roe = (sound["net_income"] / sound["equity"]).groupby(sound["firm"])
    rising = list((roe.last() - roe.first()).sort_values().index)
    for expected in (rising[::-1], rising):
        page.get_by_role("button", name="Change").click()
        *known, blank = names(page)
        assert known == expected and blank.startswith("Firm 004")

    search = page.get_by_role("searchbox")
    search.fill("zilinske 2023")
    assert names(page) == ["Žilinské strojárne"]
    assert page.locator("output").inner_text() == "1 of 5 rows"
    search.fill("<script>")
    assert names(page) == [HOSTILE[1]]
    page.locator(".sortable tr:visible a").click()
    assert HOSTILE[1] in page.locator("details[open] summary").inner_text()
    search.fill("")
    assert len(names(page)) == 5


def test_printing_opens_the_details_and_closes_them_again(visit):
    page = visit("many.html", DESKTOP)
    count = "document.querySelectorAll('details[id][open]').length"
    page.evaluate(f"addEventListener('beforeprint', () => (window.printed = {count}))")
    assert page.pdf(format="A4").startswith(b"%PDF")
    assert (page.evaluate("window.printed"), page.evaluate(count)) == (4, 0)


def troubled():
    """A sector with long names, whose figures and weights call for many warnings."""
    frame = firms(14, 3)
    frame["firm"] = f"{LONG[2]}, akciová spoločnosť " + frame["firm"]
    frame.loc[4, "sales"] *= -1
    frame.loc[8, "equity"] *= -1
    frame.loc[14, "net_income"] *= 0.001
    frame.loc[20, "equity"] *= 9
    doubt = "equity: sd=0.4*abs(equity), correlation=0.5, common=0"
    options = {"weights": DUPONT_WEIGHTS, "uncertain": doubt, "draws": 200, "title": LONG[0]}
    result = bd.decompose(frame, "dupont3", segment="firm", mix="equity", **options)
    assert len(result.warnings) >= 7
    return result


BRIEFS = {
    "one firm": lambda: case("infa_weighted"),
    "long names": lambda: case("long"),
    "span": lambda: case("years"),
    "many firms": lambda: bd.decompose(firms(14, 3), "dupont3"),
    "sector": lambda: case("mix"),
    "bridge": lambda: bridge(lines()),
    "uncertain": lambda: bd.decompose(
        EXAMPLES / "data/eva_2012_2013.csv", "eva", uncertain="r_e: sd=0.02, correlation=0.9"
    ),
    "many warnings": troubled,
}


@pytest.mark.parametrize("name", BRIEFS)
def test_a_brief_prints_whole_on_one_sheet_of_a4(name, visit, files):
    result = BRIEFS[name]()
    result.to_html(files / f"{name}.html", brief=True)
    page = visit(f"{name}.html", 390)
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    pdf = page.pdf(prefer_css_page_size=True)
    assert len(re.findall(rb"/Type\s*/Page\b", pdf)) == 1
    size = re.search(rb"/MediaBox \[0 0 (\S+) (\S+)\]", pdf).groups()
    assert [float(points) * 25.4 / 72 for points in size] == pytest.approx([210, 297], abs=0.5)
    page.emulate_media(media="print")
    text = " ".join(page.locator("main").inner_text().split())
    assert page.locator("svg:visible").count() == 1
    assert all(part in text for part in (*result.warnings, "Source: "))
    points = page.evaluate(
        "0.75 * parseFloat(getComputedStyle(document.querySelector('main')).fontSize)"
    )
    assert points >= 6.5
