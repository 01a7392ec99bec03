"""A rider's periods, and the accounts that it keeps in each."""

from collections.abc import Callable, Iterable
from functools import lru_cache

from ledger.errors import Refused
from ledger.months import Month
from ledger.periods import Calendar, Span
from projections.engine.account import Account
from projections.engine.books import Books
from projections.engine.memo import once


@lru_cache(1024)
def _covered(accounts: tuple[Account, ...], heirs: tuple[Account, ...]) -> tuple[Account, ...]:
    return tuple(own for own in accounts if any(heir.covers(own) for heir in heirs))


class Periods:
    def __init__(
        self,
        books: Books,
        calendar: Calendar,
        active: Callable[[], set[Span]],
        accounts: Callable[[Span], list[Account]],
    ) -> None:
        """`active` gives the periods that have costs or a filed sheet, and `accounts` those started by a period."""
        self.books = books
        self.calendar = calendar
        self._active = active
        self._accounts = accounts

    def of(self, month: Month) -> Span:
        return self.calendar.around(month)

    def holding(self, months: Iterable[int]) -> set[Span]:
        """The periods of some months."""
        period, length = self.calendar.period, self.calendar.period.length
        return set(map(period.shifted, {(month - period.first) // length for month in set(months)}))

    def billing_months(self, period: Span) -> Span:
        return self.calendar.billing_months(period)

    @once
    def active(self) -> set[Span]:
        return self._active()

    @once
    def first(self) -> Span | None:
        return min(self.active(), default=None)

    @once
    def through(self, last: Span) -> list[Span]:
        first = self.first()
        if first is None:
            return []
        return [first.shifted(n) for n in range((last.first - first.first) // first.length + 1)]

    @once
    def accounts(self, period: Span) -> list[Account]:
        first = self.first()
        return [] if first is None or period < first else self._accounts(period)

    def started(self, period: Span) -> list[Account]:
        """The period's accounts, or a refusal if it is before the first."""
        if accounts := self.accounts(period):
            return accounts
        first, books = self.first(), self.books
        cause = f"its first period is {first}" if first and period < first else "it has no cost rows and no filed sheet"
        raise Refused("no-account", f"{books.rider} has no account for {period}: as of {books.as_of}, {cause}.")

    def history(self, account: Account, last: Span) -> list[tuple[Account, Span]]:
        """An account's periods up to `last`, oldest first, with those of the accounts that rolled into it."""
        found: list[tuple[Account, Span]] = []
        later: tuple[Account, ...] = (account,)
        for period in reversed(self.through(last)):
            later = _covered(tuple(self.accounts(period)), later)
            found += ((own, period) for own in reversed(later))
        return found[::-1]
