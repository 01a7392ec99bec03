"""What the PORA and the CRA share: customers, instalments, amortization, and that a filed figure stands."""

from __future__ import annotations

from collections.abc import Callable
from functools import wraps
from typing import TYPE_CHECKING

from ledger.months import Month
from ledger.periods import Span
from projections.accounting.filed import Name, filed_in
from projections.engine.account import Account
from projections.engine.books import ALL
from projections.engine.figure import ZERO, Figure, total
from projections.engine.figure import instalments as instalments_of
from projections.engine.forecasts import forecast
from projections.engine.formula import formula

if TYPE_CHECKING:
    from projections.riders.nicor_17.rider import Nicor17

    SheetFormula = Callable[[Nicor17, Account, Month], Figure]


def sheet_formula(symbol: str, meaning: str, section: str, unit: str = "$") -> Callable[[SheetFormula], SheetFormula]:
    """Like `formula`, for a figure of a month's sheet: where it is filed, the filed one stands."""

    def decorate(work: SheetFormula) -> SheetFormula:
        @formula(symbol, meaning, section, unit)
        @wraps(work)
        def standing(rider: Nicor17, account: Account, month: Month) -> Figure:
            filed, name = filed_in(rider.books), Name(symbol)
            if unit == "$":
                return filed.amount(account, name, Span(month, month)) or work(rider, account, month)
            return filed.rate(account, name, month, unit) or work(rider, account, month)

        return standing

    return decorate


@formula("EC", "forecast eligible customers", "Section D", "customers")
def ec(rider: Nicor17, klass: str, month: Month) -> Figure:
    span = Span(month, month)
    filed = filed_in(rider.books).amount(Account.of(klass, "por"), Name("units"), span, "customers")
    return filed or forecast(rider.books, ALL._replace(classes=(klass,)), span, unit="customers")


@formula("TC", "forecast customers of both classes", "Section D", "customers")
def tc(rider: Nicor17, month: Month) -> Figure:
    return total(ec(rider, klass, month) for klass in rider.classes())


def true_up_months(period: Span) -> Span:
    """April to December after the first March 20 in a period."""
    march = period.first.plus((3 - period.first.number) % 12)
    return Span(march.plus(1), march.plus(9))


@sheet_formula("instalments", "the month's part of the true-up and of orders", "Sections D and H")
def instalments(rider: Nicor17, account: Account, month: Month) -> Figure:
    """R + O, or Rcc + Occ."""
    period, orders, parts = rider.periods.of(month), rider.true_ups.orders, []
    if (window := true_up_months(period)).holds(month):
        true_up, number = rider.true_ups.on_sheet(account, month).figure, month - window.first + 1
        parts.append(instalments_of(true_up, number, number, window.length).reading("r-instalments"))
    for order in orders.within(account, Span(month, month)):
        parts.append(order.share(orders.as_first_billed(order), Span(month, month)))
    return total(parts)


def amortized_months(rider: Nicor17, month: Month) -> Span | None:
    """The period up to two months back, the last month closed on the filing day. None if nothing is amortized."""
    closed = Span(rider.periods.of(month).first, month.plus(-2))
    is_off = rider.books.parameter("amortization-months", month.first_day).value == 0
    return None if closed.length < 1 or is_off else closed


def amortized(
    rider: Nicor17, account: Account, month: Month, balance: Callable[[Span], Figure], amortization: SheetFormula
) -> Figure:
    """A: the balance two months back, less what last month took of it."""
    closed, last = amortized_months(rider, month), month.plus(-1)
    if closed is None:
        return ZERO
    months = rider.books.parameter("amortization-months", month.first_day)
    left = balance(closed) - amortization(rider.before(last), account, last)
    return (left / months).rounded().reading("amortization")
