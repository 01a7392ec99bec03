"""JSON Lines as columns, without an object for each row.

This refuses nothing. It takes only lines of a plain form, and gives the cells that `records` would give for them.
A number is cut out of the line as text, so it never becomes a float.
"""

import json
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import polars as pl
import pyarrow as pa

from ledger.batch import BATCH_ROWS
from ledger.feed.decoding import count_in, runs_of
from ledger.feed.furniture import text_may_have_labels
from ledger.feed.json_by_key import NUMBER, Mask, Places, columns_of
from ledger.feed.options import MAX_LINE, FeedOptions
from ledger.feed.tables import CHUNK_BYTES, Chunk, cell_text, rows_in_a_chunk

_TEXT = r'"(?:[^"\\\x00-\x1f]|\\["\\/bfnrt]|\\u[0-9a-fA-F]{4})*"'
_PAIR = rf'"[ !#-\[\]-~]*": ?(?:{_TEXT}|{NUMBER}|null)'
_PLAIN_LINES = rf"\A(?:\{{{_PAIR}(?:, ?{_PAIR})*\}}\n)+\z"
_SLICE = 2**22  # characters; the arrays for more would not stay in the processor's cache


class Group(NamedTuple):
    """Lines in a row."""

    text: str
    first_line: int
    is_whole: bool  # it has BATCH_ROWS lines, or all that are left


def groups_of(pieces: Iterator[str]) -> Iterator[Group]:
    held: list[str] = []
    line, count = 1, 0
    try:
        for piece in pieces:
            lines = count_in(piece, "\n")
            while count + lines >= BATCH_ROWS:
                end = _end_of_line(piece, BATCH_ROWS - count)
                yield Group("".join([*held, piece[:end]]), line, is_whole=True)
                piece, lines = piece[end:], lines - (BATCH_ROWS - count)
                held, line, count = [], line + BATCH_ROWS, 0
            held.append(piece)
            count += lines
            if sum(map(len, held)) > 2 * CHUNK_BYTES:
                yield Group("".join(held), line, is_whole=False)
                held, line, count = [], line + count, 0
    except Exception:
        # The faults of the lines before an unreadable one are found first.
        if text := "".join(held):
            yield Group(text, line, is_whole=False)
        raise
    if text := "".join(held):
        yield Group(text, line, is_whole=True)


def _end_of_line(text: str, number: int) -> int:
    # Any other character becomes one question mark, so each keeps its place.
    marks = np.frombuffer(text.encode("ascii", errors="replace"), np.uint8)
    return int(np.flatnonzero(marks == ord("\n"))[number - 1]) + 1


class _Slice(NamedTuple):
    columns: dict[str, pl.Series]  # by key
    rows: int
    size: int  # of all its values
    may_have_labels: bool

    def column(self, key: str) -> pl.Series:
        return self.columns[key] if key in self.columns else pl.repeat("", self.rows, eager=True)


def chunk_of(text: str, first_line: int, options: FeedOptions) -> Chunk | None:
    """Up to BATCH_ROWS whole lines as one chunk, or None if there is any doubt of them."""
    if options.decimal == "comma":
        return None
    slices = []
    for run in runs_of(text, _SLICE):
        if (found := _by_key(run) or _slice_of(run, options)) is None:
            return None
        slices.append(found)
    header = list(dict.fromkeys(key for own in slices for key in own.columns))
    if rows_in_a_chunk(header) < BATCH_ROWS or sum(own.size for own in slices) > CHUNK_BYTES:
        return None
    columns = (pl.concat([own.column(key) for own in slices], rechunk=True) for key in header)
    cells = pl.DataFrame({str(n): column for n, column in enumerate(columns)})
    lines = pl.int_range(first_line, first_line + len(cells), dtype=pl.UInt32)
    return Chunk(header, cells.with_columns(line=lines), may_have_labels=any(own.may_have_labels for own in slices))


def _by_key(text: str) -> _Slice | None:
    found = columns_of(text.encode())
    if found is None or not found.sizes.all():
        return None
    return _Slice(found.cells, len(found.sizes), int(found.sizes.sum()), text_may_have_labels(text))


def _slice_of(text: str, options: FeedOptions) -> _Slice | None:
    """With keys in any order, and any text. It takes twice as long."""
    if not pl.Series(list(runs_of(text))).str.contains(_PLAIN_LINES).all():
        return None
    data = text.encode()
    edges, starts_a_line = _edges(data)
    firsts, lengths = np.flatnonzero(starts_a_line), edges[:, 3] - edges[:, 2]
    has_blank_row = not np.add.reduceat(lengths, firsts).all()
    if has_blank_row or np.diff(edges[firsts, 0], append=len(data)).max() > MAX_LINE:
        return None
    # The text between each edge and the next, none of it copied: a key, a colon, a value, a comma, and so on.
    offsets = np.append(edges, edges[-1, -1])
    spans = pa.LargeStringArray.from_buffers(edges.size, pa.py_buffer(offsets), pa.py_buffer(data))
    pairs, empty = np.arange(0, edges.size, 4), edges.size - 1
    keys = spans.take(pairs).dictionary_encode()
    if rows_in_a_chunk(header := keys.dictionary.to_pylist()) < BATCH_ROWS:
        return None
    places = np.full((len(header), len(firsts)), empty)
    places[keys.indices.to_numpy(), np.cumsum(starts_a_line) - 1] = pairs + 2
    if np.count_nonzero(places != empty) < len(pairs):
        return None  # a key is given twice
    columns = {key: pl.Series(spans.take(own)) for key, own in zip(header, places, strict=True)}
    if has_escapes := "\\" in text:
        columns = {key: _unescaped(column, options) for key, column in columns.items()}
    return _Slice(columns, len(firsts), int(lengths.sum()), has_escapes or text_may_have_labels(text))


def _edges(data: bytes) -> tuple[Places, Mask]:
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
    at = cells.str.contains("\\", literal=True).arg_true()
    if not len(at):
        return cells
    joined = cells.gather(at).str.join('","').item()
    texts = [cell_text(text, options) for text in json.loads(f'["{joined}"]')]
    return cells.scatter(at, pl.Series(texts, dtype=pl.String))
