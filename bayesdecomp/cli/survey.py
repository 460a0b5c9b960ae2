"""`bayesdecomp survey`: a questionnaire about a model's factors."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from bayesdecomp._checks import check_choice
from bayesdecomp._spelling import flag
from bayesdecomp.cli.console import check_outputs, tell_notes
from bayesdecomp.findings import note

# Each kind of question, and the option that reads its answers.
_READERS = {"points": "panel", "ahp": "ahp", "best-worst": "best_worst", "ranks": "ranks"}
_LONG = 30


def survey(
    *,
    model: Annotated[str, typer.Option(metavar="NAME|FILE", help="See `bayesdecomp models`.")],
    kind: Annotated[
        str,
        typer.Option(
            metavar="WORD",
            help="points (share 100), ahp (compare every pair), best-worst (compare with the most "
            "and the least important) or ranks (put in order).",
        ),
    ],
    nodes: Annotated[
        str | None,
        typer.Option(
            metavar="A,B,C", help="Compare only these. Default: the factors of each link in turn."
        ),
    ] = None,
    output: Annotated[Path, typer.Option(metavar="FORM.html", help="Where to write the form.")],
) -> None:
    """Write a questionnaire that asks people how important a model's factors are.

    It is one HTML file that needs no network. Each respondent saves a small file and returns it.

    \b
    Examples:
      bayesdecomp survey --model dupont3 --kind points --output form.html
      bayesdecomp survey --model eva --kind ahp --nodes ROE,r_e,equity --output form.html
    """
    check_choice("--kind", kind, list(_READERS))
    check_outputs([output], (".html",), [model])
    from bayesdecomp.pyramid import load_model
    from bayesdecomp.report.survey.blocks import blocks_of, count_questions
    from bayesdecomp.report.survey.form import write_form
    from bayesdecomp.report.terminal.text import plain

    pyramid = load_model(model)
    blocks = blocks_of(pyramid, None if nodes is None else _names(nodes))
    write_form(blocks, kind, output)
    count = count_questions(blocks, kind)
    if count > _LONG:
        first = pyramid.nodes[pyramid.index(blocks[0].link)]
        top = [pyramid.nodes[at].name for at in first.children]
        tell_notes([_long_survey(count, count_questions(blocks, "points"), top)])
    size = "one question" if count == 1 else f"{count:,} questions"
    if len(blocks) > 1:
        size += f" in {len(blocks)} parts"
    folder = output.with_name(f"{output.stem}-answers")
    answers = flag(_READERS[kind], folder)
    for line in (
        f"Wrote {output}, with {size}. Send it to each respondent.",
        f"Put their files, one for each person, in a new folder {folder}. Then see the weights:",
        f"  bayesdecomp weights {answers}",
        "Or use them, with your statements in place of DATA:",
        f"  bayesdecomp decompose DATA {flag('model', model)} {answers}",
    ):
        print(plain(line))


def _names(text: str) -> list[str]:
    """Split at the commas outside brackets, since a node may be named like `max(a, b)`."""
    names: list[str] = []
    for part in text.split(","):
        if names and names[-1].count("(") > names[-1].count(")"):
            names[-1] += f",{part}"
        else:
            names.append(part)
    return [name.strip() for name in names if name.strip()]


@note("long-survey")
def _long_survey(questions: int, factors: int, top: list[str]) -> str:
    """A questionnaire has more than 30 questions."""
    text = f"The form is very long, at {questions:,} questions, and tired people answer carelessly."
    if len(top) < factors:
        text += f" To ask about fewer factors, use {flag('nodes', ','.join(top))} or the like."
    if factors < questions:
        text += f" With --kind points it would have {factors:,} questions."
    return text
