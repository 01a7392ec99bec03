"""The tables that follow from the events. An append, `rebuild` and `verify` all get their rows here."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import ExitStack

from ledger.batch import Batch
from ledger.cut import Total
from ledger.entry import Entry
from ledger.months import Month
from ledger.store.block import Block
from ledger.store.database import Connection
from ledger.store.index import index_rows
from ledger.store.records import added, dumps, entry_record, read_totals, totals_text
from ledger.store.spool import Spool
from ledger.store.vectors import Array, of_shapes, totals_of

TABLES = ("days", "months", "facts", "links", "files", "id_keys", "account_keys")
Sink = Callable[[str, Sequence[Sequence[object]]], None]


def facts_of(batch: Batch, first: int, provenance: dict[str, object]) -> list[Entry]:
    facts = of_shapes(batch, [shape.is_fact for shape in batch.shapes])
    return [fact._replace(position=first + index, **provenance) for index, fact in facts]  # type: ignore[arg-type]


class Deriver:
    """Takes blocks in order, and hands `sink` each table's rows, whose first column is an event's number."""

    def __init__(self, sink: Sink, ledger: Connection | None = None) -> None:
        """With `ledger`, the blocks follow those in it, and their months are added to its own."""
        self._sink = sink
        self._ledger = ledger
        self._stack = ExitStack()
        self._keys: Spool[Array] = Spool(self._stack)
        self._append = 0
        self._months: dict[tuple[str, int], tuple[int, list[Total]]] = {}

    def add(self, block: Block, batch: Batch, keys: Array, totals: list[tuple[str, Total]] | None = None) -> None:
        if block.header["append"] != self._append:
            self._index()
            self._append = block.header["append"]
        event = block.number
        self._keys.append(keys)
        days: dict[tuple[str, int], list[Total]] = defaultdict(list)
        for rider, total in totals_of(batch) if totals is None else totals:
            days[rider, int(Month.holding(total.first))].append(total)
        self._sink("days", [(event, *key, totals_text(added(found, daily=True))) for key, found in days.items()])
        for key, found in days.items():
            self._months[key] = event, added([*self._month(*key), *found], daily=False)
        facts = facts_of(batch, block.first, block.provenance)
        self._sink(
            "facts",
            [(event, "*" if f.kind == "tariff" else f.rider, f.position, dumps(entry_record(f))) for f in facts],
        )
        links = of_shapes(batch, [bool(shape.target) for shape in batch.shapes])
        self._sink("links", [(event, link.target, block.first + index) for index, link in links])
        self._sink("files", [(event, digest) for digest in [block.header["digest"]] if digest])

    def _month(self, rider: str, dated: int) -> list[Total]:
        if (rider, dated) in self._months:
            return self._months[rider, dated][1]
        sql = "DELETE FROM months WHERE rider = ? AND dated = ? RETURNING totals"
        return (
            [t for (text,) in self._ledger.rows(sql, rider, dated) for t in read_totals(text)] if self._ledger else []
        )

    def _index(self) -> None:
        with self._stack:
            for table, rows in index_rows(self._keys, self._append) if self._keys.rows else ():
                self._sink(table, rows)
        self._keys = Spool(self._stack)

    def finish(self) -> None:
        self._index()
        self._sink("months", [(event, *key, totals_text(totals)) for key, (event, totals) in self._months.items()])
