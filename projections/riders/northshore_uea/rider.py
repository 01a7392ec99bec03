"""Rider UEA's accounts, and its formulas handed to the parts that carry, bill and balance them."""

from functools import partial

from ledger.entry import Selection
from ledger.months import Month
from ledger.periods import Span
from projections.accounting import reconciliation
from projections.accounting.balances import Balances, left_out
from projections.accounting.billing import Billing, Price
from projections.accounting.increments import Costs, Increments, effective_period, reporting_year
from projections.accounting.layered_sheets import LayeredSheets
from projections.accounting.layers import Layers
from projections.accounting.orders import Orders
from projections.accounting.restatements import Restatements
from projections.accounting.true_ups import Carry, TrueUps
from projections.accounting.years import WRITE_OFFS
from projections.engine.account import Account, Statement
from projections.engine.books import ALL, Books
from projections.engine.figure import Figure
from projections.engine.memo import once
from projections.riders.northshore_uea import formulas

# RA is billed from September, the period's fourth month.
RA = Carry("Sections F and I", lambda account: "RA", lambda period: period.first.plus(3), lambda period: 1)
_POR_ROWS = (*WRITE_OFFS, "baseline")


class NorthShoreUEA:
    def __init__(self, books: Books) -> None:
        self.books = books
        costs = Costs(self._cost_months, lambda month: "write-off", self._cost_scopes, self._has_costs)
        self.increments = Increments(books, "Sections D to F", costs, self._accounts, partial(formulas.increment, self))
        self.periods, self.accruals = self.increments.periods, self.increments.accruals._replace(filed=self._filed)
        orders, billing = Orders(self.periods, "Section F"), Billing(self.periods, self._price)
        share = partial(formulas.share_of_pool, self)
        self.true_ups = TrueUps(self.periods, orders, billing, RA, partial(formulas.ra, self), share)
        self.restatements = Restatements(self.true_ups, self.accruals)
        # A revision does not change what is expected, so it collects the rounded increment.
        collectable = partial(formulas.collectable, self)
        layers = Layers(self.true_ups, "Section F", lambda *_: formulas.PER_BILL, self.accruals.standing, collectable)
        self.sheets: LayeredSheets = LayeredSheets(
            layers, self.accruals, formulas.factor, lambda view: view.read_by(NorthShoreUEA).sheets
        )

    def at_start_of(self, period: Span) -> "NorthShoreUEA":
        return self.books.before(period.first).read_by(NorthShoreUEA)

    def _accounts(self, period: Span) -> list[Account]:
        """One for each class and service, or for each pool as it stands on the period's first day."""
        members: dict[tuple[str, str], list[str]] = {}
        for klass in self.books.tariff.classes:
            for service in self.books.tariff.rules.services:
                pool = self.books.setting("pool", period.first.first_day, klass, service) or klass
                if service != "por" or pool == klass or self.has_por(klass, reporting_year(period)):
                    members.setdefault((pool, service), []).append(klass)
        return [Account(pool, service, tuple(classes)) for (pool, service), classes in members.items()]

    def _filed(self, account: Account, period: Span) -> Figure | None:
        """A sheet sees the pools of its first day. Books from before then cannot set it against their own accounts."""
        changes = (
            pool.since for pool in self.books.parameters.history("pool") if pool.service in ("", account.service)
        )
        if any(self.books.sees < day <= period.first.first_day for day in changes):
            return None
        return self.increments.accruals.filed(account, period)

    def has_por(self, klass: str, months: Span) -> bool:
        """A class has a por account from the first year in which it has por rows."""
        scope, year = Account.of(klass, "por").scope, months.first.year
        filed = any(fact.month <= effective_period(year).last for fact in self.books.facts("filed", scope))
        return filed or any(month.year <= year for month in self.books.months_with(_POR_ROWS, scope))

    @once
    def _cost_months(self) -> set[Month]:
        return self.books.months_with(WRITE_OFFS)

    def _has_costs(self, account: Account, year: Span) -> bool:
        if account.service == "por":
            return self.books.any_in(_POR_ROWS, account.scope, year)
        return self.books.any_in(WRITE_OFFS, ALL._replace(classes=account.classes), year)

    def _cost_scopes(self, account: Account, year: Span) -> list[Selection]:
        services = (account.service,) if formulas.is_assigned_directly(self.books, year) else ()
        return [ALL._replace(classes=(klass,), services=services) for klass in account.classes]

    def _price(self, account: Account, month: Month) -> Price:
        return self.sheets.price(account, month)

    def sheet(self, month: Month, revise: bool) -> list[Statement]:
        statements = self.sheets.sheet(month, revise)
        factors: dict[str, dict[str, Figure]] = {}
        for account in (statement.account for statement in statements):
            for klass in account.classes:
                factors.setdefault(klass, {})[account.service] = self.sheets.factor(account, month, revise)
        return [s._replace(extras={**s.extras, **_paid(s.account, month, factors)}) for s in statements]

    def is_revision(self, account: Account, month: Month) -> bool:
        return self.sheets.is_revision(account, month)

    def reconcile(self, account: Account, period: Span) -> Statement:
        parts = {"increment": self.accruals.standing(account, period)}
        parts["collectable"] = formulas.collectable(self, account, period)
        expected, billed = formulas.expected(self, account, period), formulas.billed(self, account, period)
        return reconciliation.statement(self.restatements, account, period, parts, expected, billed)

    def balance(self) -> list[Statement]:
        billed, collectable = partial(formulas.billed, self), partial(formulas.collectable, self)
        return Balances(self.restatements, billed, self.increments.provisional, collectable).statements()

    def notices(self) -> list[str]:
        return left_out(self.periods, ("billed",)) + self.increments.notices()


def _paid(account: Account, month: Month, factors: dict[str, dict[str, Figure]]) -> dict[str, Figure]:
    """What each kind of customer pays, shown on its delivery account."""
    if account.service != "delivery":
        return {}
    found = {}
    for klass in account.classes:
        for customer in formulas.CUSTOMERS:
            if paid := formulas.customers_pay(factors[klass], customer):
                name = customer if len(account.classes) == 1 else f"{customer}:{klass}"
                meaning = f"what a {customer} customer pays"
                found[name] = paid.named(name, meaning, "Section B", klass, Span(month, month), "$/bill")
    return found
