"""The index of ids and customer accounts.

Unordered ids would make a B-tree rewrite most of its pages for each month. Here each append adds one row to each
bucket that it touches, with that bucket's keys packed and sorted, and changes none that is there.
"""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import sqlalchemy as sa

from ledger.overlap import ahead
from ledger.store.database import Connection, decoding
from ledger.store.keys import BUCKET_SHIFT
from ledger.store.spool import Spool
from ledger.store.tables import ID_KEYS
from ledger.store.vectors import Array

SORTED_AT_ONCE = 250_000
_SHIFT = np.uint64(BUCKET_SHIFT)
_RECORDS = {
    "id_keys": np.dtype([("key", "<u8"), ("content", "<u8"), ("block", "<u4")]),
    "account_keys": np.dtype([("key", "<u8"), ("block", "<u4")]),
}


class SharedOut(NamedTuple):
    records: Array
    edges: Array  # where each first byte's records start


class Records:
    """One table's records, sorted in bounded memory. A record's `block` is any number that rises with its row.

    Each block's records are kept in order of their keys' first byte, so that a slice of all keys reads only its share.
    """

    def __init__(self, stack: ExitStack, table: sa.Table) -> None:
        self.table = table
        self._shared = Spool(stack)
        self._edges: list[Array] = []

    @property
    def blocks(self) -> int:
        return len(self._edges)

    def shared_out(self, keys: Array, blocks: Array | int) -> SharedOut:
        """A block's KEYS, ready to add. Any thread may call this."""
        key = np.ascontiguousarray(keys["key" if self.table is ID_KEYS else "account"])
        records = np.empty(len(keys), _RECORDS[self.table.name])
        records["key"], records["block"] = key, blocks
        if self.table is ID_KEYS:
            records["content"] = keys["content"]
        elif not key.all():
            records, key = records[key != 0], key[key != 0]  # rows with no account
        first_bytes = (key >> np.uint64(56)).astype(np.uint8)
        edges = np.concatenate([[0], np.cumsum(np.bincount(first_bytes, minlength=256))])
        return SharedOut(records.take(np.argsort(first_bytes, kind="stable")), edges)

    def add(self, block: SharedOut) -> None:
        self._shared.append(block.records)
        self._edges.append(block.edges)

    def in_order(self) -> Iterator[Array]:
        """By key, some whole buckets at a time."""
        count = min(-(-self._shared.rows // SORTED_AT_ONCE), 256)

        def gathered(step: int) -> Array:
            first, stop = 256 * step // count, 256 * (step + 1) // count
            shares = [self._shared.read(n, own[first], own[stop]).view(np.uint8) for n, own in enumerate(self._edges)]
            records = np.concatenate(shares).view(_RECORDS[self.table.name])
            return records.take(_order(np.ascontiguousarray(records["key"])))

        return filter(len, ahead(gathered, range(count), threads=2))


def _order(key: Array) -> Array:
    """A stable argsort. NumPy sorts 16 bits in linear time, and a merge sort soon finishes what 32 leave undone."""
    if not len(key):
        return np.zeros(0, np.intp)
    above = key - key.min()
    above >>= np.uint64(max(int(above.max()).bit_length() - 32, 0))
    order = np.argsort(above.astype(np.uint16), kind="stable")
    order = order.take(np.argsort((above >> np.uint64(16)).astype(np.uint16).take(order), kind="stable"))
    return order.take(np.argsort(key.take(order), kind="stable"))


def index_rows(in_order: Iterable[Array], event: int) -> Iterator[list[dict[str, Any]]]:
    """A table's rows for one append, whose blocks start at `event`."""
    for records in filter(len, in_order):
        bucket = records["key"] >> _SHIFT
        spans = pairwise([0, *(np.flatnonzero(bucket[1:] != bucket[:-1]) + 1).tolist(), len(records)])
        data = records.view(np.uint8).reshape(len(records), -1)
        yield [{"event": event, "bucket": int(bucket[a]), "keys": data[a:b].tobytes()} for a, b in spans]


class Matches(NamedTuple):
    """For each row sent: whether its key and content are known, and whether its key alone is."""

    stored: Array
    repeated: Array  # earlier in this append
    suspect: Array


def _stored(connection: Connection, key: Array) -> Iterator[tuple[Array, Array]]:
    """The stored records that may have one of some sorted keys, with the numbers of their events."""
    buckets = (key >> _SHIFT).view(np.int64)
    wanted = buckets[np.flatnonzero(np.diff(buckets, prepend=-1))].tolist()
    # A table of the keys' first differing bits passes over nearly all stored ones without a search.
    bits = min(len(key).bit_length() + 5, 24)
    shift = np.uint64(BUCKET_SHIFT + (wanted[-1] - wanted[0]).bit_length() - bits)
    present = np.zeros(2**bits, bool)
    present[(key >> shift).view(np.int64) & 2**bits - 1] = True
    for start in range(0, len(wanted), 32):
        some = wanted[start : start + 32]
        rows = connection.rows(f"SELECT event, keys FROM id_keys WHERE bucket IN ({', '.join('?' * len(some))})", *some)
        with decoding("a row of id_keys"):
            records = np.frombuffer(b"".join(keys for _, keys in rows), _RECORDS["id_keys"])
            at = np.flatnonzero(present.take((records["key"] >> shift).view(np.int64) & 2**bits - 1))
            row = np.searchsorted(np.cumsum([len(keys) for _, keys in rows]), at * records.itemsize, "right")
            records = records.take(at)
            events = np.array([event for event, _ in rows], np.int64).take(row) + records["block"]
        yield records, events


def events_holding(connection: Connection, keys: Array) -> dict[int, Array]:
    """The events that may hold some distinct ids, each with the indices of its own among their `keys`."""
    if not len(keys):
        return {}
    order = _order(keys)
    key, pairs = keys.take(order), []
    for records, events in _stored(connection, key):
        at = np.minimum(np.searchsorted(key, records["key"]), len(key) - 1)
        hit = key[at] == records["key"]
        pairs.append((events[hit], order[at[hit]]))
    events, indices = (np.concatenate(column) for column in zip(*pairs, strict=True))
    order = np.argsort(events)
    numbers, starts = np.unique(events[order], return_index=True)
    return dict(zip(numbers.tolist(), np.split(indices[order], starts)[1:], strict=True))


def match(connection: Connection | None, in_order: Spool) -> Matches:
    """`in_order` has the records of an append's ids, each with its row's number as its `block`."""
    found = Matches(*(np.zeros(in_order.rows, bool) for _ in Matches._fields))
    for sent in in_order:
        key, content, row = np.ascontiguousarray(sent["key"]), sent["content"], sent["block"]
        # Equal keys are rare, so they are put in order of content only then.
        if (key[1:] == key[:-1]).any():
            order = np.lexsort((row, content, key))
            key, content, row = key[order], content[order], row[order]
            same_key, same_content = key[1:] == key[:-1], content[1:] == content[:-1]
            found.repeated[row[1:][same_key & same_content]] = True
            found.suspect[np.maximum(row[1:], row[:-1])[same_key & ~same_content]] = True
        for records, _ in _stored(connection, key) if connection else ():
            at = np.searchsorted(key, records["key"])
            while len(records):
                hit = (key[np.minimum(at, len(key) - 1)] == records["key"]) & (at < len(key))
                records, at = records.compress(hit), at[hit]
                equal = content[at] == records["content"]
                found.stored[row[at[equal]]] = True
                found.suspect[row[at[~equal]]] = True
                # A row with no id may have any number of equals, and one mark is enough for them.
                more = records["key"] != records["content"]
                records, at = records.compress(more), at[more] + 1
    found.suspect[found.stored] = False
    return found
