"""CSV, TSV and their like. Polars reads a piece that is plainly regular, and the csv module any other."""

import csv
import re
from collections import deque
from collections.abc import Iterator
from itertools import chain, islice
from typing import NamedTuple

import numpy as np
import polars as pl

from ledger.errors import Problem
from ledger.feed.decoding import runs_of
from ledger.feed.furniture import (
    filled,
    has_day,
    is_note,
    is_number,
    is_ruled,
    row_count,
    text_may_have_labels,
    total_label,
)
from ledger.feed.headers import count_heading_rows, find_header
from ledger.feed.options import MAX_BLANK_ROWS, MAX_LINE, unreadable
from ledger.feed.tables import CHUNK_BYTES, HEADER_WITHIN, Cells, Chunk, Source, chunks, rows_in_a_chunk
from ledger.overlap import ahead

SEPARATORS = ",;\t|"
_WIDEST_QUOTED = 200  # columns; the pattern for a row grows with them


class _Lines:
    """The lines of one piece, and of the next if a quoted field runs on into it."""

    def __init__(self, pieces: Iterator[str]) -> None:
        self.pieces = pieces
        self.waiting: deque[str] = deque()
        self.number = 0

    def take(self, piece: str) -> None:
        self.waiting.extend(piece.removesuffix("\n").split("\n"))

    def __iter__(self) -> Iterator[str]:
        return self

    def __next__(self) -> str:
        if not self.waiting:
            self.take(next(self.pieces))
        self.number += 1
        return self.waiting.popleft() + "\n"


class _Piece(NamedTuple):
    text: str
    cells: pl.DataFrame | None  # if it is plainly regular
    may_have_labels: bool


class _Start(NamedTuple):
    separator: str
    header: Cells
    lines: int  # up to the header's end


def _record_at(lines: list[str], start: int, separator: str) -> tuple[Cells, int]:
    """The record that begins on a line, and the line that it ends on. A title's stray quote spoils no other."""
    reader = csv.reader(islice(lines, start, None), delimiter=separator, skipinitialspace=True)
    try:
        return next(reader), start + reader.line_num
    except csv.Error:
        return [], start + 1


def _find_start(source: Source, text: str) -> _Start:
    lines = [f"{line[:MAX_LINE]}\n" for line in text.split("\n", HEADER_WITHIN)[:HEADER_WITHIN]]
    records = {mark: [_record_at(lines, n, mark) for n in range(len(lines))] for mark in SEPARATORS}
    if headings := source.mapping.headings:
        fitting = {mark: sum(len(cells) == len(headings) for cells, _ in records[mark]) for mark in SEPARATORS}
        if not any(fitting.values()):
            cause = f"None of its first rows has {len(headings)} fields, as the mapping's headings do."
            raise unreadable(source.name, cause, "Give a heading for each field; and widths, if they are fixed.")
        return _Start(max(fitting, key=lambda mark: fitting[mark]), headings, 0)
    headers = {
        mark: header
        for mark in SEPARATORS
        if mark in text[:MAX_LINE] and (header := find_header([cells for cells, _ in records[mark]], source.sought))
    }
    if not headers:
        if find_header([re.split(r" {2,}", line.strip()) for line in lines], source.sought):
            cause = "Its columns are lined up with spaces, so its fields have fixed widths."
            raise unreadable(source.name, cause, "Give them in a mapping, like widths = [10, 14, 8], or export CSV.")
        raise source.no_header()
    separator = max(headers, key=lambda mark: (headers[mark].score, len(headers[mark].cells)))
    header = headers[separator]
    count_heading_rows(source, [(n, cells) for n, (cells, _) in enumerate(records[separator], 1)], header)
    _, end = records[separator][header.last]
    return _Start(separator, header.cells, end)


def read_delimited(source: Source, first: str, pieces: Iterator[str]) -> Iterator[Chunk]:
    separator, header, skip = _find_start(source, first)
    source.check_width(header)
    # Where commas separate, a comma in a number groups thousands.
    decimal = "point" if separator == "," else ""

    def read(text: str) -> _Piece:
        cells = (_quoted if '"' in text else _regular)(text, separator, len(header))
        return _Piece(text, cells, cells is None or text_may_have_labels(text))

    read_pieces = ahead(read, chain([first.split("\n", skip)[-1]], pieces))
    lines = _Lines(piece.text for piece in read_pieces)
    lines.number, blank = skip, 0
    for text, cells, may_have_labels in read_pieces:
        blank = blank + len(text) if text.isspace() else 0
        if blank > 8 * MAX_BLANK_ROWS:
            raise unreadable(source.name, "It has over a million blank rows on end.", "Remove them.", code="too-large")
        if blank:
            lines.number += text.count("\n")
        elif cells is not None:
            numbered = cells.with_columns(line=pl.int_range(pl.len(), dtype=pl.UInt32) + lines.number + 1)
            # Quoted rows are cut up as `chunks` would, so that a file's blocks are the same whichever reads it.
            for rows in numbered.iter_slices(rows_in_a_chunk(header)) if '"' in text else [numbered]:
                yield Chunk(header, rows, decimal, may_have_labels=may_have_labels)
            lines.number += len(cells)
        elif text:
            lines.take(text)
            yield from chunks(source, header, _rows(source, lines, separator, header), decimal)


def _cells(data: bytes, separator: str, width: int, quote: str | None) -> pl.DataFrame | None:
    schema = {str(n): pl.String() for n in range(width)}
    try:
        cells = pl.read_csv(
            data, has_header=False, separator=separator, quote_char=quote, schema=schema, empty_string_is_null=False
        )
    except pl.exceptions.PolarsError:
        return None
    return (cells.fill_null("") if any(column.has_nulls() for column in cells) else cells).rechunk()


def _regular(piece: str, separator: str, width: int) -> pl.DataFrame | None:
    """With no quotes, no row too long and the right number of separators in all, no row is too short either."""
    if piece.startswith("\ufeff"):
        return None
    data = piece.encode()
    if not data.endswith(b"\n") or (cells := _cells(data, separator, width, None)) is None:
        return None
    rows, separators = len(cells), np.count_nonzero(np.frombuffer(data, np.uint8) == ord(separator))
    lengths = sum(cells.select(pl.all().str.len_bytes().sum()).row(0))
    return cells if separators == rows * (width - 1) and lengths + rows * width == len(data) else None


def _quoted(piece: str, separator: str, width: int) -> pl.DataFrame | None:
    """Whole rows, one to a line, with quotation marks only where every reader of CSV agrees on what they mean."""
    if piece.startswith("\ufeff") or len(piece) > CHUNK_BYTES or not 1 < width <= _WIDEST_QUOTED:
        return None
    mark = rf"\x{ord(separator):02x}"
    field = rf'(?:"(?:[^"\n]|"")*"|[^" \n{mark}][^"\n{mark}]*)?'
    rows = rf"\A(?:{field}(?:{mark}{field}){{{width - 1}}}\n)+\z"
    is_plain = pl.Series(list(runs_of(piece))).str.contains(rows).all()
    if not is_plain or (cells := _cells(piece.encode(), separator, width, '"')) is None:
        return None
    lengths = sum(column.str.len_bytes().to_numpy() for column in cells)
    # The csv module drops a blank row, and refuses a very long field.
    return cells if np.min(lengths) > 0 and np.max(lengths) < csv.field_size_limit() else None


def _rows(source: Source, lines: _Lines, separator: str, header: Cells) -> Iterator[tuple[int, Cells]]:
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    # A spreadsheet may leave out the blank fields that have no heading. The mapping's own headings are all real.
    last_named = max((n for n, heading in enumerate(header, 1) if heading.strip()), default=0)
    named = len(header) if source.mapping.headings else last_named
    while lines.waiting:
        line = lines.number + 1
        try:
            cells = next(reader)
        except csv.Error as error:
            remedy = 'Close the quotation mark, and write "" for one inside a field.'
            if "limit" not in str(error) and "end of data" not in str(error):
                source.reject(
                    Problem("bad-quotes", "Text follows a closing quotation mark.", remedy, source.name, line), []
                )
                continue
            raise unreadable(source.name, "A field never ends, or is far too long.", remedy, line) from None
        if lines.number > line and _swallows_rows(cells, separator, len(header)):
            cause = f"A quotation mark runs on to line {lines.number}, and takes what look like rows into one field."
            remedy = 'Remove the quotation mark, or put the field in quotation marks and write "" inside it.'
            source.reject(Problem("bad-quotes", cause, remedy, source.name, line), cells)
        elif len(cells) == len(header) or not "".join(cells).strip():
            yield line, cells if len(cells) == len(header) else []
        elif named <= len(cells) < len(header) or _is_furniture(cells, len(header)):
            yield line, _in_width(cells, len(header))
        else:
            cause = f"The row has {len(cells)} fields, and the header has {len(header)}."
            remedy = f"Give every column, and put quotation marks around a value that holds {separator!r}."
            source.reject(Problem("shifted-fields", cause, remedy, source.name, line), cells)


def _in_width(cells: list[str], width: int) -> list[str]:
    if len(cells) > width:
        return [*cells[: width - 1], " ".join(cells[width - 1 :])]
    return cells + [""] * (width - len(cells))


def _is_furniture(cells: Cells, width: int) -> bool:
    """Ruled lines, counts, notes and totals need not have a field for every column."""
    label, *numbers = filled(cells)
    is_short_total = len(cells) < width and total_label(label) is not None and all(map(is_number, numbers))
    return is_short_total or is_ruled(cells) or row_count(cells) is not None or is_note(cells)


def _swallows_rows(cells: Cells, separator: str, width: int) -> bool:
    """Whether a field of several lines holds a row's worth of separators, with a number between them."""
    for cell in cells:
        if "\n" in cell and cell.count(separator) >= width - 1:
            fields = re.split(rf"[{re.escape(separator)}\n]", cell)
            if any(is_number(field) or has_day(field) for field in fields):
                return True
    return False
