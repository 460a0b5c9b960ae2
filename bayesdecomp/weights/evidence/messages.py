"""What reading a table of weights or of answers may find."""

from __future__ import annotations

from collections.abc import Sequence

from bayesdecomp._checks import counted, listing
from bayesdecomp._spelling import option_name
from bayesdecomp.findings import note, warning

_SIGNED_SCALE = "-k means that the left factor is k times as important, and k that the right one is"


@note("not-an-answer")
def not_an_answer(source: str, name: str, line: str | None = None) -> str:
    """A row or a column beside the weights or answers, such as a total, is set aside."""
    return f"{source}: {f'{line} ' if line else ''}'{name}' is set aside."


def _text_column(source: str, column: str) -> str:
    """A column of a panel holds no numbers. It is a warning if its text starts with digits."""
    return f"{source}: column '{column}' holds no numbers and is set aside."


text_column = note("panel-text-column")(_text_column)
doubtful_text_column = warning("panel-text-column")(_text_column)


@note("experts-in-columns")
def experts_in_columns(source: str) -> str:
    """A panel was read with a column for each expert and a row for each factor."""
    return f"{source}: read with a column for each expert."


@warning("mixed-percent-weights")
def mixed_percent(place: str, with_sign: str, without_sign: str) -> str:
    """Some weights have a % sign and others do not, so 60% is read as 0.6 beside 15."""
    return (
        f"{place}: '{with_sign}' is read as a fraction of one, so it counts for little beside "
        f"'{without_sign}'. Write the % sign on all of them, or on none."
    )


@warning("doubtful-factor")
def doubtful_factor(source: str, columns: Sequence[str]) -> str:
    """A panel's points add up without some column, which may be a code and not a factor."""
    return (
        f"{source}: the points add up without {listing(map(repr, columns))}, which is read as a "
        "factor all the same. Remove whatever is no factor, such as a code or a check sum."
    )


@warning("points-like-ranks")
def points_like_ranks(source: str, factors: int) -> str:
    """A panel's answers look like rankings, but are read as points."""
    return (
        f"{source}: every expert uses each of 1 to {factors} once, as in a ranking. They are read "
        "as points, so 1 is the least important. If they are ranks, give them with "
        f"{option_name('ranks')}."
    )


@warning("points-total")
def unusual_total(source: str, usual: float, totals: dict[str, float]) -> str:
    """An expert's points add up to a total far from the others'."""
    far = [f"'{expert}' ({total:g})" for expert, total in totals.items()]
    return (
        f"{source}: the usual total is {usual:g}, but not for {listing(far, 5)}. Each allocation "
        "is scaled to sum to one; check these for a typing slip."
    )


@note("points-total")
def rounded_total(source: str, usual: float, experts: int) -> str:
    """Some experts' points miss the usual total by no more than rounding explains."""
    return (
        f"{source}: the total is not quite {usual:g} for {counted(experts, 'expert')}; each "
        "allocation is scaled to sum to one."
    )


@note("signed-scale")
def signed_scale(source: str) -> str:
    """Pairwise judgements were read as a survey, in which the sign tells which factor wins."""
    return f"{source} is read as a survey: {_SIGNED_SCALE}."


@warning("signed-scale")
def no_negative_answer(source: str) -> str:
    """A survey has no negative answer, so its scale may run the other way."""
    return (
        f"{source} is read as a survey on the signed scale, where {_SIGNED_SCALE}; but it has no "
        "negative answer. If k means the left one, give a matrix or a long table instead."
    )


@warning("not-a-pair")
def not_a_pair(source: str, columns: Sequence[str]) -> str:
    """Columns of a survey are set aside, because they hold no judgements of a pair."""
    quoted = [f"'{column}'" for column in columns]
    return (
        f"{source}: {listing(quoted)} set aside, as not numbers under a name such as "
        "'ROE vs equity'."
    )


@note("not-answers")
def not_answers(folder: str, files: Sequence[str]) -> str:
    """Files in a folder of answers are not read, because they are no tables or are results."""
    return f"{folder}: {listing(files, 6)} set aside, as not tables of answers."


@warning("same-file")
def same_file(files: Sequence[str]) -> str:
    """Several respondents' files are the same, as when one person saves twice."""
    return (
        f"{listing(files, 6)} are the same in every cell, and count as {len(files)} people. If one "
        "person saved more than once, remove the copies."
    )


@warning("same-respondent")
def same_respondent(expert: str, files: Sequence[str]) -> str:
    """Several files have one respondent's name but different answers, as after a correction."""
    return (
        f"{listing(files, 6)} all have the name '{expert}' but not the same answers, and count as "
        f"{len(files)} people. If one corrects another, keep only the latest. If they are "
        "different people, give them different names."
    )


@warning("doubtful-rank-column")
def doubtful_rank_column(source: str, column: str) -> str:
    """A table holds rankings only without one column, which may be a code and not a factor."""
    return (
        f"{source}: the answers are rankings without '{column}', which is read as a factor all the "
        "same. Remove it if it is no factor, such as a team's code."
    )


@warning("not-rankings")
def not_rankings(source: str, experts: Sequence[str], ranks: Sequence[float]) -> str:
    """Answers given as ranks skip places, so they may be ratings, in which more is better."""
    return (
        f"{source}: the answers of {listing(map(repr, experts), 5)} are no ranking, such as "
        f"{listing(f'{rank:g}' for rank in ranks)}. A ranking starts at 1 and skips a place only "
        "for a tie. The lowest number is read as the most important. If these are ratings, in "
        f"which more is better, give them with {option_name('panel')}."
    )


@warning("summary-as-expert")
def summary_as_expert(source: str, name: str) -> str:
    """Among a questionnaire's answers, a name such as Total is taken for a respondent's."""
    return (
        f"{source}: '{name}' counts as a respondent, since a questionnaire saves no totals or "
        "averages. If those rows sum up the others, remove them."
    )
