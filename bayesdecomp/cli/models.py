"""`bayesdecomp models`."""

from __future__ import annotations

import json
from typing import Annotated

import typer

from bayesdecomp._checks import check_choice


def models(
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="A name in the catalogue, or a file.")
    ] = None,
    form: Annotated[
        str, typer.Option("--format", metavar="table|json|toml", help="What to print.")
    ] = "table",
) -> None:
    """List the catalogue, or show one model with the items it needs.

    \b
    Examples:
      bayesdecomp models
      bayesdecomp models dupont3
      bayesdecomp models eva --format toml > my_model.toml
    """
    from bayesdecomp.pyramid.files import list_models, load_model, model_text
    from bayesdecomp.report.terminal.models import print_catalogue, print_model

    check_choice("--format", form, ("table", "json", "toml") if name else ("table", "json"))
    if name is None:
        catalogue = {known: load_model(known) for known in list_models()}
        if form == "table":
            print_catalogue(catalogue)
        else:
            content = {known: model.to_dict() for known, model in catalogue.items()}
            print(json.dumps(content, ensure_ascii=False, indent=2))
        return
    model = load_model(name)
    if form == "table":
        print_model(model)
    elif form == "json":
        print(json.dumps(model.to_dict(), ensure_ascii=False, indent=2))
    else:
        print(model_text(name), end="")
