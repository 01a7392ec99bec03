"""A filed figure as the books gave it on the day, and the inputs that have changed under it since."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import NamedTuple

from ledger.cut import Cut
from ledger.entry import Entry
from ledger.errors import Refused
from ledger.months import DAY, Month
from ledger.periods import Span
from projections.accounting import filed
from projections.answers import sheet_rider
from projections.declaration import Reconciled
from projections.engine.account import Account
from projections.engine.figure import ZERO, Figure, total
from projections.filings.forms import Filing
from projections.filings.glossary import Glossary
from projections.filings.schedule import Across, Column, Line, Table
from projections.filings.words import label_shown
from projections.sheets import filed_rows, without

_NOT_REPRODUCED = (
    "The Company’s books, as they stood when it was filed, do not give the amount filed for {accounts}. Its "
    "information sheet is the source."
)
_CHANGES = "What has changed in the books since it was filed"
_LINES_A_TABLE = 30


class WhenFiled(NamedTuple):
    rider: Reconciled
    figure: Figure


class Change(NamedTuple):
    """One figure, from the books of two times."""

    then: WhenFiled
    now: Figure
    estimated: Iterable[Span] = ()  # months whose revenues the sheet estimated, so that booking them is no change


def _inputs(figure: Figure) -> list[Figure]:
    found, stack = {figure: None}, [figure]
    while stack:
        new = [arg for arg in stack.pop().args if arg not in found]
        found |= dict.fromkeys(new)
        stack += new
    return [own for own in found if own.op == "input"]


def _riders_then(filing: Filing, row: Entry) -> Iterator[Reconciled]:
    """By the entries' dates; and then by when they were recorded, for a correction that is dated back."""
    sheet, books = filed.Filing.of(row), filing.books
    as_of = min(sheet.as_of, row.month.first_day - DAY) if sheet.by_hand else sheet.as_of

    def rider(cut: Cut) -> Reconciled:
        key = cut.position, row.month, as_of, sheet.day
        if key not in filing.riders_then:
            unfiled = without(cut, filed_rows(cut, books.rider, row.month))
            filing.riders_then[key] = sheet_rider(unfiled, books.rider, row.month, as_of, sheet.day)
        found: Reconciled = filing.riders_then[key]
        return found

    yield rider(books.cut)
    together = [own for own in books.facts("filed", month=row.month) if (own.date, own.memo) == (row.date, row.memo)]
    yield rider(books.cut.at(min(own.position for own in [row, *together]) - 1))


def when_filed(
    filing: Filing, stated: Figure | None, work_out: Callable[[Reconciled, Month], Figure | None]
) -> WhenFiled | None:
    """None unless `stated` was filed, and `work_out` gives the same from the books of its sheet's month."""
    entries = map(filing.glossary.entry_of, _inputs(stated) if stated else [])
    row = next((entry for entry in entries if entry and entry.kind == "filed"), None)
    if stated is None or row is None:
        return None
    try:
        for rider in _riders_then(filing, row):
            if (figure := work_out(rider, row.month)) and figure.value == stated.value:
                return WhenFiled(rider, figure)
    except Refused:
        pass
    return None


def true_up_when_filed(filing: Filing, account: Account, period: Span) -> WhenFiled | None:
    """Of the reconciliation amount that `period` takes."""
    stated = filing.rider.true_ups.filed(account, period)
    return when_filed(filing, stated, lambda rider, month: rider.true_ups.on_sheet(account, month).figure)


def true_up_changes(filing: Filing, period: Span, found: Mapping[Account, WhenFiled | None]) -> list[Change]:
    true_ups, pairs = filing.rider.true_ups, []
    for account, own in found.items():
        then, now = own and own.rider.true_ups.known(account, period), true_ups.known(account, period)
        if own and then and now:
            pairs.append(Change(own._replace(figure=then), now, list(true_ups.filed_estimates(account, period))))
    return pairs


def line_when_filed(table: Across[Account], found: Mapping[Account, WhenFiled | None]) -> None:
    figures = {account: own.figure for account, own in found.items() if own}
    table.line("The amount filed, worked out from the books of that time", figures.get, worked="workpapers")


def not_reproduced(filing: Filing, found: Mapping[Account, WhenFiled | None]) -> list[str]:
    """A note, where no cause can be given for a correction."""
    lacking = [filing.heading(account) for account, own in found.items() if own is None]
    return [_NOT_REPRODUCED.format(accounts="; ".join(lacking))] if lacking else []


def _by_subject(filing: Filing, figure: Figure, estimated: Iterable[Span]) -> dict[tuple[object, ...], Figure]:
    """Its inputs, under what they are of, whichever entries give them."""
    found: dict[tuple[object, ...], dict[int, Figure]] = defaultdict(dict)
    for own in _inputs(figure):
        label = label_shown(own)
        if label.symbol == "billed" and label.when and any(span.holds(label.when.first) for span in estimated):
            continue
        subject = label.symbol, label.of, label.when, filing.glossary.part_of_month(own)
        found[subject][filing.keys.of(own)] = own
    return {subject: total(own.values()) for subject, own in found.items()}


def _changed(filing: Filing, change: Change) -> Iterator[tuple[object, Figure | None, Figure | None]]:
    then, now = (_by_subject(filing, figure, change.estimated) for figure in (change.then.figure, change.now))
    books_then = Glossary(change.then.rider.books, {})
    for subject in then | now:
        before, after = then.get(subject), now.get(subject)
        if (before or ZERO).value == (after or ZERO).value:
            continue
        # An input that only one formula calls for, such as the interest rate on a new order, may be no news.
        if before is None and after and not any(map(books_then.is_otherwise, _inputs(after))):
            continue
        if after is None and before and not any(map(filing.glossary.is_otherwise, _inputs(before))):
            continue
        yield subject, before, after


def _line(filing: Filing, before: Figure | None, after: Figure | None) -> Line:
    [first, *_] = _inputs(after or before or ZERO)
    label = label_shown(first)
    if label.symbol not in filing.books.tariff.rules.parameters:
        # An amount that is not in the books is nothing, but a rate that is not there is no rate.
        before, after = before or ZERO, after or ZERO
    difference = (after - before).named("change", "", unit=label.unit) if before and after else None
    words = filing.glossary.subject_of(first, [label.when] if label.when else [])
    return Line(words, [before, after, difference], worked="cited")


def changes(filing: Filing, found: Iterable[Change]) -> list[Table]:
    """A line for each input that differs."""
    changed = {subject: (before, after) for change in found for subject, before, after in _changed(filing, change)}
    lines = [_line(filing, before, after) for before, after in changed.values()]
    ordered = sorted(lines, key=_in_order)
    columns = [Column("When filed"), Column("Now"), Column("Change")]
    starts = range(0, len(ordered), _LINES_A_TABLE)
    return [Table(_CHANGES, columns, ordered[start : start + _LINES_A_TABLE]) for start in starts]


def _in_order(line: Line) -> tuple[str, int, str]:
    label = label_shown(next(cell for cell in line.cells if cell and cell is not ZERO))
    return label.symbol, label.when.first if label.when else 0, label.of
