"""A table as a page shows it, and as it is downloaded."""

import csv
import io
import re
from collections.abc import Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple

from markupsafe import Markup

from commands.output import cell_text
from commands.service.pages.words import Words, capital, day_name, kind_name, moment_name, short_month, spelled
from ledger.months import Month
from ledger.text import inert
from projections.report import Cell, Report, json_value


class Link(NamedTuple):
    value: Cell
    url: str


class Status(NamedTuple):
    value: str
    tone: str  # good, bad, warn or plain


class Verbatim(str):
    """What a user wrote, which is never reworded."""


Shown = Cell | Link | Status
_USERS_OWN = ("id", "ref", "memo", "book", "account", "supplier", "docket", "file", "source", "recorded_by", "by")
_TONES = {
    "good": ("filed", "passed", "paid", "on time", "agrees", "right"),
    "bad": ("late", "exception", "overdue", "differs", "wrong"),
    "warn": ("due", "filed late", "paid late", "needs review", "lapsed"),
}


class Table(NamedTuple):
    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Shown]]
    empty: str = "None."
    key_rows: Sequence[int] = ()  # those that a reader looks for first

    @property
    def slug(self) -> str:
        return re.sub(r"[^a-z0-9]+", "-", self.title.lower()).strip("-")[:80]

    @property
    def numeric(self) -> list[bool]:
        return [any(is_number(value_of(row[n])) for row in self.rows) for n in range(len(self.columns))]

    def narrowed(self) -> "Table":
        """Without the columns that are empty all the way down."""
        kept = [n for n in range(len(self.columns)) if any(value_of(row[n]) not in (None, "") for row in self.rows)]
        return self._replace(columns=[self.columns[n] for n in kept], rows=[[r[n] for n in kept] for r in self.rows])

    def to_csv(self) -> bytes:
        """With the mark that tells Excel that it is UTF-8."""
        file = io.StringIO()
        writer = csv.writer(file)
        writer.writerow(map(inert, self.columns))
        for row in self.rows:
            writer.writerow(_csv_cell(value_of(cell)) for cell in row)
        return file.getvalue().encode("utf-8-sig", "replace")

    def to_xlsx(self, stamp: str) -> bytes:
        """Numbers are numbers, dates are dates, and text is never a formula."""
        import xlsxwriter

        file = io.BytesIO()
        with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
            sheet = book.add_worksheet("Table")
            formats = {code: book.add_format({"num_format": code}) for code in ("mmm yyyy", "mmm d, yyyy")}
            places = [book.add_format({"num_format": f"#,##0.{'0' * n}".rstrip(".")}) for n in range(11)]
            for column, (name, numeric) in enumerate(zip(self.columns, self.numeric, strict=True)):
                heading = book.add_format({"bold": True, "bottom": 1, "align": "right" if numeric else "left"})
                sheet.write_string(0, column, name, heading)
                widest = max([len(name), *(len(text_of(row[column])) for row in self.rows[:200])])
                sheet.set_column(column, column, min(widest + 3, 60))
            for number, row in enumerate(self.rows, 1):
                for column, value in enumerate(map(value_of, row)):
                    if isinstance(value, Month):
                        sheet.write_datetime(number, column, value.first_day, formats["mmm yyyy"])
                    elif isinstance(value, date) and value.year >= 1900:
                        sheet.write_datetime(number, column, value, formats["mmm d, yyyy"])
                    elif is_number(value):
                        decimals = len(text_of(value).partition(".")[2])
                        sheet.write_number(number, column, value, places[min(decimals, 10)])
                    elif text := _bare(value):
                        sheet.write_string(number, column, text)
            sheet.write_string(len(self.rows) + 2, 0, f"{self.title}. {stamp}")
            sheet.freeze_panes(1, 0)
            sheet.set_landscape()
            sheet.fit_to_pages(1, 0)
        return file.getvalue()


def value_of(cell: Shown) -> Cell:
    return cell.value if isinstance(cell, Link | Status) else cell


def is_number(value: Cell) -> bool:
    return isinstance(value, Decimal | int) and not isinstance(value, bool | Month)


def text_of(cell: Shown) -> str:
    value = value_of(cell)
    if isinstance(value, Month):
        return short_month(value)
    if isinstance(value, date):
        return day_name(value)
    return value if isinstance(value, str) else capital(cell_text(value))


def _bare(value: Cell) -> str:
    return value.striptags() if isinstance(value, Markup) else text_of(value)


def _csv_cell(value: Cell) -> object:
    return inert(_bare(value)) if isinstance(value, str | bool) else json_value(value)


def status(text: str) -> Status:
    return Status(capital(text), next((tone for tone, own in _TONES.items() if text in own), "plain"))


def worded(words: Words, column: str, value: Cell, rider: str) -> Shown:
    """A cell of a report, by the name of its column."""
    if column == "agrees":
        return status("agrees" if value else "differs")
    if not isinstance(value, str) or not value:
        return value
    if column in _USERS_OWN:
        return Verbatim(value)
    match column:
        case "rider":
            return words.rider(value)
        case "class":
            return words.klass(rider, value)
        case "service":
            return words.service(rider, value)
        case "kind" | "reverses":
            return kind_name(value)
        case "figure" | "name" | "role":
            return words.symbol(value)
        case "status" | "result":
            return status(value)
        case "recorded_at":
            return moment_name(datetime.fromisoformat(value))
    return capital(words.say(value, rider))


def table_of(report: Report, words: Words, title: str, *dropped: str, rider: str = "") -> Table:
    """A report in words, without its empty columns. `rider` is for rows that name none."""
    kept = [column for column in report.columns if column not in dropped]
    rows = []
    for row in report.rows:
        cells = dict(zip(report.columns, row, strict=True))
        rows.append([worded(words, column, cells[column], str(cells.get("rider", rider))) for column in kept])
    return Table(title, [capital(spelled(column)) for column in kept], rows).narrowed()
