"""Rider 26's formulas, handed to the parts that carry, bill and balance them."""

from functools import partial

from ledger.months import Month
from ledger.periods import Span
from projections.accounting import reconciliation
from projections.accounting.balances import Balances, left_out
from projections.accounting.billing import Billing, Price
from projections.accounting.increments import Costs, Increments
from projections.accounting.layered_sheets import LayeredSheets
from projections.accounting.layers import Layers
from projections.accounting.orders import Orders
from projections.accounting.restatements import Restatements
from projections.accounting.true_ups import Carry, TrueUps
from projections.accounting.years import WRITE_OFFS
from projections.engine.account import Account, Statement
from projections.engine.books import ALL, Books
from projections.engine.memo import once
from projections.riders.nicor_26 import formulas

# Rc is billed from September, the period's fourth month.
RC = Carry("Section C", lambda account: "Rc", lambda period: period.first.plus(3), lambda period: 1)


class Nicor26:
    def __init__(self, books: Books) -> None:
        self.books = books
        self.residential = next(iter(books.tariff.classes))
        # Write-offs are company-wide, so any of them starts all four accounts.
        costs = Costs(self._cost_months, lambda month: "write-off", lambda account, year: [ALL], self._has_costs)
        self.increments = Increments(books, "Section A", costs, self._accounts, partial(formulas.increment, self))
        self.periods, self.accruals = self.increments.periods, self.increments.accruals
        orders, billing = Orders(self.periods, "Section D"), Billing(self.periods, self._price)
        self.true_ups = TrueUps(self.periods, orders, billing, RC, partial(formulas.rc, self))
        self.restatements = Restatements(self.true_ups, self.accruals)
        in_factor = partial(formulas.increment_in_factor, self)
        layers = Layers(self.true_ups, "Section A", partial(formulas.basis, books), in_factor, in_factor)
        self.sheets: LayeredSheets = LayeredSheets(
            layers, self.accruals, partial(formulas.factor, books), lambda view: view.read_by(Nicor26).sheets
        )

    @once
    def _cost_months(self) -> set[Month]:
        return self.books.months_with(WRITE_OFFS)

    def _has_costs(self, account: Account, year: Span) -> bool:
        return self.books.any_in(WRITE_OFFS, ALL, year)

    def _accounts(self, period: Span) -> list[Account]:
        return [Account.of(klass, service) for klass in self.books.tariff.classes for service in ("delivery", "supply")]

    def _price(self, account: Account, month: Month) -> Price:
        return self.sheets.price(account, month)

    def sheet(self, month: Month, revise: bool) -> list[Statement]:
        return self.sheets.sheet(month, revise)

    def is_revision(self, account: Account, month: Month) -> bool:
        return self.sheets.is_revision(account, month)

    def reconcile(self, account: Account, period: Span) -> Statement:
        parts = {"increment": self.accruals.standing(account, period)}
        ant_rev, act_rev = formulas.ant_rev(self, account, period), formulas.act_rev(self, account, period)
        return reconciliation.statement(self.restatements, account, period, parts, ant_rev, act_rev)

    def balance(self) -> list[Statement]:
        return Balances(self.restatements, partial(formulas.act_rev, self), self.increments.provisional).statements()

    def notices(self) -> list[str]:
        return left_out(self.periods, ("billed", "grant")) + self.increments.notices()
