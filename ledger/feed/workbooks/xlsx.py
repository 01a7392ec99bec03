"""XLSX (ECMA-376), in one pass.

The quick libraries give values only. openpyxl gives formulas or their values but not both, and takes several times as
long, so the tests use it as a second opinion.
"""

import posixpath
import re
from collections.abc import Callable, Collection, Iterator
from datetime import datetime
from functools import cache
from typing import IO
from xml.etree.ElementTree import Element

from ledger.feed.limits import too_large
from ledger.feed.options import unreadable
from ledger.feed.tables import Source
from ledger.feed.workbooks.formulas import adds_own_column
from ledger.feed.workbooks.markup import attributes, elements, local
from ledger.feed.workbooks.sheet import Merge, Sheet
from ledger.feed.workbooks.shown import UNCALCULATED, Flawed, NumberFormat, error_cell, moment_cell

# The formats that a workbook names by number alone, as far as they bear on how a cell is read.
_BUILT_IN = {
    **dict.fromkeys((2, 4, 7, 8, 39, 40, 43, 44), "0.00"),
    **{9: "0%", 10: "0.00%", 16: "d-mmm"},
    **dict.fromkeys((14, 15, 17, 22, *range(27, 32), 36, *range(50, 59)), "yyyy-mm-dd"),
    **dict.fromkeys((*range(18, 22), *range(32, 36), 45, 46, 47), "h:mm"),
}
_DIGITS = "0123456789"
_TRUE = ("1", "true")
_MOST_FORMATS = 2**16
_MOST_SHARED_BYTES = 2**29


@cache
def _column(letters: str) -> int:
    if not re.fullmatch("[A-Za-z]{1,3}", letters):
        raise ValueError("a cell has no address")
    number = 0
    for letter in letters.upper():
        number = number * 26 + ord(letter) - ord("A") + 1
    return number - 1


def _merge(reference: str) -> Merge:
    first, _, last = reference.replace("$", "").partition(":")
    (left, top), (right, bottom) = (
        (_column(letters := cell.rstrip(_DIGITS)), int(cell[len(letters) :])) for cell in (first, last or first)
    )
    return Merge(top, bottom, left, right)


def _unescaped(text: str) -> str:
    if "_x" not in text:
        return text
    return re.sub(r"_x([0-9A-Fa-f]{4})_", lambda code: chr(int(code[1], 16)), text).encode(errors="replace").decode()


def _string(item: Element) -> str:
    """Plain text, or runs of styled text, without any guide to pronunciation."""
    text = ""
    for child in item:
        name = local(child.tag)
        if name == "t":
            text += child.text or ""
        elif name == "r":
            text += "".join(part.text or "" for part in child if local(part.tag) == "t")
    return _unescaped(text)


class Xlsx:
    def __init__(self, source: Source, open_part: Callable[[str], IO[bytes]]) -> None:
        self._source = source
        self._open = open_part
        book = next(path for kind, path in self._related("").values() if kind == "officeDocument")
        if not book.endswith(".xml") or "document" in posixpath.basename(book):
            cause = "It is a binary workbook (XLSB), or another kind of document."
            raise unreadable(source.name, cause, "Save it as XLSX or CSV.")
        related = self._related(book)
        self._paths: dict[str, str] = {}
        from_1904 = self._asks_to_recalculate = False
        for element in self._elements(book, ("workbookPr", "calcPr", "sheet")):
            given = attributes(element)
            from_1904 |= given.get("date1904") in _TRUE
            self._asks_to_recalculate |= given.get("fullCalcOnLoad") in _TRUE
            if local(element.tag) == "sheet" and given.get("id"):
                kind, path = related[given["id"]]
                if kind == "worksheet":
                    self._paths[given["name"]] = path
        parts = dict(related.values())
        self._strings = self._shared_strings(parts["sharedStrings"]) if "sharedStrings" in parts else []
        self._general = NumberFormat("General", source.options)
        self._formats = self._styles(parts["styles"], from_1904) if "styles" in parts else {}

    def _elements(self, path: str, whole: Collection[str], opened: Collection[str] = ()) -> Iterator[Element]:
        with self._open(path) as stream:
            yield from elements(stream, whole, opened)

    def _related(self, part: str) -> dict[str, tuple[str, str]]:
        """The kind and path of each part that a part refers to."""
        folder, name = posixpath.split(part)
        found = {}
        for link in self._elements(posixpath.join(folder, "_rels", f"{name}.rels"), ("Relationship",)):
            path = posixpath.normpath(posixpath.join(folder, link.attrib["Target"])).lstrip("/")
            found[link.attrib["Id"]] = link.attrib["Type"].rpartition("/")[2], path
            if len(found) > _MOST_FORMATS:
                raise ValueError("it has too many parts")
        return found

    def _shared_strings(self, path: str) -> list[str]:
        strings, size = [], 0
        for item in self._elements(path, ("si",)):
            strings.append(text := _string(item))
            size += text.__sizeof__() + 16
            if size > _MOST_SHARED_BYTES:
                raise too_large(self._source.name, "Its text would take over 512 MiB to hold.")
        return strings

    def _styles(self, path: str, from_1904: bool) -> dict[str | None, NumberFormat]:
        """The number format of each cell style, by the style's number as cells write it."""
        codes, section = dict(_BUILT_IN), ""
        numbers: list[int] = []
        for element in self._elements(path, ("numFmt", "xf"), ("numFmts", "cellStyleXfs", "cellXfs", "dxfs")):
            name = local(element.tag)
            if name not in ("numFmt", "xf"):
                section = name
            elif (section, name) == ("numFmts", "numFmt"):
                codes[int(element.attrib["numFmtId"])] = element.get("formatCode", "")
            elif (section, name) == ("cellXfs", "xf"):
                numbers.append(int(element.get("numFmtId", "0")))
            if len(codes) > _MOST_FORMATS // 16 or len(numbers) > 4 * _MOST_FORMATS:
                raise ValueError("it has too many styles")
        formats = {
            n: NumberFormat(codes.get(n, "General"), self._source.options, from_1904) for n in {*numbers} & {*codes}
        }
        styles: dict[str | None, NumberFormat] = {
            str(n): formats.get(id, self._general) for n, id in enumerate(numbers)
        }
        return styles | {None: styles.get("0", self._general)}

    def sheets(self, begin: Callable[[str], Sheet | None]) -> Iterator[Sheet]:
        for name, path in self._paths.items():
            if sheet := begin(name):
                self._read(sheet, path)
                yield sheet

    def _read(self, sheet: Sheet, path: str) -> None:
        line = 0
        shared_sums: set[str] = set()
        for element in self._elements(path, ("row", "mergeCell", "col")):
            if local(element.tag) == "col":
                if element.get("hidden") in _TRUE or element.get("width") == "0":
                    sheet.hide_columns(range(int(element.attrib["min"]) - 1, int(element.attrib["max"])))
                continue
            if local(element.tag) == "mergeCell":
                sheet.merge(_merge(element.attrib["ref"]))
                continue
            line = int(element.get("r") or line + 1)
            if cells := self._cells(sheet, line, element, shared_sums):
                sheet.add(line, cells)
                if element.get("hidden") in _TRUE or element.get("ht") == "0":
                    sheet.marks.hidden.add(line)

    def _cells(self, sheet: Sheet, line: int, row: Element, shared_sums: set[str]) -> list[str]:
        cells: list[str] = []
        value_tag, column = row.tag.removesuffix("row") + "v", -1
        strings, formats, general = self._strings, self._formats, self._general
        for cell in row[:]:  # a slice is much quicker to go through than its element
            address = cell.get("r")
            column = _column(address.rstrip(_DIGITS)) if address else column + 1
            if not len(cell):
                continue
            kind, first = cell.get("t"), cell[0]
            text: str | Flawed
            # Nearly every cell is a plain number or a shared string, and a large sheet has millions.
            if first.tag != value_tag or not first.text or len(cell) > 1 or kind not in (None, "n", "s"):
                text = self._other_cell(sheet, line, column, cell, shared_sums)
            elif kind == "s":
                text = strings[int(first.text)]
            else:
                text = formats.get(cell.get("s"), general).text(first.text)
            if not text:
                continue
            if column != len(cells):
                if column < len(cells):
                    raise ValueError("its cells are out of order")
                sheet.check_reach(line, column + 1)
                cells += [""] * (column - len(cells))
            cells.append(text if isinstance(text, str) else sheet.flawed(line, column, text))
        return cells

    def _other_cell(self, sheet: Sheet, line: int, column: int, cell: Element, shared_sums: set[str]) -> str | Flawed:
        parts = {local(child.tag): child for child in cell}
        kind, stored = cell.get("t", "n"), (parts["v"].text or "") if "v" in parts else ""
        if "is" in parts:
            return _string(parts["is"])
        if (formula := parts.get("f")) is not None:
            # A formula that was filled across is written once, and its copies name it.
            shared = formula.get("si")
            if adds_own_column(formula.text, column) if formula.text else shared in shared_sums:
                sheet.mark_sum(line, column)
                if shared:
                    shared_sums.add(shared)
            gave_empty_text = kind == "str" and "v" in parts
            if (not stored and not gave_empty_text) or (self._asks_to_recalculate and stored in ("", "0", "0.0")):
                return UNCALCULATED
        if kind == "e":
            return error_cell(stored)
        if not stored or kind in ("str", "inlineStr"):
            return _unescaped(stored)
        if kind == "s":
            return self._strings[int(stored)]
        if kind == "b":
            return str(stored in _TRUE)
        if kind == "d":
            return moment_cell(datetime.fromisoformat(stored), True, self._source.options) if "-" in stored else stored
        return self._formats.get(cell.get("s"), self._general).text(stored)
