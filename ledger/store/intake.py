"""An append's rows, read and keyed before any lock is taken."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack
from typing import NamedTuple

import polars as pl

from ledger.batch import Batch, Feed, entry_of
from ledger.entry import Entry
from ledger.errors import Refused
from ledger.store.spool import Spool
from ledger.store.vectors import Array, FileSums, keys_of
from ledger.tariffs import Tariff


class Part(NamedTuple):
    """One batch: rows `start` up to `stop` of the append, from the feed with index `feed`."""

    number: int
    feed: int
    shapes: Sequence[Entry]
    start: int
    stop: int


class Intake:
    def __init__(self, stack: ExitStack, feeds: Sequence[Feed], tariffs: Mapping[str, Tariff], source: str) -> None:
        self.feeds = feeds
        self.source = source
        self.parts: list[Part] = []
        self.keys: Spool[Array] = Spool(stack)
        self._rows: Spool[pl.DataFrame] = Spool(stack)
        self.digests: list[str] = []  # of each feed's rows without ids, or ""
        refusals = []
        with ThreadPoolExecutor(1) as self._pool:
            for number in range(len(feeds)):
                try:
                    self._read(number, tariffs)
                except Refused as refusal:
                    refusals.append(refusal)
        if refusals:
            problems = [problem for refusal in refusals for problem in refusal.problems]
            message = "\n".join(refusal.message for refusal in refusals)
            raise Refused(refusals[0].code, message, problems, sum(refusal.count for refusal in refusals))

    def _read(self, feed: int, tariffs: Mapping[str, Tariff]) -> None:
        sums = FileSums()

        def take(batch: Batch) -> None:
            keys, start = keys_of(batch, self.source), self.keys.rows
            sums.add(keys["content"][keys["key"] == keys["content"]])
            self.parts.append(Part(len(self.parts), feed, batch.shapes, start, start + len(keys)))
            self.keys.append(keys)
            self._rows.append(batch.rows)

        # One batch is keyed while the next is read.
        pending: Future[None] | None = None
        for batch in self.feeds[feed].batches(tariffs):
            if pending:
                pending.result()
            if len(batch.rows):
                pending = self._pool.submit(take, batch)
        if pending:
            pending.result()
        self.digests.append(sums.digest())

    def batch(self, part: Part) -> Batch:
        return Batch(part.shapes, self._rows[part.number])

    def entries(self, part: Part, indices: Array) -> list[Entry]:
        rows, file = self._rows[part.number][indices].rows(), self.feeds[part.feed].name
        return [entry_of(part.shapes[n], *rest)._replace(file=file) for n, *rest in rows]

    def with_ids(self, ids: Collection[str]) -> Iterator[tuple[int, Entry]]:
        """The rows that have one of `ids`, each with its number in the append."""
        if not ids:
            return
        for part in self.parts:
            indices = self._rows[part.number]["id"].is_in(list(ids)).arg_true().to_numpy()
            yield from zip((part.start + at for at in indices.tolist()), self.entries(part, indices), strict=True)
