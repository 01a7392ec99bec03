"""A balance on any day, from a rider's periods."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import NamedTuple

from ledger.cut import Key
from ledger.entry import Entry
from ledger.months import Month, spans
from ledger.periods import Span
from projections.accounting.periods import Periods
from projections.accounting.restatements import Restatements
from projections.engine.account import Account, Roles, Statement
from projections.engine.figure import Figure, total
from projections.engine.settled import settles

BALANCE = Roles(owed="balance")
RESTATED = "late changes to filed figures"
Formula = Callable[[Account, Span], Figure]


class OfPeriod(NamedTuple):
    """What one period adds to an account's balance."""

    opening: list[Figure]
    accrued: Figure
    ordered: list[Figure]
    interest: list[Figure]
    billed: Figure


class Terms:
    """What a balance adds up, and what it equals."""

    def __init__(self) -> None:
        self.opening: list[Figure] = []
        self.accrued: list[Figure] = []
        self.ordered: list[Figure] = []
        self.interest: list[Figure] = []
        self.billed: list[Figure] = []
        self.running: list[Figure] = []
        self.waiting: list[Figure] = []
        self.restated: list[Figure] = []
        self.rounding: list[Figure] = []

    def add(self, period: OfPeriod) -> None:
        self.opening += period.opening
        self.accrued.append(period.accrued)
        self.ordered += period.ordered
        self.interest += period.interest
        self.billed.append(period.billed)

    def balance(self, account: Account) -> dict[str, Figure]:
        of = str(account)
        opening = total(self.opening).named("opening", "carried in from before the ledger", of=of)
        accrued = total(self.accrued).named("accrued", "costs and shortfalls accrued", of=of)
        ordered = total(self.ordered).named("ordered", "ordered by the Commission", of=of)
        interest = total(self.interest).named("interest", "interest so far", of=of)
        billed = total(self.billed).named("billed", "billed to customers", of=of)
        balance = opening + accrued + ordered + interest - billed
        balance = balance.named("balance", "owed by customers, or to them if negative", of=of)
        parts = {"opening": opening, "accrued": accrued, "ordered": ordered, "interest": interest, "billed": billed}
        return parts | {"balance": balance}

    def residuals(self, account: Account) -> dict[str, Figure]:
        of = str(account)
        found = {"waiting": total(self.waiting).named("waiting", "for later periods to collect", of=of)}
        if (restated := total(self.restated)).value != 0:
            found["restated"] = restated.named("restated", RESTATED, of=of)
        if (rounding := total(self.rounding)).value != 0:
            found["rounding"] = rounding.named("rounding", "what rounded factors cannot collect", of=of)
        return found


class Balances:
    def __init__(
        self,
        restatements: Restatements,
        billed: Formula,
        extras: Callable[[Account, Span], dict[str, Figure]] | None = None,
        collectable: Formula | None = None,
        interest: Formula | None = None,
    ) -> None:
        """`collectable` is for a rider that expects less than it accrues; `interest` is any beside that on orders."""
        self._restatements = restatements
        self._accruals = restatements.accruals
        self._true_ups = restatements.true_ups
        self._periods = self._true_ups.periods
        self._orders = self._true_ups.orders
        self.books = self._true_ups.books
        self._billed = billed
        self._extras = extras
        self._collectable = collectable
        self._interest = interest
        self._now = self._periods.of(Month.holding(self.books.as_of))

    def statements(self) -> list[Statement]:
        histories = self._histories()
        openings: dict[Account, list[Entry]] = defaultdict(list)
        for entry in self.books.facts("opening"):
            account = self._holder(entry, histories)
            histories.setdefault(account, [])
            openings[account].append(entry)
        for key, _ in self.books.rows("billed"):
            if not any(account.takes(key) for account in histories):
                histories[Account.of(key.klass, key.service)] = []
        return [self._statement(account, history, openings[account]) for account, history in histories.items()]

    def _histories(self) -> dict[Account, list[tuple[Account, Span]]]:
        """Each account to show, with its periods so far and the later ones that have something waiting."""
        periods, now = self._periods, self._now
        histories = {account: periods.history(account, now) for account in periods.accounts(now)}
        months = [*self.books.by_month("billed"), *(fact.month for fact in self.books.facts("order"))]
        # One more, for an order whose window crosses into it.
        last = max([now, *periods.active(), *([periods.of(max(months)).shifted(1)] if months else [])])
        for period in periods.through(last):
            if period > now:
                for account in periods.accounts(period):
                    # A pool that is about to begin or end may have the name of today's account.
                    shown = next((other for other in histories if str(other) == str(account)), account)
                    histories.setdefault(shown, []).append((account, period))
        return histories

    def _holder(self, opening: Entry, histories: dict[Account, list[tuple[Account, Span]]]) -> Account:
        taker = self._true_ups.opening_taker(opening)
        for account, history in histories.items():
            if any(period == taker and own.takes(opening) for own, period in history):
                return account
        return next((a for a in histories if a.takes(opening)), Account.of(opening.klass, opening.service))

    def _statement(self, account: Account, history: list[tuple[Account, Span]], openings: list[Entry]) -> Statement:
        terms, now, true_ups = Terms(), self._now, self._true_ups
        for own, period in history:
            terms.add(self._of_period(own, period))
        terms.opening += map(true_ups.opening, openings)
        if self.books.view.rolls_to:
            return Statement(account, terms.balance(account), roles=BALANCE)
        for own, period in history:
            self._add_residuals(terms, own, period)
        if (account, now) in history:
            terms.running.append(true_ups.of(account, now))
            terms.restated += self._restatements.left(account, now)
            if true_ups.taker(ended := now.shifted(-1)) > now:
                terms.running += (true_ups.of(own, period) for own, period in history if period == ended)
        for entry in openings:
            taker = true_ups.opening_taker(entry)
            if taker is None or taker > now:
                (terms.running if entry.month <= now.last else terms.waiting).append(true_ups.opening(entry))
        symbol = true_ups.carry.symbol(account)
        running = total(terms.running).named(symbol, "the running true-up", true_ups.carry.section, str(account), now)
        figures = terms.balance(account) | {symbol: running} | terms.residuals(account)
        return Statement(account, figures, self._extras(account, now) if self._extras else {}, roles=BALANCE)

    @settles
    def _of_period(self, account: Account, period: Span) -> OfPeriod:
        accrued, billed = self._accruals.in_balance(account, period), self._billed(account, period)
        interest = [self._interest(account, period)] if self._interest else []
        orders = self._orders.starting(account, period)
        interest += (self._orders.interest(order, self.books.as_of) for order in orders)
        ordered = [order.principal for order in orders if not order.restated]
        return OfPeriod(self._opening(account, period), accrued, ordered, interest, billed)

    def _opening(self, account: Account, period: Span) -> list[Figure]:
        if period > self._now:
            return []
        opening = self._true_ups.moved_in(account, period)
        # A true-up that is filed with no history behind it is the account's opening.
        if not self._true_ups.is_known(account, period) and (filed := self._true_ups.as_filed(account, period)):
            opening.append(filed)
        return opening

    def _add_residuals(self, terms: Terms, account: Account, period: Span) -> None:
        standing = self._accruals.standing(account, period)
        if period > self._now:
            terms.waiting.append(standing + self._orders.due(account, period) - self._billed(account, period))
            changes = self._restatements.before_it_starts(account, period)
            (terms.waiting if self._restatements.go_to_true_up(period) else terms.restated).extend(changes)
        elif self._collectable:
            terms.rounding.append(standing - self._collectable(account, period))


def left_out(periods: Periods, kinds: Iterable[str]) -> list[str]:
    """Warnings for orders, and entries of `kinds`, that no account had started to take."""
    books = periods.books
    rows: list[tuple[Key | Entry, set[Month]]] = [(key, set(fed)) for kind in kinds for key, fed in books.rows(kind)]
    rows += [(fact, {fact.month}) for fact in books.facts("order")]
    found: dict[str, set[Month]] = defaultdict(set)
    for row, months in rows:
        for period in periods.holding(months):
            if not any(account.takes(row) for account in periods.accounts(period)):
                found[f"{row.klass} {row.service} {row.kind}"].update(filter(period.holds, months))
    return [
        f"{books.rider}: {what} entries for {spans(sorted(months))} are kept but left out, as no account "
        "had started that takes them. An account starts with its first cost rows or filed sheet."
        for what, months in found.items()
    ]
