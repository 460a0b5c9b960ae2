"""What is needed to repeat a decomposition: the data, the model, and the call."""

from __future__ import annotations

import dataclasses
import pprint
from typing import TYPE_CHECKING, Any

from bayesdecomp._spelling import bare_names, flag, shell_word
from bayesdecomp._version import __version__
from bayesdecomp.analysis.result import given_model, is_selection
from bayesdecomp.io.options import ReadOptions
from bayesdecomp.pyramid import list_models, load_model
from bayesdecomp.report.page.blocks import Block, Facts, Fold, PageTable, Text, without_folders
from bayesdecomp.report.page.repeat_weights import weight_flags

if TYPE_CHECKING:
    from bayesdecomp.analysis import Result
    from bayesdecomp.weights import Weights

_MOST_INPUTS = 1000


def of_result(result: Result) -> list[Block]:
    """Return the facts of the run, and a command and a script that repeat it."""
    options, model = result.options, result.model
    facts = [("Data", without_folders(options.data))]
    taken = (f"{item} ← {text}" for item, text in options.sources.items() if item != text)
    facts.append(("Items", "\n".join(taken)))
    facts += [("Model", model.name), ("Source of the model", model.source)]
    facts.append(
        ("Pyramid", "\n".join(f"{name} = {text}" for name, text in model.formulas.items()))
    )
    facts.append(("Seed", str(options.seed) * bool(result.n_draws)))
    facts.append(("Version", f"bayesdecomp {__version__}"))
    blocks: list[Block] = [Facts([fact for fact in facts if fact[1]])]
    if is_selection(result):
        blocks.append(Text(["This report shows a selection of the run's comparisons."]))
    if command := _command(result):
        blocks += [Text(["In the folder that holds the data:"]), Text([command], "code")]
    blocks.append(Fold("The run in Python", [Text([script(result)], "code")], printed=not command))
    if notices := [without_folders(text) for text in result.notices]:
        blocks.append(Fold("How the data was read", [Text(notices, "list")]))
    return blocks + _inputs(result)


def script(result: Result) -> str:
    """Return Python that repeats the run, given its files."""
    files, lines = bare_names(result.options.files), ["import bayesdecomp as bd", ""]
    if files:
        lines.append(f"data = {files[0] if len(files) == 1 else files!r}")
    else:
        lines.append("# data: the table, the files or the folder of this run")
    name, content = _model(result)
    plain = pprint.pformat({k: v for k, v in content.items() if v}, width=88, sort_dicts=False)
    lines.append(f"model = {name!r}" if name else f"model = bd.Pyramid.from_dict(\n{plain}\n)")
    arguments = {key: repr(value) for key, value in _keywords(result).items()}
    if result.weights:
        each = [_weights(weights, at) for at, weights in enumerate(result.weights, 1)]
        lines += ["weights = [", *(f"    {text}" for text in each), "]"]
        arguments = {"weights": "weights"} | arguments
    if reading := _reading(result):
        given = ", ".join(f"{key}={value!r}" for key, value in reading.items())
        arguments["options"] = f"bd.ReadOptions({given})"
    if result.options.benchmark == "":
        lines.append("# benchmark: the table to compare against")
        arguments["against"] = "benchmark"
    if "" in result.options.uncertain:
        lines.append("# trace: the draws of the inputs")
        arguments["uncertain"] = f"[trace, *{arguments.get('uncertain', [])}]"
    given_lines = [f"    {key}={value}," for key, value in arguments.items()]
    return "\n".join(
        [*lines, "result = bd.decompose(", "    data,", "    model,", *given_lines, ")"]
    )


def _command(result: Result) -> str:
    """Return the command, on one line, where one can say all that the run needs."""
    options, (model, _) = result.options, _model(result)
    if options.model_file:
        [model] = bare_names([options.model_file])
    weights = weight_flags(result.weights, seed=options.seed, reading=options.reading)
    if (
        not options.files
        or not model
        or options.benchmark == ""
        or weights is None
        or "" in options.uncertain
    ):
        return ""
    words = [
        "bayesdecomp decompose",
        *map(shell_word, bare_names(options.files)),
        flag("model", model),
    ]
    words += weights
    for key, value in (_keywords(result) | _reading(result)).items():
        value = value / 1e6 if key == "max_bytes" else value
        words.append(flag("average_item" if key == "average" else key, value))
    return " ".join(words)


def _keywords(result: Result) -> dict[str, Any]:
    options = result.options
    names = ["entity", "period", "segment", "from_period", "to_period", "chain", "mix", "against"]
    names += ["flat", "sum_rows", "by", "title", "currency"]
    found = {name: getattr(options, name) for name in names}
    found |= {"average": list(options.average), "mapping": dict(options.mapping)}
    if options.benchmark:
        [found["against"]] = bare_names([options.benchmark])
    # A line that states a prior holds "=". Any other names a trace.
    lines = [text if "=" in text else bare_names([text])[0] for text in options.uncertain if text]
    found |= {"uncertain": lines, "correlate": list(options.correlate)}
    found = {name: value for name, value in found.items() if value}
    drawn = ["rule", "draws", "seed", "prob", "interval"] if result.n_draws else []
    return found | {name: getattr(options, name) for name in ("method", *drawn)}


def _reading(result: Result) -> dict[str, Any]:
    defaults = dataclasses.asdict(ReadOptions())
    return {key: v for key, v in result.options.reading.items() if v != defaults.get(key)}


def _model(result: Result) -> tuple[str, dict[str, Any]]:
    """Return the model as it was given: its name in the catalogue, if any, and its content."""
    model = given_model(result)
    content = (dataclasses.replace(model, flat=False) if result.options.flat else model).to_dict()
    # Roles change no figure, and results of the first release have none.
    plain: dict[str, Any] = content | {"roles": {}}
    same = (n for n in list_models() if load_model(n).to_dict() | {"roles": {}} == plain)
    return next(same, ""), content


def _weights(weights: Weights, number: int) -> str:
    if weights.is_sampled:
        return f"bd.load_result('result.nc').weights[{number - 1}],  # draws, from the saved result"
    means = {name: float(f"{value:.12g}") for name, value in weights.mean.items()}
    return f"bd.Weights({means!r}, concentration={weights.concentration:.12g}),"


def _inputs(result: Result) -> list[Block]:
    """The figures as read, of the entities in the report only, if they are few."""
    inputs, keys = result.inputs, result.comparisons
    shown = {"entity": {*keys["entity"], result.options.against}}
    shown["period"] = {*keys["from"], *keys["to"]}
    if "segment" in keys and (keys["segment"] != "").all():
        shown["segment"] = set(keys["segment"])
    for column in shown.keys() & set(inputs):
        inputs = inputs[inputs[column].isin(shown[column])]
    items = inputs.select_dtypes("number")
    if items.size > _MOST_INPUTS:
        return []
    names = [" ".join(row).strip() for row in inputs.drop(columns=items.columns).to_numpy(str)]
    header, cells = list(map(str, items)), items.map(lambda v: f"{v:,.15g}" if v == v else "")
    if len(names) < len(header):
        header, names, cells = names, header, cells.T
    rows = [[name, *row] for name, row in zip(names, cells.to_numpy(), strict=True)]
    return [Fold("The figures as read", [PageTable(["", *header], rows)], printed=len(header) <= 6)]
