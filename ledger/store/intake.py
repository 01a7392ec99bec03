"""An append's rows, read and keyed before any lock is taken."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from typing import NamedTuple

import numpy as np
import polars as pl

from ledger.admission.links import may_cancel
from ledger.batch import Batch, Feed, entry_of
from ledger.entry import Entry
from ledger.errors import Refused
from ledger.kinds import LINKS
from ledger.overlap import ahead
from ledger.store.block import decompressed
from ledger.store.index import Records, SharedOut
from ledger.store.shapes import distinct
from ledger.store.spool import Spool
from ledger.store.tables import ID_KEYS
from ledger.store.vectors import Array, FileSums, column_of, compressed, keys_of, raw_column, text_keys
from ledger.tariffs import Tariff


class Part(NamedTuple):
    """One batch: rows `start` up to `stop` of the append, from the feed with index `feed`."""

    number: int
    feed: int
    shapes: Sequence[Entry]
    start: int
    stop: int
    columns: dict[str, int]  # their places in the spool
    singles: Array  # the indices of its facts and links, which are admitted one by one
    single_columns: dict[str, int]
    signed_shapes: list[int]  # those that its rows have, as `signed_shapes` numbers them


def is_single(shape: Entry, negative: bool) -> bool:
    return shape.is_fact or shape.kind in LINKS or (negative and may_cancel(shape))


class _Prepared(NamedTuple):
    shapes: Sequence[Entry]
    keys: Array
    columns: dict[str, bytes]
    singles: Array
    single_columns: dict[str, bytes]
    signed_shapes: list[int]
    ids: SharedOut


def signed_shapes(rows: pl.DataFrame) -> Array:
    """For each row, twice its shape's number, and one more if its amount is negative."""
    signed: Array = 2 * rows["shape"].to_numpy() + (rows["cents"].to_numpy() < 0)
    return signed


def _prepared(batch: Batch, start: int, source: str, ids: Records) -> _Prepared:
    rows, signed = batch.rows, signed_shapes(batch.rows)
    raw = {cells.name: raw_column(cells) for cells in rows}
    by_sign = np.array([is_single(shape, negative) for shape in batch.shapes for negative in (False, True)])
    singles = np.flatnonzero(by_sign.take(signed))
    keys = keys_of(batch, source, raw)
    return _Prepared(
        batch.shapes,
        keys,
        {name: compressed(data) for name, data in raw.items()},
        singles,
        {cells.name: compressed(raw_column(cells)) for cells in rows[singles]} if len(singles) else {},
        distinct(signed),
        ids.shared_out(keys, np.arange(start, start + len(rows))),
    )


def _keep_freed_memory() -> None:
    """Once it has freed a block this large, glibc reuses smaller ones, and does not ask the kernel for each afresh."""
    np.empty(31 * 2**20, np.uint8)


class Intake:
    """It keeps each column compressed as a block has it, since most are then written as they are."""

    def __init__(self, stack: ExitStack, feeds: Sequence[Feed], tariffs: Mapping[str, Tariff], source: str) -> None:
        self.feeds = feeds
        self.source = source
        self.parts: list[Part] = []
        self.keys = Spool(stack)
        self.ids = Spool(stack)  # the index's records in order of key, each with its row's number as its `block`
        self._columns = Spool(stack)
        self.digests: list[str] = []  # of each feed's rows without ids, or ""
        _keep_freed_memory()
        with ExitStack() as until_sorted:
            ids = Records(until_sorted, ID_KEYS)
            self._read_all(tariffs, ids)
            for records in ids.in_order():
                self.ids.append(records)

    def _read_all(self, tariffs: Mapping[str, Tariff], ids: Records) -> None:
        refusals = []
        for number in range(len(self.feeds)):
            try:
                self._read(number, tariffs, ids)
            except Refused as refusal:
                refusals.append(refusal)
        if refusals:
            problems = [problem for refusal in refusals for problem in refusal.problems]
            message = "\n".join(refusal.message for refusal in refusals)
            raise Refused(refusals[0].code, message, problems, sum(refusal.count for refusal in refusals))

    def _read(self, feed: int, tariffs: Mapping[str, Tariff], ids: Records) -> None:
        def numbered() -> Iterator[tuple[Batch, int]]:
            start = self.keys.rows
            for batch in self.feeds[feed].batches(tariffs):
                if len(batch.rows):
                    yield batch, start
                    start += len(batch.rows)

        sums = FileSums()
        for ready in ahead(lambda own: _prepared(*own, self.source, ids), numbered()):
            keys = ready.keys
            sums.add(keys["content"][keys["key"] == keys["content"]])
            span, kept = (self.keys.rows, self.keys.rows + len(keys)), self._kept(ready.columns)
            singles = ready.singles, self._kept(ready.single_columns)
            self.parts.append(Part(len(self.parts), feed, ready.shapes, *span, kept, *singles, ready.signed_shapes))
            self.keys.append(keys)
            ids.add(ready.ids)
        self.digests.append(sums.digest())

    def _kept(self, columns: Mapping[str, bytes]) -> dict[str, int]:
        return {name: self._columns.append(np.frombuffer(data, np.uint8)) for name, data in columns.items()}

    def _frame(self, places: Mapping[str, int], at: Array | None = None) -> pl.DataFrame:
        return pl.DataFrame(
            [column_of(name, decompressed(self._columns[place].data), at) for name, place in places.items()]
        )

    def rows(self, part: Part, names: Collection[str]) -> pl.DataFrame:
        """Those of its columns that are named."""
        return self._frame({name: place for name, place in part.columns.items() if name in names})

    def singles(self, part: Part) -> pl.DataFrame:
        return self._frame(part.single_columns)

    def compressed(self, part: Part, name: str) -> bytes:
        return self._columns[part.columns[name]].tobytes()

    def entries_of(self, part: Part, rows: pl.DataFrame) -> list[Entry]:
        file = self.feeds[part.feed].name
        return [entry_of(part.shapes[n], *rest)._replace(file=file) for n, *rest in rows.iter_rows()]

    def entries(self, part: Part, indices: Array) -> list[Entry]:
        return self.entries_of(part, self._frame(part.columns, indices))

    def with_ids(self, ids: Collection[str]) -> Iterator[tuple[int, Entry]]:
        """The rows that have one of `ids`, each with its number in the append."""
        if not ids:
            return
        wanted = pl.Series(text_keys(pl.Series(list(ids)))).implode()

        def find(part: Part) -> Iterable[tuple[int, Entry]]:
            indices = pl.Series(self.keys[part.number]["key"]).is_in(wanted).arg_true().to_numpy()
            entries = self.entries(part, indices) if len(indices) else []
            return zip((part.start + at for at in indices.tolist()), entries, strict=True)

        for found in ahead(find, self.parts, threads=2):
            yield from ((row, entry) for row, entry in found if entry.id in ids)
