"""An account for each class, and the formulas handed to the parts that carry, bill and balance them."""

from functools import partial

from ledger.errors import Refused
from ledger.months import Month
from ledger.periods import Span
from projections.accounting import reconciliation
from projections.accounting.accruals import Accruals
from projections.accounting.balances import Balances, left_out
from projections.accounting.billing import Billing, Price
from projections.accounting.filed import Name, filed_in
from projections.accounting.orders import Orders
from projections.accounting.periods import Periods
from projections.accounting.restatements import Restatements
from projections.accounting.true_ups import Carry, TrueUps
from projections.engine.account import Account, Statement
from projections.engine.books import Books
from projections.engine.figure import ZERO, Figure
from projections.engine.forecasts import forecast
from projections.engine.memo import once

from trueup_decoupling import formulas, sheets
from trueup_decoupling.terms import Terms


class Decoupling:
    def __init__(self, books: Books) -> None:
        self.books = books
        self.terms = Terms.of(books.parameters)
        self._classes = [Account.of(klass, "delivery") for klass in books.tariff.classes]
        self.periods = Periods(books, self.terms.calendar, self._active_periods, self._accounts)
        self.accruals = Accruals(self._shortfall, self._filed_shortfall, self._is_fed)
        carry = Carry(
            section="Section 3",
            symbol=lambda account: "RA",
            first_month=lambda period: self.periods.billing_months(period).first,
            lag=lambda period: 1,
        )
        orders, billing = Orders(self.periods, "Section 2"), Billing(self.periods, self._price)
        self.true_ups = TrueUps(self.periods, orders, billing, carry, partial(formulas.ra, self))
        self.restatements = Restatements(self.true_ups, self.accruals)

    def before(self, month: Month) -> "Decoupling":
        """The rider as the sheet for `month` saw it."""
        return self.books.before(month).read_by(Decoupling)

    def is_billed(self, month: Month) -> bool:
        return self.periods.billing_months(self.periods.of(month)).holds(month)

    # Accounts and periods

    @once
    def _periods_of(self, account: Account) -> set[Span]:
        """Those that collect a year which has revenue rows, or that have a filed rate."""
        years = {self.terms.year_around(month) for month in self.books.by_month("base-revenue", account.scope)}
        sheets_filed = {fact.month for fact in self.books.facts("filed", account.scope) if self.is_billed(fact.month)}
        return {*map(self.terms.period_collecting, years), *map(self.periods.of, sheets_filed)}

    def _active_periods(self) -> set[Span]:
        return {period for account in self._classes for period in self._periods_of(account)}

    def _accounts(self, period: Span) -> list[Account]:
        return [account for account in self._classes if any(own <= period for own in self._periods_of(account))]

    # The shortfall

    def _is_fed(self, period: Span) -> bool:
        year = self.terms.year_collected_in(period)
        has_ended = year.last <= self.books.ended
        return has_ended and any(month >= year.last for month in self.books.by_month("base-revenue"))

    def _shortfall(self, account: Account, period: Span) -> Figure:
        # A balance accrues a year once its revenue is in. A sheet or a reconciliation asks for what is missing.
        if self.books.running and not self._is_fed(period):
            return ZERO
        return formulas.shortfall(self, account, self.terms.year_collected_in(period))

    def _filed_shortfall(self, account: Account, period: Span) -> Figure | None:
        return filed_in(self.books).amount(account, Name("shortfall"), period)

    def _price(self, account: Account, month: Month) -> Price:
        rdm = sheets.statement(self.before(month), account, month).figures["RDM"]
        units = forecast(self.books, account.scope, Span(month, month), unit=self.terms.basis.counts)
        return Price(rdm, units, self.terms.basis)

    # What Trueup asks of a rider

    def sheet(self, month: Month, revise: bool) -> list[Statement]:
        if revise:
            raise Refused("no-revision", f"{self.books.rider} has one rate a period. The true-up takes any difference.")
        return [sheets.statement(self, account, month) for account in self.periods.started(self.periods.of(month))]

    def is_revision(self, account: Account, month: Month) -> bool:
        return False

    def reconcile(self, account: Account, period: Span) -> Statement:
        parts = {"shortfall": self.accruals.standing(account, period)}
        expected, billed = formulas.expected(self, account, period), formulas.billed(self, account, period)
        return reconciliation.statement(self.restatements, account, period, parts, expected, billed)

    def balance(self) -> list[Statement]:
        return Balances(self.restatements, partial(formulas.billed, self)).statements()

    def notices(self) -> list[str]:
        notes = left_out(self.periods, ("billed",))
        last_year = self.terms.year_around(self.books.ended.plus(1)).shifted(-1)
        its_period, first = self.terms.period_collecting(last_year), self.periods.first()
        if self.books.running and first and first <= its_period and not self._is_fed(its_period):
            notes.append(f"{self.books.rider}: {last_year} is not yet accrued, as {last_year.last} has no revenue.")
        return notes
