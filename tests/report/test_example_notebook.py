import ast
import json
import shutil

from tests.report.cases import EXAMPLES


def test_the_notebook_runs_and_each_cell_shows_a_table_or_a_picture(tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES / "data", tmp_path / "data")
    monkeypatch.chdir(tmp_path)
    cells = json.loads((EXAMPLES / "eva.ipynb").read_text(encoding="utf-8"))["cells"]
    names = {}
    for cell in (cell for cell in cells if cell["cell_type"] == "code"):
        *body, last = ast.parse("".join(cell["source"])).body
        exec(compile(ast.Module(body, []), "cell", "exec"), names)
        if isinstance(last, ast.Expr):
            shown = eval(compile(ast.Expression(last.value), "cell", "eval"), names)
            assert (getattr(shown, "_repr_png_", None) or shown._repr_html_)()
        else:
            exec(compile(ast.Module([last], []), "cell", "exec"), names)
    assert "fell by 190,318" in (tmp_path / "eva.html").read_text(encoding="utf-8")
