"""A filed amount, and its parts."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ledger.periods import Span
from projections.accounting.filed import Name, filed_in
from projections.engine.account import Account
from projections.engine.figure import ZERO, Figure, total
from projections.engine.memo import once

if TYPE_CHECKING:
    from projections.riders.nicor_38.rider import Nicor38

AMOUNT = Name("amount")


def amount(rider: Nicor38, account: Account, period: Span) -> Figure | None:
    return filed_in(rider.books).amount(account, AMOUNT, period)


def _part(rider: Nicor38, account: Account, period: Span, symbol: str) -> Figure | None:
    """A part that was filed with the amount, on the same sheet."""
    filed = filed_in(rider.books)
    months = filed.months(account, AMOUNT, period)
    return filed.amount(account, Name(symbol), Span(months[0], months[0])) if months else None


@once
def orders(rider: Nicor38, account: Account, period: Span) -> Figure:
    """The O in a filed amount. A filing that does not say is taken to hold the orders that it could know."""
    if recorded := _part(rider, account, period, "orders"):
        return recorded
    filed = filed_in(rider.books)
    filing = filed.filing(account, AMOUNT, filed.months(account, AMOUNT, period)[0])
    known = rider.true_ups.orders.known_to(account, filing)
    return total(order.principal for order in known if period.holds(order.window.first))


@once
def _ra_and_o(rider: Nicor38, account: Account, period: Span) -> Figure:
    ra = rider.true_ups.filed(account, period) or rider.true_ups.carried(account, period)
    return ra + orders(rider, account, period)


@once
def accruals(rider: Nicor38, account: Account, period: Span) -> Figure | None:
    if (filed := amount(rider, account, period)) is None:
        return None
    if recorded := _part(rider, account, period, "accruals"):
        return recorded
    figure = filed - rider.with_interest(account, period, _ra_and_o(rider, account, period))
    return figure.named("filed accruals", "the accruals within the filed amount", "Section A", str(account), period)


@once
def added_since(rider: Nicor38, account: Account, period: Span) -> Figure:
    """Orders that came, or were reversed, after the filing. The period expects them all the same."""
    then = _ra_and_o(rider, account, period)
    now = rider.true_ups.carried(account, period) + rider.true_ups.orders.due(account, period)
    if now.value == then.value:
        return ZERO
    figure = rider.with_interest(account, period, now) - rider.with_interest(account, period, then)
    return figure.named("later orders", "ordered since the filing, with interest", "Section C", str(account), period)


@once
def held_out(rider: Nicor38, account: Account, period: Span) -> Figure:
    """What keeps the filed amount standing, when its deposit rate or an opening has changed since."""
    filed, its_accruals = amount(rider, account, period), _part(rider, account, period, "accruals")
    if filed is None or its_accruals is None:
        return ZERO
    figure = filed - its_accruals - rider.with_interest(account, period, _ra_and_o(rider, account, period))
    if figure.value == 0:
        return ZERO
    meaning = "late changes that the filed amount does not hold"
    return figure.named("held-out", meaning, "", str(account), period).reading("filed-stands")
