"""A reconciliation and a balance, from a rider's true-ups."""

from abc import abstractmethod
from collections import defaultdict
from collections.abc import Iterable

from ledger.cut import Key
from ledger.entry import Entry
from ledger.months import Month, spans
from ledger.periods import Span
from projections.engine.account import Account, Statement
from projections.engine.figure import Figure, total
from projections.riders.base import BALANCE_PARTS
from projections.riders.true_ups import TrueUps

_RESIDUALS = {
    "waiting": "for later periods to collect",
    "restated": "late changes to filed figures",
    "rounding": "what rounded factors cannot collect",
}


class Reconciled(TrueUps):
    @abstractmethod
    def sheet(self, month: Month, revise: bool) -> list[Statement]: ...

    @abstractmethod
    def first_billed(self, ended: Span) -> Month:
        """The first month whose factor holds a period's true-up."""

    def balance_extras(self, account: Account, period: Span) -> dict[str, Figure]:
        return {}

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
            running += self.true_ups(account, now.shifted(-1))
        for entry in openings:
            parts["opening"].append(opening := self.opening(entry))
            taker = self.opening_taker(entry)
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
