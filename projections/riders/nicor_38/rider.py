"""Rider 38's one account, and its formulas handed to the parts that carry, bill and balance them."""

from datetime import date
from functools import partial

from ledger.months import DAY, Month, spans
from ledger.periods import Span
from projections.accounting import reconciliation
from projections.accounting.accruals import Accruals
from projections.accounting.balances import Balances, left_out
from projections.accounting.billing import Billing, Price
from projections.accounting.orders import Orders
from projections.accounting.periods import Periods
from projections.accounting.restatements import Restatements
from projections.accounting.true_ups import Carry, TrueUps
from projections.engine.account import Account, Statement
from projections.engine.books import Books
from projections.engine.figure import ZERO, Figure
from projections.engine.forecasts import forecast
from projections.engine.memo import once
from projections.riders.nicor_38 import as_filed, formulas, sheets
from projections.riders.nicor_38.inputs import SEPTEMBER_TO_AUGUST

# RA is billed from October, the period's second month.
RA = Carry("Sections A and C", lambda account: "RA", lambda period: period.first.plus(1), lambda period: 1)


class Nicor38:
    def __init__(self, books: Books) -> None:
        self.books = books
        self.account = Account.of(next(iter(books.tariff.classes)), "delivery")
        self.periods = Periods(books, SEPTEMBER_TO_AUGUST, self._active_periods, lambda period: [self.account])
        self.accruals = Accruals(partial(formulas.accruals, self), partial(as_filed.accruals, self), self._is_fed)
        orders, billing = Orders(self.periods, "Section C"), Billing(self.periods, self._price)
        self.true_ups = TrueUps(self.periods, orders, billing, RA, partial(formulas.ra, self))
        self.restatements = Restatements(self.true_ups, self.accruals, self._other_restatements)

    def before(self, month: Month) -> "Nicor38":
        return self.books.before(month).read_by(Nicor38)

    def with_interest(self, account: Account, period: Span, ra_and_o: Figure) -> Figure:
        return formulas.with_interest(self, account, period, ra_and_o)

    @once
    def start(self) -> Month:
        """The first whole month from `vba-start`."""
        start = self.books.setting("vba-start")
        return Month.holding(date.fromisoformat(start) - DAY).plus(1) if start else Month(0)

    @once
    def _fed(self) -> list[Month]:
        return sorted(month for month in self.books.by_month("base-revenue") if month >= self.start())

    @once
    def _accrued_through(self) -> Month:
        return min(self.books.ended, self._fed()[-1]) if self._fed() else Month(0)

    def accrues(self, month: Month) -> bool:
        return month >= self.start() and (not self.books.running or month <= self._accrued_through())

    def _is_fed(self, period: Span) -> bool:
        return formulas.accrual_months(period).last <= self._accrued_through()

    def _active_periods(self) -> set[Span]:
        # The zero sheets of July to September start nothing.
        filed = {fact.month for fact in self.books.facts("filed") if fact.month.number not in (7, 8, 9)}
        filed |= {fact.month for fact in self.books.facts("filed") if fact.month.number == 9 and fact.name != "VBA"}
        return self.periods.holding([*(fed + 14 for fed in self._fed()), *filed])

    def _other_restatements(self, account: Account, period: Span) -> list[Figure]:
        held_out = as_filed.held_out(self, account, period)
        return [] if held_out is ZERO else [-held_out]

    def _price(self, account: Account, month: Month) -> Price:
        vba = ZERO
        if self.periods.billing_months(self.periods.of(month)).holds(month):
            vba = sheets.statement(self.before(month), account, month, revise=False).figures["VBA"]
        return Price(vba, forecast(self.books, account.scope, Span(month, month), unit="therms"), formulas.PER_THERM)

    def sheet(self, month: Month, revise: bool) -> list[Statement]:
        return sheets.sheet(self, month, revise)

    def is_revision(self, account: Account, month: Month) -> bool:
        return sheets.is_revision(self, account, month)

    def reconcile(self, account: Account, period: Span) -> Statement:
        interest = formulas.interest(self, account, period).named(
            "interest", "interest on RA + O", "Section A", str(account)
        )
        parts = {"accruals": self.accruals.standing(account, period)}
        after = {"interest": interest}
        if (held_out := as_filed.held_out(self, account, period)) is not ZERO:
            after["held-out"] = held_out
        expected, billed = formulas.expected(self, account, period), formulas.billed(self, account, period)
        found = reconciliation.statement(self.restatements, account, period, parts, expected, billed, after)
        # A filed amount stands without its parts.
        known = {name: figure for name, figure in found.figures.items() if not figure.missing}
        return found if expected.missing else found._replace(figures=known)

    def balance(self) -> list[Statement]:
        billed, interest = partial(formulas.billed, self), partial(formulas.interest, self)
        return Balances(self.restatements, billed, interest=interest).statements()

    def notices(self) -> list[str]:
        notes, rider = left_out(self.periods, ("billed",)), self.books.rider
        if early := sorted(month for month in self.books.by_month("base-revenue") if month < self.start()):
            notes.append(f"{rider}: base-revenue for {spans(early)} is before vba-start, and left out.")
        if self.books.running and self._fed() and (late := self._fed()[-1].plus(1).through(self.books.ended)):
            notes.append(f"{rider}: {spans(late)} is not yet accrued, as it has no base-revenue.")
        return notes
