"""Spans of months, and a rider's series of reconciliation periods."""

from functools import lru_cache
from typing import NamedTuple

from ledger.entry import Entry
from ledger.months import Month


@lru_cache(4096)
def _months(first: Month, last: Month) -> tuple[Month, ...]:
    return tuple(first.through(last))


@lru_cache(4096)
def _shifted(first: int, last: int, periods: int) -> "Span":
    months = periods * (last - first + 1)
    return Span(Month(first + months), Month(last + months))


class Span(NamedTuple):
    first: Month
    last: Month

    @classmethod
    def parse(cls, text: str) -> "Span | None":
        """Read 2025-06..2026-05; None if it is no such span."""
        first, _, last = text.partition("..")
        try:
            span = cls(Month.parse(first), Month.parse(last))
        except ValueError:
            return None
        return span if span.length > 0 else None

    @property
    def months(self) -> list[Month]:
        return list(_months(self.first, self.last))

    @property
    def length(self) -> int:
        return self.last - self.first + 1

    def holds(self, month: int) -> bool:
        return self.first <= month <= self.last

    def shifted(self, periods: int) -> "Span":
        return _shifted(self.first, self.last, periods)

    def around(self, month: int) -> "Span":
        """The period that holds `month`, in the series of equal periods that this one belongs to."""
        return self.shifted((month - self.first) // self.length)

    def __str__(self) -> str:
        return str(self.first) if self.first == self.last else f"{self.first} to {self.last}"


def calendar_year(year: int) -> Span:
    return Span(Month.of(year, 1), Month.of(year, 12))


class Calendar(NamedTuple):
    """Equal periods, one after another."""

    period: Span  # any one of them
    unbilled_at_start: int = 0  # the months of each period in which no factor is billed
    unbilled_at_end: int = 0
    begins: bool = False  # whether `period` is the first that the rider ever had

    @classmethod
    def yearly(cls, last_month: int, unbilled_at_start: int = 0, unbilled_at_end: int = 0) -> "Calendar":
        last = Month.of(2000, last_month)
        return cls(Span(last.plus(-11), last), unbilled_at_start, unbilled_at_end)

    def around(self, month: Month) -> Span:
        return self.period.around(month)

    def billing_months(self, period: Span) -> Span:
        return Span(period.first.plus(self.unbilled_at_start), period.last.plus(-self.unbilled_at_end))

    def is_first_ever(self, period: Span) -> bool:
        return self.begins and period == self.period

    def order_window(self, order: Entry) -> Span:
        """The months that bill an order: by default, to the last that its period bills."""
        if order.months:
            return Span(order.month, order.month.plus(order.months - 1))
        return Span(order.month, self.billing_months(self.around(order.month)).last)
