"""The cause of a correction: each input that has changed under a filed amount."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from ledger.periods import Span
from projections.engine.account import Account
from projections.engine.figure import ZERO, Figure, total
from projections.filings.forms import Filing
from projections.filings.glossary import Glossary
from projections.filings.parts.when_filed import WhenFiled, inputs_of
from projections.filings.schedule import Column, Line, Table
from projections.filings.words import label_shown, listed_names

Subject = tuple[str, str, Span | None, str]  # an input's symbol, account, months and days
_CAPTION = "What has changed in the books since it was filed"
_COLUMNS = Column("When filed"), Column("Now"), Column("Change")
_LINES_A_TABLE = 30
_INPUTS = "Each change moves the amount through its formula, so the changes need not add up to the correction."
_ORDERS = "An order counts with any interest, and only for its installments in the period."
_DATED_BACK = (
    "A change was recorded after the filing, but bears an earlier date. Balances, and all else that is as of a day, "
    "go by that date."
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


def _changed(filing: Filing, change: WhenFiled) -> Iterator[tuple[Subject, Figure | None, Figure | None]]:
    then, now = (_by_subject(filing, figure, change.estimated) for figure in (change.then, change.now))
    books_then = Glossary(change.books, {})
    for subject in then | now:
        before, after = then.get(subject), now.get(subject)
        if (before or ZERO).value == (after or ZERO).value:
            continue
        # An input that only one formula calls for, such as the interest rate on a new order, may be no news.
        if before is None and after and not any(map(books_then.is_otherwise, inputs_of(after))):
            continue
        if after is None and before and not any(map(filing.glossary.is_otherwise, inputs_of(before))):
            continue
        yield subject, before, after


def _line(filing: Filing, before: Figure | None, after: Figure | None) -> Line:
    [first, *_] = inputs_of(after or before or ZERO)
    label = label_shown(first)
    if label.symbol not in filing.books.tariff.rules.parameters:
        # An amount that is not in the books is nothing, but a rate that is not there is no rate.
        before, after = before or ZERO, after or ZERO
    difference = (after - before).named("change", "", unit=label.unit) if before and after else None
    words = filing.glossary.subject_of(first, [label.when] if label.when else [])
    return Line(words, [before, after, difference], worked="cited")


def _in_order(line: Line) -> tuple[str, int, str]:
    label = label_shown(next(cell for cell in line.cells if cell and cell is not ZERO))
    return label.symbol, label.when.first if label.when else 0, label.of


def causes(filing: Filing, corrected: Mapping[Account, WhenFiled | None]) -> Causes:
    found = [own for own in corrected.values() if own]
    changed = {subject: (before, after) for own in found for subject, before, after in _changed(filing, own)}
    lines = sorted((_line(filing, before, after) for before, after in changed.values()), key=_in_order)
    starts = range(0, len(lines), _LINES_A_TABLE)
    tables = [Table(_CAPTION, _COLUMNS, lines[start : start + _LINES_A_TABLE]) for start in starts]
    notes = [_INPUTS] if lines else []
    if any(symbol == "principal" for symbol, *_ in changed):
        notes.append(_ORDERS)
    if lines and any(own.books.cut.position < filing.books.cut.position for own in found):
        notes.append(_DATED_BACK)
    if lacking := [filing.heading(account) for account, own in corrected.items() if own is None]:
        notes.append(_NOT_REPRODUCED.format(accounts=listed_names(lacking)))
    return Causes(tables, notes)
