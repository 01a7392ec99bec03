"""A small batch's keys, totals and columns, in plain Python. `vectors` works out the same for a large one."""

import struct
import threading
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import sqlalchemy as sa
import zstandard

from ledger.batch import ROW_COLUMNS, Row, SmallBatch, entry_of
from ledger.cut import Total, total_of
from ledger.entry import Entry
from ledger.kinds import LINKS
from ledger.money import discount_on
from ledger.store.block import Block
from ledger.store.database import decoding
from ledger.store.keys import BUCKET_SHIFT, MASK, RECORDS, file_digest, mix, shape_key, text_key
from ledger.store.tables import ACCOUNT_KEYS, ID_KEYS

_FORMATS = {"UInt32": "I", "Int64": "q"}


class Keys(NamedTuple):
    key: int  # of the row's id or, where it has none, its content
    content: int
    account: int


def keys_of(batch: SmallBatch, source: str) -> list[Keys]:
    found = []
    for number, _, cents, micros, id, account, memo in batch.rows:
        shape = batch.shapes[number]
        account_key = sent_account = text_key(account)
        if shape.kind in LINKS:
            # A link is stored with its target's values in these columns.
            cents, micros, sent_account = 0 if shape.kind == "reversal" else cents, 0, 0
        content = shape_key(shape, source)
        for part in (text_key(id, 1), cents, micros, sent_account, text_key(memo)):
            content = mix(content + part & MASK)
        found.append(Keys(text_key(id) if id else content, content, account_key))
    return found


def digest_of(keys: Sequence[Keys]) -> str:
    """Of the rows without ids, or "" if there are none."""
    contents = [own.content for own in keys if own.key == own.content]
    return file_digest(len(contents), sum(contents) & MASK, sum(mix(content ^ MASK) for content in contents) & MASK)


def index_rows(keys: Sequence[Keys], event: int) -> Iterator[tuple[sa.Table, list[dict[str, Any]]]]:
    """The index's rows for an append of one block."""
    ids = [(own.key, own.content) for own in keys]
    accounts = [(own.account,) for own in keys if own.account]
    for table, records in ((ID_KEYS, ids), (ACCOUNT_KEYS, accounts)):
        buckets: dict[int, bytes] = defaultdict(bytes)
        for record in sorted(records, key=lambda record: record[0]):
            buckets[record[0] >> BUCKET_SHIFT] += RECORDS[table.name].pack(*record, 0)
        yield table, [{"event": event, "bucket": bucket, "keys": packed} for bucket, packed in buckets.items()]


def totals_of(batch: SmallBatch) -> list[tuple[str, Total]]:
    """A total for each row that is no fact, with its rider."""
    found = []
    for row in batch.rows:
        shape = batch.shapes[row.shape]
        if not shape.is_fact:
            discount = discount_on(row.cents, shape.discount_factor) if shape.discount_factor else 0
            found.append((shape.rider, total_of(shape, row.cents, row.micros, discount, 1)))
    return found


def facts_of(batch: SmallBatch, block: Block) -> list[Entry]:
    return [
        entry_of(batch.shapes[row.shape], *row[1:])._replace(position=position, **block.provenance)
        for position, row in enumerate(batch.rows, block.first)
        if batch.shapes[row.shape].is_fact
    ]


def links_of(batch: SmallBatch, first: int) -> list[tuple[int, int]]:
    """The position of each row that acts on another, and its target's."""
    targets = (batch.shapes[row.shape].target for row in batch.rows)
    return [(position, target) for position, target in enumerate(targets, first) if target]


class _Compressor(threading.local):
    def __init__(self) -> None:
        self.compress = zstandard.ZstdCompressor(level=1).compress


_COMPRESSOR = _Compressor()


# Most columns of a one-row block are those of the block before.
@lru_cache(256)
def _column(name: str, cells: tuple[Any, ...]) -> bytes:
    if ROW_COLUMNS[name] == "String":
        return _COMPRESSOR.compress("\0".join(cells).encode())
    if name == "line":
        cells = tuple((line - index) % 2**32 for index, line in enumerate(cells))
    return _COMPRESSOR.compress(struct.pack(f"<{len(cells)}{_FORMATS[ROW_COLUMNS[name]]}", *cells))


def compressed(rows: Sequence[Row]) -> list[bytes]:
    return list(map(_column, ROW_COLUMNS, zip(*rows, strict=True)))


def batch_of(block: Block) -> SmallBatch:
    columns = {name: block.column(name) for name in ROW_COLUMNS}
    with decoding(f"event {block.number}"):
        if {len(column) for column in columns.values()} != {block.count} or max(columns["shape"]) >= len(block.shapes):
            raise ValueError("its columns do not fit its header")
    columns["line"] = [(line + index) % 2**32 for index, line in enumerate(columns["line"])]
    return SmallBatch(block.shapes, list(map(Row, *columns.values())))
