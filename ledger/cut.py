"""A cut: all that the ledger knew at one position, in the form that projections read."""

import datetime as dt
import json
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple, Protocol

from ledger.entry import Entry
from ledger.months import Month
from ledger.tariffs import Tariff


class Key(NamedTuple):
    """What the entries in one total share, beside their rider and month."""

    kind: str
    klass: str
    rate: str
    service: str
    zone: str
    supplier: str
    discount_factor: str
    has_amount: bool
    has_quantity: bool


class Total(NamedTuple):
    """The sum of some entries. A reversal counts against the kind that it reverses, `entries` included."""

    key: Key
    month: Month
    first: dt.date  # the earliest and latest `date` summed, which lie in one calendar month
    last: dt.date
    cents: int
    micros: int
    discount: int  # cents
    entries: int
    due: dt.date | None = None

    def negated(self) -> "Total":
        return self._replace(cents=-self.cents, micros=-self.micros, discount=-self.discount, entries=-self.entries)


class Reversal(NamedTuple):
    """One reversal of an entry that is summed. Its `total` is negative, and has the reversal's own date."""

    rider: str
    total: Total
    target_date: dt.date


class Cut(Protocol):
    @property
    def position(self) -> int: ...

    @property
    def head(self) -> str:
        """The chain's hash at the event that holds `position`."""

    def tariffs(self) -> Mapping[str, Tariff]:
        """The tariffs recorded in the ledger, by rider."""

    def riders(self) -> Sequence[str]:
        """The riders that have entries."""

    def facts(self, rider: str) -> Sequence[Entry]:
        """A rider's facts and their reversals, by position. Rider "" has those that hold for all."""

    def totals(self, rider: str) -> Sequence[Total]:
        """A rider's totals, each over any days of one calendar month, without `due`."""

    def daily(self, rider: str, dated: Month) -> Sequence[Total]:
        """The totals dated in one calendar month, each of one day and one `due`."""

    def reversals(self, rider: str, kind: str, month: Month) -> Sequence[Reversal]:
        """The reversals of one kind's entries for one billing month. This reads entries, so ask only at need."""

    def at(self, position: int) -> "Cut":
        """The stored ledger at an earlier position. A cut with no store behind it gives itself."""


def total_of(shape: Entry, cents: int, micros: int, discount: int, entries: int) -> Total:
    """The total of some entries that are alike but for their amounts."""
    given = shape.amount is not None, shape.quantity is not None
    account = shape.klass, shape.rate, shape.service, shape.zone, shape.supplier
    key = Key(shape.reverses or shape.kind, *account, shape.discount_factor, *given)
    sign = -1 if shape.reverses else 1
    sums = sign * cents, sign * micros, sign * discount, sign * entries
    return Total(key, shape.month, shape.date, shape.date, *sums, shape.due)


class MemoryCut:
    """A cut held in memory, alone (for a replay) or on top of another (for a what-if)."""

    def __init__(self, tariffs: Mapping[str, Tariff], position: int = 0, head: str = "", base: Cut | None = None):
        self.position = position
        self.head = head
        self._tariffs = dict(tariffs)
        self._base = base
        self._facts: dict[str, list[Entry]] = defaultdict(list)
        self._totals: dict[str, list[Total]] = defaultdict(list)
        self._reversals: dict[tuple[str, str, Month], list[Reversal]] = defaultdict(list)

    def add(self, facts: Iterable[Entry], totals: Iterable[tuple[str, Total]] = ()) -> None:
        """Take facts in the order of their positions, and riders' totals of one day each."""
        for fact in facts:
            self._facts[fact.rider].append(fact)
            if fact.kind == "tariff":
                self._tariffs[fact.rider] = Tariff.from_record(json.loads(fact.value))
        for rider, total in totals:
            self._totals[rider].append(total)

    def add_reversals(self, reversals: Iterable[Reversal]) -> None:
        """Say which of the entries in the totals are reversals."""
        for found in reversals:
            self._reversals[found.rider, found.total.key.kind, found.total.month].append(found)

    def tariffs(self) -> Mapping[str, Tariff]:
        return self._tariffs

    def riders(self) -> Sequence[str]:
        return sorted({*(self._base.riders() if self._base else ()), *self._facts, *self._totals} - {""})

    def facts(self, rider: str) -> Sequence[Entry]:
        return [*(self._base.facts(rider) if self._base else ()), *self._facts.get(rider, ())]

    def totals(self, rider: str) -> Sequence[Total]:
        return [*(self._base.totals(rider) if self._base else ()), *self._totals.get(rider, ())]

    def daily(self, rider: str, dated: Month) -> Sequence[Total]:
        own = [total for total in self._totals.get(rider, ()) if Month.holding(total.first) == dated]
        return [*(self._base.daily(rider, dated) if self._base else ()), *own]

    def reversals(self, rider: str, kind: str, month: Month) -> Sequence[Reversal]:
        own = self._reversals.get((rider, kind, month), ())
        return [*(self._base.reversals(rider, kind, month) if self._base else ()), *own]

    def at(self, position: int) -> Cut:
        return self._base.at(position) if self._base else self


def standing(facts: Iterable[Entry], as_of: dt.date = dt.date.max) -> list[Entry]:
    """The facts that no reversal dated by `as_of` cancels, whatever their own date."""
    facts = list(facts)
    cancelled = {fact.target for fact in facts if fact.reverses and fact.date <= as_of}
    return [fact for fact in facts if not fact.reverses and fact.position not in cancelled]
