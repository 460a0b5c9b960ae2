"""Models in the terminal."""

from __future__ import annotations

from collections.abc import Mapping

from bayesdecomp.pyramid import Pyramid
from bayesdecomp.report.terminal.text import print_rows, print_text, tree_labels


def print_catalogue(catalogue: Mapping[str, Pyramid]) -> None:
    """Print a line for each model."""
    print_rows(
        ["model", "what it is"],
        [(name, model.title) for name, model in catalogue.items()],
        left=[0, 1],
    )
    print_text("\nFor a model's formulas and the items it needs: bayesdecomp models NAME")


def print_model(model: Pyramid) -> None:
    """Print a model's tree, its definitions and what it needs of the data."""
    print_text(model.title, style="bold")
    if model.description:
        print_text(model.description)
    if model.nodes:
        names = [node.name for node in model.nodes]
        tree = tree_labels(names, [node.parent for node in model.nodes])
        rows = [(row, model.label(n), model.unit(n)) for row, n in zip(tree, names, strict=True)]
        print_text()
        print_rows(["node", "label", "unit"], rows, left=[0, 1, 2])
    for title, formulas in (
        ("Links", model.formulas),
        ("Computed when the data has no column of that name", model.define),
    ):
        if formulas:
            print_text(f"\n{title}", style="bold")
        for name, text in formulas.items():
            print_text(f"  {name} = {text}")
    print_text(f"\nItems: {', '.join(model.items)}")
    for name, value in model.defaults.items():
        print_text(f"If the data has no {name}, it is taken as {value:g}.")
    if model.method:
        print_text(f"Method, unless a run names another: {model.method}")
    if model.flat:
        print_text("Flat: the change is split among the leaves in one step.")
    for name, zones in model.zones.items():
        steps = (
            f" < {limit:g} ≤ {zone}"
            for limit, zone in zip(zones.limits, zones.names[1:], strict=True)
        )
        print_text(f"Zones of {name}: {zones.names[0]}{''.join(steps)}")
    if model.source:
        print_text(f"Source: {model.source}")
