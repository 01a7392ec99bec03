"""The tables that follow from the events. An append, `rebuild` and `verify` all get their rows here."""

from collections.abc import Iterable, Sequence
from contextlib import ExitStack

import sqlalchemy as sa

from ledger.batch import Batch
from ledger.cut import Total
from ledger.entry import Entry
from ledger.store.block import Block
from ledger.store.index import Records, index_rows
from ledger.store.records import read_totals
from ledger.store.summaries import RiderMonth, RollUp, Sink, Summaries
from ledger.store.tables import ACCOUNT_KEYS, ID_KEYS, MONTHS
from ledger.store.vectors import Array, links_of, of_shapes, totals_of

_INDEXES = ID_KEYS, ACCOUNT_KEYS
_OF_MONTH = (MONTHS.c.rider == sa.bindparam("rider")) & (MONTHS.c.dated == sa.bindparam("dated"))
_READ_MONTH, _DELETE_MONTH = sa.select(MONTHS.c.totals).where(_OF_MONTH), MONTHS.delete().where(_OF_MONTH)


def facts_of(batch: Batch, first: int, provenance: dict[str, object]) -> list[Entry]:
    facts = of_shapes(batch, [shape.is_fact for shape in batch.shapes])
    return [fact._replace(position=first + index, **provenance) for index, fact in facts]  # type: ignore[arg-type]


class Deriver:
    """Takes blocks in order, and hands `sink` each table's rows."""

    def __init__(self, sink: Sink, ledger: sa.Connection | None = None, indexes: Sequence[sa.Table] = _INDEXES) -> None:
        """With `ledger`, the blocks follow those in it, and their months replace its own."""
        self._sink = sink
        self._ledger = ledger
        self._indexes = indexes
        self._stack = ExitStack()
        self._records: list[Records] = []
        self._append = 0
        self.summaries = Summaries(sink, self._take_month)

    def add(self, block: Block, batch: Batch, keys: Array, totals: list[tuple[str, Total]] | None = None) -> None:
        if block.header["append"] != self._append:
            self._index()
            self._append = block.header["append"]
        self._records = self._records or [Records(self._stack, table) for table in self._indexes]
        for records in self._records:
            records.add(records.shared_out(keys, records.blocks))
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

    def index(self, table: sa.Table, in_order: Iterable[Array]) -> None:
        """Write the last append's rows of an index."""
        for rows in index_rows(in_order, self._append):
            self._sink(table, rows)

    def _index(self) -> None:
        with self._stack:
            for records in self._records:
                self.index(records.table, records.in_order())
        self._records = []

    def finish(self) -> None:
        self._index()
        self.summaries.finish()
