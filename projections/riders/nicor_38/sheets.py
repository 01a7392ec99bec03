"""Rider 38's information sheets: October's rate stands through June, unless it is revised."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ledger.errors import Refused
from ledger.months import Month
from ledger.periods import Span
from projections.accounting.filed import Name, filed_in
from projections.engine.account import Account, Statement
from projections.engine.figure import ZERO, Figure
from projections.engine.forecasts import forecast
from projections.riders.nicor_38 import as_filed, formulas

if TYPE_CHECKING:
    from projections.riders.nicor_38.rider import Nicor38

VBA, UNITS = Name("VBA"), Name("units")


def sheet(rider: Nicor38, month: Month, revise: bool) -> list[Statement]:
    period = rider.periods.of(month)
    if rider.periods.billing_months(period).holds(month):
        return [statement(rider, account, month, revise) for account in rider.periods.started(period)]
    if revise:
        raise Refused("no-revision", f"The VBA is zero from July to September, so {month} has nothing to revise.")
    account, span = rider.account, Span(month, month)
    zero = ZERO.named("VBA", "zero from July to September", "Section B", str(account), span, "¢/therm")
    return [Statement(account, {"VBA": zero}, filing={"VBA": zero})]


def is_revision(rider: Nicor38, account: Account, month: Month) -> bool:
    """Whether the sheet filed for `month` is one. After October, only a revision has therms of its own."""
    filed, window = filed_in(rider.books), rider.periods.billing_months(rider.periods.of(month))
    names = filed.names(account, month)
    has_therms = UNITS in names and month > window.first
    return window.holds(month) and VBA in names and (has_therms or bool(filed.windows(account, "revision", month)))


def statement(rider: Nicor38, account: Account, month: Month, revise: bool) -> Statement:
    period, filed = rider.periods.of(month), filed_in(rider.books)
    window = rider.periods.billing_months(period)
    rates = filed.months(account, VBA, Span(window.first, month))
    start = max((own for own in rates if is_revision(rider, account, own)), default=window.first)
    is_new_revision = revise and not is_revision(rider, account, month)
    if is_new_revision:
        start = month
    view = rider if start == month else rider.before(start)
    amount, extras, filing = _amount(view, account, start)
    therms = _therms(view, account, Span(start, window.last))
    if is_new_revision:
        billing, earlier = rider.true_ups.billing, Span(period.first, month.plus(-1))
        billed = billing.for_sheet(account, earlier, billing.first_not_in(account, month))
        left = Span(month, window.last)
        remaining = formulas.remaining(account, left, amount, billed.actual + billed.estimate)
        remaining = remaining.warning(*_later_orders(rider, account, period))
        vba = formulas.vba(rider, account, remaining, therms)
        filing |= {str(Name("revision", left)): remaining, **billed.filing(earlier)}
    else:
        stands = filed.rate(account, VBA, rates[-1], "¢/therm") if rates else None
        vba = stands or formulas.vba(rider, account, amount, therms)
    vba = vba.named("VBA", "the rate, in cents a therm", "Section A", str(account), Span(month, month), "¢/therm")
    figures = {"amount": amount, "VBA": vba}
    if start == month:
        filing["units"] = therms
    return Statement(account, figures, extras | {"T": therms}, figures | filing)


def _later_orders(rider: Nicor38, account: Account, period: Span) -> list[str]:
    """A revision starts from the filed amount, so it warns of what that does not hold."""
    if as_filed.amount(rider, account, period) is None:
        return []
    if as_filed.orders(rider, account, period).value == rider.true_ups.orders.due(account, period).value:
        return []
    return [
        f"{rider.books.rider}: an order was recorded or reversed after the amount was filed. "
        "The revision keeps the filed amount, and the true-up takes the order."
    ]


def _amount(rider: Nicor38, account: Account, month: Month) -> tuple[Figure, dict[str, Figure], dict[str, Figure]]:
    """The amount, the parts to show, and the parts to file."""
    period, true_ups = rider.periods.of(month), rider.true_ups
    accruals = rider.accruals.standing(account, period)
    if filed := as_filed.amount(rider, account, period):
        amount = filed.named("amount", "what the rate period is to collect", "Section A", str(account), period)
        if true_ups.filed(account, period) is None:
            return amount, {"accruals": accruals, "RA": true_ups.carried(account, period)}, {}
        ra = true_ups.on_sheet(account, month)
        return amount, {"accruals": accruals, "RA": ra.figure}, dict(ra.filing)
    ra = true_ups.on_sheet(account, month)
    filing = {"accruals": accruals, "orders": true_ups.orders.due(account, period), **ra.filing}
    return formulas.amount(rider, account, period, ra.figure), {"accruals": accruals, "RA": ra.figure}, filing


def _therms(rider: Nicor38, account: Account, months: Span) -> Figure:
    filed = filed_in(rider.books).amount(account, UNITS, Span(months.first, months.first), "therms")
    therms = filed or forecast(rider.books, account.scope, months, unit="therms")
    return therms.named("T", "forecast therms", "Section A", str(account), months, "therms")
