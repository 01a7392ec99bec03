"""The figures of earlier months that a roll-forward need not work out again for each month's end.

A figure has settled on a day if its months have ended, no entry dated later names one of them or an earlier one, and
it has come to what it is on the roll-forward's last day.
"""

from bisect import bisect_right
from collections.abc import Callable, Hashable, Iterable
from datetime import date
from functools import wraps
from itertools import accumulate
from typing import Any, TypeVar, cast

from ledger.months import Month
from ledger.periods import Span
from projections.engine.figure import Figure

Method = TypeVar("Method", bound=Callable[..., Any])


def _values(found: object) -> object:
    if isinstance(found, Figure):
        return found.value
    return [_values(own) for own in found] if isinstance(found, list | tuple) else found


class Settled:
    def __init__(self, last_day: date, entries: Iterable[tuple[Month, date]]) -> None:
        """`entries` are the first month that each entry can bear on, and its date."""
        in_order = sorted(entries)
        self._last_day = last_day
        self._months = [month for month, _ in in_order]
        self._latest = list(accumulate((day for _, day in in_order), max, initial=date.min))
        self._on_last_day: dict[Hashable, Any] = {}
        self._since: dict[Hashable, date] = {}

    def _quiet_from(self, month: Month) -> date:
        return max(month.last_day, self._latest[bisect_right(self._months, month)])

    def earlier(self, key: Hashable, day: date) -> tuple[Any] | None:
        """What had settled before `day`."""
        return (self._on_last_day[key],) if self._since.get(key, day) < day else None

    def note(self, key: Hashable, month: Month, day: date, found: object) -> None:
        """Take what was worked out on `day`. The last day must come first."""
        if day == self._last_day:
            self._on_last_day[key] = found
        elif (
            key in self._on_last_day
            and day >= self._quiet_from(month)
            and _values(found) == _values(self._on_last_day[key])
        ):
            self._since[key] = day


def settles(method: Method) -> Method:
    """For a function that reads no month after its last argument, a month or a span. Its first has the `books`."""

    @wraps(method)
    def unless_settled(owner: Any, *args: Any) -> Any:
        books = owner.books
        if books.settled is None:
            return method(owner, *args)
        key = method, args
        if earlier := books.settled.earlier(key, books.as_of):
            return earlier[0]
        found = method(owner, *args)
        if not books.is_undone:
            books.settled.note(key, args[-1].last if isinstance(args[-1], Span) else args[-1], books.as_of, found)
        return found

    return cast(Method, unless_settled)
