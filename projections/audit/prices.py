"""The factor that was filed for a month's bills, in dollars a unit."""

from decimal import Decimal
from typing import NamedTuple

from ledger.entry import Entry
from ledger.months import Month
from ledger.periods import Span
from projections.accounting.billing import Basis
from projections.accounting.filed import Name, filed_in
from projections.answers import filings_of
from projections.declaration import Reconciled
from projections.engine.account import Account
from projections.engine.figure import ZERO, Figure


class Price(NamedTuple):
    dollars: Decimal
    per_bill: bool  # or else for each therm, kWh or dollar of gas cost


class FiledFactor(NamedTuple):
    factor: Figure
    basis: Basis
    sheet: Month | None  # None in a month for which the tariff has no factor


def filed_factor(rider: Reconciled, row: Entry, month: Month) -> FiledFactor | None:
    """The factor of `month` for a row's class, rate, service and zone, in whichever account took them then."""
    books, period, plan = rider.books, rider.periods.of(month), filings_of(rider.books).audit
    name = Name(books.tariff.rules.services[row.service])
    if not rider.periods.billing_months(period).holds(month):
        basis = plan.basis(books, Account.of(row.klass, row.service), month)
        if basis is None:
            return None
        return FiledFactor(ZERO.named(name.symbol, "zero in this month", unit=basis.unit), basis, None)
    account = next((a for a in rider.periods.accounts(period) if a.takes(row)), None)
    if account is None:
        return None
    filed = filed_in(books)
    sheets = filed.months(account, name, Span(month if plan.sheet_lasts_a_month else period.first, month))
    basis = plan.basis(books, account, sheets[-1]) if sheets else None
    factor = filed.rate(account, name, sheets[-1], basis.unit) if basis else None
    if basis is None or factor is None or factor.missing:
        return None
    return FiledFactor(factor, basis, sheets[-1])


def price_of(rider: Reconciled, row: Entry, month: Month) -> Price | None:
    if not rider.periods.billing_months(rider.periods.of(month)).holds(month):
        return Price(Decimal(0), per_bill=False)
    filed = filed_factor(rider, row, month)
    return Price(filed.factor.decimal / filed.basis.scale, filed.basis.per_bill) if filed else None
