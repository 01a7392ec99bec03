"""CSV, TSV and their like. Polars reads a piece that is plainly regular, and the csv module any other."""

import csv
import re
from collections import deque
from collections.abc import Iterator
from itertools import islice

import polars as pl

from ledger.errors import Problem
from ledger.feed.options import MAX_BLANK_ROWS, MAX_LINE, unreadable
from ledger.feed.tables import HEADER_WITHIN, Cells, Chunk, Source, chunks

SEPARATORS = ",;\t|"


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


def find_header(source: Source, text: str) -> tuple[int, str, Cells] | None:
    """The number of lines up to the header's end, the separator, and the header."""
    lines = [f"{line[:MAX_LINE]}\n" for line in text.split("\n", HEADER_WITHIN)[:HEADER_WITHIN]]
    found = []
    for start in range(len(lines)):
        for separator in SEPARATORS:
            reader = csv.reader(islice(lines, start, None), delimiter=separator, skipinitialspace=True)
            try:
                if len(cells := next(reader)) > 1 and source.is_header(cells):
                    found.append((start + reader.line_num, separator, cells))
            except csv.Error:
                continue
        if found:
            return max(found, key=lambda candidate: len(candidate[2]))
    return None


def read_delimited(source: Source, first: str, pieces: Iterator[str]) -> Iterator[Chunk]:
    found = find_header(source, first)
    if found is None:
        raise source.no_header()
    skip, separator, header = found
    source.check_width(header)
    # Where commas separate, a comma in a number groups thousands.
    decimal = "point" if separator == "," else ""
    lines = _Lines(pieces)
    lines.number, blank = skip, 0
    piece: str | None = first.split("\n", skip)[-1]
    while piece is not None:
        blank = blank + len(piece) if piece.isspace() else 0
        if blank > 8 * MAX_BLANK_ROWS:
            raise unreadable(source.name, "It has over a million blank rows on end.", "Remove them.", code="too-large")
        if blank:
            lines.number += piece.count("\n")
        elif (cells := _regular(piece, separator, len(header))) is not None:
            yield Chunk(header, cells.with_row_index("line", lines.number + 1), decimal)
            lines.number += len(cells)
        elif piece:
            lines.take(piece)
            yield from chunks(source, header, _rows(source, lines, separator, header), decimal)
        piece = next(pieces, None)


def _regular(piece: str, separator: str, width: int) -> pl.DataFrame | None:
    """With no quotes, no row too long and the right number of separators in all, no row is too short either."""
    rows = piece.count("\n")
    if not rows or '"' in piece or piece.count(separator) != rows * (width - 1) or piece.startswith("\ufeff"):
        return None
    schema = {str(n): pl.String() for n in range(width)}
    try:
        cells = pl.read_csv(
            piece.encode(),
            has_header=False,
            separator=separator,
            quote_char=None,
            schema=schema,
            empty_string_is_null=False,
        )
    except pl.exceptions.PolarsError:
        return None
    lengths = cells.select(pl.sum_horizontal(pl.all().str.len_bytes()).sum()).item()
    whole = len(cells) == rows and lengths + rows * width == len(piece.encode())
    return cells.fill_null("") if whole else None


def _rows(source: Source, lines: _Lines, separator: str, header: Cells) -> Iterator[tuple[int, Cells]]:
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    named = max(n for n, heading in enumerate(header, 1) if heading.strip())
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
        if len(cells) == len(header) or not "".join(cells).strip():
            yield line, cells if len(cells) == len(header) else []
        elif named <= len(cells) < len(header) or (
            re.match(r"(?i)\s*(grand |sub-? ?)?total", cells[0]) and len(cells) < named
        ):
            yield line, cells + [""] * (len(header) - len(cells))
        else:
            cause = f"The row has {len(cells)} fields, and the header has {len(header)}."
            remedy = f"Give every column, and put quotation marks around a value that holds {separator!r}."
            source.reject(Problem("shifted-fields", cause, remedy, source.name, line), cells)
