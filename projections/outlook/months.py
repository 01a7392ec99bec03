"""Running a period on to its end. Each month is billed at the factor that its sheet would then have."""

from collections.abc import Mapping
from fractions import Fraction

from ledger.cut import Key
from ledger.months import Month, spans
from ledger.periods import Span
from projections.accounting.forecast_rows import ForecastRow
from projections.answers import filings_of, reconciled
from projections.declaration import Reconciled
from projections.engine.account import Account
from projections.engine.books import Measure
from projections.engine.figure import ZERO, Figure, constant, total
from projections.engine.projected import Assumed, Future
from projections.outlook.trend import Trend


def unbilled(today: Reconciled, account: Account, period: Span) -> list[Month]:
    """The billing months after the last that has ended and has billing. An earlier gap may be in a later row."""
    books = today.books
    fed = [month for month in books.by_month("billed", account.scope) if period.holds(month) and month <= books.ended]
    last = max(fed, default=period.first.plus(-1))
    return [month for month in today.periods.billing_months(period).months if month > last]


def _unbilled_before(today: Reconciled, period: Span) -> dict[Account, list[Month]]:
    """Early in a period, the last month of the one before may not be in yet. Its true-up is to be carried."""
    books, earlier = today.books, period.shifted(-1)
    found = {}
    if Month.holding(books.as_of) == period.first:
        for account in today.periods.accounts(earlier):
            if unbilled(today, account, earlier) == [earlier.last] and books.any_in(["billed"], account.scope, earlier):
                found[account] = [earlier.last]
    return found


def _key(kind: str, account: Account, discount_factor: str = "") -> Key:
    rate = account.rates[0] if account.rates else ""
    return Key(kind, account.classes[0], rate, account.service, account.zone, "", discount_factor, True, True)


class Run:
    """One way for the period to go: to forecast or, for the accounts in `trends`, at their trend."""

    def __init__(self, today: Reconciled, period: Span, trends: Mapping[Account, Trend]) -> None:
        self.period = period
        self.future = Future(today.books)
        self.at_end = reconciled(self.future.on(period.last.last_day))
        self._today = today.books
        self._trends = trends
        self._to_bill: dict[tuple[Account, Month], Figure] = {}
        self._unbilled = _unbilled_before(today, period)
        for account in today.periods.started(period):
            self._unbilled[account] = self._unbilled.get(account, []) + unbilled(today, account, period)
        # A month that any account has billed is taken to have its costs in too.
        billed = [month for month in self._today.by_month("billed") if month <= self._today.ended]
        self._first_open = max([period.first, *(month.plus(1) for month in billed)])
        if any(period.first.plus(-1) in months for months in self._unbilled.values()):
            self._assume(period.first.plus(-1))
        for month in period.months:
            self._assume(month)

    def to_bill(self, account: Account) -> Figure:
        months = [month for month in self.period.months if (account, month) in self._to_bill]
        figure = total(self._to_bill[account, month] for month in months)
        when = Span(months[0], months[-1]) if months else None
        return figure.named("to-bill", "still to be billed, at forecast", "", str(account), when)

    def notices(self, account: Account) -> list[str]:
        late = [
            month
            for month in self._unbilled[account]
            if month <= self._today.ended and self._to_bill[account, month].value != 0
        ]
        if not late:
            return []
        return [f"{self._today.rider} {account}: billing for {spans(late)} is not in yet, so it is taken at forecast."]

    def _assume(self, month: Month) -> None:
        accounts = [account for account, months in self._unbilled.items() if month in months]
        is_open = month >= self._first_open or (
            month < self.period.first and month not in self._today.by_month("billed")
        )
        rows = filings_of(self._today).forecast_rows(self.at_end, month) if accounts or is_open else []
        own_billing = {row.account: row.amount for row in rows if row.kind == "billed"}
        assumed = [self._billing(account, month, own_billing.get(account)) for account in accounts]
        if is_open:
            assumed += [self._other(row, month) for row in rows if row.kind != "billed" and not self._is_in(row, month)]
        for row in assumed:
            self.future.assume(row)

    def _is_in(self, row: ForecastRow, month: Month) -> bool:
        return month <= self._today.ended and month in self._today.by_month(row.kind, row.account.scope)

    def _billing(self, account: Account, month: Month, own: Figure | None) -> Assumed:
        price, of, span = self.at_end.true_ups.billing.price(account, month), str(account), Span(month, month)
        if trend := self._trends.get(account):
            price = trend.applied_to(price)
        revenue = price.revenue if own is None else own
        amount = units = ZERO
        # With no factor there is nothing more to bill, and back-bills that are fed already stand.
        if revenue is not ZERO:
            whole = revenue.named("at forecast", "a whole month's billing, at its factor", "", of, span)
            amount = self._to_come("billed", account, month, whole)
        if own is None and not (revenue is ZERO and price.units.missing):
            units = self._to_come("billed", account, month, price.units, "quantity")
        self._to_bill[account, month] = amount
        return Assumed(_key("billed", account), month, amount, units)

    def _other(self, row: ForecastRow, month: Month) -> Assumed:
        of, span = str(row.account).strip(), Span(month, month)
        whole = row.amount.named("at forecast", f"a whole month's {row.kind} entries", "", of, span)
        amount, discount = self._to_come(row.kind, row.account, month, whole), ZERO
        if row.discount_factor:
            price = (amount * (1 - constant(Fraction(row.discount_factor)))).rounded()
            discount = (amount - price).named("discount to come", "the discount on purchases to come", "", of, span)
        return Assumed(_key(row.kind, row.account, row.discount_factor), month, amount, ZERO, discount)

    def _to_come(self, kind: str, account: Account, month: Month, whole: Figure, measure: Measure = "amount") -> Figure:
        """A month that has not ended is estimated whole, as on a sheet, so what is fed for it comes off."""
        span = Span(month, month)
        if month in self._today.by_month(kind, account.scope):
            whole = whole - self._today.total(kind, account.scope, span, measure)
        symbol, unit = (f"{kind} to come", "$") if measure == "amount" else ("units to come", "units")
        return whole.named(symbol, "the month's forecast, less what is fed", "", str(account).strip(), span, unit)
