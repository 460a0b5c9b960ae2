"""The facts that firms file with the SEC, laid out with a row per firm and year."""

from __future__ import annotations

import datetime as dt
import functools
import itertools
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from bayesdecomp._checks import listing
from bayesdecomp._spelling import option
from bayesdecomp.errors import DataError
from bayesdecomp.findings import Finding, note, record, warning
from bayesdecomp.io.parse.columns import Cells
from bayesdecomp.io.sources import messages
from bayesdecomp.io.sources.tables import Filing, Table
from bayesdecomp.io.sources.tags import PREFIXES, Figure, Year, owner_of, rules, tags_of

YEAR_DAYS = range(350, 381)
_ANNUAL_FORM = re.compile(r"10-?K|20-?F|40-?F", re.IGNORECASE)
_CURRENCY = re.compile("[A-Z]{3}|")
_SAME_END = dt.timedelta(days=14)


class Fact(NamedTuple):
    """One figure of one filing. `days` is 0 for a balance, and None if the source does not say."""

    taxonomy: str
    tag: str
    unit: str
    end: dt.date
    days: int | None
    value: float
    form: str
    filed: str  # any text that sorts as the filings do

    @property
    def is_annual(self) -> bool:
        is_whole = not self.days or self.days in YEAR_DAYS
        return is_whole and (not self.form or bool(_ANNUAL_FORM.match(self.form)))

    @property
    def order(self) -> tuple[str, bool]:
        return self.filed, self.form.upper().endswith("/A")


@dataclass(frozen=True)
class Facts(Filing):
    """The facts of one firm in one file. `labels` are its other names, such as its ticker."""

    file: str
    name: str
    cik: str
    facts: Sequence[Fact]
    labels: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def as_table(cls, filings: Sequence[Facts]) -> Table:
        return _as_table(filings)


@dataclass(frozen=True)
class _Row:
    firm: str
    source: Facts
    end: dt.date
    currency: str
    year: Year
    first: Mapping[str, float]  # what was first reported, for the tags that were restated
    doubtful: Sequence[str]  # the tags that one filing gives several figures
    items: Mapping[str, Figure] = field(default_factory=dict)

    @property
    def when(self) -> str:
        return f"{self.firm} {self.end}".strip()


def _as_table(filings: Sequence[Facts]) -> Table:
    name = listing(dict.fromkeys(filing.file for filing in filings), 2)
    sources = _by_firm(filings)
    firms = {firm: _rows(firm, own) for firm, own in sources.items()}
    rows = [row for own in firms.values() for row in own]
    if not rows:
        raise DataError(_no_years(name))
    for filing in (own[0] for firm, own in sources.items() if not firms[firm]):
        record(messages.unusable_statement(filing.file, _no_years(filing.name or filing.file)))
    _check_firms(rows)

    texts: dict[str, list[str]] = {
        "company": [row.firm for row in rows],
        "cik": [row.source.cik for row in rows],
        "file": [Path(row.source.file).stem for row in rows],
        "currency": [row.currency for row in rows],
    }
    for label in dict.fromkeys(label for row in rows for label in row.source.labels):
        texts.setdefault(label, [row.source.labels.get(label, "") for row in rows])
    if not any(texts["company"]):
        del texts["file"]
    texts = {"end": [str(row.end) for row in rows]} | {k: v for k, v in texts.items() if any(v)}
    items = list(dict.fromkeys(item for row in rows for item in row.items))
    tags = sorted({(row.year.taxonomy, tag) for row in rows for tag in row.year.amounts})
    columns: dict[str, Callable[[], Cells]] = {
        **{key: functools.partial(np.array, cells, dtype=object) for key, cells in texts.items()},
        **{item: functools.partial(_item, rows, item) for item in items},
        **{PREFIXES[own] + tag: functools.partial(_tag, rows, own, tag) for own, tag in tags},
    }
    header = list(columns)
    currencies = sorted({row.currency for row in rows} - {""})
    return Table(
        name=name,
        header=header,
        size=len(rows),
        column=functools.cache(lambda j: columns[header[j]]()),
        row_place=lambda i: f"{rows[i].source.file}, the year to {rows[i].end}",
        other_names=[("period",)],
        origins={item: _origin(rows, item) for item in items},
        findings_of=functools.partial(_findings, rows),
        keys={"entity": "company", "period": "end"},
        by_program=True,
        findings=[_sec_facts([firm for firm in firms if firms[firm]], currencies)],
    )


def _no_years(source: str) -> str:
    return (
        f"{source} has no whole year of sales, profit or cash flow from an annual report (10-K, "
        "20-F or 40-F) under us-gaap or ifrs-full. Give other periods as a table of items."
    )


def _item(rows: Sequence[_Row], item: str) -> Cells:
    figures = (row.items.get(item) for row in rows)
    return np.array([figure.value if figure else np.nan for figure in figures])


def _tag(rows: Sequence[_Row], taxonomy: str, tag: str) -> Cells:
    years = (row.year for row in rows)
    return np.array(
        [y.amounts.get(tag, np.nan) if y.taxonomy == taxonomy else np.nan for y in years]
    )


def _by_firm(filings: Sequence[Facts]) -> dict[str, list[Facts]]:
    """Gather each firm's files under a name that no other firm has."""
    firms = defaultdict(list)
    for filing in filings:
        firms[filing.cik or filing.name or filing.file].append(filing)
    names = {
        key: own[-1].name or own[-1].cik or Path(key).stem * (len(firms) > 1)
        for key, own in firms.items()
    }
    taken = Counter(names.values())
    return {name + f" ({key})" * (taken[name] > 1): firms[key] for key, name in names.items()}


def _rows(firm: str, filings: Sequence[Facts]) -> list[_Row]:
    facts = [fact for filing in filings for fact in filing.facts if fact.is_annual]
    flows = [
        fact
        for fact in facts
        if fact.days != 0
        and fact.tag in tags_of(fact.taxonomy, *rules()["years"])
        and _CURRENCY.fullmatch(fact.unit)
    ]
    if not flows:
        return []
    currency = _currency(flows)
    own = [fact for fact in flows if fact.unit == currency]
    ends = _year_ends(own, facts, filings[-1].file)
    if others := sorted({fact.unit for fact in flows} - {currency}):
        lost = sorted({f.end for f in flows} - {f.end for f in own})
        record(_other_currencies(firm or filings[-1].file, currency, others, list(map(str, lost))))
    # A firm that changes its standards files a year under both.
    taxonomies = {fact.end: fact.taxonomy for fact in sorted(own, key=lambda fact: fact.order)}
    by_end: dict[dt.date, dict[str, list[Fact]]] = {end: defaultdict(list) for end in ends}
    for fact in sorted(facts, key=lambda fact: fact.order):
        is_ours = fact.unit in (currency, f"{currency}/shares", "shares", "pure")
        if is_ours and fact.end in by_end and fact.taxonomy == taxonomies[fact.end]:
            by_end[fact.end][fact.tag].append(fact)
    rows = [_row(firm, filings[-1], end, currency, taxonomies[end], by_end[end]) for end in ends]
    owner = owner_of([row.year for row in rows])
    return [replace(row, items=row.year.items(owner)) for row in rows]


def _currency(flows: Sequence[Fact]) -> str:
    """Return the currency of the latest report. It translates only its last year into another."""
    latest = max(fact.filed for fact in flows)
    recent = Counter(fact.unit for fact in flows if fact.filed == latest)
    ever = Counter(fact.unit for fact in flows)
    return max(recent, key=lambda unit: (recent[unit], ever[unit], unit != "USD"))


def _year_ends(flows: Sequence[Fact], facts: Sequence[Fact], file: str) -> list[dt.date]:
    """Return the days on which years end. Of two a few days apart, the rarer is a slip."""
    ends: list[dt.date] = []
    for end, _ in Counter(fact.end for fact in flows).most_common():
        if all(abs(end - other) > _SAME_END for other in ends):
            ends.append(end)
    ends.sort()
    if any(fact.days is None for fact in flows):
        # An annual report gives the flows of its quarters too, but no balance sheets for them.
        balanced = {f.end for f in facts if f.tag in tags_of(f.taxonomy, "total_assets")}
        if _too_close(ends):
            ends = [end for end in ends if end in balanced] or ends
        if close := _too_close(ends):
            raise DataError(
                f"{file} has flows to {close[0]} and to {close[1]}, and does not say which are "
                "quarters and which years. Save the facts with their column 'start'."
            )
    return ends


def _too_close(ends: Sequence[dt.date]) -> tuple[dt.date, dt.date] | None:
    pairs = itertools.pairwise(ends)
    return next(((a, b) for a, b in pairs if (b - a).days < YEAR_DAYS.start), None)


def _row(
    firm: str,
    source: Facts,
    end: dt.date,
    currency: str,
    taxonomy: str,
    by_tag: Mapping[str, Sequence[Fact]],
) -> _Row:
    """Take each tag from its latest filing. The facts of a tag come in the order filed."""
    amounts = {tag: facts[-1].value for tag, facts in by_tag.items()}
    doubtful = [
        tag
        for tag, facts in by_tag.items()
        if any(fact.order == facts[-1].order and fact.value != amounts[tag] for fact in facts)
    ]
    first = {
        tag: facts[0].value
        for tag, facts in by_tag.items()
        if facts[0].value != amounts[tag] and tag not in doubtful
    }
    filed = {tag: (facts[0].filed, facts[-1].filed) for tag, facts in by_tag.items()}
    year = Year(taxonomy, amounts | dict.fromkeys(doubtful, np.nan), filed)
    return _Row(firm, source, end, currency, year, first, doubtful)


def _origin(rows: Sequence[_Row], item: str) -> str:
    """Say which tags gave an item, and in which years if that varies."""
    used = [(row, row.items[item].formula()) for row in rows if item in row.items]
    if len({formula for _, formula in used}) == 1:
        return used[0][1]
    several = rows[0].firm != rows[-1].firm
    spans = defaultdict(list)
    for (firm, formula), group in itertools.groupby(used, lambda pair: (pair[0].firm, pair[1])):
        years = [row.end.year for row, _ in group]
        span = f"{years[0]} to {years[-1]}" if len(years) > 1 else str(years[0])
        spans[formula].append(f"{firm} {span}" if several else span)
    return " or ".join(f"{formula} ({listing(own, 3)})" for formula, own in spans.items())


def _findings(rows: Sequence[_Row], items: Sequence[str]) -> Iterator[Finding]:
    """Yield what there is to say of the tags that give these items."""
    rows = sorted(rows, key=lambda row: row.end, reverse=True)
    restated, doubtful = [], []
    for row in rows:
        used = dict.fromkeys(t for item in items if item in row.items for t in row.items[item].tags)
        amounts = row.year.amounts
        restated += [(row.when, t, row.first[t], amounts[t]) for t in used if t in row.first]
        doubtful += [(row.when, tag) for tag in used if tag in row.doubtful]
    if restated:
        restated.sort(key=lambda one: -abs(one[3] - one[2]) / max(abs(one[2]), abs(one[3])))
        yield _restated_facts(restated)
    if doubtful:
        yield _conflicting_facts(doubtful)
    for item in items:
        if pairs := [(r, other) for r in rows if item in r.items and (other := r.year.rival(item))]:
            row, other = pairs[0]
            taken, prefix = row.items[item], PREFIXES[row.year.taxonomy]
            figures = (taken.formula(prefix), taken.value), (other.formula(prefix), other.value)
            yield _tags_disagree(item, row.when, *figures, len(pairs) - 1)


def _check_firms(rows: Sequence[_Row]) -> None:
    for _, group in itertools.groupby(rows, lambda row: row.firm):
        own = list(group)
        for before, row in itertools.pairwise(own):
            if before.year.taxonomy != row.year.taxonomy:
                record(_standards_change(row.when, before.year.taxonomy, row.year.taxonomy))
        unmatched = [row.when for row in own if row.year.may_be_unmatched]
        if unmatched and owner_of([row.year for row in own]) is None:
            record(_unmatched_facts(unmatched))


@note("sec-facts")
def _sec_facts(firms: Sequence[str], currencies: Sequence[str]) -> str:
    """The data is facts filed with the SEC, of which those of whole years were read."""
    whose = f", of {listing(firms, 3)}" if any(firms) else ""
    money = f", in {listing(currencies)}" if currencies else ""
    return (
        f"Facts filed with the SEC{whose}{money}: read the whole years in annual reports, "
        "each figure from its latest filing."
    )


@note("restated-facts")
def _restated_facts(changes: Sequence[tuple[str, str, float, float]]) -> str:
    """A later filing with the SEC changed a figure, and the later figure was used."""
    shown = (f"{tag} of {when} from {old:,.15g} to {new:,.15g}" for when, tag, old, new in changes)
    return f"Took the figures that later filings restated, the largest first: {listing(shown, 5)}."


@warning("conflicting-facts")
def _conflicting_facts(facts: Sequence[tuple[str, str]]) -> str:
    """Facts give a tag several figures for one year, and nothing shows which is in force."""
    shown = listing((f"{tag} of {when}" for when, tag in facts), 3)
    return (
        f"Left blank, since the facts give several figures: {shown}. A table of facts needs the "
        "column 'start' to tell a quarter from its year, and 'filed' to tell the latest filing."
    )


@warning("tags-disagree")
def _tags_disagree(
    item: str, when: str, taken: tuple[str, float], other: tuple[str, float], more: int
) -> str:
    """Two of the SEC's tags for one item give different figures for the same year."""
    also = f" Tags also differ in {more:,} more {'year' if more == 1 else 'years'}." * bool(more)
    return (
        f"Two tags give {item} of {when}: took {taken[0]}, {taken[1]:,.15g}, and not {other[0]}, "
        f"{other[1]:,.15g}.{also} To take the other, add {option('mapping', {item: other[0]})}."
    )


@note("other-currencies")
def _other_currencies(firm: str, currency: str, others: Sequence[str], lost: Sequence[str]) -> str:
    """A firm filed facts in several currencies, and only those in its latest one were read."""
    years = f" That leaves out the years to {listing(lost, 6)}." * bool(lost)
    return f"{firm}: read the facts in {currency}, and set aside those in {listing(others)}.{years}"


@warning("standards-change")
def _standards_change(when: str, old: str, new: str) -> str:
    """A firm's facts follow one set of accounting standards up to some year, and then another."""
    return (
        f"The year {when} follows {new}, and the year before it {old}. Part of the change between "
        "them comes from the accounting standards."
    )


@warning("unmatched-facts")
def _unmatched_facts(years: Sequence[str]) -> str:
    """Of a firm's facts on net income and equity, one includes minority interests and one not."""
    return (
        f"In {listing(years, 3)}, only one of net income and equity is reported without minority "
        "interests, so the two match only if there are none."
    )
