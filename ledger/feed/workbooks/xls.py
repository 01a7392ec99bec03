"""XLS (Excel 97 to 2003), through xlrd."""

import io
import re
import struct
from collections.abc import Callable, Iterator
from typing import IO, Any

import olefile
import xlrd

from ledger.feed.limits import too_large
from ledger.feed.options import unreadable
from ledger.feed.tables import Source
from ledger.feed.workbooks.sheet import Merge, Sheet
from ledger.feed.workbooks.shown import UNCALCULATED, Flawed, NumberFormat, error_cell

_LARGEST = 2**26  # it is read whole
# Records and tokens of [MS-XLS].
_BEGIN, _END, _SHEET, _FORMULA = 0x809, 0x0A, 0x85, 0x06
_EMPTY_RESULT, _CALCULATE_ON_LOAD = b"\x03\0\0\0\0\0\xff\xff", 0x02
_EMPTY_STRING, _SHARED_FORMULA = b"\x17\x00", b"\x01"
_RANGE, _CALL = rb"([\x25\x45\x65].{8})", rb"[\x22\x42\x62]"
_SUM_OF_RANGE = re.compile(
    rb"%b(?:\x19\x10..|%b\x01\x04\x00)" % (_RANGE, _CALL)  # SUM
    + rb"|\x1e[\x09\x6d]\x00%b%b\x02\x58\x01" % (_RANGE, _CALL)  # SUBTOTAL 9 or 109
    + rb"|.*%b%b(?:\x03\x59\x01|.\xe4\x00)" % (_RANGE, _CALL),  # SUMIF, SUMPRODUCT
    re.DOTALL,
)
# A function that is newer than the format is called by the number of its name.
_NEWER_CALL = re.compile(rb"[\x23\x43\x63](..)\x00\x00%b.*%b.\xff\x00" % (_RANGE, _CALL), re.DOTALL)


def _records(data: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    """The records of the workbook or sheet that begins at an offset, without those of its charts."""
    depth = 0
    while at + 4 <= len(data):
        kind, size = struct.unpack_from("<HH", data, at)
        depth += {_BEGIN: 1, _END: -1}.get(kind, 0)
        if depth <= 0:
            return
        if depth == 1:
            yield kind, data[at + 4 : at + 4 + size]
        at += 4 + size


def _sums_own_column(tokens: bytes, column: int, names: list[str]) -> bool:
    """Whether a formula is one SUM, SUBTOTAL, SUMIF, SUMIFS or SUMPRODUCT of a range in its own column."""
    if found := _NEWER_CALL.fullmatch(tokens):
        number = int.from_bytes(found[1], "little")
        if names[number - 1 : number] != ["_xlfn.SUMIFS"]:
            return False
    elif not (found := _SUM_OF_RANGE.fullmatch(tokens)):
        return False
    left, right = struct.unpack_from("<HH", found[found.lastindex or 0], 5)
    return bool(left & 0xFF == right & 0xFF == column)


class Xls:
    def __init__(self, source: Source, file: IO[bytes]) -> None:
        if file.seek(0, io.SEEK_END) > _LARGEST:
            raise too_large(source.name, "It is an XLS workbook of over 64 MiB.", "Save it as XLSX or CSV.")
        file.seek(0)
        container = olefile.OleFileIO(file)
        stream = next((name for name in ("Workbook", "Book") if container.exists(name)), None)
        if stream is None:
            cause = "It has a password, or is not a workbook."
            raise unreadable(source.name, cause, "Save it as XLSX or CSV, without a password.")
        if container.get_size(stream) > _LARGEST:
            raise ValueError("it claims more than it holds")
        self._data: bytes = container.openstream(stream).read()
        self._book = xlrd.open_workbook(
            file_contents=self._data, formatting_info=True, on_demand=True, ragged_rows=True, logfile=io.StringIO()
        )
        codes = {key: format.format_str for key, format in self._book.format_map.items()}
        # xlrd has no code for the date formats of East Asian editions.
        codes |= {
            key: "yyyy-mm-dd" for key, f in self._book.format_map.items() if f.type == xlrd.biffh.FDT and not codes[key]
        }
        formats = {
            key: NumberFormat(code or "", source.options, self._book.datemode == 1) for key, code in codes.items()
        }
        self._formats: list[NumberFormat] = [formats.get(style.format_key, formats[0]) for style in self._book.xf_list]

    def sheets(self, begin: Callable[[str], Sheet | None]) -> Iterator[Sheet]:
        listed = [struct.unpack_from("<IxB", record) for kind, record in _records(self._data, 0) if kind == _SHEET]
        worksheets = [start for start, kind in listed if kind == 0]
        for index, (name, start) in enumerate(zip(self._book.sheet_names(), worksheets, strict=True)):
            if sheet := begin(name):
                self._read(sheet, self._book.sheet_by_index(index), self._uncalculated(sheet, start))
                self._book.unload_sheet(index)
                yield sheet

    def _uncalculated(self, sheet: Sheet, start: int) -> set[tuple[int, int]]:
        """The row and column of each formula with no true result, which xlrd gives as a blank or a zero."""
        found, names = set(), [name.name for name in self._book.name_obj_list]
        for kind, record in _records(self._data, start):
            if kind == _FORMULA:
                row, column, result, flags, length = struct.unpack_from("<HH2x8sH4xH", record)
                tokens = record[22 : 22 + length]
                may_give_nothing = _EMPTY_STRING in tokens or tokens.startswith(_SHARED_FORMULA)
                if (result == _EMPTY_RESULT and not may_give_nothing) or (
                    flags & _CALCULATE_ON_LOAD and not any(result)
                ):
                    found.add((row, column))
                if _sums_own_column(tokens, column, names):
                    sheet.mark_sum(row + 1, column)
        return found

    def _read(self, sheet: Sheet, grid: Any, uncalculated: set[tuple[int, int]]) -> None:
        for top, below, left, beyond in grid.merged_cells:
            sheet.merge(Merge(top + 1, below, left, beyond - 1))
        sheet.marks.hidden_columns.update(n for n, column in grid.colinfo_map.items() if column.hidden)
        for row in range(grid.nrows):
            cells = []
            for column, (kind, value) in enumerate(zip(grid.row_types(row), grid.row_values(row), strict=True)):
                text = UNCALCULATED if (row, column) in uncalculated else self._text(grid, row, column, kind, value)
                cells.append(text if isinstance(text, str) else sheet.flawed(row + 1, column, text))
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                sheet.add(row + 1, cells)
                if row in grid.rowinfo_map and grid.rowinfo_map[row].hidden:
                    sheet.marks.hidden.add(row + 1)

    def _text(self, grid: Any, row: int, column: int, kind: int, value: Any) -> str | Flawed:
        if kind in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
            return self._formats[int(grid.cell_xf_index(row, column))].text(repr(value).removesuffix(".0"))
        if kind == xlrd.XL_CELL_ERROR:
            return error_cell(xlrd.error_text_from_code.get(value, ""))
        if kind == xlrd.XL_CELL_BOOLEAN:
            return str(bool(value))
        return str(value).encode(errors="replace").decode()
