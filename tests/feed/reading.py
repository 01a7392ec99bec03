"""Writing a table in each format, and reading it back as a feed."""

import csv
import io
import json
import subprocess
import zipfile
from datetime import date
from typing import NamedTuple

import pyarrow as pa
import pyarrow.parquet as pq
import xlsxwriter

from ledger.batch import entry_of
from ledger.feed import FileFeed
from ledger.feed.options import FeedOptions, SavedMapping
from ledger.tally import Tally
from ledger.tariffs.definition import shipped
from tests.running import program

TARIFFS = shipped()
DAY = date(2025, 3, 3)
WRITE_OFFS = 'constants = { rider = "nicor-26", kind = "write-off" }\n'
ACROSS = f'months-across = "amount"\n{WRITE_OFFS}'


class Read(NamedTuple):
    entries: list
    warnings: str
    tally: Tally

    def column(self, name):
        return [str(getattr(entry, name)) for entry in self.entries]

    @property
    def amounts(self):
        return sorted(float(entry.amount) for entry in self.entries)


def read(data, toml="", **options):
    if toml:
        options["mapping"] = SavedMapping("test", toml)
    feed = FileFeed(io.BytesIO(data.encode() if isinstance(data, str) else data), FeedOptions(**options))
    entries = [entry_of(batch.shapes[n], *rest) for batch in feed.batches(TARIFFS) for n, *rest in batch.rows.rows()]
    return Read(entries, "\n".join(feed.warnings), feed.tally)


class Cell(NamedTuple):
    value: object
    format: str = ""
    formula: str = ""
    down: int = 1  # merged over this many rows
    across: int = 1


def xlsx(*sheets, hidden=(), hidden_columns=(), **options):
    with xlsxwriter.Workbook(file := io.BytesIO(), {"default_date_format": "m/d/yyyy", **options}) as book:
        for rows in sheets:
            sheet = book.add_worksheet()
            for line in hidden:
                sheet.set_row(line - 1, options={"hidden": True})
            for columns in hidden_columns:
                sheet.set_column(columns, options={"hidden": True})
            for r, row in enumerate(rows):
                for c, cell in enumerate(row):
                    cell = cell if isinstance(cell, Cell) else Cell(cell)
                    style = book.add_format({"num_format": cell.format}) if cell.format else None
                    if cell.down > 1 or cell.across > 1:
                        sheet.merge_range(r, c, r + cell.down - 1, c + cell.across - 1, "")
                    if cell.formula:
                        sheet.write_formula(r, c, cell.formula, style, cell.value)
                    elif cell.value is not None:
                        sheet.write(r, c, cell.value, style)
    return file.getvalue()


def ods(rows):
    spaces = " ".join(f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text"))
    body = f'<office:spreadsheet><table:table table:name="A">{rows}</table:table></office:spreadsheet>'
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("content.xml", f"<office:document-content {spaces}>{body}</office:document-content>")
    return file.getvalue()


def ods_row(*texts, more="", repeated=1):
    cells = "".join(
        f'<table:table-cell office:value-type="string"><text:p>{t}</text:p></table:table-cell>' for t in texts
    )
    return f'<table:table-row table:number-rows-repeated="{repeated}">{cells}{more}</table:table-row>'


def text(rows, separator=","):
    csv.writer(file := io.StringIO(), delimiter=separator).writerows(rows)
    return file.getvalue()


def _records(rows):
    header, *rows = rows
    return [{h: None if cell is None else str(cell) for h, cell in zip(header, row, strict=True)} for row in rows]


def json_lines(rows):
    return "\n".join(map(json.dumps, _records(rows)))


def parquet(table, **options):
    table = pa.Table.from_pylist(_records(table)) if isinstance(table, list) else pa.table(table)
    pq.write_table(table, file := io.BytesIO(), **options)
    return file.getvalue()


def saved_by_libreoffice(books, formats, folder):
    """Each workbook as LibreOffice saves it, by name and format."""
    paths = [folder / f"{n}.xlsx" for n in range(len(books))]
    for path, data in zip(paths, books.values(), strict=True):
        path.write_bytes(data)
    saved = {}
    for format in formats:
        command = [program("soffice", "libreoffice"), f"-env:UserInstallation={(folder / 'profile').as_uri()}"]
        command += ["--headless", "--convert-to", format, "--outdir", folder / format, *paths]
        subprocess.run(command, check=True, capture_output=True)
        saved |= {(name, format): (folder / format / f"{n}.{format}").read_bytes() for n, name in enumerate(books)}
    return saved
