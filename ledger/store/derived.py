"""The tables that follow from the events. An append, `rebuild` and `verify` all get their rows here."""

from contextlib import ExitStack

import sqlalchemy as sa

from ledger.batch import Batch
from ledger.cut import Total
from ledger.entry import Entry
from ledger.store.block import Block
from ledger.store.index import index_rows
from ledger.store.records import read_totals
from ledger.store.spool import Spool
from ledger.store.summaries import RiderMonth, RollUp, Sink, Summaries
from ledger.store.tables import MONTHS
from ledger.store.vectors import Array, links_of, of_shapes, totals_of

_OF_MONTH = (MONTHS.c.rider == sa.bindparam("rider")) & (MONTHS.c.dated == sa.bindparam("dated"))
_READ_MONTH, _DELETE_MONTH = sa.select(MONTHS.c.totals).where(_OF_MONTH), MONTHS.delete().where(_OF_MONTH)


def facts_of(batch: Batch, first: int, provenance: dict[str, object]) -> list[Entry]:
    facts = of_shapes(batch, [shape.is_fact for shape in batch.shapes])
    return [fact._replace(position=first + index, **provenance) for index, fact in facts]  # type: ignore[arg-type]


class Deriver:
    """Takes blocks in order, and hands `sink` each table's rows."""

    def __init__(self, sink: Sink, ledger: sa.Connection | None = None) -> None:
        """With `ledger`, the blocks follow those in it, and their months replace its own."""
        self._sink = sink
        self._ledger = ledger
        self._stack = ExitStack()
        self._keys = Spool(self._stack)
        self._append = 0
        self.summaries = Summaries(sink, self._take_month)

    def add(self, block: Block, batch: Batch, keys: Array, totals: list[tuple[str, Total]] | None = None) -> None:
        if block.header["append"] != self._append:
            self._index()
            self._append = block.header["append"]
        self._keys.append(keys)
        self.summaries.add(
            block,
            totals_of(batch) if totals is None else totals,
            facts_of(batch, block.first, block.provenance),
            links_of(batch, block.first),
        )

    def _take_month(self, month: RiderMonth) -> RollUp:
        """A month's roll-up so far. The stored one is deleted, and `finish` writes the new."""
        if self._ledger is None:
            return RollUp()
        texts = self._ledger.scalars(_READ_MONTH, month._asdict()).all()
        self._ledger.execute(_DELETE_MONTH, month._asdict())
        return RollUp(read_totals(*texts))

    def _index(self) -> None:
        with self._stack:
            if self._keys.rows:
                for table, rows in index_rows(self._keys, self._append):
                    self._sink(table, rows)
        self._keys = Spool(self._stack)

    def finish(self) -> None:
        self._index()
        self.summaries.finish()
