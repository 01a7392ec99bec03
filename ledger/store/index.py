"""The index of ids and customer accounts.

Unordered ids would make a B-tree rewrite most of its pages for each month. Here each append adds one row to each
bucket that it touches, with that bucket's keys packed and sorted, and changes none that is there.
"""

from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import sqlalchemy as sa

from ledger.store.database import Connection, decoding
from ledger.store.keys import BUCKET_SHIFT
from ledger.store.spool import Spool
from ledger.store.tables import ACCOUNT_KEYS, ID_KEYS
from ledger.store.vectors import Array

SORTED_AT_ONCE = 2_500_000
_BUCKETS = 2 ** (64 - BUCKET_SHIFT)
_SHIFT = np.uint64(BUCKET_SHIFT)
_RECORDS = {
    "id_keys": np.dtype([("key", "<u8"), ("content", "<u8"), ("block", "<u4")]),
    "account_keys": np.dtype([("key", "<u8"), ("block", "<u4")]),
}


def _slices(keys: Spool[Array], field: str) -> Iterator[tuple[Array, Array, Array]]:
    """Sorted keys that are not zero, with their contents and row numbers, some whole buckets at a time."""
    passes = -(-keys.rows // SORTED_AT_ONCE)
    for step in range(passes):
        low, high = (np.uint64(_BUCKETS * n // passes) for n in (step, step + 1))
        parts, start = [], 0
        for part in keys:
            wanted = part[field] != 0 if field == "account" else np.ones(len(part), bool)
            if passes > 1:
                bucket = part[field] >> _SHIFT
                wanted &= (low <= bucket) & (bucket < high)
            at = np.flatnonzero(wanted)
            parts.append((part[field][at], part["content"][at], (at + start).astype(np.uint32)))
            start += len(part)
        key, content, row = (np.concatenate(column) for column in zip(*parts, strict=True))
        del parts
        order = _order(key)
        yield key[order], content[order], row[order]


def _order(key: Array) -> Array:
    """A stable argsort. Sorting values is many times quicker, so the index rides in each key's low bits."""
    bits = np.uint64(max(len(key) - 1, 1).bit_length())
    packed = key >> bits << bits | np.arange(len(key), dtype=np.uint64)
    packed.sort()
    order: Array = (packed & (np.uint64(1) << bits) - np.uint64(1)).astype(np.intp)
    # What is left out of order shares its high bits, and a merge sort finishes that in one pass.
    return order[np.argsort(key[order], kind="stable")]


def index_rows(keys: Spool[Array], event: int) -> Iterator[tuple[sa.Table, list[dict[str, Any]]]]:
    """The index's rows for one append, whose blocks start at `event` and have `keys`."""
    blocks = np.cumsum([len(part) for part in keys])
    block_of = np.repeat(np.arange(len(blocks), dtype=np.uint32), np.diff(blocks, prepend=0))
    for table, field in ((ID_KEYS, "key"), (ACCOUNT_KEYS, "account")):
        for key, content, row in _slices(keys, field):
            records = np.empty(len(key), _RECORDS[table.name])
            records["key"], records["block"] = key, block_of[row]
            if table is ID_KEYS:
                records["content"] = content
            bucket = key >> _SHIFT
            edges = [0, *(np.flatnonzero(bucket[1:] != bucket[:-1]) + 1).tolist(), len(key)] if len(key) else [0]
            spans = pairwise(edges)
            yield table, [{"event": event, "bucket": int(bucket[a]), "keys": records[a:b].tobytes()} for a, b in spans]


class Matches(NamedTuple):
    """For each row sent: whether its key and content are known, and whether its key alone is."""

    stored: Array
    repeated: Array  # earlier in this append
    suspect: Array


def _stored(connection: Connection, key: Array) -> Iterable[Array]:
    """The records of the buckets that sorted keys fall in."""
    buckets = (key >> _SHIFT).astype(np.int64)
    wanted = buckets[np.flatnonzero(np.diff(buckets, prepend=-1))].tolist()
    for start in range(0, len(wanted), 64):
        some = wanted[start : start + 64]
        rows = connection.rows(f"SELECT keys FROM id_keys WHERE bucket IN ({', '.join('?' * len(some))})", *some)
        with decoding("a row of id_keys"):
            records = np.frombuffer(b"".join(keys for (keys,) in rows), _RECORDS["id_keys"])
        yield records


def match(connection: Connection | None, keys: Spool[Array]) -> Matches:
    found = Matches(*(np.zeros(keys.rows, bool) for _ in Matches._fields))
    for key, content, row in _slices(keys, "key"):
        # Equal keys are rare, so they are put in order of content only then.
        if (key[1:] == key[:-1]).any():
            order = np.lexsort((row, content, key))
            key, content, row = key[order], content[order], row[order]
            same_key, same_content = key[1:] == key[:-1], content[1:] == content[:-1]
            found.repeated[row[1:][same_key & same_content]] = True
            found.suspect[np.maximum(row[1:], row[:-1])[same_key & ~same_content]] = True
        if connection is None:
            continue
        # A table of the new keys' first bits passes over nearly all stored ones without a search.
        shift = np.uint64(64 - min(len(key).bit_length() + 4, 26))
        present = np.zeros(2 ** (64 - int(shift)), bool)
        present[(key >> shift).astype(np.intp)] = True
        for records in _stored(connection, key):
            records = records[present[(records["key"] >> shift).view(np.int64)]]
            at = np.searchsorted(key, records["key"])
            while len(records):
                hit = (key[np.minimum(at, len(key) - 1)] == records["key"]) & (at < len(key))
                records, at = records[hit], at[hit]
                equal = content[at] == records["content"]
                found.stored[row[at[equal]]] = True
                found.suspect[row[at[~equal]]] = True
                # A row with no id may have any number of equals, and one mark is enough for them.
                more = records["key"] != records["content"]
                records, at = records[more], at[more] + 1
    found.suspect[found.stored] = False
    return found
