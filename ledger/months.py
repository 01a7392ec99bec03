"""Billing months, and the clock in Illinois."""

from datetime import UTC, date, datetime, timedelta, tzinfo
from functools import cache
from typing import Self

DAY = timedelta(days=1)
YEARS = range(1900, 2200)


@cache
def _first_day(month: int) -> date:
    return date(month // 12, month % 12 + 1, 1)


class Month(int):
    """A billing month, counted from year 0, so that months compare, subtract and hash as numbers."""

    __slots__ = ()

    @classmethod
    def of(cls, year: int, number: int) -> Self:
        return cls(year * 12 + number - 1)

    @classmethod
    def holding(cls, day: date) -> Self:
        return cls(day.year * 12 + day.month - 1)

    @classmethod
    def parse(cls, text: str) -> Self:
        """Read YYYY-MM, or raise ValueError."""
        first = date.fromisoformat(f"{text}-01")
        if first.isoformat()[:7] != text:
            raise ValueError(f"not a month: {text!r}")
        return cls.holding(first)

    @property
    def year(self) -> int:
        return self // 12

    @property
    def number(self) -> int:
        return self % 12 + 1

    @property
    def first_day(self) -> date:
        return _first_day(self)

    @property
    def last_day(self) -> date:
        return _first_day(self + 1) - DAY

    def plus(self, months: int) -> "Month":
        return Month(self + months)

    def through(self, last: int) -> list["Month"]:
        return [Month(month) for month in range(self, last + 1)]

    def __str__(self) -> str:
        return f"{self // 12:04}-{self % 12 + 1:02}"

    __repr__ = __str__

    def __format__(self, spec: str) -> str:
        return format(str(self), spec)


def months_after(day: date, months: int) -> date:
    """The same day of a later month, or that month's last."""
    last = Month.holding(day).plus(months).last_day
    return last.replace(day=min(day.day, last.day))


def spans(months: list[Month]) -> str:
    """Sorted months in words, with runs joined: "2024-01, 2024-03 to 2024-06"."""
    runs: list[list[Month]] = []
    for month in months:
        if runs and month == runs[-1][-1] + 1:
            runs[-1].append(month)
        else:
            runs.append([month])
    return ", ".join(f"{run[0]} to {run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


@cache
def illinois() -> tzinfo:
    from zoneinfo import ZoneInfo

    return ZoneInfo("America/Chicago")


def today() -> date:
    return datetime.now(UTC).astimezone(illinois()).date()
