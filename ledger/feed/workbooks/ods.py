"""ODS (OpenDocument). A cell has its value and, beside it, the text that it shows."""

import re
from collections.abc import Callable, Iterator
from datetime import datetime
from functools import lru_cache
from typing import IO
from xml.etree.ElementTree import Element

from ledger.feed.options import ERROR, MAX_LINE
from ledger.feed.tables import Source
from ledger.feed.workbooks.formulas import adds_own_column
from ledger.feed.workbooks.markup import attributes, elements, local
from ledger.feed.workbooks.sheet import Merge, Sheet
from ledger.feed.workbooks.shown import UNCALCULATED, Flawed, NumberFormat, error_cell, moment_cell

_OFFICE_TYPE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}value-type"


def _text(element: Element) -> str:
    text = element.text or ""
    for child in element:
        name = local(child.tag)
        if name == "s":
            text += " " * min(int(attributes(child).get("c", "1")), MAX_LINE)
        else:
            text += {"tab": "\t", "line-break": "\n"}.get(name) or _text(child)
        text += child.tail or ""
        if len(text) > MAX_LINE:
            raise ValueError("a cell has over 1 MiB of text")
    return text


def _shown(cell: Element) -> str:
    text = ""
    for paragraph in cell:
        if local(paragraph.tag) == "p":
            text += _text(paragraph) + "\n"
            if len(text) > MAX_LINE:
                raise ValueError("a cell has over 1 MiB of text")
    return text.removesuffix("\n")


def _format_of(shown: str, stored: str, is_percent: bool) -> str:
    """A number format that would show a cell as it is shown."""
    decimals = re.search(r"[.,](\d+)\D*$", shown)
    places = "." + "0" * len(decimals[1]) if decimals else ""
    if is_percent or "%" in shown:
        return (f"0{places}" if shown else "General") + ("%" if is_percent else '"%"')
    if not stored.startswith("-") and re.search(r"(?i)CR\b|^\W*[-(]\W*\d[\d.,]*\)?$", shown):
        return '0" CR"'
    is_code = re.fullmatch(r"0\d[\d -]*|\d+(-\d+)+|[A-Z]+-?\d+", shown)
    if is_code and re.sub(r"\D", "", shown).lstrip("0") == stored:
        return "".join("0" if mark.isdigit() else f"\\{mark}" for mark in shown)
    # A thousands separator is not a decimal mark: 1,234 shows no decimals.
    return f"0{places}" if re.fullmatch(r"-?\d+[.,]\d\d?", shown) else "General"


class Ods:
    def __init__(self, source: Source, open_part: Callable[[str], IO[bytes]]) -> None:
        self._options = source.options
        self._open = open_part
        self._format = lru_cache(256)(lambda code: NumberFormat(code, source.options))

    def sheets(self, begin: Callable[[str], Sheet | None]) -> Iterator[Sheet]:
        sheet, line, column = None, 1, 0
        with self._open("content.xml") as stream:
            for element in elements(stream, ("table-row", "table-column", "dde-link"), ("table",)):
                given, name = attributes(element), local(element.tag)
                if name == "table":
                    if sheet:
                        yield sheet
                    sheet, line, column = begin(given.get("name", "")), 1, 0
                elif sheet and name == "table-column":
                    columns = range(column, column + int(given.get("number-columns-repeated", "1")))
                    if given.get("visibility", "visible") != "visible":
                        sheet.hide_columns(columns)
                    column = columns.stop
                elif sheet and name == "table-row":
                    lines = range(line, line + int(given.get("number-rows-repeated", "1")))
                    self._read_row(sheet, lines, element, given.get("visibility", "visible") != "visible")
                    line = lines.stop
        if sheet:
            yield sheet

    def _read_row(self, sheet: Sheet, lines: range, row: Element, hidden: bool) -> None:
        """Blank rows and cells are repeated out to the sheet's edge, so only filled ones are laid out."""
        cells: list[str] = []
        column = 0
        for cell in row:
            given = attributes(cell)
            columns = range(column, column + int(given.get("number-columns-repeated", "1")))
            column = columns.stop
            value = self._value(cell, given) if local(cell.tag) == "table-cell" else ""
            if not value:
                continue
            if not lines or not columns or columns.start < len(cells):
                raise ValueError("a row or cell is repeated less than once")
            sheet.check_reach(lines[-1], columns.stop)
            cells += [""] * (columns.start - len(cells))
            cells += [value if isinstance(value, str) else value.text] * len(columns)
            down, across = (int(given.get(f"number-{way}-spanned", "1")) for way in ("rows", "columns"))
            if down > 1 or across > 1:
                sheet.merge(Merge(lines.start, lines.start + down - 1, columns.start, columns.start + across - 1))
            if "formula" in given and adds_own_column(given["formula"], columns.start):
                sheet.mark_sum(lines.start, columns.start)
            if isinstance(value, Flawed):
                for line in lines:
                    for at in columns:
                        sheet.flawed(line, at, value)
        if cells:
            for line in lines:
                sheet.add(line, cells.copy())
            if hidden:
                sheet.marks.hidden.update(lines)

    def _value(self, cell: Element, given: dict[str, str]) -> str | Flawed:
        kind, shown = cell.get(_OFFICE_TYPE), _shown(cell)
        marked_as_error = any(local(name) == "value-type" and value == "error" for name, value in cell.items())
        if marked_as_error or ("formula" in given and re.match(ERROR, shown) and not shown.startswith("##")):
            return error_cell(shown)
        if "formula" in given and not len(cell) and kind != "string" and not float(given.get("value") or 0):
            has_other_value = "date-value" in given or "boolean-value" in given
            if not has_other_value:
                return UNCALCULATED
        if kind == "float" and shown in ("TRUE", "FALSE"):
            return shown.title()  # LibreOffice may store one as 1 or 0
        if kind in ("float", "currency", "percentage"):
            if "value" not in given:
                return UNCALCULATED if "formula" in given else shown
            stored = given["value"].removesuffix(".0")
            return self._format(_format_of(shown[:80], stored, kind == "percentage")).text(stored)
        if kind == "date":
            moment = datetime.fromisoformat(given["date-value"])
            numbers = [int(number) for number in re.findall(r"\d+", shown[:80])]
            shows_year = not numbers or moment.year in numbers or moment.year % 100 in numbers
            return moment_cell(moment, shows_year, self._options)
        if kind == "boolean":
            return str(given["boolean-value"] == "true")
        return given.get("string-value") or shown
