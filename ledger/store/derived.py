"""The tables that follow from the events. An append, `rebuild` and `verify` all get their rows here."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from typing import Any, NamedTuple

import sqlalchemy as sa

from ledger.batch import Batch
from ledger.cut import Total
from ledger.entry import Entry
from ledger.months import Month
from ledger.store.block import Block
from ledger.store.index import index_rows
from ledger.store.records import added, dumps, entry_record, read_totals, totals_text
from ledger.store.spool import Spool
from ledger.store.tables import DAYS, FACTS, FILES, LINKS, MONTHS
from ledger.store.vectors import Array, of_shapes, totals_of

Row = dict[str, Any]
Sink = Callable[[sa.Table, Sequence[Row]], None]
_OF_MONTH = (MONTHS.c.rider == sa.bindparam("rider")) & (MONTHS.c.dated == sa.bindparam("dated"))
_READ_MONTH, _DELETE_MONTH = sa.select(MONTHS.c.totals).where(_OF_MONTH), MONTHS.delete().where(_OF_MONTH)


class _RiderMonth(NamedTuple):
    rider: str
    dated: int


class _RollUp(NamedTuple):
    event: int  # the last that changed it
    totals: list[Total]


def facts_of(batch: Batch, first: int, provenance: dict[str, object]) -> list[Entry]:
    facts = of_shapes(batch, [shape.is_fact for shape in batch.shapes])
    return [fact._replace(position=first + index, **provenance) for index, fact in facts]  # type: ignore[arg-type]


def _totals_row(event: int, month: _RiderMonth, totals: list[Total]) -> Row:
    return {"event": event, "rider": month.rider, "dated": month.dated, "totals": totals_text(totals)}


def _fact_row(event: int, fact: Entry) -> Row:
    # A tariff is filed under rider "*", so that finding them all reads nothing else.
    rider = "*" if fact.kind == "tariff" else fact.rider
    return {"event": event, "rider": rider, "position": fact.position, "entry": dumps(entry_record(fact))}


class Deriver:
    """Takes blocks in order, and hands `sink` each table's rows."""

    def __init__(self, sink: Sink, ledger: sa.Connection | None = None) -> None:
        """With `ledger`, the blocks follow those in it, and their months replace its own."""
        self._sink = sink
        self._ledger = ledger
        self._stack = ExitStack()
        self._keys: Spool[Array] = Spool(self._stack)
        self._append = 0
        self._months: dict[_RiderMonth, _RollUp] = {}

    def add(self, block: Block, batch: Batch, keys: Array, totals: list[tuple[str, Total]] | None = None) -> None:
        if block.header["append"] != self._append:
            self._index()
            self._append = block.header["append"]
        event = block.number
        self._keys.append(keys)
        days: dict[_RiderMonth, list[Total]] = defaultdict(list)
        for rider, total in totals_of(batch) if totals is None else totals:
            days[_RiderMonth(rider, int(Month.holding(total.first)))].append(total)
        self._sink(DAYS, [_totals_row(event, month, added(found, daily=True)) for month, found in days.items()])
        for month, found in days.items():
            self._months[month] = _RollUp(event, added([*self._take_month(month), *found], daily=False))
        self._sink(FACTS, [_fact_row(event, fact) for fact in facts_of(batch, block.first, block.provenance)])
        links = of_shapes(batch, [bool(shape.target) for shape in batch.shapes])
        self._sink(LINKS, [{"event": event, "target": link.target, "position": block.first + n} for n, link in links])
        if block.header["digest"]:
            self._sink(FILES, [{"event": event, "digest": block.header["digest"]}])

    def _take_month(self, month: _RiderMonth) -> list[Total]:
        """A month's roll-up so far. The stored one is deleted, and `finish` writes the new."""
        if month in self._months:
            return self._months[month].totals
        if self._ledger is None:
            return []
        texts = self._ledger.scalars(_READ_MONTH, month._asdict()).all()
        self._ledger.execute(_DELETE_MONTH, month._asdict())
        return read_totals(*texts)

    def _index(self) -> None:
        with self._stack:
            if self._keys.rows:
                for table, rows in index_rows(self._keys, self._append):
                    self._sink(table, rows)
        self._keys = Spool(self._stack)

    def finish(self) -> None:
        self._index()
        self._sink(MONTHS, [_totals_row(own.event, month, own.totals) for month, own in self._months.items()])
