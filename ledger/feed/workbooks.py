"""Formats whose cells have types: workbooks and Parquet."""

import re
import zipfile
from collections.abc import Iterator
from itertools import islice
from typing import IO

import polars as pl

from ledger.batch import BATCH_ROWS
from ledger.errors import suggest
from ledger.feed.options import MAX_CELLS, MAX_WORKBOOK, unreadable
from ledger.feed.tables import HEADER_WITHIN, Cells, Chunk, Source, cell_text, chunks


def _check_size(source: Source, file: IO[bytes]) -> None:
    """A sheet is read whole, as a grid out to its last cell, so one far-off cell could take all memory."""
    if not zipfile.is_zipfile(file):
        return
    with zipfile.ZipFile(file) as archive:
        too_large = sum(member.file_size for member in archive.infolist()) > MAX_WORKBOOK
        for member in (name for name in archive.namelist() if "worksheets/" in name and not too_large):
            rows, letters = 0, (0, b"")
            with archive.open(member) as sheet:
                while data := sheet.read(2**22) + sheet.readline(100):
                    cells = re.findall(rb'c r="([A-Z]{1,3})(\d{1,9})"[^>/]*>', data)
                    rows = max([rows, *(int(row) for _, row in cells)])
                    letters = max([letters, *((len(column), column) for column, _ in cells)])
            too_large |= rows * sum((letter - 64) * 26**n for n, letter in enumerate(reversed(letters[1]))) > MAX_CELLS
    if too_large:
        cause = f"It unpacks to over 1 GiB, or a sheet spans more than {MAX_CELLS:,} cells."
        raise unreadable(source.name, cause, "Save the sheet as CSV.", code="too-large")


def read_workbook(source: Source, file: IO[bytes]) -> Iterator[Chunk]:
    from python_calamine import CalamineError, CalamineWorkbook

    _check_size(source, file)
    file.seek(0)
    wanted, decimal = source.options.sheet, source.options.decimal
    found: dict[str, tuple[Cells, Iterator[tuple[int, Cells]]]] = {}
    try:
        workbook = CalamineWorkbook.from_filelike(file)
        names = [name for name in workbook.sheet_names if wanted.lower() in ("", name.lower())]
        if wanted and not names:
            raise unreadable(source.name, f"It has no sheet {wanted!r}.", suggest(wanted, workbook.sheet_names))
        for name in names:
            grid = workbook.get_sheet_by_name(name).to_python(skip_empty_area=False)
            rows = enumerate(([cell_text(cell, decimal) for cell in row] for row in grid), 1)
            if header := next((cells for _, cells in islice(rows, HEADER_WITHIN) if source.is_header(cells)), None):
                found[name] = header, rows
    except CalamineError as error:
        raise unreadable(
            source.name, f"It is damaged or has a password ({error}).", "Save it again, or as CSV."
        ) from None
    if not found:
        raise source.no_header()
    if len(found) > 1:
        raise unreadable(source.name, f"Several sheets hold rows: {', '.join(found)}.", "Choose one with --sheet.")
    yield from chunks(source, *found.popitem()[1])


def _as_text(column: pl.Series, decimal: str) -> pl.Series:
    if column.dtype == pl.Float64:
        return pl.Series([cell_text(value, decimal) for value in column], dtype=pl.String)
    if isinstance(column.dtype, pl.Datetime) and column.dtype.time_zone:
        column = column.dt.convert_time_zone("America/Chicago").dt.date()
    text = column.cast(pl.String).fill_null("")
    return text.str.replace(".", ",", literal=True) if decimal == "comma" and column.dtype.is_numeric() else text


def read_parquet(source: Source, file: IO[bytes]) -> Iterator[Chunk]:
    try:
        scan = pl.scan_parquet(file)
        header = [name for name, dtype in scan.collect_schema().items() if not dtype.is_nested()]
        source.check_width(header)
        if not source.is_header(header):
            raise source.no_header()
        line = 1
        for frame in scan.select(header).collect_batches(chunk_size=BATCH_ROWS):
            cells = pl.DataFrame({str(n): _as_text(column, source.options.decimal) for n, column in enumerate(frame)})
            yield Chunk(header, cells.with_row_index("line", line))
            line += len(frame)
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException) as error:
        raise unreadable(source.name, f"It is damaged ({str(error)[:80]}).", "Export it again.") from None
