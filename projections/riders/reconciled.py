"""Periods, orders and true-ups, as all five riders share them.

A period is to collect its accrual, the earlier true-up carried into it, and its orders. Its true-up is that less what
was billed. A subclass says which accounts there are and what they accrue.
"""

from abc import abstractmethod
from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from typing import ClassVar

from ledger.cut import Key
from ledger.entry import Entry
from ledger.errors import Refused
from ledger.months import Month, spans
from ledger.periods import Span, model_period
from projections import orders
from projections.account import Account, Statement
from projections.figure import ZERO, Figure, missing, total
from projections.memo import once
from projections.needs import Need
from projections.orders import Order
from projections.riders.base import BALANCE_PARTS, Rider

_RESIDUALS = {
    "waiting": "for later periods to collect",
    "restated": "late changes to filed figures",
    "rounding": "what rounded factors cannot collect",
}


class Reconciled(Rider):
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

    @abstractmethod
    def sheet(self, month: Month, revise: bool) -> list[Statement]: ...

    @abstractmethod
    def first_billed(self, ended: Span) -> Month:
        """The first month whose factor holds a period's true-up."""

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

    def balance_extras(self, account: Account, period: Span) -> dict[str, Figure]:
        return {}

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

    def _opening(self, entry: Entry) -> Figure:
        ended = self.period_of(entry.month)
        if any(account.takes(entry) for account in self.accounts(ended)):
            what = f"Entry {entry.position} is an opening for {ended}, whose true-up the ledger itself works out."
            return missing(Need(what, remedy="Reverse it, or give it the month before the account's first period."))
        return self.books.fact(entry, entry.amount, "opening", "a true-up from before the ledger")

    @once
    def _opening_taker(self, entry: Entry) -> Span | None:
        """An opening rolls forward to its account's first period; None if there is none yet."""
        taker = self.taker(self.period_of(entry.month))
        last = max([taker, *self.active_periods()])
        started = (
            p for p in self.periods_through(last) if p >= taker and any(a.takes(entry) for a in self.accounts(p))
        )
        return next(started, None)

    def _true_ups(self, account: Account, ended: Span) -> list[Figure]:
        return [self.true_up(earlier, ended) for earlier in self.accounts(ended) if account.covers(earlier)]

    @once
    def known_carried(self, account: Account, period: Span) -> Figure | None:
        """The earlier true-ups that `period` takes; None if the ledger knows of none."""
        ended = [p for p in (period.shifted(-2), period.shifted(-1)) if self.taker(p) == period]
        sources = [figure for p in ended for figure in self._true_ups(account, p)]
        openings = self.books.facts("opening", account.scope)
        sources += [self._opening(entry) for entry in openings if self._opening_taker(entry) == period]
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
            self._true_ups(account, ended)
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

    # Answers

    def billing_months(self, period: Span) -> Span:
        return period

    def reconciliation(self, account: Account, period: Span) -> dict[str, Figure]:
        """The figures that lead to a period's expected amount."""
        ordered = self.ordered(account, period)
        return {
            "carried": self.carried(account, period),
            "orders": ordered.named("orders", "orders, with any interest", self.ORDERS, str(account), period),
        }

    def reconcile(self, period: Span) -> list[Statement]:
        statements = []
        for account in self.started(period):
            fed = self.books.by_month("billed", account.scope)
            gaps = [m for m in self.billing_months(period).months if m not in fed and m.last_day <= self.books.as_of]
            notes = [f"{self.books.rider} {account}: nothing is billed for {spans(gaps)}."] if gaps else []
            figures = self.reconciliation(account, period) | {
                self.EXPECTED: self.expected(account, period),
                self.BILLED: self.revenues(account, period).warning(*notes),
                self.true_up_symbol(account): self.true_up(account, period),
            }
            restated = total(self._parts(self._cells(account, period), period)["restated"])
            extras = {"restated": restated.named("restated", _RESIDUALS["restated"], of=str(account))}
            statements.append(Statement(account, figures, extras if restated.value else {}))
        return statements

    def _cells(self, account: Account, last: Span) -> list[tuple[Account, Span]]:
        """An account's periods, with those of the accounts that rolled into it."""
        return [(a, p) for p in self.periods_through(last) for a in self.accounts(p) if account.covers(a)]

    def _last_period(self, now: Span) -> Span:
        months = [*self.books.by_month("billed"), *(fact.month for fact in self.books.facts("order"))]
        # One more, for an order whose window crosses into it.
        return max([now, *self.active_periods(), *([self.period_of(max(months)).shifted(1)] if months else [])])

    def balance(self) -> list[Statement]:
        now = self.period_of(Month.holding(self.books.as_of))
        cells: dict[Account, list[tuple[Account, Span]]] = {a: self._cells(a, now) for a in self.accounts(now)}
        for period in self.periods_through(self._last_period(now)):
            for account in self.accounts(period) if period > now else ():
                cells.setdefault(account, []).append((account, period))
        openings: dict[Account, list[Entry]] = defaultdict(list)
        for entry in self.books.facts("opening"):
            account = next((a for a in cells if a.takes(entry)), Account.of(entry.klass, entry.service))
            cells.setdefault(account, [])
            openings[account].append(entry)
        for key, _ in self.books.rows("billed"):
            if not any(account.takes(key) for account in cells):
                cells[Account.of(key.klass, key.service)] = []
        return [self._balance(account, cells[account], openings[account], now) for account in cells]

    def _balance(
        self, account: Account, cells: list[tuple[Account, Span]], openings: list[Entry], now: Span
    ) -> Statement:
        parts = self._parts(cells, now)
        running = [self.true_up(account, now)] if (account, now) in cells else []
        if self.taker(now.shifted(-1)) > now and running:
            running += self._true_ups(account, now.shifted(-1))
        for entry in openings:
            parts["opening"].append(opening := self._opening(entry))
            taker = self._opening_taker(entry)
            if taker is None or taker > now:
                (running if entry.month <= now.last else parts["waiting"]).append(opening)
        figures = self.balance_of(account, {name: total(parts[name]) for name in BALANCE_PARTS})
        symbol = self.carried_symbol(account)
        figures[symbol] = total(running).named(symbol, "the running true-up", self.RECONCILIATION, str(account), now)
        for name, meaning in _RESIDUALS.items():
            if (residual := total(parts[name])).value != 0 or name == "waiting":
                figures[name] = residual.named(name, meaning, of=str(account))
        return Statement(account, figures, self.balance_extras(account, now))

    def _parts(self, cells: Iterable[tuple[Account, Span]], now: Span) -> dict[str, list[Figure]]:
        """The terms of a balance and of its residuals."""
        parts: dict[str, list[Figure]] = defaultdict(list)
        for cell in cells:
            member, period = cell
            known, filed = self.known_accrual(*cell), self.filed_accrual(*cell)
            # A ledger that starts mid-stream has the filed figure and not its history.
            parts["accrued"].append(filed if filed and (known.missing or not self.is_fed(period)) else known)
            if filed and parts["accrued"][-1] is known:
                parts["restated"].append((known - filed).reading("filed-stands"))
            parts["billed"].append(self.billed(*cell))
            parts["interest"].append(self.true_up_interest(*cell))
            for order in self.orders_in(*cell):
                if period.holds(order.window.first):
                    parts["interest"].append(self.order_interest(order, self.books.as_of))
                    parts["restated" if order.restated else "ordered"].append(
                        -order.principal if order.restated else order.principal
                    )
            if period > now:
                parts["waiting"].append(self.accrual(*cell) + self.ordered(*cell) - self.billed(*cell))
                continue
            if (collectable := self.collectable(*cell)) is not self.accrual(*cell):
                parts["rounding"].append(self.accrual(*cell) - collectable)
            if carried := self.filed_carried(member, period):
                earlier = self.known_carried(member, period)
                parts["restated" if earlier else "opening"].append(carried if earlier is None else earlier - carried)
        return parts

    def is_fed(self, period: Span) -> bool:
        """Whether all of a period's accrual is due and has come."""
        return True

    def notices(self) -> list[str]:
        left_out: dict[str, set[Month]] = defaultdict(set)
        rows: list[tuple[Key | Entry, set[Month]]] = [
            (key, set(months)) for kind in self.billing_kinds() for key, months in self.books.rows(kind)
        ]
        rows += [(fact, {fact.month}) for fact in self.books.facts("order")]
        for row, months in rows:
            periods = {self.period_of(month) for month in months}
            for period in (p for p in periods if not any(account.takes(row) for account in self.accounts(p))):
                what = f"{row.klass} {row.service} {row.kind}"
                left_out[what].update(month for month in months if period.holds(month))
        return [
            f"{self.books.rider}: {what} entries for {spans(sorted(months))} are kept but left out, as no account "
            "had started that takes them. An account starts with its first cost rows or filed sheet."
            for what, months in left_out.items()
        ]

    def billing_kinds(self) -> tuple[str, ...]:
        """The kinds that count only in an account that has started."""
        return ("billed",)
