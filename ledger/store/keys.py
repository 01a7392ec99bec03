"""The 64-bit keys that index ids, contents and customer accounts. `vectors` works out the same in bulk."""

import struct
from collections.abc import Iterator

from ledger.store.database import Connection, decoding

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


def word_factor(index: int, seed: int) -> int:
    return mix((index + 1) * GOLDEN + seed & MASK) | 1


def text_key(text: str, seed: int = 0) -> int:
    data = text.encode(errors="replace")
    words = (int.from_bytes(data[at : at + 8], "little") for at in range(0, len(data), 8))
    return sum(mix(word * word_factor(index, seed) & MASK) for index, word in enumerate(words)) & MASK


def events_with(connection: Connection, table: str, key: int) -> Iterator[int]:
    """The events that may hold `key`. Keys can collide, so the caller checks the entries themselves."""
    wanted, record = key.to_bytes(8, "little"), RECORDS[table]
    for event, keys in connection.rows(f"SELECT event, keys FROM {table} WHERE bucket = ?", key >> BUCKET_SHIFT):
        with decoding(f"a row of {table}"):
            at = keys.find(wanted)
            while at >= 0:
                if at % record.size == 0:
                    yield event + record.unpack_from(keys, at)[-1]
                at = keys.find(wanted, at + 1)
