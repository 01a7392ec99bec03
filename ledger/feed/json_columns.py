"""JSON Lines as columns, without an object for each row.

This refuses nothing. It takes only lines of a plain form, and gives the cells that `records` would give for them.
A number is cut out of the line as text, so it never becomes a float.
"""

import json

import numpy as np
import polars as pl
import pyarrow as pa
from numpy.typing import NDArray

from ledger.batch import BATCH_ROWS
from ledger.feed.furniture import text_may_have_labels
from ledger.feed.options import MAX_LINE, FeedOptions
from ledger.feed.tables import CHUNK_BYTES, Chunk, cell_text, rows_in_a_chunk

Places = NDArray[np.int64]
_TEXT = r'"(?:[^"\\\x00-\x1f]|\\["\\/bfnrt]|\\u[0-9a-fA-F]{4})*"'
_NUMBER = r"-?(?:0|[1-9][0-9]{0,17})(?:\.[0-9]{1,18})?"
_PAIR = rf'"[ !#-\[\]-~]*": ?(?:{_TEXT}|{_NUMBER}|null)'
_PLAIN_LINES = rf"\A(?:\{{{_PAIR}(?:, ?{_PAIR})*\}}\n)+\z"


def chunk_of(text: str, first_line: int, options: FeedOptions) -> Chunk | None:
    """Up to BATCH_ROWS whole lines as one chunk, or None if there is any doubt of them."""
    if options.decimal == "comma" or not pl.Series([text]).str.contains(_PLAIN_LINES).item():
        return None
    data = text.encode()
    edges, starts_a_line = _edges(data)
    if np.diff(edges[starts_a_line, 0], append=len(data)).max() > MAX_LINE:
        return None
    # The text between each edge and the next, none of it copied: a key, a colon, a value, a comma, and so on.
    spans = pa.LargeStringArray.from_buffers(edges.size - 1, pa.py_buffer(edges), pa.py_buffer(data))
    pairs = np.arange(0, edges.size, 4)
    keys = spans.take(pairs).dictionary_encode()
    header, row = keys.dictionary.to_pylist(), np.cumsum(starts_a_line) - 1
    rows, lengths = int(row[-1]) + 1, edges[:, 3] - edges[:, 2]
    if rows_in_a_chunk(header) < BATCH_ROWS or lengths.sum() > CHUNK_BYTES:
        return None
    places = np.full((len(header), rows), -1)
    places[keys.indices.to_numpy(), row] = pairs + 2
    has_repeated_key = np.count_nonzero(places >= 0) < len(pairs)
    has_blank_row = not np.add.reduceat(lengths, np.flatnonzero(starts_a_line)).all()
    if has_repeated_key or has_blank_row:
        return None
    columns = [pl.Series(spans.take(pa.array(own, mask=own < 0))).fill_null("") for own in places]
    has_escapes = "\\" in text
    if has_escapes:
        columns = [_unescaped(column, options) for column in columns]
    cells = pl.DataFrame({str(n): column for n, column in enumerate(columns)})
    lines = pl.int_range(first_line, first_line + rows, dtype=pl.UInt32)
    return Chunk(header, cells.with_columns(line=lines), may_have_labels=has_escapes or text_may_have_labels(text))


def _edges(data: bytes) -> tuple[Places, NDArray[np.bool_]]:
    """For each pair in plain lines: where its key starts and ends, where its value does, and whether it comes first."""
    if b"\\" in data:
        data = data.replace(b"\\\\", b"__").replace(b'\\"', b"__")
    marks = np.frombuffer(data, np.uint8)
    quotes = np.flatnonzero(marks == ord('"')).reshape(-1, 2)
    keys = quotes.compress(marks[1:][quotes[:, 1]] == ord(":"), axis=0)
    opens, closes = keys[:, 0], keys[:, 1]
    before = marks[opens - 1]
    starts_a_line = before == ord("{")
    # A value ends at the comma before the next key, or at the brace before the end of the line.
    ends = np.append((opens - 1 - (before == ord(" ")) - 2 * starts_a_line)[1:], len(data) - 2)
    starts = closes + 2
    starts += marks[starts] == ord(" ")
    first = marks[starts]
    is_text = first == ord('"')
    ends = np.where(first == ord("n"), starts, ends - is_text)
    return np.stack([opens + 1, closes, starts + is_text, ends], axis=1), starts_a_line


def _unescaped(cells: pl.Series, options: FeedOptions) -> pl.Series:
    escaped = cells.filter(cells.str.contains("\\", literal=True)).unique()
    return cells.replace(escaped, [cell_text(json.loads(f'"{text}"'), options) for text in escaped])
