"""The rooms of the package import one way, and its public names resolve."""

import ast
from pathlib import Path

import pytest

import bayesdecomp as bd

PACKAGE = Path(bd.__file__).parent
MAY_IMPORT = {
    "pyramid": set(),
    "attribution": set(),
    "io": {"pyramid"},
    "report": {"pyramid", "io"},
    "weights": {"pyramid", "io", "report"},
    "analysis": {"pyramid", "attribution", "io", "report", "weights"},
    "hgn": {"pyramid", "io", "report", "weights", "analysis"},
    "cli": {"pyramid", "io", "report", "weights", "analysis", "hgn"},
}


def imports(node):
    """Yield what runs: imports for the type checker alone do not count."""
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        yield from (f"{node.module}.{alias.name}" for alias in node.names)
    elif not (isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"):
        for child in ast.iter_child_nodes(node):
            yield from imports(child)


@pytest.mark.parametrize("room", MAY_IMPORT)
def test_a_room_imports_only_those_below_it(room):
    found = [
        name.split(".")
        for path in (PACKAGE / room).rglob("*.py")
        for name in imports(ast.parse(path.read_text(encoding="utf-8")))
    ]
    rooms = {name[1] for name in found if name[0] == "bayesdecomp"} & set(MAY_IMPORT)
    assert rooms - {room} <= MAY_IMPORT[room]
    assert ("pymc" in {name[0] for name in found}) == (room == "weights")


@pytest.mark.parametrize("name", sorted(set(bd.__all__) - {"__version__"}))
def test_a_public_name_resolves_and_is_documented(name):
    assert getattr(bd, name).__doc__
    assert name in dir(bd)
