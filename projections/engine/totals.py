"""Finding and summing one rider's totals in a cut."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from operator import attrgetter
from typing import NamedTuple

from ledger.cut import Cut, Key, Reversal, Total
from ledger.entry import Selection
from ledger.months import Month
from projections.engine.memo import once


class Sums(NamedTuple):
    cents: int = 0
    micros: int = 0
    discount: int = 0
    entries: int = 0
    unquantified: int = 0  # entries with no quantity


NOTHING = Sums()
_FIRST, _LAST = attrgetter("first"), attrgetter("last")


def _summed(totals: Sequence[Total]) -> Sums:
    cents = micros = discount = entries = unquantified = 0
    for total in totals:
        cents += total.cents
        micros += total.micros
        discount += total.discount
        entries += total.entries
        unquantified += 0 if total.key.has_quantity else total.entries
    return Sums(cents, micros, discount, entries, unquantified)


class _Month(NamedTuple):
    """All that some keys have for one billing month."""

    sums: Sums
    first: date  # the earliest and the latest date of its entries
    last: date
    totals: list[Total]

    @classmethod
    def of(cls, totals: list[Total]) -> "_Month":
        if len(totals) == 1:
            return cls(_summed(totals), totals[0].first, totals[0].last, totals)
        return cls(_summed(totals), min(map(_FIRST, totals)), max(map(_LAST, totals)), totals)


class _InOrder(NamedTuple):
    """Some keys' months, by the date of their last entries."""

    last_days: list[date]
    sums: list[tuple[Month, Sums]]
    spread: list[tuple[date, date, Month]]  # the first and last dates of each month that has several


class Days(NamedTuple):
    """The days under one set of rates."""

    first: date = date.min
    last: date = date.max

    def touch(self, month: Month) -> bool:
        return self.first <= month.last_day and month.first_day <= self.last

    def dates_in(self, month: Month) -> "Days":
        """The dates of a month's entries that belong to these days. One dated outside its month is held within it."""
        return Days(
            self.first if self.first > month.first_day else date.min,
            self.last if self.last < month.last_day else date.max,
        )

    def hold(self, day: date) -> bool:
        return self.first <= day <= self.last


ALWAYS = Days()


def in_scope(scope: Selection, klass: str, rate: str, service: str, zone: str) -> bool:
    return (
        (not scope.classes or klass in scope.classes)
        and (not scope.services or service in scope.services)
        and (not scope.rates or rate in scope.rates)
        and scope.zone in ("", zone)
    )


def _matches(scope: Selection, key: Key) -> bool:
    return (
        in_scope(scope, key.klass, key.rate, key.service, key.zone)
        and scope.supplier in ("", key.supplier)
        and scope.discount_factor in ("", key.discount_factor)
        and scope.has_amount in (None, key.has_amount)
    )


class Totals:
    def __init__(self, cut: Cut, rider: str) -> None:
        self._cut = cut
        self._rider = rider
        self._by_key: dict[Key, list[Total]] = defaultdict(list)
        for total in cut.totals(rider):
            self._by_key[total.key].append(total)

    @property
    def latest(self) -> date:
        return max((total.last for totals in self._by_key.values() for total in totals), default=date.min)

    @once
    def keys(self, kind: str, scope: Selection) -> tuple[Key, ...]:
        return tuple(key for key in self._by_key if key.kind == kind and _matches(scope, key))

    @once
    def by_month(self, keys: tuple[Key, ...], as_of: date, asked_on: date, days: Days) -> dict[Month, Sums]:
        """The months that have entries in `days`, dated by `as_of` and not reversed by `asked_on`."""
        months, found = self._months(keys), {}
        # Most months are whole by `as_of`, and every view shares their sums.
        if days == ALWAYS:
            whole, others = self._whole_by(keys, as_of)
            found = dict(whole)
        else:
            others = [month for month in months if days.touch(month)]
        for month in others:
            sums, first, last, totals = months[month]
            dates = days.dates_in(month)
            if first > as_of:
                continue
            if last > as_of or dates != ALWAYS:
                dated = Days(dates.first, min(dates.last, as_of))
                changed_since = as_of < asked_on and any(t.last > as_of and t.first <= asked_on for t in totals)
                if dates != ALWAYS or changed_since:
                    sums = self._standing(keys, month, dated, asked_on)
                else:
                    sums = _summed(self._dated(keys, month, dated))
            if sums != NOTHING:
                found[month] = sums
        return found

    def _whole_by(self, keys: tuple[Key, ...], day: date) -> tuple[list[tuple[Month, Sums]], list[Month]]:
        """The months whose entries are all dated by `day`, and those that have some on each side of it."""
        last_days, sums, spread = self._in_order(keys)
        return sums[: bisect_right(last_days, day)], [month for first, last, month in spread if first <= day < last]

    @once
    def _in_order(self, keys: tuple[Key, ...]) -> _InOrder:
        months = self._months(keys)
        fed = sorted((own.last, month) for month, own in months.items() if own.sums != NOTHING)
        spread = [(own.first, own.last, month) for month, own in months.items() if own.first < own.last]
        return _InOrder([last for last, _ in fed], [(month, months[month].sums) for _, month in fed], spread)

    @once
    def _months(self, keys: tuple[Key, ...]) -> dict[Month, _Month]:
        """Each billing month's totals, whatever their dates."""
        grouped: dict[Month, list[Total]] = defaultdict(list)
        for key in keys:
            for total in self._by_key[key]:
                grouped[total.month].append(total)
        return {month: _Month.of(totals) for month, totals in grouped.items()}

    def _standing(self, keys: tuple[Key, ...], month: Month, dates: Days, asked_on: date) -> Sums:
        """A month's entries dated in `dates`, with each reversal counted where its target is, not on its own date."""
        totals = list(self._dated(keys, month, dates))
        for _, total, target_date in self._reversals(keys[0].kind, month):
            if total.key in keys and total.first <= asked_on and dates.hold(total.first) != dates.hold(target_date):
                totals.append(total if dates.hold(target_date) else total.negated())
        return _summed(totals)

    @once
    def _dated(self, keys: tuple[Key, ...], month: Month, dates: Days) -> list[Total]:
        since, until = dates
        touched = [t for t in self._months(keys)[month].totals if t.first <= until and t.last >= since]
        # Days are read only for a calendar month that a limit falls inside.
        cut_up = {Month.holding(t.first) for t in touched if t.first < since or t.last > until}
        days = (t for dated in cut_up for t in self._daily(dated) if t.month == month and t.key in keys)
        whole = (t for t in touched if Month.holding(t.first) not in cut_up)
        return [*whole, *(t for t in days if dates.hold(t.first))]

    @once
    def _daily(self, dated: Month) -> Sequence[Total]:
        return self._cut.daily(self._rider, dated)

    @once
    def _reversals(self, kind: str, month: Month) -> Sequence[Reversal]:
        return self._cut.reversals(self._rider, kind, month)
