"""What Rider 17's two accounts share: application periods, purchases, and the parts of a monthly sheet."""

from collections.abc import Callable
from datetime import date
from fractions import Fraction
from typing import Self

from ledger.months import Month
from ledger.periods import Span, application_period
from projections import orders
from projections.engine.account import Account
from projections.engine.books import ALL, Measure
from projections.engine.figure import ZERO, Figure, constant, instalments, total
from projections.engine.memo import once
from projections.engine.needs import MissingInputs, Need
from projections.riders.reconciled import Reconciled

ADJUSTMENTS = "Section D"
CAPITAL = "Section E"
_STARTING_KINDS = ("purchase", "collection", "write-off", "cost", "billed")


class Program(Reconciled):
    RECONCILIATION = "Sections D, E and G"
    ORDERS = "Sections D and H"

    def true_up_symbol(self, account: Account) -> str:
        return "R" if account.service == "por" else "Rcc"

    def bears_interest(self, account: Account) -> bool:
        return account.service == "por"

    def billing_kinds(self) -> tuple[str, ...]:
        return ("billed", "purchase", "collection", "write-off", "recovery")

    # Periods and accounts

    @once
    def _months(self) -> set[Month]:
        facts = (fact.month for kind in ("forecast", "filed") for fact in self.books.facts(kind))
        return self.books.months_with(_STARTING_KINDS) | set(facts)

    @once
    def model(self) -> Span:
        """The first application period. A balance makes do without `por-start`, so as to show SUB and NAUC."""
        if start := self.books.parameters.text("por-start"):
            return application_period(Month.holding(date.fromisoformat(start)))
        if self.asked is not self:
            return self.asked.model()
        if self.running:
            bought = self.books.by_month("purchase") or self._months()
            return application_period(min(bought, default=Month.holding(self.books.as_of)))
        raise MissingInputs(f"The periods of {self.books.rider}", [self._no_start()])

    def _no_start(self) -> Need:
        day = min(self._months(), default=Month.holding(self.books.sees)).first_day
        need = self.books.parameter("por-start", day).need
        assert need is not None
        return need

    @once
    def active_periods(self) -> set[Span]:
        periods = {max(self.period_of(month), self.model()) for month in self._months()}
        periods |= {max(self.period_of(fact.month).shifted(1), self.model()) for fact in self.books.facts("opening")}
        return periods or {self.model()}

    @once
    def classes(self) -> list[str]:
        """The classes that take part: those that any entry names."""
        books = self.books
        named = {key.klass for kind in _STARTING_KINDS for key, _ in books.rows(kind)}
        named |= {fact.klass for kind in ("forecast", "filed", "investment", "opening") for fact in books.facts(kind)}
        named |= {fact.klass or klass for fact in books.facts("election") for klass in books.tariff.classes}
        return [klass for klass in books.tariff.classes if klass in named]

    def accounts(self, period: Span) -> list[Account]:
        if period < (self.first_period() or period):
            return []
        return [Account.of(klass, service) for klass in self.classes() for service in ("por", "capital")]

    def notices(self) -> list[str]:
        notes = super().notices()
        if not self.books.parameters.text("por-start"):
            note = f"{self.books.rider}: periods are counted from {self.model().first}, as por-start is missing."
            notes.append(f"{note}\n    {self._no_start().problem.remedy}")
        return notes

    # Purchases

    def _net(self, klass: str, months: Span, measure: Measure = "amount", factor: str = "") -> Figure:
        scope = ALL._replace(classes=(klass,), discount_factor=factor)
        bought = self.books.total("purchase", scope, months, measure)
        disputed, released = (
            self.books.total(kind, scope, months, measure) if self.books.any_in([kind], scope, months) else ZERO
            for kind in ("dispute", "release")
        )
        return bought - disputed + released

    @once
    def receivables(self, klass: str, months: Span) -> Figure:
        return self._net(klass, months).named("Q", "receivables bought, less disputes", "Section C", klass, months)

    def discounted(self, klass: str, months: Span) -> Figure:
        drec = self.receivables(klass, months) - self._net(klass, months, "discount")
        return drec.named("DREC", "the price paid to suppliers", "Section C", klass, months)

    def uncollectible_factor(self, month: Month) -> Figure:
        return self.books.parameter("uncollectible-factor", self.period_of(month).first.first_day)

    @once
    def capital_part(self, klass: str, months: Span) -> Figure:
        rows = (row for kind in ("purchase", "dispute", "release") for row in self.books.rows(kind))
        factors = sorted({k.discount_factor for k, fed in rows if k.klass == klass and any(map(months.holds, fed))})
        parts = []
        for factor in factors:
            bought = self._net(klass, months, "amount", factor) if factors[1:] else self.receivables(klass, months)
            df = constant(Fraction(factor)).named("DF", "the discount factor recorded", "Section C", unit="ratio")
            parts.append(bought * (df - self.uncollectible_factor(months.first)))
        return total(parts).rounded().named("capital part", "the discount kept for capital", CAPITAL, klass, months)

    # A month's sheet. `self` sees the books as that sheet does.

    def sheet_view(self, month: Month) -> Self:
        return self.on(self.books.before(month))

    def stands(
        self, name: str, meaning: str, account: Account, month: Month, work: Callable[[], Figure], unit: str = "$"
    ) -> Figure:
        """One figure of a sheet: as filed, or else worked out."""
        span = Span(month, month)
        figure = self.books.filed(name, account.scope, span, unit, additive=False) or work()
        return figure.named(
            name, meaning, ADJUSTMENTS if account.service == "por" else CAPITAL, str(account), span, unit
        )

    @once
    def customers(self, klass: str, month: Month) -> Figure:
        span = Span(month, month)
        filed = self.books.filed("units", Account.of(klass, "por").scope, span, "customers")
        figure = filed or self.books.forecast(ALL._replace(classes=(klass,)), span, unit="customers")
        return figure.named("EC", "forecast eligible customers", ADJUSTMENTS, klass, span, "customers")

    def forecast(self, klass: str, month: Month, name: str) -> Figure:
        return self.books.forecast(ALL._replace(classes=(klass,)), Span(month, month), name, "$")

    def discount_factor(self, month: Month) -> Figure:
        return self.books.parameter("discount-factor", month.first_day)

    @once
    def forecast_capital_part(self, klass: str, month: Month) -> Figure:
        part = self.forecast(klass, month, "receivables") * (
            self.discount_factor(month) - self.uncollectible_factor(month)
        )
        return part.rounded().named("E-capital", "the forecast capital part", CAPITAL, klass, Span(month, month))

    def amortized(
        self, account: Account, month: Month, balance: Callable[[Span], Figure], last: Callable[[], Figure]
    ) -> Figure:
        """The part of a balance that `month` takes on. Two months back is the last one closed on the filing day."""

        def work() -> Figure:
            closed = Span(self.period_of(month).first, month.plus(-2))
            months = self.books.parameter("amortization-months", month.first_day)
            if closed.length < 1 or months.value == 0:
                return ZERO
            return ((balance(closed) - last()) / months).rounded().reading("amortization")

        return self.stands("amortization", "this month's part of the balance", account, month, work)

    def first_billed(self, ended: Span) -> Month:
        return self.true_up_months(ended.shifted(1)).first

    def true_up_months(self, period: Span) -> Span:
        """April to December after the first March 20 in a period."""
        march = period.first.plus((3 - period.first.number) % 12)
        return Span(march.plus(1), march.plus(9))

    @once
    def instalment(self, account: Account, month: Month) -> Figure:
        """The month's instalments of the earlier true-up and of orders."""
        period, span, parts = self.period_of(month), Span(month, month), []
        if (window := self.true_up_months(period)).holds(month):
            number = month - window.first + 1
            parts.append(instalments(self.carried(account, period), number, number, 9).reading("r-instalments"))
        for order in self.orders_in(account, period):
            if order.window.holds(month):
                view = self if order.window.first == month else self.sheet_view(order.window.first)
                parts.append(orders.share(order, view.with_interest(order, date.max), span))
        meaning = f"the month's part of {self.true_up_symbol(account)} and orders"
        return total(parts).named("instalments", meaning, self.ORDERS, str(account), span)

    def carried_to_file(self, account: Account, month: Month) -> dict[str, Figure]:
        period = self.period_of(month)
        due = self.true_up_months(period).holds(month) and self.known_carried(account, period)
        return {self.true_up_symbol(account): self.carried(account, period)} if due else {}

    @once
    def carried(self, account: Account, period: Span) -> Figure:
        if period == self.model() and not self.books.facts("opening") and not self.filed_carried(account, period):
            return ZERO.named(f"prior {self.true_up_symbol(account)}", "the first period has none", of=str(account))
        return super().carried(account, period)
