"""A batch's rows in bulk: their keys, their totals, and their columns as stored."""

from collections.abc import Mapping, Sequence
from hashlib import sha256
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
from ledger.store.keys import MULTIPLIERS, content_text, file_digest, shape_key, word_factor
from ledger.store.shapes import filled_in, rows_with_refs

Array = np.ndarray[Any, Any]
# A row's key is that of its id or, where it has none, its content key.
KEYS = np.dtype([("key", "<u8"), ("content", "<u8"), ("account", "<u8")])
_DTYPES = {"UInt32": "<u4", "Int64": "<i8"}
_LOW_BYTES = np.array([2 ** (8 * n) - 1 for n in range(9)], np.uint64)


def _mix(x: Array) -> Array:
    """In place."""
    x ^= x >> np.uint64(30)
    x *= np.uint64(MULTIPLIERS[0])
    x ^= x >> np.uint64(27)
    x *= np.uint64(MULTIPLIERS[1])
    x ^= x >> np.uint64(31)
    return x


def _joined(texts: pl.Series) -> bytes:
    joined: bytes = texts.str.join("\0").cast(pl.Binary).item()
    return joined


def _text_keys(texts: pl.Series, *seeds: int, joined: bytes | None = None) -> list[Array]:
    """`keys.text_key` of each text, for each seed."""
    lengths = texts.str.len_bytes().to_numpy().astype(np.int64)
    keys = [np.zeros(len(texts), np.uint64) for _ in seeds]
    if longest := int(lengths.max(initial=0)):
        data, shortest = (joined or _joined(texts)) + bytes(longest + 8), int(lengths.min())
        words: Array = np.ndarray(len(data) - 7, "<u8", data, strides=(1,))
        starts = np.cumsum(lengths + 1) - lengths - 1
        for index, at in enumerate(range(0, longest, 8)):
            word = words[at:][starts]
            if shortest < at + 8:
                word &= _LOW_BYTES.take(lengths - at, mode="clip")
            for key, seed in zip(keys, seeds, strict=True):
                key += _mix(word * np.uint64(word_factor(index, seed)))
    return keys


def text_keys(texts: pl.Series) -> Array:
    return _text_keys(texts, 0)[0]


def _shape_keys(batch: Batch, source: str) -> Array:
    """`keys.shape_key` of each row's shape, with its own ref."""
    keys = np.array([shape_key(shape, source) for shape in batch.shapes], np.uint64).take(
        batch.rows["shape"].to_numpy()
    )
    if len(at := rows_with_refs(batch.rows)):
        texts = filled_in(lambda number: content_text(batch.shapes[number], source), batch.rows["shape", "ref"][at])
        digests = b"".join([sha256(text).digest() for text in texts.cast(pl.Binary).to_list()])
        keys[at] = np.frombuffer(digests, "<u8")[::4]
    return keys


def keys_of(batch: Batch, source: str, raw: Mapping[str, bytes] | None = None) -> Array:
    """KEYS for each row. But for a link's account, they are the same for a row as sent and as stored.

    `raw` has any of its columns that are already as `raw_column` gives them.
    """
    rows, shapes, raw = batch.rows, batch.shapes, raw or {}
    ids, ids_again = _text_keys(rows["id"], 0, 1, joined=raw.get("id"))
    [accounts], [memos] = (_text_keys(rows[name], 0, joined=raw.get(name)) for name in ("account", "memo"))
    cents, micros = (rows[name].to_numpy().view(np.uint64) for name in ("cents", "micros"))
    sent_accounts = accounts
    if any(s.kind in LINKS for s in shapes):
        # A link is stored with its target's values in these columns.
        shape = rows["shape"].to_numpy().astype(np.intp)
        own = np.array([s.kind not in LINKS for s in shapes]).take(shape)
        cents = cents * np.array([s.kind != "reversal" for s in shapes]).take(shape)
        micros, sent_accounts = micros * own, accounts * own
    content = _shape_keys(batch, source)
    for column in (ids_again, cents, micros, sent_accounts, memos):
        content += column
        _mix(content)
    keys = np.empty(len(rows), KEYS)
    has_id = rows["id"] != ""
    keys["key"] = ids if has_id.all() else np.where(has_id.to_numpy(), ids, content)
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
    cents = rows["cents"].to_numpy()
    shares = np.array([price_share(s.discount_factor or "0") for s in shapes]).take(rows["shape"].to_numpy())
    at, found = np.flatnonzero(shares != MICROS), np.zeros(len(rows), np.int64)
    # Millions of cents are priced apart from the rest, so that no product overflows.
    millions, rest = np.divmod(np.abs(cents[at]), MICROS)
    price = millions * shares[at] + (rest * shares[at] + MICROS // 2) // MICROS
    found[at] = cents[at] - price * np.sign(cents[at])
    return pl.Series(found)


def _sums(groups: Array, count: int, numbers: Array) -> list[int]:
    """Exact: where 64 bits might not hold a sum, the high and low halves are added up apart."""
    if int(np.abs(numbers).max(initial=0)) * len(numbers) >= 2**63:
        halves = _sums(groups, count, numbers >> 32), _sums(groups, count, numbers & (2**32 - 1))
        return [(high << 32) + low for high, low in zip(*halves, strict=True)]
    sums = np.zeros(count, np.int64)
    np.add.at(sums, groups, numbers)
    return list(sums.tolist())


def totals_of(batch: Batch, with_facts: bool = False) -> list[tuple[str, Total]]:
    shapes, rows = batch
    groups, count = rows["shape"].to_numpy().astype(np.intp), len(shapes)
    cents, micros = (_sums(groups, count, rows[name].to_numpy()) for name in ("cents", "micros"))
    has_discounts = any(shape.discount_factor for shape in shapes)
    discount = _sums(groups, count, discounts(shapes, rows).to_numpy()) if has_discounts else [0] * count
    entries = np.bincount(groups, minlength=count).tolist()
    return [
        (shape.rider, total_of(shape, *sums))
        for shape, *sums in zip(shapes, cents, micros, discount, entries, strict=True)
        if sums[-1] and (with_facts or not shape.is_fact)
    ]


def links_of(batch: Batch, first: int) -> list[tuple[int, int]]:
    """The position of each row that acts on another, and its target's."""
    if "target" in batch.rows.columns:
        targets = batch.rows["target"].to_numpy()
    else:
        targets = np.array([shape.target for shape in batch.shapes]).take(batch.rows["shape"].to_numpy())
    at = np.flatnonzero(targets)
    return list(zip((at + first).tolist(), targets[at].tolist(), strict=True))


def of_shapes(batch: Batch, chosen: Sequence[bool]) -> list[tuple[int, Entry]]:
    """The rows whose shape is chosen, each with its index."""
    if not any(chosen):
        return []
    indices = np.flatnonzero(np.array(chosen)[batch.rows["shape"].to_numpy()])
    rows = batch.rows[indices].rows()
    return [(int(at), entry_of(batch.shapes[n], *rest)) for at, (n, *rest) in zip(indices, rows, strict=True)]


def raw_column(cells: pl.Series) -> bytes:
    """As `Block.raw` gives it."""
    if cells.dtype == pl.String:
        return _joined(cells)
    numbers = cells.to_numpy().astype(_DTYPES[ROW_COLUMNS[cells.name]], copy=False)
    return (numbers - np.arange(len(cells), dtype="<u4") if cells.name == "line" else numbers).tobytes()


def compressed(raw: bytes) -> bytes:
    return zstandard.compress(raw, 1)


def column_of(name: str, raw: bytes, at: Array | None = None) -> pl.Series:
    """A column from its raw bytes, or its cells at some indices."""
    if name in ROW_COLUMNS and ROW_COLUMNS[name] != "String":
        numbers = np.frombuffer(raw, _DTYPES[ROW_COLUMNS[name]])
        numbers = numbers + np.arange(len(numbers), dtype="<u4") if name == "line" else numbers
        return pl.Series(name, numbers if at is None else numbers[at])
    if at is None and len(raw) < 2**12:
        return pl.Series(name, raw.decode().split("\0"), pl.String)
    if at is None:
        return pl.Series(name, [raw.decode()]).str.split("\0")[0].alias(name)  # type: ignore[no-any-return]
    if not raw.strip(b"\0"):
        return pl.Series(name, [""] * len(at), pl.String)
    ends = np.concatenate([[-1], np.flatnonzero(np.frombuffer(raw, np.uint8) == 0), [len(raw)]])
    spans = zip((ends[at] + 1).tolist(), ends[1:][at].tolist(), strict=True)
    return pl.Series(name, [raw[start:end].decode() for start, end in spans], pl.String)


def stored_column(block: Block, name: str) -> pl.Series:
    with decoding(f"event {block.number}"):
        column = column_of(name, block.raw(name))
        if len(column) != block.count or (name == "shape" and column.to_numpy().max() >= len(block.alike.numbers)):
            raise ValueError("its columns do not fit its header")
    return column


def row_column(block: Block, name: str) -> pl.Series:
    """A column as a batch has it: a shape is one of `block.alike`, and a `ref` is the row's own."""
    if name not in ("shape", "ref"):
        return stored_column(block, name)
    stored = stored_column(block, "shape")
    with decoding(f"event {block.number}"):
        own, dtype = (block.alike.numbers, pl.UInt32) if name == "shape" else (block.alike.refs, pl.String)
        return pl.Series(name, own, dtype).gather(stored)


def batch_of(block: Block) -> Batch:
    names = [*ROW_COLUMNS, "ref"] if any(block.alike.refs) else ROW_COLUMNS
    return Batch(block.alike.shapes, pl.DataFrame([row_column(block, name) for name in names]))
