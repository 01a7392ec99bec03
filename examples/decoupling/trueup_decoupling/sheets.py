"""The information sheet: one rate for all the months that a period bills, and zero in the others."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ledger.months import Month
from ledger.periods import Span
from projections.accounting.filed import Name, filed_in
from projections.engine.account import Account, Statement
from projections.engine.figure import ZERO, Figure
from projections.engine.forecasts import forecast

from trueup_decoupling import formulas

if TYPE_CHECKING:
    from trueup_decoupling.rider import Decoupling


def statement(rider: Decoupling, account: Account, month: Month) -> Statement:
    if not rider.is_billed(month):
        zero = {"RDM": _as_rdm(rider, account, month, ZERO)}
        return Statement(account, zero, filing=zero)
    period = rider.periods.of(month)
    window = rider.periods.billing_months(period)
    # Later months keep the rate that the first month's sheet set, from what was known then.
    first = rider if month == window.first else rider.before(window.first)
    shortfall = first.accruals.standing(account, period)
    ra = first.true_ups.on_sheet(account, window.first)
    orders = first.true_ups.orders.due(account, period)
    units = _units(first, account, window)

    # A figure that is filed stands, whatever the books have learnt since.
    filed = filed_in(rider.books)
    orders = filed.amount(account, Name("orders"), window) or orders
    amount = filed.amount(account, Name("amount"), window)
    amount = amount or formulas.amount(account, period, shortfall, ra.figure, orders)
    rdm = _filed_rdm(rider, account, Span(window.first, month)) or formulas.rdm(rider, account, amount, units)

    figures = {"amount": amount, "RDM": _as_rdm(rider, account, month, rdm)}
    parts = {"shortfall": shortfall, "orders": orders, "units": units}
    return Statement(account, figures, extras=parts | {"RA": ra.figure}, filing={**figures, **parts, **ra.filing})


def _units(rider: Decoupling, account: Account, window: Span) -> Figure:
    counts = rider.terms.basis.counts
    filed = filed_in(rider.books).amount(account, Name("units"), window, counts)
    units = filed or forecast(rider.books, account.scope, window, unit=counts)
    return units.named("units", f"forecast {counts}", "Section 2", str(account), window, counts)


def _filed_rdm(rider: Decoupling, account: Account, months: Span) -> Figure | None:
    filed = filed_in(rider.books)
    sheets = filed.months(account, Name("RDM"), months)
    return filed.rate(account, Name("RDM"), sheets[-1], rider.terms.basis.unit) if sheets else None


def _as_rdm(rider: Decoupling, account: Account, month: Month, rate: Figure) -> Figure:
    unit, places = rider.terms.basis.unit, rider.terms.places
    return rate.named("RDM", f"the rate, in {unit}", "Section 2", str(account), Span(month, month), unit, places)
