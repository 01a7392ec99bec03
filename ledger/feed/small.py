"""Reading a few plain rows without Polars.

This refuses nothing and warns of nothing. It gives up at the first thing that is faulty or unusual, and the bulk
reader, which knows titles, totals and the rest, then reads the feed from its start.
"""

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from typing import IO, NamedTuple

from ledger.batch import SMALL_ROWS, Row, SmallBatch, Unusual
from ledger.entry import Entry
from ledger.feed.dates import DAY_COLUMNS, MIDNIGHT_UTC, parse_date
from ledger.feed.decoding import pieces
from ledger.feed.furniture import is_number, total_label
from ledger.feed.model import Context, check_cells, check_text
from ledger.feed.numbers import parse_scaled
from ledger.feed.options import BLANKS, COLUMNS, MAX_FIELD, MAX_MEMO, FeedOptions
from ledger.feed.records import is_json, json_records
from ledger.feed.tables import Source, cell_text, column_name
from ledger.tariffs import Tariff

SMALL_BYTES = 2**14
_MAY_BE_A_LABEL = re.compile(r"(?i)total|sum|result|\*")
_MIDNIGHT_UTC = re.compile(MIDNIGHT_UTC)
# What a spreadsheet may have done to an id: an error, a formula, or scientific notation.
_SPOILT = re.compile(r"#[#A-Z]|Err:|=\"|[eE]\+")
_KEPT_SHAPES = 10_000
_shapes: dict[object, tuple[Mapping[str, Tariff], Entry]] = {}


class Line(NamedTuple):
    number: int
    cells: dict[str, str]  # by the feed's columns


def are_plain(options: FeedOptions) -> bool:
    return not (options.mapping or options.sheet or options.date_format) and options.decimal in ("", "point")


class _Rejoined(io.RawIOBase):
    """A stream that cannot go back, with what was read from it put in front again."""

    def __init__(self, start: bytes, rest: IO[bytes]) -> None:
        self._start, self._rest = io.BytesIO(start), rest

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: memoryview) -> int:  # type: ignore[override]
        data = self._start.read(len(buffer)) or self._rest.read(len(buffer))
        buffer[: len(data)] = data
        return len(data)


def look_into(file: IO[bytes]) -> tuple[bytes, IO[bytes]]:
    """All of a small file or more than SMALL_BYTES of another, and a file from which to read it again."""
    place, start = file.tell() if file.seekable() else None, b""
    while len(start) <= SMALL_BYTES and (more := file.read(SMALL_BYTES + 1)):
        start += more
    if place is not None:
        file.seek(place)
        return start, file
    # A terminal that has given its end would wait again.
    return start, io.BufferedReader(_Rejoined(start, file if len(start) > SMALL_BYTES else io.BytesIO()))


def lines_of_file(source: Source, data: bytes) -> list[Line]:
    if len(data) > SMALL_BYTES or b"ustar" in data:  # the mark of a tar archive
        raise Unusual
    text = "".join(pieces(io.BytesIO(data), source.name, source.options.encoding, source.warnings))
    if source.warnings or "\ufeff" in text:
        raise Unusual
    if is_json(text):
        return lines_of_records(json_records(source, text, iter(())), source.options)
    if ";" in text or "\t" in text or "|" in text:  # any of them may be the separator
        raise Unusual
    texts = text.rstrip("\n").split("\n")
    try:
        header, *rows = csv.reader(texts, skipinitialspace=True, strict=True)
    except csv.Error:
        raise Unusual from None
    if len(rows) != len(texts) - 1 or any(len(row) != len(header) for row in rows):
        raise Unusual
    source.tally.headers.add([1])
    columns = _columns(tuple(header))
    return [Line(number, dict(zip(columns, row, strict=True))) for number, row in enumerate(rows, 2)]


def lines_of_records(records: Iterable[tuple[int, object]], options: FeedOptions) -> list[Line]:
    lines = []
    for number, record in records:
        if not isinstance(record, Mapping) or any(isinstance(value, dict | list) for value in record.values()):
            raise Unusual
        cells = (cell_text(value, options) for value in record.values())
        lines.append(Line(number, dict(zip(_columns(tuple(record)), cells, strict=True))))
    return lines


@lru_cache(64)
def _columns(header: tuple[object, ...]) -> list[str]:
    columns = [column_name(heading) if isinstance(heading, str) else "" for heading in header]
    if len(set(columns) & set(COLUMNS)) != len(columns):
        raise Unusual
    return columns


def small_batch(lines: Sequence[Line], context: Context) -> SmallBatch:
    """Raises `Unusual` or `Fault` for what the bulk reader must judge."""
    if not 0 < len(lines) <= SMALL_ROWS:
        raise Unusual
    shapes: dict[Entry, int] = {}
    rows = []
    for number, cells in lines:
        if _MAY_BE_A_LABEL.search(" ".join(cells.values())) and any(total_label(c.strip()) for c in cells.values()):
            raise Unusual
        id, account = _name(cells.pop("id", "")), _name(cells.pop("account", ""))
        memo = _text(cells.pop("memo", ""), MAX_MEMO)
        cents, micros = _number(cells.pop("amount", ""), 2), _number(cells.pop("quantity", ""), 6)
        # A row with no number may be a note, and one with no id may be the total of those above it.
        if (cents is None and micros is None) or (not id and len(lines) > 1):
            raise Unusual
        shape = _shape(cells, cents is not None, micros is not None, context)
        rows.append(Row(shapes.setdefault(shape, len(shapes)), number, cents or 0, micros or 0, id, account, memo))
    return SmallBatch(list(shapes), rows)


def _text(cell: str, limit: int) -> str:
    """A cell that needs no tidying."""
    if cell and (len(cell) > limit or cell in BLANKS or cell != cell.strip() or not cell.isprintable()):
        raise Unusual
    return cell


def _name(cell: str) -> str:
    if _SPOILT.search(cell):
        raise Unusual
    return _text(cell, MAX_FIELD)


def _number(cell: str, places: int) -> int | None:
    if not cell:
        return None
    # It is by a number that the bulk reader tells the first row from a second row of headings.
    if not is_number(cell):
        raise Unusual
    return parse_scaled(cell, places)


def _shape(cells: dict[str, str], has_amount: bool, has_quantity: bool, context: Context) -> Entry:
    """Senders repeat their shapes, so each is checked once. A ref or a time of day does not make another."""
    if max(map(len, cells.values()), default=0) > MAX_FIELD:
        raise Unusual
    for column in DAY_COLUMNS:
        if ":" in cells.get(column, ""):
            if _MIDNIGHT_UTC.search(cells[column]) or column not in ("date", "due"):
                raise Unusual
            cells[column] = str(parse_date(cells[column], context.options))
    if ref := _name(cells.get("ref", "")):
        cells["ref"] = "any"
    key = (*cells.items(), has_amount, has_quantity, context.options.kinds, context.options.day_first)
    kept = _shapes.get(key)
    if kept is None or kept[0] is not context.tariffs:
        found = check_cells(cells, has_amount, has_quantity, context)
        if not isinstance(found, Entry):
            raise Unusual
        if len(_shapes) >= _KEPT_SHAPES:
            _shapes.clear()
        kept = _shapes[key] = context.tariffs, found
    return kept[1]._replace(ref=check_text(" ".join(ref.split()))) if ref else kept[1]
