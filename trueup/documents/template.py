"""A template of missing inputs, as CSV or as a workbook."""

import csv
import io
import textwrap
from collections.abc import Sequence
from pathlib import Path

from ledger.errors import Refused
from ledger.text import inert
from projections.template import UNFILLED

Rows = Sequence[Sequence[str]]
_WIDTHS = {"memo": 80, "amount": 16, "quantity": 16, "value": 16}
_LINE_HEIGHT = 15


def template_csv(columns: Sequence[str], rows: Rows) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows([columns, *([inert(cell) for cell in row] for row in rows)])
    return text.getvalue().encode()


def template_xlsx(columns: Sequence[str], rows: Rows) -> bytes:
    """Every given cell is text, so that a spreadsheet leaves its months and codes alone."""
    import xlsxwriter

    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        sheet = book.add_worksheet("Inputs")
        heading = book.add_format({"bold": True, "bottom": 1})
        given = book.add_format({"num_format": "@", "valign": "top", "text_wrap": True})
        to_fill = book.add_format({"bg_color": "#FFF2CC", "border": 1, "align": "right", "valign": "top"})
        for column, name in enumerate(columns):
            sheet.write_string(0, column, name, heading)
            longest = max(len(text) for text in (name, *(row[column] for row in rows)))
            sheet.set_column(column, column, _WIDTHS.get(name, longest + 3))
            for number, row in enumerate(rows, 1):
                if row[column]:
                    sheet.write_string(number, column, row[column], to_fill if row[column] == UNFILLED else given)
        # LibreOffice does not make a row taller for its wrapped text.
        for number, row in enumerate(rows, 1):
            lines = max(len(textwrap.wrap(text, _WIDTHS["memo"] - 5)) for text in row)
            sheet.set_row(number, _LINE_HEIGHT * lines)
        sheet.freeze_panes(1, 0)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        sheet.repeat_rows(0)
    return file.getvalue()


def write_template(columns: Sequence[str], rows: Rows, out: Path) -> None:
    if out.exists():
        raise Refused("file-exists", f"{out} exists, and may hold your work. Give --out a new name.")
    data = template_xlsx(columns, rows) if out.suffix.lower() == ".xlsx" else template_csv(columns, rows)
    with out.open("xb") as file:
        file.write(data)
