"""A filed amount's parts, as far as its sheet recorded them or the books give them."""

from collections.abc import Mapping
from typing import NamedTuple

from ledger.months import Month
from ledger.periods import Span
from projections.accounting.billing import Billing
from projections.accounting.filed import Name, filed_in
from projections.engine.account import Account
from projections.engine.books import Books
from projections.engine.figure import ZERO, Figure, total
from projections.filings.identity import agreeing
from projections.filings.schedule import known

NOT_ITEMIZED = "Other amounts in the sheet as filed"


def part_of_sheet(books: Books, account: Account, name: Name, month: Month, now: Figure | None) -> Figure | None:
    """A part as the books `now` give it, so that it can be followed, unless the month's sheet filed another."""
    filed, now = filed_in(books).amount(account, name, Span(month, month)), known(now)
    return filed if filed and (now is None or now.value != filed.value) else now


def billed_before(
    billing: Billing, account: Account, period: Span, month: Month, unfiled: Mapping[str, Figure]
) -> tuple[Figure, Figure]:
    """The actual and the estimated revenues that a revision deducts. `unfiled` is what it would file today."""
    books = billing.books
    names = [name for name in filed_in(books).names(account, month) if _is_billing(name, period)]
    actual, estimate = [], []
    for name in names or [name for name in map(Name.parse, unfiled) if _is_billing(name, period)]:
        assert name.window
        if name.symbol == "billed":
            now = books.total("billed", account.scope, name.window)
            actual.append(part_of_sheet(books, account, name, month, now) or ZERO)
        else:
            now = total(billing.at_forecast(account, own) for own in name.window.months)
            estimate.append(part_of_sheet(books, account, name, month, now) or ZERO)
    booked, estimated = total(actual), total(estimate)
    return (
        booked if booked is ZERO else booked.reading("revision"),
        estimated if estimated is ZERO else estimated.reading("billing-estimate"),
    )


def _is_billing(name: Name, period: Span) -> bool:
    return name.symbol in ("billed", "estimate") and name.window is not None and period.holds(name.window.first)


class Itemized(NamedTuple):
    amount: Figure
    rest: Figure | None  # what the parts leave unexplained


def itemized(parts: Figure, stated: Figure) -> Itemized:
    if parts.missing or parts.value == stated.value:
        return Itemized(agreeing(parts, stated), None)
    return Itemized(stated, stated - parts)
