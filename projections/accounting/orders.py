"""Commission orders, and the interest on them."""

from collections.abc import Callable
from datetime import date
from typing import NamedTuple

from ledger.entry import Entry
from ledger.months import DAY, Month
from ledger.periods import Span
from projections.accounting.filed import Filing
from projections.accounting.periods import Periods
from projections.engine.account import Account
from projections.engine.books import Books
from projections.engine.figure import ZERO, Figure, constant, instalments, total
from projections.engine.memo import once


class Order(NamedTuple):
    title: str
    principal: Figure
    dated: date
    window: Span
    period_end: date | None = None  # interest runs from the next day; None where there is none
    restated: bool = False  # collects the residual `restated`, and so adds nothing to the balance

    def share(self, whole: Figure, months: Span) -> Figure:
        """The instalments of the order's `whole` amount that fall in `months`."""
        first, last = max(self.window.first, months.first), min(self.window.last, months.last)
        if first > last:
            return ZERO
        return instalments(whole, first - self.window.first + 1, last - self.window.first + 1, self.window.length)


class Orders:
    def __init__(
        self,
        periods: Periods,
        section: str,
        in_tariff: Callable[[Account], list[Order]] | None = None,
    ) -> None:
        """`in_tariff` gives any amounts that the tariff itself collects like orders."""
        self.books = periods.books
        self.section = section
        self._periods = periods
        self._in_tariff = in_tariff

    def _order(self, account: Account, entry: Entry) -> Order:
        title = f"Docket {entry.docket}" if entry.docket else f"order of {entry.date}"
        principal = self.books.fact(entry, entry.amount, "principal", "the amount ordered")
        window = self._periods.calendar.order_window(entry)
        period_end = entry.period_end if account.service in self.books.tariff.rules.orders_bear_interest else None
        return Order(title, principal, entry.date, window, period_end, entry.name == "restated")

    def _with_tariffs(self, account: Account, entries: list[Entry]) -> list[Order]:
        own = self._in_tariff(account) if self._in_tariff else []
        return own + [self._order(account, entry) for entry in entries]

    def known_to(self, account: Account, filing: Filing) -> list[Order]:
        """The orders that a filing could hold, even if they have been reversed since."""
        position = None if filing.by_hand else filing.position
        return self._with_tariffs(account, self.books.facts_known("order", account.scope, filing.as_of, position))

    @once
    def of(self, account: Account) -> list[Order]:
        """An account's orders, but for any that began before the first period."""
        orders = self._with_tariffs(account, self.books.facts("order", account.scope))
        first = self._periods.first()
        return [order for order in orders if first is None or order.window.first >= first.first]

    def within(self, account: Account, period: Span) -> list[Order]:
        return [o for o in self.of(account) if o.window.first <= period.last and o.window.last >= period.first]

    def starting(self, account: Account, months: Span) -> list[Order]:
        return [order for order in self.of(account) if months.holds(order.window.first)]

    @once
    def interest(self, order: Order, through: date) -> Figure:
        return interest(self.books, order, through, self.section)

    @once
    def with_interest(self, order: Order, through: date) -> Figure:
        return self._named(order, self.interest(order, through))

    def on_sheet(self, order: Order) -> Figure:
        """An order with its interest through the window's end, at the rates that these books know."""
        return self.with_interest(order, date.max)

    @once
    def as_first_billed(self, order: Order) -> Figure:
        """An order as the first sheet of its window has it, whatever later years' rates turn out to be."""
        return self._named(order, interest(self.books.before(order.window.first), order, date.max, self.section))

    def _named(self, order: Order, its_interest: Figure) -> Figure:
        whole = order.principal + its_interest
        return whole.named("O", "an order, with any interest", self.section, order.title, order.window)

    @once
    def due(self, account: Account, period: Span) -> Figure:
        """What a period is to collect of orders, with the interest so far."""
        figure = self.due_through(account, period, self.books.as_of)
        return figure.named("orders", "orders, with any interest", self.section, str(account), period)

    def due_through(self, account: Account, period: Span, through: date) -> Figure:
        return total(self._part(order, period, through) for order in self.within(account, period))

    def _part(self, order: Order, period: Span, through: date) -> Figure:
        home = self._periods.of(order.window.first)
        if order.window.last <= home.last:
            return self.with_interest(order, through)
        # The window crosses into the next period. Once the first has ended, its share must never move again.
        if through < home.last.last_day:
            return order.share(self.with_interest(order, through), period)
        earlier = order.share(self.as_first_billed(order), home).reading("crossing-order")
        return earlier if period == home else self.with_interest(order, through) - earlier


class MonthOfInterest(NamedTuple):
    month: Month
    unbilled: Figure
    rate: Figure
    days: Figure | None  # None where each month bears a twelfth
    interest: Figure


def _last_day_of_interest(books: Books, order: Order, through: date) -> date:
    last = min(through, order.window.last.last_day)
    if "interest-until" in books.tariff.rules.parameters and books.setting("interest-until", order.dated) == "order":
        return min(last, order.dated)
    return last


def interest_by_month(books: Books, order: Order, through: date, section: str) -> list[MonthOfInterest]:
    """Simple interest up to `through`, on the part not yet billed. Years after the books' own take that year's rate."""
    if order.period_end is None:
        return []
    first, last = order.period_end + DAY, _last_day_of_interest(books, order, through)
    monthly = books.setting("interest-method", order.dated) == "simple-monthly"
    months = []
    for month in Month.holding(first).through(Month.holding(last)):
        count_of_days = (min(last, month.last_day) - max(first, month.first_day)).days + 1
        if count_of_days < 1 or (monthly and month.last_day > last):
            continue
        left, count = order.window.last - month + 1, order.window.length
        unbilled = order.principal if left >= count else order.principal * left / count
        rate = books.parameter("deposit-rate", date(min(month.year, books.as_of.year), 1, 1))
        days = None if monthly else constant(count_of_days)
        part = unbilled * rate * days / 365 if days else unbilled * rate / 12
        part = part.named("interest", "one month's interest", section, order.title, Span(month, month))
        months.append(MonthOfInterest(month, unbilled, rate, days, part))
    return months


def interest(books: Books, order: Order, through: date, section: str) -> Figure:
    """The months' interest, rounded once."""
    if order.period_end is None:
        return ZERO
    first, last = order.period_end + DAY, _last_day_of_interest(books, order, through)
    readings = ["order-interest"]
    if "interest-until" in books.tariff.rules.parameters:
        readings.append("interest-until")
    whole = total(month.interest for month in interest_by_month(books, order, through, section)).rounded()
    when = Span(Month.holding(first), Month.holding(max(first, last)))
    return whole.named("interest", f"interest to {last}", section, order.title, when).reading(*readings)
