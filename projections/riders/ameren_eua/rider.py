"""Rider EUA's formulas, handed to the parts that carry, bill and balance them."""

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
from projections.engine.account import Account, Statement
from projections.engine.books import Books
from projections.engine.figure import Figure
from projections.riders.ameren_eua import formulas
from projections.riders.ameren_eua.accounts import OWN, Accounts


class AmerenEUA:
    def __init__(self, books: Books) -> None:
        self.books = books
        self.accounts = accounts = Accounts(books)
        costs = Costs(
            partial(accounts.cost_months, OWN),
            accounts.cost_kind,
            lambda account, year: [accounts.cost_scope(account, year)],
            accounts.has_costs,
        )
        increment = partial(formulas.increment, self)
        self.increments = Increments(books, formulas.FORMULAS, costs, accounts.possible, increment)
        self.periods, self.accruals = self.increments.periods, self.increments.accruals
        orders = Orders(self.periods, "Uncollectible Adjustment sections, O and OS", partial(formulas.adders, self))
        # AB is billed from June, with the increment.
        ab = Carry(formulas.BALANCING, _ab_or_abs, lambda period: period.first, self._lag)
        billing = Billing(self.periods, self._price)
        self.true_ups = TrueUps(self.periods, orders, billing, ab, partial(formulas.variance, self))
        self.restatements = Restatements(self.true_ups, self.accruals)
        layers = Layers(self.true_ups, formulas.FORMULAS, formulas.basis, self._increment, self._increment)
        self.sheets: LayeredSheets = LayeredSheets(
            layers, self.accruals, formulas.factor, lambda view: view.read_by(AmerenEUA).sheets
        )

    def _lag(self, period: Span) -> int:
        return int(self.books.setting("ab-lag", period.first.first_day))

    def _increment(self, account: Account, period: Span) -> Figure:
        return self.accruals.standing(account, period).reading("ab-lag")

    def _price(self, account: Account, month: Month) -> Price:
        return self.sheets.price(account, month)

    def sheet(self, month: Month, revise: bool) -> list[Statement]:
        return self.sheets.sheet(month, revise)

    def is_revision(self, account: Account, month: Month) -> bool:
        return self.sheets.is_revision(account, month)

    def reconcile(self, account: Account, period: Span) -> Statement:
        parts = {"increment": self.accruals.standing(account, period)}
        expected, billed = formulas.expected(self, account, period), formulas.billed(self, account, period)
        return reconciliation.statement(self.restatements, account, period, parts, expected, billed)

    def balance(self) -> list[Statement]:
        return Balances(self.restatements, partial(formulas.billed, self), self.increments.provisional).statements()

    def notices(self) -> list[str]:
        return left_out(self.periods, ("billed",)) + self.increments.notices()


def _ab_or_abs(account: Account) -> str:
    return "AB" if account.service == "delivery" else "ABS"
