"""Finding and summing one rider's totals in a cut."""

from collections import defaultdict
from datetime import date
from typing import NamedTuple

from ledger.cut import Cut, Key, Total
from ledger.entry import Selection
from ledger.months import Month
from projections.engine.memo import once


class Sums(NamedTuple):
    cents: int
    micros: int
    discount: int
    entries: int
    unquantified: int  # entries with no quantity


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

    def keys(self, kind: str) -> list[Key]:
        return [key for key in self._by_key if key.kind == kind]

    def by_month(self, kind: str, scope: Selection, since: date, until: date) -> dict[Month, Sums]:
        """The months that have standing entries dated from `since` to `until`."""
        return self._sums(tuple(key for key in self.keys(kind) if _matches(scope, key)), since, until)

    def of_key(self, key: Key, until: date) -> dict[Month, Sums]:
        return self._sums((key,), date.min, until)

    @once
    def _sums(self, keys: tuple[Key, ...], since: date, until: date) -> dict[Month, Sums]:
        found: dict[Month, Sums] = {}
        for key in keys:
            bare = 0 if key.has_quantity else 1
            for t in self._within(key, since, until):
                c, m, d, e, u = found.get(t.month) or (0, 0, 0, 0, 0)
                found[t.month] = Sums(c + t.cents, m + t.micros, d + t.discount, e + t.entries, u + bare * t.entries)
        return {month: sums for month, sums in found.items() if any(sums)}

    def _within(self, key: Key, since: date, until: date) -> list[Total]:
        touched = [t for t in self._by_key[key] if t.first <= until and t.last >= since]
        # Days are read only for a month that a limit falls inside.
        cut_up = {Month.holding(t.first) for t in touched if t.first < since or t.last > until}
        if not cut_up:
            return touched
        days = (t for dated in cut_up for t in self._daily(dated) if t.key == key and since <= t.first <= until)
        return [*(t for t in touched if Month.holding(t.first) not in cut_up), *days]

    @once
    def _daily(self, dated: Month) -> list[Total]:
        return list(self._cut.daily(self._rider, dated))
