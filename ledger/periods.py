"""Reconciliation periods, and the window of months in which an order is billed."""

from datetime import date
from typing import NamedTuple

from ledger.entry import Entry
from ledger.months import Month
from ledger.parameters import Parameters
from ledger.tariffs import Tariff

APPLICATION_PERIOD = 24


class Span(NamedTuple):
    first: Month
    last: Month

    @property
    def months(self) -> list[Month]:
        return self.first.through(self.last)

    @property
    def length(self) -> int:
        return self.last - self.first + 1

    def holds(self, month: int) -> bool:
        return self.first <= month <= self.last

    def shifted(self, periods: int) -> "Span":
        return Span(self.first.plus(periods * self.length), self.last.plus(periods * self.length))

    def around(self, month: int) -> "Span":
        """The period that holds `month`, in the series of equal periods that this one belongs to."""
        return self.shifted((month - self.first) // self.length)

    def __str__(self) -> str:
        return str(self.first) if self.first == self.last else f"{self.first} to {self.last}"


def calendar_year(year: int) -> Span:
    return Span(Month.of(year, 1), Month.of(year, 12))


def application_period(start: Month) -> Span:
    return Span(start, start.plus(APPLICATION_PERIOD - 1))


def model_period(tariff: Tariff, parameters: Parameters) -> Span | None:
    """One of a rider's periods, from which all others follow; None for a deferral, or before `por-start` is known."""
    if tariff.rules.period_ends:
        last = Month.of(2000, tariff.rules.period_ends)
        return Span(last.plus(-11), last)
    start = parameters.text("por-start")
    return application_period(Month.holding(date.fromisoformat(start))) if start else None


def order_window(tariff: Tariff, order: Entry, model: Span) -> Span:
    if order.months:
        return Span(order.month, order.month.plus(order.months - 1))
    last = model.around(order.month).last
    # Rider 38 bills nothing after June, two months before its period ends.
    return Span(order.month, last.plus(-2) if tariff.mechanism == "nicor-38" else last)
