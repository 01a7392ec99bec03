"""The index of ids and customer accounts.

Unordered ids would make a B-tree rewrite most of its pages for each month. Here each append adds one row to each
bucket that it touches, with that bucket's keys packed and sorted, and changes none that is there.
"""

from collections.abc import Iterator
from contextlib import ExitStack
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import sqlalchemy as sa

from ledger.overlap import ahead
from ledger.store.database import Connection, decoding
from ledger.store.keys import BUCKET_SHIFT
from ledger.store.spool import Spool
from ledger.store.tables import ACCOUNT_KEYS, ID_KEYS
from ledger.store.vectors import Array

SORTED_AT_ONCE = 250_000
_BUCKETS = 2 ** (64 - BUCKET_SHIFT)
_SHIFT = np.uint64(BUCKET_SHIFT)
_RECORDS = {
    "id_keys": np.dtype([("key", "<u8"), ("content", "<u8"), ("block", "<u4")]),
    "account_keys": np.dtype([("key", "<u8"), ("block", "<u4")]),
}


def _slices(keys: Spool, table: str, by_block: bool) -> Iterator[Array]:
    """A table's records in order of key, some whole buckets at a time. Their `block` may be a row's number instead.

    Each block's records are first put in order of slice, so that a slice reads only its own share of each.
    """
    count, starts = min(-(-keys.rows // SORTED_AT_ONCE), _BUCKETS), np.cumsum([0, *keys.lengths])

    def shared_out(number: int) -> tuple[Array, Array]:
        part = keys[number]
        key = np.ascontiguousarray(part["key" if table == "id_keys" else "account"])
        records = np.empty(len(part), _RECORDS[table])
        records["key"], records["block"] = key, number if by_block else np.arange(starts[number], starts[number + 1])
        slices = ((key >> _SHIFT).view(np.int64) * count >> 64 - BUCKET_SHIFT).astype(np.uint16)
        if table == "id_keys":
            records["content"] = part["content"]
        else:
            slices[key == 0] = count  # no account, and so in no slice
        order = np.argsort(slices, kind="stable")
        edges = np.searchsorted(slices.take(order), np.arange(count + 1, dtype=np.uint16))
        return records.take(order[: edges[-1]]), edges

    def gathered(step: int) -> Array:
        shares = [shared.read(number, own[step], own[step + 1]).view(np.uint8) for number, own in enumerate(edges)]
        records = np.concatenate(shares).view(_RECORDS[table])
        return records.take(_order(np.ascontiguousarray(records["key"])))

    with ExitStack() as stack:
        shared, edges = Spool(stack), []
        for records, own in ahead(shared_out, range(len(keys.lengths)), threads=2):
            shared.append(records)
            edges.append(own)
        yield from filter(len, ahead(gathered, range(count), threads=2))


def _order(key: Array) -> Array:
    """A stable argsort. NumPy sorts 16 bits in linear time, and a merge sort soon finishes what 32 leave undone."""
    if not len(key):
        return np.zeros(0, np.intp)
    above = key - key.min()
    above >>= np.uint64(max(int(above.max()).bit_length() - 32, 0))
    order = np.argsort(above.astype(np.uint16), kind="stable")
    order = order.take(np.argsort((above >> np.uint64(16)).astype(np.uint16).take(order), kind="stable"))
    return order.take(np.argsort(key.take(order), kind="stable"))


def index_rows(keys: Spool, event: int) -> Iterator[tuple[sa.Table, list[dict[str, Any]]]]:
    """The index's rows for one append, whose blocks start at `event` and have `keys`."""
    for table in (ID_KEYS, ACCOUNT_KEYS):
        for records in _slices(keys, table.name, by_block=True):
            bucket = records["key"] >> _SHIFT
            spans = pairwise([0, *(np.flatnonzero(bucket[1:] != bucket[:-1]) + 1).tolist(), len(records)])
            yield table, [{"event": event, "bucket": int(bucket[a]), "keys": records[a:b].tobytes()} for a, b in spans]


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


def match(connection: Connection | None, keys: Spool) -> Matches:
    found = Matches(*(np.zeros(keys.rows, bool) for _ in Matches._fields))
    for sent in _slices(keys, "id_keys", by_block=False):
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
