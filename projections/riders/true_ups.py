"""Periods, orders and true-ups, as all five riders share them.

A period is to collect its accrual, the earlier true-up carried into it, and its orders. Its true-up is that less what
was billed. A subclass says which accounts there are and what they accrue.
"""

from abc import abstractmethod
from datetime import date
from typing import ClassVar

from ledger.entry import Entry
from ledger.errors import Refused
from ledger.months import Month
from ledger.periods import Span, model_period
from projections import orders
from projections.engine.account import Account
from projections.engine.figure import ZERO, Figure, missing, total
from projections.engine.memo import once
from projections.engine.needs import Need
from projections.orders import Order
from projections.riders.base import Rider


class TrueUps(Rider):
    # The tariff's names for what a period expects and bills, and its sections.
    EXPECTED: ClassVar[str] = "expected"
    BILLED: ClassVar[str] = "billed"
    RECONCILIATION: ClassVar[str]
    ORDERS: ClassVar[str]

    # What a mechanism supplies

    @abstractmethod
    def active_periods(self) -> set[Span]:
        """The periods that have cost rows or a filed sheet."""

    @abstractmethod
    def accounts(self, period: Span) -> list[Account]:
        """The accounts that have started by `period`."""

    @abstractmethod
    def known_accrual(self, account: Account, period: Span) -> Figure: ...

    @abstractmethod
    def true_up_symbol(self, account: Account) -> str: ...

    def carried_symbol(self, account: Account) -> str:
        return self.true_up_symbol(account)

    def filed_accrual(self, account: Account, period: Span) -> Figure | None:
        return None

    def collectable(self, account: Account, period: Span) -> Figure:
        """The part of its accrual that a period is expected to collect."""
        return self.accrual(account, period)

    def true_up_interest(self, account: Account, period: Span) -> Figure:
        return ZERO

    def bears_interest(self, account: Account) -> bool:
        return True

    def lag(self, period: Span) -> int:
        """How many periods old a true-up must be for `period` to take it."""
        return 1

    # Periods

    @once
    def model(self) -> Span:
        model = model_period(self.books.tariff, self.books.parameters)
        assert model is not None
        return model

    def period_of(self, month: Month) -> Span:
        return self.model().around(month)

    @once
    def first_period(self) -> Span | None:
        return min(self.active_periods(), default=None)

    def periods_through(self, last: Span) -> list[Span]:
        first = self.first_period()
        return [first.shifted(n) for n in range((last.first - first.first) // first.length + 1)] if first else []

    def started(self, period: Span) -> list[Account]:
        """The period's accounts, or a refusal if it is before the first."""
        if accounts := self.accounts(period):
            return accounts
        first = self.first_period()
        cause = f"its first period is {first}" if first else "it has no cost rows and no filed sheet"
        message = f"{self.books.rider} has no account for {period}: as of {self.books.as_of}, {cause}."
        raise Refused("no-account", message)

    def settled(self, period: Span) -> date:
        """The first day on which a period has ended and borne all its interest."""
        windows = (order.window for account in self.accounts(period) for order in self.orders_in(account, period))
        return max([period.last, *(window.last for window in windows)]).last_day

    # Orders

    @once
    def orders(self, account: Account) -> list[Order]:
        return orders.recorded_orders(self.books, account, self.model(), self.bears_interest(account))

    def orders_in(self, account: Account, period: Span) -> list[Order]:
        """The orders with months in `period`, but for any that began before the first period."""
        start = (self.first_period() or period).first
        return [
            o for o in self.orders(account) if start <= o.window.first <= period.last and o.window.last >= period.first
        ]

    @once
    def order_interest(self, order: Order, through: date) -> Figure:
        return orders.interest(self.books, order, through, self.ORDERS)

    @once
    def with_interest(self, order: Order, through: date) -> Figure:
        whole = order.principal + self.order_interest(order, through)
        return whole.named("O", "an order, with any interest", self.ORDERS, order.title, order.window)

    def ordered(self, account: Account, period: Span) -> Figure:
        """What a period is to collect of orders, with the interest so far."""
        through = self.books.as_of
        return total(orders.share(o, self.with_interest(o, through), period) for o in self.orders_in(account, period))

    # True-ups

    @once
    def accrual(self, account: Account, period: Span) -> Figure:
        return self.filed_accrual(account, period) or self.known_accrual(account, period)

    @once
    def billed(self, account: Account, period: Span) -> Figure:
        return self.books.total("billed", account.scope, period)

    def taker(self, ended: Span) -> Span:
        """The period that takes the true-up of `ended`."""
        following = ended.shifted(1)
        return following if self.lag(following) == 1 else ended.shifted(2)

    def opening(self, entry: Entry) -> Figure:
        ended = self.period_of(entry.month)
        if any(account.takes(entry) for account in self.accounts(ended)):
            what = f"Entry {entry.position} is an opening for {ended}, whose true-up the ledger itself works out."
            return missing(Need(what, remedy="Reverse it, or give it the month before the account's first period."))
        return self.books.fact(entry, entry.amount, "opening", "a true-up from before the ledger")

    @once
    def opening_taker(self, entry: Entry) -> Span | None:
        """An opening rolls forward to its account's first period; None if there is none yet."""
        taker = self.taker(self.period_of(entry.month))
        last = max([taker, *self.active_periods()])
        started = (
            p for p in self.periods_through(last) if p >= taker and any(a.takes(entry) for a in self.accounts(p))
        )
        return next(started, None)

    def true_ups(self, account: Account, ended: Span) -> list[Figure]:
        return [self.true_up(earlier, ended) for earlier in self.accounts(ended) if account.covers(earlier)]

    @once
    def known_carried(self, account: Account, period: Span) -> Figure | None:
        """The earlier true-ups that `period` takes; None if the ledger knows of none."""
        ended = [p for p in (period.shifted(-2), period.shifted(-1)) if self.taker(p) == period]
        sources = [figure for p in ended for figure in self.true_ups(account, p)]
        openings = self.books.facts("opening", account.scope)
        sources += [self.opening(entry) for entry in openings if self.opening_taker(entry) == period]
        if sources:
            return total(sources)
        # After the lag grows, one period has nothing to take.
        return None if ended else ZERO

    def filed_carried(self, account: Account, period: Span) -> Figure | None:
        return self.books.filed(self.carried_symbol(account), account.scope, period)

    @once
    def carried(self, account: Account, period: Span) -> Figure:
        # Oldest first, so that a long history does not recurse deeply.
        for ended in self.periods_through(period.shifted(-8))[::8]:
            self.true_ups(account, ended)
        figure = self.filed_carried(account, period) or self.known_carried(account, period)
        if figure is None:
            note = f"{self.books.rider}: true-ups from before the ledger are taken as zero, as no opening gives one."
            figure = ZERO.warning(note)
        symbol = f"prior {self.carried_symbol(account)}"
        return figure.named(symbol, "the earlier true-up carried in", self.RECONCILIATION, str(account), period)

    @once
    def expected(self, account: Account, period: Span) -> Figure:
        parts = [self.collectable(account, period), self.carried(account, period), self.ordered(account, period)]
        figure = total([*parts, self.true_up_interest(account, period)])
        return self.name_expected(figure, account, period)

    def name_expected(self, figure: Figure, account: Account, period: Span) -> Figure:
        named = figure.named(self.EXPECTED, "what the period is to collect", self.RECONCILIATION, str(account), period)
        return named.reading("carry-forward")

    @once
    def revenues(self, account: Account, period: Span) -> Figure:
        billed = self.billed(account, period)
        return billed.named(self.BILLED, "what the period billed", self.RECONCILIATION, str(account), period)

    @once
    def true_up(self, account: Account, period: Span) -> Figure:
        figure = self.expected(account, period) - self.revenues(account, period)
        symbol = self.true_up_symbol(account)
        return figure.named(symbol, "the true-up: expected less billed", self.RECONCILIATION, str(account), period)
