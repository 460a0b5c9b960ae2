"""The options that state weights, shared by the commands that take them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from bayesdecomp._checks import check_choice, listing
from bayesdecomp._defaults import DRAWS, PROB
from bayesdecomp._spelling import flag as flag_of
from bayesdecomp.errors import OptionError
from bayesdecomp.findings import distinct, record

if TYPE_CHECKING:
    from bayesdecomp.io.options import ReadOptions
    from bayesdecomp.weights import Weights
    from bayesdecomp.weights.evidence.tables import ReadContext
    from bayesdecomp.weights.sets import SetInputs


def _option(name: str, metavar: str, text: str) -> Any:
    return typer.Option(
        name, metavar=metavar, help=text, rich_help_panel="Weights", show_default=False
    )


@dataclass(frozen=True, kw_only=True)
class WeightFlags:
    """What the command line says about weights."""

    weights: Annotated[
        list[str] | None,
        _option(
            "--weights",
            "A=1,B=2|FILE",
            "Stated weights, a table of factor and weight, or a saved .nc file. With experts' "
            "answers they are the prior. Repeat it to weight other links.",
        ),
    ] = None
    panel: Annotated[
        list[Path] | None,
        _option(
            "--panel",
            "FILE",
            "Experts' points: a row an expert, a column a factor. Answers of any kind may "
            "have a block for each link, or be a folder with a file a respondent.",
        ),
    ] = None
    ahp: Annotated[
        list[Path] | None,
        _option(
            "--ahp", "FILE", "Pairwise judgements: a matrix, a long table or a survey. Repeatable."
        ),
    ] = None
    best_worst: Annotated[
        list[Path] | None,
        _option(
            "--best-worst",
            "FILE",
            "Best-worst answers: the columns expert and side (best or worst), and one a factor.",
        ),
    ] = None
    ranks: Annotated[
        list[Path] | None,
        _option("--ranks", "FILE", "Rankings: a row an expert, a column a factor; 1 is the first."),
    ] = None
    order: Annotated[
        list[str] | None,
        _option(
            "--order", '"A>B>C"', "One person's order of the factors. Repeat it for other links."
        ),
    ] = None
    concentration: Annotated[
        float | None,
        _option(
            "--concentration", "X", "δ: the larger, the surer. Default: from moments, or else 100."
        ),
    ] = None
    within: Annotated[
        float | None,
        _option("--within", "H", "Set δ so that each weight stays within ±H, such as 0.1."),
    ] = None
    within_prob: Annotated[
        float | None,
        _option("--within-prob", "P", f"The probability for --within. Default: {PROB}."),
    ] = None
    inference: Annotated[
        str | None,
        _option(
            "--inference",
            "WORD",
            "moments or bayes. Default: moments, or bayes when --weights gives a prior.",
        ),
    ] = None
    priority: Annotated[
        str | None,
        _option("--priority", "WORD", "Weights of a matrix: geometric (default) or eigenvector."),
    ] = None
    target: Annotated[
        str | None,
        _option(
            "--target",
            "WORD",
            "With bayes: the group's consensus (default), or the weights of one more expert.",
        ),
    ] = None
    likelihood: Annotated[
        str | None,
        _option(
            "--likelihood",
            "WORD",
            "With bayes, the model of a panel: mean (default) or dirichlet-multinomial.",
        ),
    ] = None
    scale_end: Annotated[
        str | None,
        _option(
            "--scale-end",
            "9|none",
            "With bayes: 9 (default) takes a judgement of 9 as 9 or more, and none as exactly 9.",
        ),
    ] = None

    @property
    def given(self) -> bool:
        """Whether any weights were asked for."""
        return bool(self.files() or self.order)

    def files(self) -> list[Path]:
        """Return the paths that may be read."""
        answers = [path for paths in self._answer_files.values() for path in paths]
        return [*map(Path, self.weights or ()), *answers]

    def build(
        self,
        *,
        seed: int,
        options: ReadOptions | None = None,
        known: Sequence[str] | None = None,
        draws: int | None = None,
        single: bool = False,
        or_hierarchy: bool = False,
    ) -> list[Weights]:
        """Return one `Weights` for each set of factors, and issue their warnings.

        `known` holds the names that a factor may have, `draws` is the size of a Bayesian fit, and
        `single` refuses more than one set, but with `or_hierarchy` not a hierarchy's links.
        """
        self._check()
        if not self.given:
            return []
        from bayesdecomp.weights.evidence.tables import ReadContext
        from bayesdecomp.weights.sets import read_inputs

        context = ReadContext(options, known=known)
        sets = read_inputs(self.weights or (), self._answer_files, context)
        ordered = self._ordered(sets, context, seed, draws)
        is_hierarchy = or_hierarchy and any(item.link for item in sets)
        if single and len(sets + ordered) > 1 and not is_hierarchy:
            found = "; ".join(", ".join(item.names) for item in sets + ordered)
            mend = " For a hierarchy, give one file with a block for each link." * or_hierarchy
            raise OptionError(
                f"Give one set of weights here; there are {len(sets + ordered)}: {found}.{mend}"
            )
        sets += ordered
        for inputs in sets:
            self._check_set(inputs, sets)
        built = [self._one(inputs, seed, draws) for inputs in sets]
        record(*distinct(*(weights.findings for weights in built)))
        return built

    @property
    def _answer_files(self) -> dict[str, list[Path]]:
        """The files of each kind of answer. A kind is also the name of its flag."""
        return {kind: getattr(self, kind) or [] for kind in ("panel", "ahp", "best_worst", "ranks")}

    def _ordered(
        self, sets: Sequence[SetInputs], context: ReadContext, seed: int, draws: int | None
    ) -> list[SetInputs]:
        if not self.order:
            return []
        from bayesdecomp.weights.order import from_order
        from bayesdecomp.weights.sets import SetInputs
        from bayesdecomp.weights.weights import weights_of

        states = [from_order(text, context, draws or DRAWS, seed) for text in self.order]
        for state in states:
            if any(set(state.names) == set(item.names) for item in sets):
                raise OptionError(
                    f"--order and other weights are both about {listing(state.names)}. Drop one, "
                    "or make the order a row of a table for --ranks."
                )
        return [SetInputs(state.names, weights_of(state)) for state in states]

    @property
    def _sets_spread(self) -> bool:
        return self.concentration is not None or self.within is not None

    def _check(self) -> None:
        for flag, value, allowed in (
            ("--inference", self.inference, ("moments", "bayes")),
            ("--priority", self.priority, ("geometric", "eigenvector")),
            ("--target", self.target, ("consensus", "expert")),
        ):
            if value is not None:
                check_choice(flag, value, allowed)
        if self.concentration is not None and self.within is not None:
            raise OptionError("--concentration and --within both set δ. Give one of them.")
        evidence = any(self._answer_files.values())
        either = " or ".join(map(flag_of, self._answer_files))
        for flag, given, present, needed in (
            ("--concentration", self.concentration, self.given, f"--weights, {either}"),
            ("--within", self.within, self.given, f"--weights, {either}"),
            ("--within-prob", self.within_prob, self.within is not None, "--within"),
            ("--inference bayes", self.inference == "bayes" or None, evidence, either),
            ("--priority", self.priority, self.ahp, "--ahp"),
            ("--target", self.target, evidence, either),
            ("--likelihood", self.likelihood, self.panel, "--panel"),
            ("--scale-end", self.scale_end, self.ahp or self.best_worst, "--ahp or --best-worst"),
        ):
            if given is not None and not present:
                raise OptionError(f"{flag} has no effect without {needed}. Add that, or drop it.")

    def _is_bayes(self, inputs: SetInputs) -> bool:
        return inputs.has_evidence and (self.inference == "bayes" or inputs.stated is not None)

    def _check_set(self, inputs: SetInputs, sets: Sequence[SetInputs]) -> None:
        if self._is_bayes(inputs) and self.inference == "moments":
            raise OptionError(
                "--weights with experts' answers is a prior to update, which moments cannot do. "
                "Drop --inference moments, or drop --weights."
            )
        if self._sets_spread and all(self._is_bayes(item) and not item.stated for item in sets):
            raise OptionError(
                "With --inference bayes, --concentration and --within say how sure the prior is, "
                "and there is none. State one with --weights, or drop the option."
            )
        if (self.likelihood or self.scale_end) and not any(map(self._is_bayes, sets)):
            raise OptionError(
                "--likelihood and --scale-end choose a Bayesian model. Add --inference bayes."
            )
        if self.target == "consensus" and not any(map(self._is_bayes, sets)):
            raise OptionError(
                "--target consensus needs --inference bayes; moments describe single experts."
            )

    def _one(self, inputs: SetInputs, seed: int, draws: int | None) -> Weights:
        from bayesdecomp.weights.settings import FIT_DRAWS, FitSettings, model_options

        priority = self.priority or "geometric"
        if inputs.stated is not None:
            inputs.stated = self._with_spread(inputs.stated)
            if not inputs.has_evidence:
                return inputs.stated
        if not self._is_bayes(inputs):
            # With --within, any δ will do for now; the one from moments might be refused.
            given = 1.0 if self.within is not None else self.concentration
            return self._with_spread(inputs.by_moments(priority, given))
        settings = FitSettings(
            target=self.target or "consensus",
            priority=priority,
            draws=FIT_DRAWS if draws is None else draws,
            seed=seed,
            model=model_options(self.likelihood, self.scale_end),
        )
        return inputs.by_bayes(settings)

    def _with_spread(self, weights: Weights) -> Weights:
        from bayesdecomp.weights.sets import draws_replaced
        from bayesdecomp.weights.weights import with_more_findings

        if self._sets_spread and weights.is_sampled:
            weights = with_more_findings(weights, [draws_replaced()])
        if self.within is not None:
            prob = PROB if self.within_prob is None else self.within_prob
            return weights.within(self.within, prob=prob)
        if self.concentration is not None:
            return weights.with_concentration(self.concentration)
        return weights
