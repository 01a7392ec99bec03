"""The 64-bit keys that index ids, contents and customer accounts. `vectors` works out the same in bulk."""

import struct
from collections.abc import Collection, Iterator
from functools import cache, lru_cache
from hashlib import sha256

from ledger.entry import Entry
from ledger.store.database import Connection, decoding
from ledger.store.records import dumps, entry_record

MASK = 2**64 - 1
GOLDEN = 0x9E3779B97F4A7C15
MULTIPLIERS = (0xBF58476D1CE4E5B9, 0x94D049BB133111EB)
BUCKET_SHIFT = 52  # 4,096 buckets
# A record has a key, in id_keys a content key, and its block's distance from the row's event.
RECORDS = {"id_keys": struct.Struct("<QQI"), "account_keys": struct.Struct("<QI")}


def mix(x: int) -> int:
    """SplitMix64's finaliser. It maps zero to zero, so that padding adds nothing."""
    x = (x ^ x >> 30) * MULTIPLIERS[0] & MASK
    x = (x ^ x >> 27) * MULTIPLIERS[1] & MASK
    return x ^ x >> 31


@cache
def word_factor(index: int, seed: int) -> int:
    return mix((index + 1) * GOLDEN + seed & MASK) | 1


def text_key(text: str, seed: int = 0) -> int:
    data = text.encode(errors="replace")
    key = 0
    for at in range(0, len(data), 8):
        key += mix(int.from_bytes(data[at : at + 8], "little") * word_factor(at // 8, seed) & MASK)
    return key & MASK


@lru_cache(2**14)
def content_text(shape: Entry, source: str) -> str:
    return dumps([source, entry_record(shape.content)])


@lru_cache(100_000)
def shape_key(shape: Entry, source: str) -> int:
    return int.from_bytes(sha256(content_text(shape, source).encode()).digest()[:8], "little")


def file_digest(rows: int, plain: int, mixed: int) -> str:
    """Of a file's rows without ids, from their count and two sums of their keys. Empty if there are none."""
    return sha256(str([rows, plain, mixed]).encode()).hexdigest() if rows else ""


def _records(table: str, keys: bytes, key: int) -> Iterator[tuple[int, ...]]:
    """Those under `key`, in one row of the index."""
    wanted, record = key.to_bytes(8, "little"), RECORDS[table]
    with decoding(f"a row of {table}"):
        at = keys.find(wanted)
        while at >= 0:
            if at % record.size == 0:
                yield record.unpack_from(keys, at)
            at = keys.find(wanted, at + 1)


def events_with(connection: Connection, table: str, key: int) -> Iterator[int]:
    """The events that may hold `key`. Keys can collide, so the caller checks the entries themselves."""
    for event, keys in connection.rows(f"SELECT event, keys FROM {table} WHERE bucket = ?", key >> BUCKET_SHIFT):
        yield from (event + record[-1] for record in _records(table, keys, key))


def contents_under(connection: Connection, keys: Collection[int]) -> dict[int, set[int]]:
    """The stored content keys of a few id keys. The database searches the buckets, so a new key reads nothing back."""
    holds = "position(? IN keys) > 0" if connection.postgres else "instr(keys, ?) > 0"
    found: dict[int, set[int]] = {}
    wanted = list(keys)
    for start in range(0, len(wanted), 32):
        some = wanted[start : start + 32]
        selects = (f"SELECT {n}, keys FROM id_keys WHERE bucket = ? AND {holds}" for n in range(len(some)))
        parameters = (part for key in some for part in (key >> BUCKET_SHIFT, key.to_bytes(8, "little")))
        for n, records in connection.rows(" UNION ALL ".join(selects), *parameters):
            for key, content, _ in _records("id_keys", records, some[n]):
                found.setdefault(key, set()).add(content)
    return found
