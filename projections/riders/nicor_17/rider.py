"""Rider 17's periods and accounts, and its formulas handed to the parts that carry, bill and balance them."""

from fractions import Fraction
from functools import cached_property, partial

from ledger.errors import Refused
from ledger.months import Month
from ledger.periods import Calendar, Span
from projections.accounting import reconciliation
from projections.accounting.accruals import Accruals
from projections.accounting.balances import Balances, left_out
from projections.accounting.billing import Basis, Billing, Price
from projections.accounting.orders import Orders
from projections.accounting.periods import Periods
from projections.accounting.restatements import Restatements
from projections.accounting.true_ups import Carry, TrueUps
from projections.engine.account import Account, Statement
from projections.engine.books import ALL, Books
from projections.engine.figure import Figure, constant, total
from projections.engine.memo import once
from projections.engine.needs import MissingInputs, Need
from projections.riders.nicor_17 import sheets
from projections.riders.nicor_17.elections import Elections
from projections.riders.nicor_17.formulas import cra, monthly, pora, receivables, true_up
from projections.riders.nicor_17.inputs import application_periods, calendar

R_AND_RCC = Carry(
    true_up.SECTIONS,
    lambda account: "R" if account.service == "por" else "Rcc",
    lambda period: monthly.true_up_months(period).first,
    lambda period: 1,
)
_STARTING_KINDS = ("purchase", "collection", "write-off", "cost", "billed")


class Nicor17:
    """Each month's sheet has its own view of the books, so the parts are made only when they are needed."""

    def __init__(self, books: Books) -> None:
        self.books = books

    def before(self, month: Month) -> "Nicor17":
        return self.books.before(month).read_by(Nicor17)

    @cached_property
    def periods(self) -> Periods:
        return Periods(self.books, self.books.asked.read_by(Nicor17)._calendar(), self._active_periods, self._accounts)

    @cached_property
    def true_ups(self) -> TrueUps:
        orders, billing = Orders(self.periods, "Sections D and H"), Billing(self.periods, self._price)
        return TrueUps(self.periods, orders, billing, R_AND_RCC, partial(true_up.true_up, self))

    @cached_property
    def restatements(self) -> Restatements:
        # A period's costs are never filed, and accrue as they come.
        accruals = Accruals(partial(true_up.costs, self), lambda account, period: None, lambda period: True)
        return Restatements(self.true_ups, accruals)

    @once
    def elections(self) -> Elections:
        books = self.books
        return Elections(books.tariff, books.parameters, books.facts("election") + books.facts("termination"))

    # Periods and accounts

    @once
    def _months(self) -> set[Month]:
        facts = (fact.month for kind in ("forecast", "filed") for fact in self.books.facts(kind))
        return self.books.months_with(_STARTING_KINDS) | set(facts)

    @once
    def _calendar(self) -> Calendar:
        """A balance makes do without `por-start`, so as to show SUB and NAUC."""
        if known := calendar(self.books.parameters):
            return known
        if not self.books.running:
            raise MissingInputs(f"The periods of {self.books.rider}", [self._no_start()])
        bought = self.books.by_month("purchase") or self._months()
        return application_periods(min(bought, default=Month.holding(self.books.as_of)))

    def _no_start(self) -> Need:
        first = min(self._months(), default=Month.holding(self.books.sees))
        return self.books.parameter_need("por-start", first.first_day)

    def _active_periods(self) -> set[Span]:
        first = self.periods.calendar.period
        periods = self.periods.holding(self._months())
        periods |= {self.periods.of(fact.month).shifted(1) for fact in self.books.facts("opening")}
        return {max(period, first) for period in periods} or {first}

    @once
    def classes(self) -> list[str]:
        """The classes that take part: those that any entry names."""
        return [klass for klass in self.books.tariff.classes if self._is_named(klass)]

    def _is_named(self, klass: str) -> bool:
        books, scope = self.books, ALL._replace(classes=(klass,))
        return (
            any(books.facts(kind, scope) for kind in ("forecast", "filed", "investment", "opening"))
            or any(books.by_month(kind, scope) for kind in _STARTING_KINDS)
            or any(fact.klass in ("", klass) for fact in books.facts("election"))
        )

    def _accounts(self, period: Span) -> list[Account]:
        return [Account.of(klass, service) for klass in self.classes() for service in ("por", "capital")]

    # Answers

    def _price(self, account: Account, month: Month) -> Price:
        sheet = self.before(month)
        if account.service == "por":
            return Price(pora.pora(sheet, account, month), monthly.ec(self, account.klass, month), pora.PER_CUSTOMER)
        return Price(cra.amount(sheet, account, month), constant(1), Basis("$", "months"))

    def sheet(self, month: Month, revise: bool) -> list[Statement]:
        if revise:
            raise Refused("no-revision", f"{self.books.rider} has a new sheet every month, so leave out --revise.")
        work = {"por": sheets.customers_sheet, "capital": sheets.suppliers_sheet}
        return [work[account.service](self, account, month) for account in self.periods.started(self.periods.of(month))]

    def is_revision(self, account: Account, month: Month) -> bool:
        return False

    def reconcile(self, account: Account, period: Span) -> Statement:
        if account.service == "por":
            costs = pora.actual_costs(self, account, period)
        else:
            costs = {"CRC": cra.actual_crc(self, account, period)}
            costs["capital-part"] = receivables.capital_part(self, account.klass, period)
        expected, billed = true_up.expected(self, account, period), true_up.billed(self, account, period)
        return reconciliation.statement(self.restatements, account, period, costs, expected, billed)

    def balance(self) -> list[Statement]:
        return Balances(self.restatements, partial(true_up.billed, self), self._balance_extras).statements()

    def _balance_extras(self, account: Account, period: Span) -> dict[str, Figure]:
        if account.service == "por":
            return {"SUB": pora.sub(self, account, period), "NAUC": pora.nauc(self, account, period)}
        return {"unrecovered": cra.unrecovered(self, account)}

    def notices(self) -> list[str]:
        books = self.books
        notes = left_out(self.periods, ("billed", "purchase", "collection", "write-off", "recovery"))
        if calendar(books.parameters) is None:
            start = self.periods.calendar.period.first
            note = f"{books.rider}: periods are counted from {start}, as por-start is missing."
            notes.append(f"{note}\n    {self._no_start().problem.remedy}")
        if self._is_step_due():
            step = books.setting("uncollectible-factor")
            notes.append(
                f"{books.rider}: the levelized requirement has been recovered, so the step to a "
                f"{Fraction(step) * 100}% discount is due.\n    trueup record parameter --rider {books.rider} "
                f"--name discount-factor --date DATE --value {step}"
            )
        return notes

    def _is_step_due(self) -> bool:
        books = self.books
        step, now = books.setting("uncollectible-factor"), books.setting("discount-factor")
        if not step or not now or Fraction(now) <= Fraction(step) or not books.facts("investment"):
            return False
        left = total(cra.unrecovered(self, Account.of(klass, "capital")) for klass in self.classes()).value
        return left is not None and left <= 0
