"""Workbooks: XLSX, XLS and ODS, with their errors, formulas, number formats, merged cells and hidden rows."""

import errno
import io
import zipfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from itertools import islice
from typing import IO, NamedTuple

from ledger.errors import Refused, suggest
from ledger.feed.furniture import is_number
from ledger.feed.headers import Header, count_heading_rows, find_header
from ledger.feed.limits import Allowance, Unpacked, open_member
from ledger.feed.options import MAX_UNPACKED, unreadable
from ledger.feed.tables import HEADER_WITHIN, Cells, Chunk, Source, chunks
from ledger.feed.workbooks.ods import Ods
from ledger.feed.workbooks.sheet import Sheet
from ledger.feed.workbooks.xlsx import Xlsx

_MOST_SHEETS = 1_000


class _Table(NamedTuple):
    sheet: Sheet
    top: list[tuple[int, list[str]]]  # its first rows
    header: Header


def read_workbook(source: Source, file: zipfile.ZipFile | IO[bytes], size: int) -> Iterator[Chunk]:
    source.refuse_keys("a workbook", "widths")
    with ExitStack() as stack:
        table = _find_table(source, file, size, stack)
        sheet, header = table.sheet, list(table.header.cells)
        source.tally.sheet = sheet.name
        heading_rows = table.top[table.header.first : table.header.last + 1]
        spanned: set[int] = set()
        for line, _ in heading_rows:
            _check_headings(source, sheet, line)
            # A heading that is merged over several columns heads one wide column.
            spanned |= {n for n in sheet.spanned_columns(line) if table.header.cells[n] == table.header.cells[n - 1]}
        for column in spanned:
            header[column] = ""
        if heading_rows:
            count_heading_rows(source, table.top, table.header)
        rows = islice(sheet.rows(left_blank=spanned), table.header.last + 1, None)
        padding = [""] * (len(header) - sheet.width)
        for chunk in chunks(source, header, ((line, cells + padding) for line, cells in rows) if padding else rows):
            yield chunk._replace(marks=sheet.marks)


def _check_headings(source: Source, sheet: Sheet, line: int) -> None:
    """A month is known by its heading alone, so one that is lost would lose its column."""
    for column, flaws in sheet.marks.flaws.items():
        if source.mapping.months_across and line in flaws and flaws[line].matters_for("heading"):
            problem = sheet.marks.problem(column, line)
            raise unreadable(source.name, problem.cause, problem.remedy, line, problem.code)


def _find_table(source: Source, file: zipfile.ZipFile | IO[bytes], size: int, stack: ExitStack) -> _Table:
    """The one sheet that has a header, or the one that is asked for."""
    wanted = source.options.sheet
    text = Allowance(source.name, size, 4 * MAX_UNPACKED)
    names: list[str] = []

    def begin(name: str) -> Sheet | None:
        names.append(name)
        if len(names) > _MOST_SHEETS:
            raise ValueError(f"it has over {_MOST_SHEETS:,} sheets")
        if wanted and wanted.lower() != name.lower():
            return None
        sheet = Sheet(source.name, name, text)
        stack.callback(sheet.close)
        return sheet

    found: _Table | None = None
    with_header = []
    for sheet in _sheets(source, file, size, begin):
        top = list(islice(sheet.rows(), HEADER_WITHIN))
        if header := _header(source, sheet, [cells for _, cells in top]):
            with_header.append(sheet.name)
        elif any(is_number(cell) for _, cells in top for cell in cells):
            source.warnings.append(f"{source.name}: the sheet {sheet.name!r} holds numbers but no header: not booked.")
        if header and found is None:
            found = _Table(sheet, top, header)
        else:
            sheet.close()
    if wanted and wanted.lower() not in map(str.lower, names):
        raise unreadable(source.name, f"It has no sheet {wanted!r}.", suggest(wanted, names))
    if found is None:
        raise source.no_header()
    if len(with_header) > 1:
        raise unreadable(
            source.name, f"Several sheets hold rows: {', '.join(with_header)}.", "Choose one with --sheet."
        )
    source.tally.other_sheets = [name for name in names if name != found.sheet.name]
    return found


def _header(source: Source, sheet: Sheet, top: list[Cells]) -> Header | None:
    headings = source.mapping.headings
    if not headings or not top:
        return find_header(top, source.sought)
    # The headings begin at column A, unless the table stands in from the edge.
    margin = min(next((n for n, cell in enumerate(cells) if cell), sheet.width) for cells in top)
    cells = [""] * max(0, min(margin, sheet.width - len(headings))) + headings
    return Header(cells + [""] * (sheet.width - len(cells)), first=0, last=-1, score=1)


def _sheets(
    source: Source, file: zipfile.ZipFile | IO[bytes], size: int, begin: Callable[[str], Sheet | None]
) -> Iterator[Sheet]:
    try:
        if isinstance(file, zipfile.ZipFile):
            unpacked = Allowance(source.name, size)
            members = {name.lower().replace("\\", "/"): name for name in file.namelist()}

            def open_part(path: str) -> IO[bytes]:
                return io.BufferedReader(Unpacked(open_member(source.name, file, members[path.lower()]), unpacked))

            reader = Ods if "content.xml" in members else Xlsx
            yield from reader(source, open_part).sheets(begin)
        else:
            from ledger.feed.workbooks.xls import Xls

            yield from Xls(source, file).sheets(begin)
    except Refused:
        raise
    except Exception as error:
        # The parsers raise errors of many types on a damaged file. One with a number is the disk's.
        if isinstance(error, OSError) and error.errno not in (None, errno.EINVAL):
            raise
        cause = f"It is damaged or has a password ({str(error)[:80] or type(error).__name__})."
        raise unreadable(source.name, cause, "Save it again as XLSX, or as CSV.") from None
