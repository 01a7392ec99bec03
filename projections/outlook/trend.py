"""Actual against forecast units, in the months billed so far."""

from typing import NamedTuple

from ledger.months import Month
from ledger.periods import Span
from projections.accounting.billing import Basis, Price
from projections.answers import filings_of
from projections.declaration import Reconciled
from projections.engine.account import Account
from projections.engine.figure import Figure, total


class Trend(NamedTuple):
    actual: Figure
    forecast: Figure
    ratio: Figure
    basis: Basis

    def applied_to(self, price: Price) -> Price:
        """A trend in customers says nothing of a factor that has since moved to gas cost."""
        return price._replace(units=price.units * self.ratio) if price.basis == self.basis else price


def trend_of(today: Reconciled, account: Account, period: Span) -> Trend | None:
    """None for an account that is not charged by the unit, or has no ended month whose rows all give their units."""
    books, basis_in = today.books, filings_of(today.books).audit.basis
    fed = books.by_month("billed", account.scope)
    counted: list[Month] = []
    covered: list[Month] = []
    waiting: list[Month] = []
    for month in today.periods.billing_months(period).months:
        # A month with no billing is taken to be in the next row, as it is in the projection.
        waiting.append(month)
        if month in fed and month <= books.ended:
            if not fed[month].unquantified:
                counted.append(month)
                covered += waiting
            waiting = []
    basis = basis_in(books, account, counted[-1]) if counted else None
    if basis is None:
        return None
    counted = [month for month in counted if basis_in(books, account, month) == basis]
    covered = [month for month in covered if basis_in(books, account, month) == basis]
    of, when = str(account), Span(covered[0], covered[-1])
    actual = total(books.total("billed", account.scope, Span(month, month), "quantity") for month in counted)
    forecast = total(today.true_ups.billing.price(account, month).units for month in covered)
    if forecast.value == 0:
        return None
    actual = actual.named("actual-units", "units billed so far", "", of, when, basis.counts)
    forecast = forecast.named("forecast-units", "units forecast for those months", "", of, when, basis.counts)
    ratio = (actual / forecast).named("trend", "actual units over forecast", "", of, when, "ratio")
    return Trend(actual, forecast, ratio, basis)
