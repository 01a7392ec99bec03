"""The cause of a correction: each input that has changed under a filed amount."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from ledger.periods import Span
from projections.engine.account import Account
from projections.engine.books import Books
from projections.engine.figure import ZERO, Figure, total
from projections.filings.forms import Filing
from projections.filings.glossary import Glossary
from projections.filings.parts.when_filed import WhenFiled, inputs_of
from projections.filings.schedule import Column, Line, Table, known
from projections.filings.words import label_shown, listed_names

Subject = tuple[str, str, Span | None, str]  # an input's symbol, account, months and days
_CAPTION = "What has changed in the books since it was filed"
_COLUMNS = Column("When filed"), Column("Now"), Column("Change")
_LINES_A_TABLE = 30
_INPUTS = "Each change moves the amount through its formula, so the changes need not add up to the correction."
_ORDERS = (
    "An order is listed at the amount ordered. The correction has any interest on it too, and only as much of it as "
    "the period was to bill."
)
_DATED_BACK = "recorded after the filing, with an earlier date"
_BY_DATE = "Balances go by the date that a record bears, but the amount filed by what had been recorded at the time."
_BY_METHOD = (
    "No amount or rate has changed under the amount filed for {accounts}. The correction follows from a change in the "
    "Company’s methods since the filing. The last page states them as they now are."
)
_NOT_REPRODUCED = (
    "The Company’s books, as they stood when it was filed, do not give the amount filed for {accounts}. Its "
    "information sheet is the source."
)


class Causes(NamedTuple):
    tables: list[Table]
    notes: list[str]


def _by_subject(filing: Filing, figure: Figure, estimated: Iterable[Span]) -> dict[Subject, Figure]:
    """Its inputs, under what they are of, whichever entries give them."""
    found: dict[Subject, dict[int, Figure]] = defaultdict(dict)
    for own in inputs_of(figure):
        label = label_shown(own)
        if label.symbol == "billed" and label.when and any(span.holds(label.when.first) for span in estimated):
            continue
        subject = label.symbol, label.of, label.when, filing.glossary.part_of_month(own)
        found[subject][filing.keys.of(own)] = own
    return {subject: total(own.values()) for subject, own in found.items()}


class _Changed(NamedTuple):
    before: Figure | None
    after: Figure | None
    is_dated_back: bool


def _in_force(filing: Filing, books: Books, other: Figure | None) -> Figure | None:
    """Where `other` is a parameter from some day, the value that these books have for that day."""
    entry = other and filing.glossary.entry_of(other)
    if not entry or entry.kind != "parameter":
        return None
    return known(books.parameter(entry.name, entry.date, entry.klass, entry.zone))


def _changed(filing: Filing, change: WhenFiled) -> Iterator[tuple[Subject, _Changed]]:
    then, now = (_by_subject(filing, figure, change.estimated) for figure in (change.then, change.now))
    as_recorded, by_date = (Glossary(books, {}) for books in (change.books, filing.books.on(change.books.as_of)))
    for subject in then | now:
        before, after = then.get(subject), now.get(subject)
        old, new = inputs_of(before or ZERO), inputs_of(after or ZERO)
        # An input that only one formula calls for, such as the interest rate on a new order, may be no news.
        if not old and not any(map(as_recorded.is_otherwise, new)):
            continue
        if not new and not any(map(filing.glossary.is_otherwise, old)):
            continue
        before, after = (
            before or _in_force(filing, change.books, after),
            after or _in_force(filing, filing.books, before),
        )
        if (before or ZERO).value == (after or ZERO).value:
            continue
        is_in_earlier_books = any(map(by_date.is_otherwise, old)) or not all(map(by_date.is_otherwise, new))
        was_recorded_since = change.books.cut.position < filing.books.cut.position
        yield subject, _Changed(before, after, is_in_earlier_books and was_recorded_since)


def _line(filing: Filing, changed: _Changed) -> Line:
    before, after, is_dated_back = changed
    [first, *_] = inputs_of(after or before or ZERO)
    label = label_shown(first)
    if label.symbol not in filing.books.tariff.rules.parameters:
        # An amount that is not in the books is nothing, but a rate that is not there is no rate.
        before, after = before or ZERO, after or ZERO
    difference = (after - before).named("change", "", unit=label.unit) if before and after else None
    words = filing.glossary.subject_of(first, [label.when] if label.when else [])
    return Line(f"{words} ({_DATED_BACK})" if is_dated_back else words, [before, after, difference], worked="cited")


def _in_order(line: Line) -> tuple[str, int, str]:
    label = label_shown(next(cell for cell in line.cells if cell and cell is not ZERO))
    return label.symbol, label.when.first if label.when else 0, label.of


def causes(filing: Filing, *amounts: Mapping[Account, WhenFiled | None]) -> Causes:
    """Each of `amounts` is one filed amount of some accounts."""
    changed: dict[Subject, _Changed] = {}
    not_reproduced, by_method = [], []
    for account, own in (pair for corrected in amounts for pair in corrected.items()):
        if own is None:
            not_reproduced.append(filing.heading(account))
        elif its_changes := dict(_changed(filing, own)):
            changed |= its_changes
        elif own.is_corrected:
            by_method.append(filing.heading(account))
    lines = sorted((_line(filing, own) for own in changed.values()), key=_in_order)
    starts = range(0, len(lines), _LINES_A_TABLE)
    tables = [Table(_CAPTION, _COLUMNS, lines[start : start + _LINES_A_TABLE]) for start in starts]
    notes = [_INPUTS] if lines else []
    if any(symbol == "principal" for symbol, *_ in changed):
        notes.append(_ORDERS)
    if any(own.is_dated_back for own in changed.values()):
        notes.append(_BY_DATE)
    for note, accounts in ((_BY_METHOD, by_method), (_NOT_REPRODUCED, not_reproduced)):
        if accounts:
            notes.append(note.format(accounts=listed_names(list(dict.fromkeys(accounts)))))
    return Causes(tables, notes)
