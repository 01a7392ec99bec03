"""A sample of bills as a workbook, in which each expected amount is a live formula."""

import io
from datetime import date
from decimal import Decimal
from typing import Any

import xlsxwriter
from xlsxwriter.utility import xl_rowcol_to_cell

from ledger.months import Month
from projections.audit.sample import Bill, Sample
from projections.report import Cell, Report

_HEADINGS = {
    "entry": "Ledger entry",
    "id": "Bill's id",
    "account": "Customer account",
    "month": "Billing month",
    "priced_month": "Priced as",
    "factor": "Filed factor",
    "sheet": "Sheet filed for",
    "expected": "Expected ($)",
    "billed": "Billed ($)",
    "difference": "Billed less expected ($)",
    "file": "Source file",
}
_DOLLARS = ("expected", "billed", "difference")
_METHOD = (
    "The bills are grouped by account and billing month. Each group gives one bill, as far as the sample's size "
    "goes, and the rest are drawn in proportion to the groups' bills.",
    "Within a group, each bill has a lot that follows from the seed and its ledger entry alone, and the lowest "
    "lots are drawn. The same seed, at the same ledger position, draws the same bills.",
    "Reversed bills take no part. A back-bill is priced at the factor of the month that it names.",
    "Small groups are drawn more than their share, so weigh each by its bills before estimating an error rate.",
)
_HEADER_ROW = 3


class _Sheet:
    def __init__(self, book: Any, name: str, title: str, subtitle: str) -> None:
        self._book = book
        self.sheet = book.add_worksheet(name)
        self.sheet.write_string(0, 0, title, book.add_format({"bold": True, "font_size": 13}))
        self.sheet.write_string(1, 0, subtitle)
        self.sheet.set_landscape()
        self.sheet.fit_to_pages(1, 0)
        self.sheet.hide_gridlines(2)
        self._formats: dict[str, Any] = {}

    def format(self, pattern: str) -> Any:
        if pattern not in self._formats:
            own = {"num_format": pattern, "align": "left", "indent": 1} if pattern in ("@", "yyyy-mm-dd") else {}
            self._formats[pattern] = self._book.add_format(own or {"num_format": pattern})
        return self._formats[pattern]

    def table(self, top: int, report: Report) -> None:
        for column, name in enumerate(report.columns):
            cells = [row[column] for row in report.rows]
            is_number = any(isinstance(cell, Decimal | int) and not isinstance(cell, Month) for cell in cells)
            style = {"bold": True, "bottom": 1, "text_wrap": True, "valign": "bottom"}
            style |= {"align": "right"} if is_number else {"align": "left", "indent": 1}
            self.sheet.write_string(top, column, _HEADINGS.get(name, name.capitalize()), self._book.add_format(style))
            longest = max(len(str(cell or "")) for cell in cells)
            self.sheet.set_column(column, column, min(max(longest + (5 if is_number else 3), 11), 48))
            for row, cell in enumerate(cells, top + 1):
                self._cell(row, column, cell, name)

    def _cell(self, row: int, column: int, cell: Cell, name: str) -> None:
        """Users' text is written as text, so it never runs as a formula."""
        if isinstance(cell, str | Month):
            self.sheet.write_string(row, column, str(cell), self.format("@"))
        elif isinstance(cell, date):
            self.sheet.write_datetime(row, column, cell, self.format("yyyy-mm-dd"))
        elif isinstance(cell, Decimal):
            places = 2 if name in _DOLLARS else max(0, -int(cell.as_tuple().exponent))
            self.sheet.write_number(row, column, cell, self.format(f"#,##0.{'0' * places}".rstrip(".")))
        elif cell is not None:
            self.sheet.write_number(row, column, cell, self.format("0"))


def _formulas(sheet: _Sheet, row: int, columns: list[str], bill: Bill) -> None:
    if bill.expected is None or bill.filed is None or "units" not in columns:
        return

    def cell(name: str) -> str:
        return str(xl_rowcol_to_cell(row, columns.index(name)))

    scale = f"/{bill.filed.basis.scale}" if bill.filed.basis.scale != 1 else ""
    expected, dollars = bill.expected.decimal, sheet.format("#,##0.00")
    sheet.sheet.write_formula(cell("expected"), f"=ROUND({cell('units')}*{cell('factor')}{scale},2)", dollars, expected)
    difference = f"=ROUND({cell('billed')}-{cell('expected')},2)"
    sheet.sheet.write_formula(cell("difference"), difference, dollars, (bill.entry.amount or 0) - expected)


def sample_xlsx(sample: Sample) -> bytes:
    file, bills = io.BytesIO(), sample.report().narrowed("arithmetic")
    stamp = f"Seed {sample.seed}, as of {sample.as_of}, ledger position {sample.position}, head {sample.head}"
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        sheet = _Sheet(book, "Bills", sample.title, stamp)
        sheet.table(_HEADER_ROW, bills)
        for row, bill in enumerate(sample.bills, _HEADER_ROW + 1):
            _formulas(sheet, row, list(bills.columns), bill)
        sheet.sheet.set_row(_HEADER_ROW, 45)
        sheet.sheet.freeze_panes(_HEADER_ROW + 1, 0)
        sheet.sheet.repeat_rows(_HEADER_ROW)

        method, notes = _Sheet(book, "Method", "How the sample was drawn", stamp), [*_METHOD, *sample.warnings]
        wrapped = book.add_format({"text_wrap": True, "valign": "top"})
        for row, note in enumerate(notes, _HEADER_ROW):
            method.sheet.merge_range(row, 0, row, 9, "", wrapped)
            method.sheet.write_string(row, 0, note, wrapped)
            method.sheet.set_row(row, 32)
        method.table(_HEADER_ROW + len(notes) + 1, sample.strata().narrowed())
    return file.getvalue()
