"""A batch's rows in bulk: their keys, their totals, and their columns as stored."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import polars as pl
import zstandard

from ledger.batch import ROW_COLUMNS, Batch, entry_of
from ledger.cut import Total, total_of
from ledger.entry import Entry
from ledger.kinds import LINKS
from ledger.money import MICROS, price_share
from ledger.store.block import Block
from ledger.store.database import decoding
from ledger.store.keys import MULTIPLIERS, file_digest, shape_key, word_factor

Array = np.ndarray[Any, Any]
# A row's key is that of its id or, where it has none, its content key.
KEYS = np.dtype([("key", "<u8"), ("content", "<u8"), ("account", "<u8")])
_DTYPES = {"UInt32": "<u4", "Int64": "<i8"}
_LOW_BYTES = np.array([2 ** (8 * n) - 1 for n in range(9)], np.uint64)


def _mix(x: Array) -> Array:
    x = x ^ x >> np.uint64(30)
    x *= np.uint64(MULTIPLIERS[0])
    x ^= x >> np.uint64(27)
    x *= np.uint64(MULTIPLIERS[1])
    x ^= x >> np.uint64(31)
    return x


def _joined(texts: pl.Series) -> bytes:
    joined: bytes = texts.str.join("\0").cast(pl.Binary).item()
    return joined


def _text_keys(texts: pl.Series, *seeds: int) -> list[Array]:
    """`keys.text_key` of each text, for each seed."""
    lengths = texts.str.len_bytes().to_numpy().astype(np.int64)
    keys = [np.zeros(len(texts), np.uint64) for _ in seeds]
    if longest := int(lengths.max(initial=0)):
        data = _joined(texts) + bytes(longest + 8)
        words: Array = np.ndarray(len(data) - 7, "<u8", data, strides=(1,))
        starts = np.cumsum(lengths + 1) - lengths - 1
        for index, at in enumerate(range(0, longest, 8)):
            word = words[starts + at] & _LOW_BYTES[np.minimum(np.maximum(lengths - at, 0), 8)]
            for key, seed in zip(keys, seeds, strict=True):
                key += _mix(word * np.uint64(word_factor(index, seed)))
    return keys


def keys_of(batch: Batch, source: str) -> Array:
    """KEYS for each row. But for a link's account, they are the same for a row as sent and as stored."""
    rows, shapes = batch.rows, batch.shapes
    shape = rows["shape"].to_numpy()
    ids, ids_again = _text_keys(rows["id"], 0, 1)
    [accounts], [memos] = _text_keys(rows["account"], 0), _text_keys(rows["memo"], 0)
    cents, micros = (rows[name].to_numpy().view(np.uint64) for name in ("cents", "micros"))
    sent_accounts = accounts
    if any(s.kind in LINKS for s in shapes):
        # A link is stored with its target's values in these columns.
        own = np.array([s.kind not in LINKS for s in shapes])[shape]
        cents = cents * np.array([s.kind != "reversal" for s in shapes])[shape]
        micros, sent_accounts = micros * own, accounts * own
    content = np.array([shape_key(s, source) for s in shapes], np.uint64)[shape]
    for column in (ids_again, cents, micros, sent_accounts, memos):
        content = _mix(content + column)
    keys = np.empty(len(rows), KEYS)
    keys["key"] = np.where((rows["id"] != "").to_numpy(), ids, content)
    keys["content"], keys["account"] = content, accounts
    return keys


class FileSums:
    """The digest of a file's rows without ids. It is made of sums, so the order of the rows does not matter."""

    def __init__(self) -> None:
        self._rows = self._plain = self._mixed = 0

    def add(self, contents: Array) -> None:
        self._rows += len(contents)
        self._plain = (self._plain + int(contents.sum())) % 2**64
        self._mixed = (self._mixed + int(_mix(~contents).sum())) % 2**64

    def digest(self) -> str:
        return file_digest(self._rows, self._plain, self._mixed)


def discounts(shapes: Sequence[Entry], rows: pl.DataFrame) -> pl.Series:
    """`money.discount_on` for each row; zero where it has no discount factor."""
    shares = pl.Series([price_share(s.discount_factor or "0") for s in shapes], dtype=pl.Int128).gather(rows["shape"])
    exact = pl.DataFrame({"price": rows["cents"].abs().cast(pl.Int128) * shares})
    price = exact.select(((pl.col("price") + MICROS // 2) // MICROS).cast(pl.Int64)).to_series()
    return rows["cents"] - price * rows["cents"].sign()


def totals_of(batch: Batch, with_facts: bool = False) -> list[tuple[str, Total]]:
    shapes, rows = batch.shapes, batch.rows.select("shape", "cents", "micros")
    discount = discounts(shapes, rows) if any(s.discount_factor for s in shapes) else pl.lit(0)
    sums = pl.col("cents", "micros", "discount").cast(pl.Int128).sum()
    groups = rows.with_columns(discount=discount).group_by("shape").agg(sums, pl.len()).sort("shape").rows()
    return [(shapes[n].rider, total_of(shapes[n], *rest)) for n, *rest in groups if with_facts or not shapes[n].is_fact]


def of_shapes(batch: Batch, chosen: Sequence[bool]) -> list[tuple[int, Entry]]:
    """The rows whose shape is chosen, each with its index."""
    if not any(chosen):
        return []
    indices = np.flatnonzero(np.array(chosen)[batch.rows["shape"].to_numpy()])
    rows = batch.rows[indices].rows()
    return [(int(at), entry_of(batch.shapes[n], *rest)) for at, (n, *rest) in zip(indices, rows, strict=True)]


def compressed(rows: pl.DataFrame) -> list[bytes]:
    columns = []
    for name, dtype in ROW_COLUMNS.items():
        if dtype == "String":
            data = _joined(rows[name])
        else:
            numbers = rows[name].to_numpy().astype(_DTYPES[dtype], copy=False)
            data = (numbers - np.arange(len(rows), dtype="<u4") if name == "line" else numbers).tobytes()
        columns.append(zstandard.compress(data, 1))
    return columns


def batch_of(block: Block) -> Batch:
    columns = {}
    with decoding(f"event {block.number}"):
        for name, dtype in ROW_COLUMNS.items():
            if dtype == "String":
                columns[name] = pl.Series([block.raw(name).decode()]).str.split("\0")[0]
            else:
                numbers = np.frombuffer(block.raw(name), _DTYPES[dtype])
                columns[name] = pl.Series(numbers + np.arange(block.count, dtype="<u4") if name == "line" else numbers)
        if {len(column) for column in columns.values()} != {block.count} or columns["shape"].max() >= len(block.shapes):
            raise ValueError("its columns do not fit its header")
    return Batch(block.shapes, pl.DataFrame(columns))
