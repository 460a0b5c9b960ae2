"""What a release made public stays: names, parameters, defaults and flags.

interface.txt only ever gains lines. `python tests/released/test_interface.py` appends the new ones.
"""

import dataclasses
import inspect
from importlib import import_module
from pathlib import Path

import typer

PINNED = Path(__file__).with_name("interface.txt")
MODULES = ["", ".analysis", ".hgn", ".pyramid", ".weights", ".uncertainty", ".errors", ".cli.app"]
PLOTS = ["ResultPlots", "WeightsPlots", "ScoresPlots", "OptimizationPlots"]


def parameters(name, function):
    try:
        found = list(inspect.signature(function).parameters.values())
    except (TypeError, ValueError):
        return
    found = [p for p in found if p.name not in ("self", "cls")]
    for place, p in enumerate(found):
        if p.name.startswith("_"):
            continue
        yield f"{name}({p.name})"
        if p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD):
            yield f"{name}({p.name}) at {place}"
        if p.default is not p.empty:
            yield f"{name}({p.name}={p.default!r})"


def members(name, value):
    yield name
    if inspect.isfunction(value):
        yield from parameters(name, value)
    if not inspect.isclass(value):
        return
    if issubclass(value, BaseException):
        yield from (f"{name} is {base.__name__}" for base in value.__mro__[1:-3])
        return
    fields = dataclasses.fields(value) if dataclasses.is_dataclass(value) else ()
    # No program can call a constructor that needs private parts.
    if value.__name__ not in ("Result", "JointRegion", "Node"):
        yield from parameters(name, value)
    for member in sorted({*dir(value), *(field.name for field in fields)}):
        if not member.startswith("_"):
            yield f"{name}.{member}"
            if inspect.isroutine(method := getattr(value, member, None)):
                yield from parameters(f"{name}.{member}", method)


def flags(name, command):
    yield name
    for option in command.params:
        for flag in option.opts:
            yield f"{name} {flag}"
            if not option.required:
                yield f"{name} {flag}={option.default!r}"
    for word, below in getattr(command, "commands", {}).items():
        yield from flags(f"{name} {word}", below)


def interface():
    seen = {}
    for path in MODULES:
        module = import_module(f"bayesdecomp{path}")
        names = ["app", "main", "run"] if path == ".cli.app" else getattr(module, "__all__", None)
        for name in names or [n for n in dir(module) if n.endswith(("Error", "Warning"))]:
            value, full = getattr(module, name), f"bd{path}.{name}"
            yield from members(full, value) if seen.setdefault(id(value), full) == full else [full]
    for name in PLOTS:
        found = members(name, getattr(import_module("bayesdecomp.report.plots"), name))
        yield from (line for line in found if line.startswith(f"{name}."))
    yield from (f"model {name}" for name in import_module("bayesdecomp").list_models())
    app = import_module("bayesdecomp.cli.app").app
    yield from flags("bayesdecomp", typer.main.get_command(app))


def pinned():
    return PINNED.read_text(encoding="utf-8").splitlines()


def test_all_that_was_released_is_still_there():
    assert sorted(set(pinned()) - set(interface())) == []


def test_all_that_is_public_is_pinned():
    assert sorted(set(interface()) - set(pinned())) == []


if __name__ == "__main__":
    lines = dict.fromkeys([*pinned(), *interface()])
    PINNED.write_text("".join(f"{line}\n" for line in lines), encoding="utf-8")
