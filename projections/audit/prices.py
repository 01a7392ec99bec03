"""The factor that was filed for a month's bills, in dollars a unit."""

from decimal import Decimal
from typing import NamedTuple

from ledger.entry import Entry
from ledger.months import Month
from projections.engine.account import Account
from projections.riders.reconciled import Reconciled
from projections.riders.uncollectible.layered import Layered


class Price(NamedTuple):
    dollars: Decimal
    per_bill: bool  # or else for each therm, kWh or dollar of gas cost


def filed_in_force(rider: Reconciled, account: Account, month: Month, name: str) -> Entry | None:
    """Rider 17 files every month. The others' last filed factor stays in force through the period."""
    first = month if rider.books.tariff.mechanism == "nicor-17" else rider.period_of(month).first
    rows = [f for f in rider.books.facts("filed", account.scope) if f.name == name and first <= f.month <= month]
    return max(rows, key=lambda f: (f.month, f.date, f.position), default=None)


def price_of(rider: Reconciled, row: Entry, month: Month) -> Price | None:
    """The price in `month` for a row's class, rate, service and zone, in whichever account took them then."""
    tariff, period = rider.books.tariff, rider.period_of(month)
    if not rider.billing_months(period).holds(month):
        return Price(Decimal(0), per_bill=False)
    account = next((a for a in rider.accounts(period) if a.takes(row)), None)
    if account is None:
        return None
    filed = filed_in_force(rider, account, month, tariff.rules.services[account.service])
    if filed is None:
        return None
    in_hundredths = tariff.mechanism == "nicor-38"
    if isinstance(rider, Layered):
        in_hundredths = rider.basis(account, filed.month).scale == 100
    if in_hundredths:
        return Price(Decimal(filed.value).scaleb(-2), per_bill=False)
    return Price(Decimal(filed.value), per_bill=True)
