"""The layers of the package import one way, keep to themselves, and never read their own words."""

import ast
import re
from functools import cache
from pathlib import Path

import pytest

import bayesdecomp as bd

PACKAGE = Path(bd.__file__).parent
# Each layer may import those before it. The shared modules at the top come before all.
LAYERS = ["pyramid", "attribution", "io", "weights", "uncertainty", "analysis", "hgn"]
LAYERS += ["loading", "report", "cli"]
NEVER = {"attribution": {"pyramid"}, "io": {"attribution"}, "weights": {"attribution"}}
DOOR = "report.outputs"
PARTS_OF_IO = ["parse", "sources", "tidy", "items"]


@cache
def modules():
    """Return each module's syntax by its dotted name within the package."""
    return {
        ".".join(path.relative_to(PACKAGE).with_suffix("").parts): ast.parse(
            path.read_text(encoding="utf-8")
        )
        for path in sorted(PACKAGE.rglob("*.py"))
    }


def within(layer):
    return {name: tree for name, tree in modules().items() if f"{name}.".startswith(f"{layer}.")}


def imports(node, late=False):
    """Yield each imported name, those for the type checker too, and whether it is put off."""
    if isinstance(node, ast.Import):
        yield from ((alias.name, late) for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        assert node.level == 0
        yield from ((f"{node.module}.{alias.name}", late) for alias in node.names)
    for child in ast.iter_child_nodes(node):
        yield from imports(child, late or isinstance(node, ast.FunctionDef | ast.If))


def own_imports(layer):
    for module, tree in within(layer).items():
        for name, late in imports(tree):
            if name.startswith("bayesdecomp."):
                yield module, name.removeprefix("bayesdecomp."), late


def test_every_folder_is_a_layer():
    assert {name.split(".")[0] for name in modules() if "." in name} <= set(LAYERS)


@pytest.mark.parametrize("layer", LAYERS)
def test_a_layer_imports_only_those_before_it_or_the_door_late(layer):
    barred = set(LAYERS[LAYERS.index(layer) + 1 :]) | NEVER.get(layer, set())
    wrong = [
        (module, name)
        for module, name, late in own_imports(layer)
        if name.split(".")[0] in barred and not (late and name.startswith(f"{DOOR}."))
    ]
    assert wrong == []


def test_the_shared_modules_import_no_layer():
    shared = {name for name in modules() if "." not in name} - {*LAYERS, "__init__", "__main__"}
    found = [name for module in shared for _, name, _ in own_imports(module)]
    assert [name for name in found if name.split(".")[0] in LAYERS] == []


@pytest.mark.parametrize("part", PARTS_OF_IO)
def test_reading_goes_one_way(part):
    barred = tuple(f"io.{later}." for later in PARTS_OF_IO[PARTS_OF_IO.index(part) + 1 :])
    assert [found for found in own_imports(f"io.{part}") if found[1].startswith(barred)] == []


def test_only_the_models_import_pymc():
    users = {
        module.split(".")[0]
        for module, tree in modules().items()
        if any(name.split(".")[0] == "pymc" for name, _ in imports(tree))
    }
    assert users == {"weights"}


def test_no_module_of_a_subpackage_is_named_as_private():
    assert [name for name in modules() if re.search(r"\._[a-z]", name)] == []


@pytest.mark.parametrize("layer", LAYERS)
def test_a_layer_uses_no_private_name_of_another(layer):
    nodes = [node for tree in within(layer).values() for node in ast.walk(tree)]
    own = {n.name for n in nodes if isinstance(n, ast.FunctionDef | ast.ClassDef)}
    own |= {
        getattr(n, "id", None) or n.attr
        for n in nodes
        if isinstance(n, ast.Name | ast.Attribute) and isinstance(n.ctx, ast.Store)
    }
    own |= {"_replace", "_asdict", "_fields", "_make"}  # public on a named tuple
    used = {n.attr for n in nodes if isinstance(n, ast.Attribute) and re.match("_[a-zA-Z]", n.attr)}
    assert used - own == set()
    assert [found for found in own_imports(layer) if re.search(r"\._[a-zA-Z]", found[1])] == []


def test_flags_are_spelled_only_by_the_command_line():
    """Elsewhere a flag may stand only in the command line's half of `either`, or in a docstring."""

    def literals(node):
        if isinstance(node, ast.Constant) and isinstance(node.value, str):
            yield node.value
        docstring = isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
        if not docstring and not (isinstance(node, ast.keyword) and node.arg == "command_line"):
            for child in ast.iter_child_nodes(node):
                yield from literals(child)

    found = [
        (module, text)
        for layer in LAYERS[: LAYERS.index("report")]
        for module, tree in within(layer).items()
        for text in literals(tree)
        if re.search(r"(^|[\s(`])--[a-z]{2}", text) and "version1" not in module
    ]
    assert found == []


@pytest.mark.parametrize("name", sorted(set(bd.__all__) - {"__version__"}))
def test_a_public_name_resolves_and_is_documented(name):
    assert getattr(bd, name).__doc__
    assert name in dir(bd)
