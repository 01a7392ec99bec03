"""The workbook: the PDF's schedules and line numbers, with a live formula for all but the inputs."""

from datetime import datetime
from functools import cache
from pathlib import Path
from textwrap import wrap
from typing import Any

from xlsxwriter import Workbook
from xlsxwriter.exceptions import FileCreateError
from xlsxwriter.utility import xl_rowcol_to_cell

from ledger.money import to_decimal
from projections.filings.exhibits import Formula, NumberedTable, Operation, Page, Place, Run
from projections.filings.package import Cover, Package
from projections.filings.printed import PrintedTable, printed
from projections.filings.words import places, sign_of
from trueup.documents.text import marked

_NAVY = "#1f4e79"
_TOP, _LEFT = 4, 2  # the rows above the first table, and the columns before the figures
_ABOVE_LINES = 2  # a table's caption and headings
_FIGURES, _SOURCE, _WORDS, _MONTHS = 11, 42, 42, 16  # widths, in characters; a figure's column may need more
_WORKPAPER_WORDS, _LONG_HEADINGS = 60, 15
_KEY = "Blue figures on yellow are inputs from the Company’s books. All others are formulas."


def _height(*texts: tuple[str, int]) -> int:
    """Of a row with these texts in cells of these widths."""
    return 15 * max(sum(len(wrap(line, width - 2)) or 1 for line in text.split("\n")) for text, width in texts)


def _widths(tables: list[PrintedTable], count: int) -> list[int]:
    """Of the columns of figures. None is wider than it needs to be, as that would shrink the printed page."""
    widths = [_FIGURES] * count
    for table in tables:
        for at, heading in enumerate(table.headings):
            # A long heading needs room, or it would run into the next.
            widths[at] = max(widths[at], _LONG_HEADINGS if len(heading) > 2 * _LONG_HEADINGS else 0)
        for texts in (*(line.cells for line in table.lines), table.headings):
            for at, text in enumerate(texts):
                widths[at] = max([widths[at], *(len(word) + 2 for word in text.split())])
    return widths


class _Writer:
    def __init__(self, book: Any, package: Package, cover: Cover) -> None:
        self._book, self._package, self._cover, self._exhibits = book, package, cover, package.exhibits
        self._style = cache(lambda **style: book.add_format({"valign": "top", **style}))
        self._printed: dict[NumberedTable, PrintedTable] = {}
        self._tops: dict[NumberedTable, int] = {}
        self._ends: dict[Page, int] = {}
        for page in self._exhibits.pages:
            row = _TOP
            for table in page.tables:
                self._printed[table], self._tops[table] = printed(self._exhibits, table), row
                row += _ABOVE_LINES + len(table.numbers) + len(self._printed[table].notes) + 1
            self._ends[page] = row

    # Formulas

    def _cell(self, place: Place) -> str:
        cell: str = xl_rowcol_to_cell(self._tops[place.table] + _ABOVE_LINES + place.row, _LEFT + place.at)
        return cell

    def _reference(self, place: Place, sheet: str) -> str:
        return self._cell(place) if place.table.page == sheet else f"'{place.table.page}'!{self._cell(place)}"

    def _formula(self, formula: Formula, sheet: str) -> str:
        if isinstance(formula, str):
            return formula
        if isinstance(formula, Place):
            return self._reference(formula, sheet)
        if isinstance(formula, Run):
            return f"SUM({self._reference(formula.first, sheet)}:{self._cell(formula.last)})"
        bare = [self._formula(arg, sheet) for arg in formula.args]
        terms = [
            f"({text})" if isinstance(arg, Operation) and arg.op not in ("round", "min", "max", "per") else text
            for arg, text in zip(formula.args, bare, strict=True)
        ]
        match formula.op:
            case "sum":
                return "+".join(bare)
            case "neg":
                return f"-{terms[0]}"
            case "round":
                # A float may fall just short of an exact half, so it is first cleaned five places further down.
                return f"ROUND(ROUND({bare[0]},{int(bare[1]) + 5}),{bare[1]})"
            case "min" | "max":
                return f"{formula.op.upper()}({bare[0]},{bare[1]})"
            case "per":
                return f"IF({terms[1]}=0,0,{terms[0]}/{terms[1]})"
            case _:
                return formula.op.join(terms)

    # Sheets

    def _sheet(self, name: str, heading: str) -> Any:
        sheet, package, cover = self._book.add_worksheet(name), self._package, self._cover
        heading = f"{heading} (DRAFT)" if package.draft else heading
        sheet.write_string(0, 0, heading, self._style(bold=True, font_size=14, font_color=_NAVY))
        about = [cover.company, package.tariff, package.subject, cover.docket and f"Docket No. {cover.docket}"]
        sheet.write_string(1, 0, ". ".join(filter(None, about)))
        sheet.hide_gridlines(2)
        sheet.set_landscape()
        sheet.set_paper(1)
        sheet.set_margins(0.4, 0.4, 0.5, 0.6)
        sheet.fit_to_pages(1, 0)
        sheet.repeat_rows(0, 1)
        sheet.set_footer("&L&A&RPage &P of &N")
        return sheet

    def page(self, page: Page) -> None:
        sheet = self._sheet(page.name, f"{page.name}. {page.schedule.title}")
        if page.is_printed:
            sheet.fit_to_pages(1, 1)
        else:
            # So that two years of months fit a page.
            sheet.set_portrait()
        tables = [self._printed[table] for table in page.tables]
        count = max((len(table.headings) for table in tables), default=3)
        has_sources = any(table.has_sources for table in tables)
        words, source = (_WORDS, _SOURCE) if page.is_printed else (_WORKPAPER_WORDS, _WORKPAPER_WORDS)
        if tables and not has_sources:
            words, source = _MONTHS, 0
        sheet.set_column(0, 0, 6)
        sheet.set_column(1, 1, words)
        widths = _widths(tables, count)
        for at, its_width in enumerate(widths, _LEFT):
            sheet.set_column(at, at, its_width)
        sheet.set_column(_LEFT + count, _LEFT + count, source if has_sources else 2)
        width = words + sum(widths) + (source if has_sources else 0)

        def note(row: int, text: str) -> None:
            style = self._style(text_wrap=True, font_color="#555555")
            sheet.merge_range(row, 1, row, _LEFT + count, "", style)
            sheet.write_string(row, 1, text, style)
            sheet.set_row(row, _height((text, width)))

        if tables:
            sheet.write_string(2, 0, _KEY, self._style(italic=True, font_size=9))
            sheet.freeze_panes(_TOP + _ABOVE_LINES if len(tables) == 1 else _TOP - 1, 0)
        if len(tables) == 1:
            sheet.repeat_rows(0, _TOP + _ABOVE_LINES - 1)
        elif not page.is_printed:
            # One table of months to a page, so that none is parted from its headings.
            sheet.set_h_pagebreaks([self._tops[table] for table in page.tables[1:]])
        for table in page.tables:
            self._table(sheet, table, widths, words, source)
            for row, text in enumerate(self._printed[table].notes, len(table.numbers)):
                note(self._tops[table] + _ABOVE_LINES + row, text)
        for row, text in enumerate(page.schedule.notes, self._ends[page]):
            note(row, text)

    def _table(self, sheet: Any, table: NumberedTable, widths: list[int], words: int, source: int) -> None:
        """`words` and `source` are the widths of those columns. With no sources on the page, the second is 0."""
        top, text, count = self._tops[table], self._printed[table], len(widths)
        sheet.write_string(top, 0, text.caption, self._style(bold=True, font_color=_NAVY))
        headings = [
            "\n".join(filter(None, [column.group, column.heading, letter and f"({letter})"]))
            for column, letter in zip(table.table.columns, text.letters, strict=True)
        ]
        row = ["Line", "", *headings]
        if source:
            row += [""] * (count - len(headings))
            row.append("Source" if text.has_sources else "")
        for at, heading in enumerate(row):
            side = {"align": "right"} if _LEFT <= at < _LEFT + count else {"align": "left", "indent": int(at > 1)}
            style = self._style(bold=True, bg_color=_NAVY, font_color="white", text_wrap=True, valign="bottom", **side)
            sheet.write_string(top + 1, at, heading, style)
        sheet.set_row(top + 1, _height(*zip(headings, widths, strict=False)))
        for index, (line, number) in enumerate(zip(text.lines, table.numbers, strict=True)):
            at = top + _ABOVE_LINES + index
            if number:
                sheet.write_number(at, 0, number, self._style(align="left"))
            sheet.write_string(at, 1, line.words, self._style(text_wrap=True, bold=line.is_result, italic=not number))
            if line.source:
                style = self._style(text_wrap=True, font_color="#555555", align="left", indent=1)
                sheet.write_string(at, _LEFT + count, line.source, style)
            sheet.set_row(at, _height((line.words, words), (line.source, source or _SOURCE)))
            for column, cell in enumerate(table.table.lines[index].cells):
                if cell:
                    self._figure(sheet, Place(table, index, column))
                elif line.cells[column]:
                    sheet.write_string(at, _LEFT + column, line.cells[column], self._style(align="right"))

    def _figure(self, sheet: Any, place: Place) -> None:
        figure, formula = place.figure, self._exhibits.formula(place)
        digits = "#,##0" + ("." + "0" * places(figure) if places(figure) else "")
        digits += f'"{sign_of(figure)}"' if sign_of(figure) else ""
        style: dict[str, object] = {"num_format": f"_({digits}_);({digits});_({digits}_)"}
        if place.line.is_result:
            style |= {"bold": True, "top": 1}
        value = to_decimal(figure.value or 0, 15).normalize()
        if formula is None:
            sheet.write_number(self._cell(place), value, self._style(font_color="#0000ff", bg_color="#fff9e5", **style))
        else:
            text = self._formula(formula, sheet.name)
            sheet.write_formula(self._cell(place), f"={text}", self._style(**style), value)

    def methods(self) -> None:
        sheet = self._sheet("Methods", "Methods and record")
        sheet.set_column(0, 0, 6)
        sheet.set_column(1, 1, 120)
        blocks = [block for block in self._package.back if block.kind != "title"]
        for row, (mark, block) in enumerate(marked(blocks), _TOP - 1):
            sheet.write_string(row, 0, mark, self._style())
            sheet.write_string(row, 1, block.text, self._style(text_wrap=True, bold=block.kind == "heading"))
            sheet.set_row(row, _height((block.text, 120)))


def write_workbook(package: Package, cover: Cover, path: Path) -> None:
    book = Workbook(str(path), {"in_memory": True})
    # Dated by its figures and not by the clock, so that the same ledger gives the same bytes.
    dated = datetime.fromisoformat(package.data["as_of"])
    about = {"title": package.title, "subject": package.subject, "comments": package.stamp}
    book.set_properties(about | {"keywords": package.data["mark"], "created": dated})
    writer = _Writer(book, package, cover)
    for page in package.exhibits.pages:
        writer.page(page)
    writer.methods()
    try:
        book.close()
    except FileCreateError as error:
        raise error.args[0] from None
