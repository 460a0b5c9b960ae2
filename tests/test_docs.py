"""The code in the manual and in the docstrings runs as printed, and links lead somewhere."""

import doctest
import re
import runpy
import shlex
import shutil
from importlib import import_module
from pathlib import Path

import pytest

pytestmark = pytest.mark.filterwarnings("ignore::bayesdecomp.errors.BayesdecompWarning")

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
MODULES_WITH_EXAMPLES = [
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
    for path in sorted((ROOT / "bayesdecomp").rglob("*.py"))
    if ">>> " in path.read_text(encoding="utf-8")
]
BLOCK = re.compile(r"^```(python|sh|toml)\n(.*?)^```", re.MULTILINE | re.DOTALL)


@pytest.fixture
def workplace(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


def text_of(page):
    return page.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "page", [p for p in PAGES if BLOCK.search(text_of(p))], ids=lambda p: p.name
)
def test_code_blocks_run(page, workplace, cli):
    """A TOML block that opens with `# name.toml` becomes that file, for the blocks after it."""
    namespace = {}
    for language, code in BLOCK.findall(text_of(page)):
        if language == "python":
            exec(compile(code, page.name, "exec"), namespace)
        elif language == "toml" and (name := re.match(r"# (\S+\.toml)\n", code)):
            Path(name[1]).write_text(code, encoding="utf-8")
        elif language == "sh":
            for line in code.replace("\\\n", " ").splitlines():
                if line.startswith("bayesdecomp "):
                    run = cli(*shlex.split(line.partition(" > ")[0], comments=True)[1:])
                    assert run.code == 0, f"{line}\n{run.err}"


@pytest.mark.parametrize("module", MODULES_WITH_EXAMPLES)
def test_docstring_examples_run(module, workplace):
    outcome = doctest.testmod(
        import_module(module),
        verbose=False,
        optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE,
    )
    assert outcome.attempted
    assert not outcome.failed


@pytest.mark.parametrize("package", ["bayesdecomp", "bayesdecomp.hgn"])
def test_the_api_reference_has_every_public_name(package):
    reference = "".join(text_of(page) for page in (ROOT / "docs" / "api").glob("*.md"))
    listed = re.findall(rf"^::: {re.escape(package)}\.(\w+)$", reference, re.MULTILINE)
    assert set(listed) == set(import_module(package).__all__) - {"__version__", "hgn"}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files_and_headings(page):
    for target in re.findall(r"\]\((?!https?:)([^)\s]+)\)", text_of(page)):
        name, _, anchor = target.partition("#")
        path = page.parent / name if name else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", text_of(path), re.MULTILINE)
            slugs = [re.sub(r"[^\w\- ]", "", h.lower()).replace(" ", "-") for h in headings]
            assert anchor in slugs, target


@pytest.mark.parametrize("script", sorted(path.name for path in (ROOT / "examples").glob("*.py")))
def test_an_example_runs_and_prints(script, workplace, capsys, monkeypatch):
    monkeypatch.setattr("sys.argv", [script])
    monkeypatch.syspath_prepend("examples")
    runpy.run_path(f"examples/{script}", run_name="__main__")
    assert capsys.readouterr().out
