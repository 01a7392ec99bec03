"""A filed amount that has been corrected since, as the books gave it when it was filed."""

from collections.abc import Callable, Iterator, Mapping, Sequence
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
from projections.engine.books import Books
from projections.engine.figure import Figure
from projections.filings.forms import Filing
from projections.filings.schedule import Across
from projections.sheets import filed_rows, without


class WhenFiled(NamedTuple):
    books: Books  # of that time
    amount: Figure  # as filed, but worked out from them
    then: Figure  # the same before any estimate, to set against `now`
    now: Figure
    is_corrected: bool  # or else shown only beside an account that is
    estimated: Sequence[Span] = ()  # months whose revenues the sheet estimated, so that booking them is no change


def inputs_of(figure: Figure) -> list[Figure]:
    """Unlike `walk`, with the months of a total that no one has yet asked for."""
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

    def riders(cut: Cut) -> Iterator[Reconciled]:
        for day in sheet.days_known(as_of):
            key = cut.position, row.month, day, sheet.day
            if key not in filing.riders_then:
                unfiled = without(cut, filed_rows(cut, books.rider, row.month))
                filing.riders_then[key] = sheet_rider(unfiled, books.rider, row.month, day, sheet.day)
            yield filing.riders_then[key]

    yield from riders(books.cut)
    together = [own for own in books.facts("filed", month=row.month) if (own.date, own.memo) == (row.date, row.memo)]
    yield from riders(books.cut.at(min(own.position for own in [row, *together]) - 1))


def reproduced(
    filing: Filing, stated: Figure | None, work_out: Callable[[Reconciled, Month], Figure]
) -> tuple[Reconciled, Figure] | None:
    """None unless `stated` was filed, and `work_out` gives the same from the books of its sheet's time."""
    entries = map(filing.glossary.entry_of, inputs_of(stated) if stated else [])
    row = next((entry for entry in entries if entry and entry.kind == "filed"), None)
    if stated is None or row is None:
        return None
    try:
        for rider in _riders_then(filing, row):
            if (figure := work_out(rider, row.month)).value == stated.value:
                return rider, figure
    except Refused:
        pass
    return None


def accrual_when_filed(filing: Filing, account: Account, period: Span) -> WhenFiled | None:
    accruals = filing.rider.restatements.accruals
    stated = accruals.filed(account, period)
    if found := reproduced(filing, stated, lambda rider, _: rider.restatements.accruals.known(account, period)):
        rider, amount = found
        now = accruals.known(account, period)
        return WhenFiled(rider.books, amount, amount, now, now.value != amount.value)
    return None


def true_up_when_filed(filing: Filing, account: Account, period: Span) -> WhenFiled | None:
    """Of the reconciliation amount that `period` takes."""
    true_ups = filing.rider.true_ups
    stated = true_ups.filed(account, period)
    if found := reproduced(filing, stated, lambda rider, month: rider.true_ups.on_sheet(account, month).figure):
        rider, amount = found
        then, now = rider.true_ups.known(account, period) or amount, true_ups.known(account, period)
        is_corrected = bool(true_ups.changed_since_filing(account, period).value)
        return WhenFiled(rider.books, amount, then, now, is_corrected, list(true_ups.filed_estimates(account, period)))
    return None


def if_any_corrected(
    corrections: Mapping[Account, Figure | None], when_filed: Callable[[Account], WhenFiled | None]
) -> dict[Account, WhenFiled | None]:
    """Nothing unless one amount is corrected. Then each that was filed, so that a line adds up across."""
    if not any(own.value for own in corrections.values() if own):
        return {}
    return {account: when_filed(account) for account, own in corrections.items() if own}


def line_when_filed(table: Across[Account], found: Mapping[Account, WhenFiled | None]) -> None:
    figures = {account: own.amount for account, own in found.items() if own}
    words = "The amount filed, worked out from the books of that time"
    if any(account in found and account not in figures for account in table.subjects):
        words += ", for only the accounts where they give it"
    table.line(words, figures.get, worked="workpapers")
