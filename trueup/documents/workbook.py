"""The workbook: every formula is live, and drawn from a figure's derivation."""

from collections.abc import Iterator
from datetime import datetime
from functools import cache
from pathlib import Path
from typing import Any

from xlsxwriter import Workbook
from xlsxwriter.exceptions import FileCreateError
from xlsxwriter.utility import xl_range, xl_rowcol_to_cell

from ledger.money import to_decimal
from projections.engine.derivation import shown_places
from projections.engine.figure import Figure
from projections.filings.exhibits import Line, Schedule, Table
from projections.filings.package import Cover, Package

_NAVY = "#1f4e79"
_TOP, _LEFT = 4, 3  # the frozen rows and columns


def _rows(schedule: Schedule) -> Iterator[tuple[int, Table]]:
    """Each table with its caption's row; its header and lines follow."""
    row = _TOP
    for table in schedule.tables:
        yield row, table
        row += len(table.lines) + 3


class _Writer:
    def __init__(self, book: Any, package: Package, cover: Cover) -> None:
        self._book, self._package, self._cover, self._exhibits = book, package, cover, package.exhibits
        self._style = cache(lambda **style: book.add_format({"valign": "top", **style}))
        self._homes: dict[int, tuple[str, str]] = {}
        for schedule in self._exhibits.schedules:
            for top, table in _rows(schedule):
                for row, line in enumerate(table.lines, top + 2):
                    for column, cell in enumerate(line.cells, _LEFT):
                        if cell and self._exhibits.is_home(line, cell):
                            self._homes[self._exhibits.key(cell)] = schedule.title, xl_rowcol_to_cell(row, column)

    def _reference(self, figure: Figure, sheet: str) -> str:
        title, cell = self._homes[self._exhibits.key(figure)]
        return cell if title == sheet else f"'{title}'!{cell}"

    def _formula(self, figure: Figure, sheet: str) -> str:
        def term(arg: Figure, bare: bool = False) -> str:
            text = self._reference(arg, sheet) if arg.label else self._formula(arg, sheet)
            return text if bare or arg.label or arg.op in ("constant", "round", "min", "max", "per") else f"({text})"

        args = figure.args
        if not args:
            return figure.text
        match figure.op:
            case "same" | "sum":
                return "+".join(term(arg, bare=True) for arg in args)
            case "neg":
                return f"-{term(args[0])}"
            case "round":
                # A float may fall just short of an exact half, so it is first cleaned five places further down.
                return f"ROUND(ROUND({term(args[0], True)},{int(args[1].text) + 5}),{args[1].text})"
            case "min" | "max":
                return f"{figure.op.upper()}({term(args[0], True)},{term(args[1], True)})"
            case "per":
                return f"IF({term(args[1])}=0,0,{term(args[0])}/{term(args[1])})"
            case _:
                return f"{term(args[0])}{figure.op}{term(args[1])}"

    def _sheet(self, title: str, heading: str) -> Any:
        sheet, package, cover = self._book.add_worksheet(title), self._package, self._cover
        sheet.write_string(
            0, 0, heading + " (DRAFT)" * package.draft, self._style(bold=True, font_size=14, font_color=_NAVY)
        )
        about = [cover.company, package.tariff, package.subject, cover.docket and f"Docket No. {cover.docket}"]
        sheet.write_string(1, 0, ". ".join(filter(None, about)))
        sheet.write_string(2, 0, package.stamp, self._style(font_size=8, font_color="#555555"))
        sheet.hide_gridlines(2)
        sheet.set_landscape()
        sheet.set_paper(1)
        sheet.set_margins(0.4, 0.4, 0.5, 0.6)
        sheet.fit_to_pages(1, 0)
        sheet.repeat_rows(0, 2)
        sheet.set_footer("&L&A&RPage &P of &N")
        return sheet

    def schedule(self, number: int, schedule: Schedule) -> None:
        sheet = self._sheet(schedule.title, f"Schedule {number}. {schedule.title}")
        sheet.write_string(
            3,
            0,
            "Blue cells on yellow are inputs from the ledger. All other numbers are formulas.",
            self._style(italic=True, font_size=8),
        )
        width = max(len(table.columns) for table in schedule.tables)
        for first, last, size in (
            (0, 0, 6),
            (1, 1, 18),
            (2, 2, 52),
            (_LEFT, _LEFT + width - 1, 17),
            (_LEFT + width, _LEFT + width, 46),
        ):
            sheet.set_column(first, last, size)
        if width > 12:
            # Twelve months on one page would be too small to read.
            sheet.fit_to_pages(2, 0)
            sheet.repeat_columns(0, 2)
        sheet.freeze_panes(_TOP + 2 * (len(schedule.tables) == 1), _LEFT)
        for top, table in _rows(schedule):
            sheet.write_string(top, 0, table.caption, self._style(bold=True, font_color=_NAVY))
            # A narrow table's source runs on into the empty columns beside it.
            source = _LEFT + len(table.columns)
            for column, text in enumerate(
                ["Line", "Item", "Description", *table.columns, "Source", *[""] * (width - len(table.columns))]
            ):
                align = "right" if _LEFT <= column < source else "left"
                style = self._style(
                    bold=True, bg_color=_NAVY, font_color="white", align=align, indent=int(column == source)
                )
                sheet.write_string(top + 1, column, text, style)
            for row, line in enumerate(table.lines, top + 2):
                self._line(sheet, row, line, len(table.columns) == width)

    def _line(self, sheet: Any, row: int, line: Line, wraps: bool) -> None:
        source = self._exhibits.source(line)
        sheet.write_number(row, 0, line.number, self._style(align="left"))
        sheet.write_string(row, 1, line.symbol, self._style(text_wrap=True))
        sheet.write_string(row, 2, line.description, self._style(text_wrap=True))
        sheet.write_string(
            row, _LEFT + len(line.cells), source, self._style(text_wrap=wraps, font_color="#555555", indent=1)
        )
        sheet.set_row(
            row, 15 * max(len(line.symbol) // 19 + 1, len(line.description) // 54 + 1, wraps * len(source) // 46 + 1)
        )
        for index, cell in enumerate(line.cells):
            if cell is None:
                continue
            digits = "#,##0" + ("." + "0" * places if (places := shown_places(cell)) else "")
            style = {"num_format": f"_({digits}_);({digits});_({digits}_)"}
            at_home, value = self._exhibits.is_home(line, cell), to_decimal(cell.value or 0, 15).normalize()
            if at_home and not cell.args:
                sheet.write_number(
                    row, _LEFT + index, value, self._style(font_color="#0000ff", bg_color="#fff9e5", **style)
                )
                continue
            text = self._formula(cell, sheet.name) if at_home else self._reference(cell, sheet.name)
            text = f"SUM({xl_range(row, _LEFT, row, _LEFT + 11)})" if index == 12 else text
            sheet.write_formula(row, _LEFT + index, f"={text}", self._style(bold=index == 12, **style), value)

    def sections(self) -> None:
        title = "Basis" if self._exhibits.schedules else "Findings"
        sheet, row = self._sheet(title, title), _TOP
        sheet.set_column(0, 0, 22)
        sheet.set_column(1, 1, 120)
        sheet.freeze_panes(_TOP - 1, 0)
        for section in self._package.sections:
            sheet.write_string(row, 0, section.title, self._style(bold=True, font_color=_NAVY))
            for at, (term, text) in enumerate(section.items, row + 1):
                sheet.write_string(at, 0, term, self._style())
                sheet.write_string(at, 1, text, self._style(text_wrap=True))
                sheet.set_row(at, 15 * (len(text) // 125 + 1))
            row += len(section.items) + 2


def write_workbook(package: Package, cover: Cover, path: Path) -> None:
    book = Workbook(str(path), {"in_memory": True})
    fixed = {"keywords": package.data["mark"], "created": datetime.fromisoformat(package.data["as_of"])}
    book.set_properties({"title": package.title, "subject": package.subject, "comments": package.stamp, **fixed})
    writer = _Writer(book, package, cover)
    for number, schedule in enumerate(package.exhibits.schedules, 1):
        writer.schedule(number, schedule)
    writer.sections()
    try:
        book.close()
    except FileCreateError as error:
        raise error.args[0] from None
