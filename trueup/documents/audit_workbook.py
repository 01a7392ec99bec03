"""The internal audit report's workbook: its findings, and any further items with live totals."""

from datetime import datetime
from decimal import Decimal
from pathlib import Path
from typing import Any

from xlsxwriter import Workbook
from xlsxwriter.exceptions import FileCreateError
from xlsxwriter.utility import xl_range

from projections.audit.report import ReportedItem
from projections.filings.package import Cover
from trueup.documents.audit import AuditPackage

_DOLLARS = "_(#,##0.00_);(#,##0.00)"
_FIRST_ROW = 4
_CHARACTERS_A_LINE = 105


class _Writer:
    def __init__(self, book: Any, package: AuditPackage, cover: Cover) -> None:
        self._book, self._package, self._cover, self._report = book, package, cover, package.report
        self._bold = book.add_format({"bold": True, "valign": "top"})
        self._text = book.add_format({"text_wrap": True, "valign": "top"})
        self._total = book.add_format({"num_format": _DOLLARS, "bold": True})

    def _sheet(self, name: str) -> Any:
        sheet, report, cover = self._book.add_worksheet(name), self._report, self._cover
        title = f"{self._package.title} (DRAFT)" if self._package.draft else self._package.title
        sheet.write_string(0, 0, title, self._book.add_format({"bold": True, "font_size": 14}))
        sheet.write_string(1, 0, ". ".join(filter(None, [cover.company, report.rider])))
        sheet.write_string(2, 0, f"{report.period}. Docket No. {cover.docket}" if cover.docket else report.period)
        sheet.hide_gridlines(2)
        sheet.set_landscape()
        sheet.set_paper(1)
        sheet.fit_to_pages(1, 0)
        sheet.repeat_rows(0, 3)
        sheet.set_footer("&L&A&RPage &P of &N")
        return sheet

    def findings(self) -> None:
        sheet, report = self._sheet("Findings"), self._report
        sheet.set_column(0, 0, 18)
        sheet.set_column(1, 1, 110)
        blocks = [("Summary", [("Conclusion", [report.summary]), ("Unfinished", report.unfinished)])]
        blocks += [(f"Test {test.number}. {test.title}", list(test.parts)) for test in report.tests]
        record = [("Records", [self._package.record]), ("Fingerprint", [self._package.data["head"]])]
        blocks.append(("The records examined", [*record]))
        row = _FIRST_ROW
        for heading, parts in blocks:
            sheet.write_string(row, 0, heading, self._bold)
            for term, paragraphs in parts:
                for paragraph in paragraphs:
                    row += 1
                    sheet.write_string(row, 0, term, self._text)
                    sheet.write_string(row, 1, paragraph, self._text)
                    sheet.set_row(row, 15 * (len(paragraph) // _CHARACTERS_A_LINE + 1))
            row += 2

    def items(self) -> None:
        sheet, columns = self._sheet("Further items"), [*self._report.classes, "Total"]
        sheet.set_column(0, 0, 60)
        sheet.set_column(1, len(columns), 20)
        head = self._book.add_format({"bold": True, "align": "right", "bottom": 1})
        for column, name in enumerate(columns, 1):
            sheet.write_string(_FIRST_ROW, column, name, head)
        row = _FIRST_ROW + 1
        for item in self._report.items:
            row = self._item(sheet, row, item) + 2

    def _item(self, sheet: Any, top: int, item: ReportedItem) -> int:
        """Gives the last row that it wrote."""
        classes, row = len(self._report.classes), top
        sheet.write_string(top, 0, item.heading, self._bold)
        for line in item.rows:
            row += 1
            sheet.write_string(row, 0, line.words)
            style = self._book.add_format({"num_format": _DOLLARS if line.in_dollars else "_(0_)"})
            for column, amount in enumerate(line.amounts, 1):
                sheet.write_number(row, column, amount, style)
            if line.in_dollars:
                formula = f"=SUM({xl_range(row, 1, row, classes)})"
                sheet.write_formula(row, classes + 1, formula, self._total, sum(line.amounts))
        if len(item.rows) > 1:
            row += 1
            sheet.write_string(row, 0, "Total", self._bold)
            totals = [sum((line.amounts[n] for line in item.rows), Decimal(0)) for n in range(classes)]
            for column, total in enumerate([*totals, sum(totals)], 1):
                formula = f"=SUM({xl_range(top + 1, column, row - 1, column)})"
                sheet.write_formula(row, column, formula, self._total, total)
        for detail in item.details:
            row += 1
            sheet.write_string(row, 0, detail)
        return row


def write_workbook(package: AuditPackage, cover: Cover, path: Path) -> None:
    book = Workbook(str(path), {"in_memory": True})
    # It is dated by the books and not the clock, so that the same report gives the same bytes.
    created = datetime.fromisoformat(package.data["as_of"])
    book.set_properties({"title": package.title, "keywords": package.data["mark"], "created": created})
    writer = _Writer(book, package, cover)
    writer.findings()
    if package.report.items:
        writer.items()
    try:
        book.close()
    except FileCreateError as error:
        raise error.args[0] from None
