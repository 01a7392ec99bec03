"""Carrying each period's true-up into the period that collects it."""

from collections.abc import Callable, Iterator, Mapping
from datetime import date
from typing import NamedTuple

from ledger.entry import Entry
from ledger.months import Month
from ledger.periods import Span
from projections.accounting.billing import Billing
from projections.accounting.filed import Name, filed_in
from projections.accounting.orders import Orders
from projections.accounting.periods import Periods
from projections.engine.account import Account
from projections.engine.figure import ZERO, Figure, total
from projections.engine.memo import once
from projections.engine.settled import settles


class Carry(NamedTuple):
    """A tariff's rule for carrying a true-up."""

    section: str
    symbol: Callable[[Account], str]  # its name on a sheet
    first_month: Callable[[Span], Month]  # the first month that bills it, of the period that takes it
    lag: Callable[[Span], int]  # how many periods old it must be for a period to take it


class OnSheet(NamedTuple):
    """The true-up that a sheet holds, and the figures that file it."""

    figure: Figure
    filing: Mapping[str, Figure]


# The part of an ended pool's true-up that an account takes: (the true-up, the pool, the account, its period).
Share = Callable[[Figure, Account, Account, Span], Figure]


class TrueUps:
    def __init__(
        self,
        periods: Periods,
        orders: Orders,
        billing: Billing,
        carry: Carry,
        true_up: Callable[[Account, Span], Figure],
        share: Share | None = None,
    ) -> None:
        """`true_up` is the rider's own formula. `share` is needed only where pools can end."""
        self.books = periods.books
        self.periods = periods
        self.orders = orders
        self.billing = billing
        self.carry = carry
        self.of = true_up
        self._share = share

    def taker(self, ended: Span) -> Span:
        """The period that takes the true-up of `ended`."""
        following = ended.shifted(1)
        return following if self.carry.lag(following) == 1 else ended.shifted(2)

    def first_billed(self, ended: Span) -> Month:
        return self.carry.first_month(self.taker(ended))

    @once
    def _taken_by(self, period: Span) -> list[Span]:
        return [ended for ended in (period.shifted(-2), period.shifted(-1)) if self.taker(ended) == period]

    def _earlier(self, account: Account, period: Span) -> Iterator[tuple[Account, Span]]:
        for ended in self._taken_by(period):
            yield from ((earlier, ended) for earlier in self.periods.accounts(ended) if account.continues(earlier))

    def _own_part(self, whole: Figure, earlier: Account, account: Account, period: Span) -> Figure:
        if set(earlier.classes) <= set(account.classes):
            return whole
        assert self._share
        return self._share(whole, earlier, account, period)

    def moved_in(self, account: Account, period: Span) -> list[Figure]:
        """What the end of a pool moves into an account; or, if negative, out of the one that keeps its history."""
        moves = []
        for earlier, ended in self._earlier(account, period):
            if not set(earlier.classes) <= set(account.classes):
                whole = self.of(earlier, ended)
                part = self._own_part(whole, earlier, account, period)
                moves.append(part - whole if account.covers(earlier) else part)
        return moves

    # Openings

    @once
    def opening(self, entry: Entry) -> Figure:
        ended = self.periods.of(entry.month)
        if any(account.takes(entry) for account in self.periods.accounts(ended)):
            cause = f"entry {entry.position} is an opening for {ended}, whose true-up the ledger itself works out."
            return self.books.conflict(cause, "Reverse it, or give it the month before the account's first period.")
        return self.books.fact(entry, entry.amount, "opening", "a true-up from before the ledger")

    @once
    def opening_taker(self, entry: Entry) -> Span | None:
        """An opening rolls forward to its account's first period; None if there is none yet."""
        taker = self.taker(self.periods.of(entry.month))
        for period in self.periods.through(max([taker, *self.periods.active()])):
            if period >= taker and any(account.takes(entry) for account in self.periods.accounts(period)):
                return period
        return None

    def _openings(self, account: Account, period: Span) -> list[Figure]:
        entries = self.books.facts("opening", account.scope)
        return [self.opening(entry) for entry in entries if self.opening_taker(entry) == period]

    # What a period takes

    def is_known(self, account: Account, period: Span) -> bool:
        """Whether the ledger has an earlier true-up for `period`. After the lag grows, one period has none to take."""
        if not self._taken_by(period):
            return True
        return any(self._earlier(account, period)) or bool(self._openings(account, period))

    @once
    @settles
    def known(self, account: Account, period: Span) -> Figure | None:
        """The earlier true-ups that `period` takes, as now known; None if the ledger knows of none."""
        if not self.is_known(account, period):
            return None
        # Oldest first, so that a long history does not recurse deeply.
        for ended in self.periods.through(period.shifted(-8))[::8]:
            for earlier in filter(account.continues, self.periods.accounts(ended)):
                self.of(earlier, ended)
        parts = [self._own_part(self.of(a, ended), a, account, period) for a, ended in self._earlier(account, period)]
        return total([*parts, *self._openings(account, period)])

    def filed(self, account: Account, period: Span) -> Figure | None:
        return filed_in(self.books).amount(account, Name(self.carry.symbol(account)), period)

    def filed_estimates(self, account: Account, period: Span) -> dict[Span, Figure]:
        """The estimates of billing within the filed true-up."""
        filed = filed_in(self.books)
        month = filed.months(account, Name(self.carry.symbol(account)), period)[0]
        windows = [window for window in filed.windows(account, "estimate", month) if window.last < period.first]
        found = {window: filed.amount(account, Name("estimate", window), Span(month, month)) for window in windows}
        return {window: estimate for window, estimate in found.items() if estimate}

    @once
    def as_filed(self, account: Account, period: Span) -> Figure | None:
        """The filed true-up, with what its estimates missed. That is no late change, and the next true-up takes it."""
        filed = self.filed(account, period)
        if filed is None:
            return None
        misses = []
        for window, estimate in self.filed_estimates(account, period).items():
            if any(map(account.continues, self.periods.accounts(self.periods.of(window.first)))):
                miss = estimate - self.books.total("billed", account.scope, window)
                misses.append(miss.named("miss", "estimated less actual billing", "", str(account), window))
        return total([filed, *misses]).reading("billing-estimate") if misses else filed

    def changed_since_filing(self, account: Account, period: Span) -> Figure | None:
        """Known less filed, of the true-up that `period` takes. None unless it is both."""
        filed = self.as_filed(account, period)
        known = filed and self.known(account, period)
        return known - filed if filed and known else None

    @once
    def carried(self, account: Account, period: Span) -> Figure:
        """The earlier true-up that a period is expected to collect."""
        return self._named(self.as_filed(account, period) or self.known(account, period), account, period)

    def _named(self, figure: Figure | None, account: Account, period: Span) -> Figure:
        if figure is None and self.periods.calendar.is_first_ever(period):
            figure = ZERO
        elif figure is None:
            note = f"{self.books.rider}: true-ups from before the ledger are taken as zero, as no opening gives one."
            figure = ZERO.warning(note)
        symbol = f"prior {self.carry.symbol(account)}"
        return figure.named(symbol, "the earlier true-up carried in", self.carry.section, str(account), period)

    @once
    def on_sheet(self, account: Account, month: Month) -> OnSheet:
        """The earlier true-up as the sheet for `month` holds it: as filed, or with its period's end estimated."""
        period, symbol = self.periods.of(month), self.carry.symbol(account)
        if filed := self.filed(account, period):
            estimates = self.filed_estimates(account, period)
            filing = {symbol: filed} | {str(Name("estimate", w)): estimate for w, estimate in estimates.items()}
            return OnSheet(self._named(filed, account, period), filing)
        if self.known(account, period) is None:
            # A zero that stands in for an unknown true-up is not a figure of the sheet.
            return OnSheet(self.carried(account, period), {})
        first_not_in = self.billing.first_not_in(account, month)
        parts, estimated = self._openings(account, period), dict[Span, list[Figure]]()
        for earlier, ended in self._earlier(account, period):
            billed = self.billing.for_sheet(earlier, ended, first_not_in)
            whole = self.of(earlier, ended).warning(*billed.actual.notes)
            if self.books.as_of < ended.last.last_day and self.orders.within(earlier, ended):
                to_come = self.orders.due_through(earlier, ended, date.max) - self.orders.due(earlier, ended)
                whole += to_come.named("interest", "interest still to come", self.orders.section, str(earlier), ended)
            if billed.estimated:
                whole = whole + self.books.total("billed", earlier.scope, billed.estimated) - billed.estimate
                estimated.setdefault(billed.estimated, []).append(
                    self._own_part(billed.estimate, earlier, account, period)
                )
            parts.append(self._own_part(whole, earlier, account, period))
        figure = self._named(total(parts), account, period)
        filing = {symbol: figure} | {str(Name("estimate", window)): total(own) for window, own in estimated.items()}
        return OnSheet(figure, filing)
