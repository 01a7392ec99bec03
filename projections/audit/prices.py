"""The factor that was filed for a month's bills, in dollars a unit."""

from decimal import Decimal
from typing import NamedTuple

from ledger.entry import Entry
from ledger.months import Month
from ledger.periods import Span
from projections.accounting.filed import Name, filed_in
from projections.answers import filings_of
from projections.declaration import Reconciled


class Price(NamedTuple):
    dollars: Decimal
    per_bill: bool  # or else for each therm, kWh or dollar of gas cost


def price_of(rider: Reconciled, row: Entry, month: Month) -> Price | None:
    """The price in `month` for a row's class, rate, service and zone, in whichever account took them then."""
    books, period, plan = rider.books, rider.periods.of(month), filings_of(rider.books).audit
    if not rider.periods.billing_months(period).holds(month):
        return Price(Decimal(0), per_bill=False)
    account = next((a for a in rider.periods.accounts(period) if a.takes(row)), None)
    if account is None:
        return None
    filed, name = filed_in(books), Name(books.tariff.rules.services[account.service])
    sheets = filed.months(account, name, Span(month if plan.sheet_lasts_a_month else period.first, month))
    basis = plan.basis(books, account, sheets[-1]) if sheets else None
    factor = filed.rate(account, name, sheets[-1], basis.unit) if basis else None
    if basis is None or factor is None or factor.missing:
        return None
    return Price(factor.decimal / basis.scale, basis.per_bill)
