"""Cuts read from the stored totals and facts."""

import json
from collections.abc import Mapping, Sequence
from datetime import datetime
from functools import lru_cache
from typing import NamedTuple

from ledger.cut import Cut, MemoryCut, Reversal, Total
from ledger.entry import Entry
from ledger.errors import Refused
from ledger.months import Month
from ledger.store.block import Block, unpack
from ledger.store.database import Connection, Damage, decoding
from ledger.store.records import added, read_fact, read_totals, stamp
from ledger.store.reversals import Dates, reversals_in, with_target_dates
from ledger.tariffs import Tariff


class Tip(NamedTuple):
    """An event, with the position of its last entry."""

    number: int
    position: int
    recorded_at: str
    hash: str


def _tip(connection: Connection, clause: str, *parameters: object) -> Tip:
    found = connection.rows(f"SELECT number, position, recorded_at, hash FROM events {clause} LIMIT 1", *parameters)
    tip = Tip(*found[0]) if found else None
    if tip is None or not isinstance(tip.position, int):
        raise Damage("events are missing")
    return tip


def last_event(connection: Connection) -> Tip:
    return _tip(connection, "ORDER BY number DESC")


def event_at(connection: Connection, position: int) -> Tip:
    return _tip(connection, "WHERE position >= ? ORDER BY position", position)


def event_numbered(connection: Connection, number: int) -> Tip:
    return _tip(connection, "WHERE number = ?", number)


def position_of(connection: Connection, position: int | None, known_at: datetime | None) -> int:
    """The position that a query means; with both limits, the earlier."""
    last = last_event(connection).position
    if position is not None and not 0 <= position <= last:
        raise Refused("bad-position", f"There is no position {position}: the ledger ends at {last}.")
    if known_at is not None:
        sql = "SELECT position FROM events WHERE recorded_at <= ? ORDER BY recorded_at DESC, number DESC LIMIT 1"
        last = connection.value(sql, stamp(known_at)) or 0
    return last if position is None else min(position, last)


def first_tariffs(connection: Connection) -> Mapping[str, Tariff]:
    with decoding("event 1"):
        return _tariffs(connection.value("SELECT state FROM events WHERE number = 1"))


@lru_cache(8)
def _tariffs(state: bytes) -> Mapping[str, Tariff]:
    header, _ = unpack(state)
    return {record["id"]: Tariff.from_record(record) for record in header["tariffs"]}


class StoredCut:
    """The ledger at the end of one event."""

    def __init__(self, connection: Connection, tip: Tip) -> None:
        self._connection = connection
        self._event = tip.number
        self.position = tip.position
        self.head = tip.hash
        self._tariffs: dict[str, Tariff] = {}
        self._facts: dict[str, list[Entry]] = {}
        self._totals: dict[str, list[Total]] = {}

    def tariffs(self) -> Mapping[str, Tariff]:
        if not self._tariffs:
            # A tariff is filed under rider "*", so that finding them all reads nothing else.
            with decoding("a tariff"):
                own = {fact.rider: Tariff.from_record(json.loads(fact.value)) for fact in self.facts("*")}
            self._tariffs = {**first_tariffs(self._connection), **own}
        return self._tariffs

    def riders(self) -> Sequence[str]:
        def used(rider: str, table: str) -> bool:
            sql = f"SELECT 1 FROM {table} WHERE rider = ? AND event <= ? LIMIT 1"
            return bool(self._connection.rows(sql, rider, self._event))

        return [rider for rider in sorted(self.tariffs()) if used(rider, "facts") or used(rider, "days")]

    def facts(self, rider: str) -> Sequence[Entry]:
        if rider not in self._facts:
            sql = "SELECT entry FROM facts WHERE rider = ? AND position <= ? ORDER BY position"
            texts = self._connection.rows(sql, rider, self.position)
            with decoding("a fact"):
                self._facts[rider] = [read_fact(text) for (text,) in texts]
        return self._facts[rider]

    def totals(self, rider: str) -> Sequence[Total]:
        if rider not in self._totals:
            totals = []
            sql = "SELECT event <= ?, dated, totals FROM months WHERE rider = ? ORDER BY dated"
            for current, dated, text in self._connection.rows(sql, self._event, rider):
                # A month's roll-up is kept only as it is now, so one that changed later is added up from its days.
                totals += read_totals(text) if current else added(self.daily(rider, dated), daily=False)
            self._totals[rider] = totals
        return self._totals[rider]

    def daily(self, rider: str, dated: Month) -> Sequence[Total]:
        sql = "SELECT totals FROM days WHERE rider = ? AND dated = ? AND event <= ? ORDER BY event"
        return read_totals(*(text for (text,) in self._connection.rows(sql, rider, int(dated), self._event)))

    def reversals(self, rider: str, kind: str, month: Month) -> Sequence[Reversal]:
        def wanted(shape: Entry) -> bool:
            return (shape.rider, shape.reverses, shape.month) == (rider, kind, month)

        sql = "SELECT event, totals FROM days WHERE rider = ? AND dated = ? AND event <= ?"
        sql += " AND event IN (SELECT event FROM links)"
        events = set()
        for dated in {Month.holding(t.first) for t in self.totals(rider) if (t.key.kind, t.month) == (kind, month)}:
            for event, text in self._connection.rows(sql, rider, int(dated), self._event):
                if any((t.key.kind, t.month) == (kind, month) for t in read_totals(text)):
                    events.add(event)
        blocks = (Block.load(self._connection, event) for event in sorted(events))
        entries = (entry for block in blocks for entry in reversals_in(block, self.position, wanted))
        return with_target_dates(entries, Dates(self._connection).at)

    def at(self, position: int) -> Cut:
        # The rows of a what-if have positions beyond the ledger's end.
        return cut_at(self._connection, min(position, last_event(self._connection).position))


def cut_at(connection: Connection, position: int) -> Cut:
    tip = event_at(connection, position)
    if tip.position == position:
        return StoredCut(connection, tip)
    before = StoredCut(connection, event_numbered(connection, tip.number - 1))
    cut = MemoryCut(before.tariffs(), position, tip.hash, before)
    block = Block.load(connection, tip.number)
    cut.add(*block.leading(position - before.position))
    cut.add_reversals(with_target_dates(reversals_in(block, position), Dates(connection).at))
    return cut
