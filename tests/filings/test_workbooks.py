import re
import subprocess
from decimal import Decimal

import openpyxl

from projections.filings.printed import printed
from tests.cases import rows_of
from tests.running import program
from trueup import Ledger

# Each case's period, and an entry whose amount is changed: its kind and date.
CASES = {
    "nicor-26": ("2023-05", "billed", "2023-03-31"),
    "northshore-uea": ("2025-05", "baseline", "2023-03-31"),
    "ameren-eua": ("2021-05", "baseline", "2019-03-31"),
    "nicor-38": ("2026-08", "base-revenue", "2025-03-31"),
    "nicor-17": ("2024-12", "write-off", "2024-03-31"),
}


def figures(path, *only, data_only=True):
    book = openpyxl.load_workbook(path, data_only=data_only)
    sheets = (sheet for sheet in book if not only or sheet.title in only)
    cells = (cell for sheet in sheets for row in sheet.iter_rows(min_col=3) for cell in row)
    return {(c.parent.title, c.coordinate): c.value for c in cells if c.number_format != "General"}


def differences(found, wanted):
    assert found.keys() == wanted.keys()
    return [key for key in wanted if not isinstance(found[key], int | float) or abs(found[key] - wanted[key]) > 0.0001]


def recalculated(books, folder):
    """openpyxl saves formulas without their cached values, so LibreOffice must work each one out."""
    for name, book in books.items():
        book.save(folder / f"{name}.xlsx")
        assert None in figures(folder / f"{name}.xlsx", book.sheetnames[0]).values()
    profile = f"-env:UserInstallation={folder.as_uri()}/profile"
    command = [program("soffice", "libreoffice"), profile, "--headless", "--convert-to", "xlsx", "--outdir", "again"]
    subprocess.run([*command, *(f"{name}.xlsx" for name in books)], check=True, capture_output=True, cwd=folder)
    return {name: folder / "again" / f"{name}.xlsx" for name in books}


def test_libreoffice_gets_every_figure_of_every_filing(written, tmp_path):
    again = recalculated({out.name: openpyxl.load_workbook(out / "workpapers.xlsx") for out in written}, tmp_path)
    for out in written:
        assert differences(figures(again[out.name]), figures(out / "workpapers.xlsx")) == [], out.name


def test_a_changed_input_moves_the_reconciliation_as_it_would_in_the_ledger(tmp_path):
    books = {}
    for rider, (ending, kind, day) in CASES.items():
        rows = rows_of(rider)
        row = next(row for row in rows if (row["kind"], row["date"]) == (kind, day))
        with Ledger(tmp_path / f"{rider}.db", create=True) as ledger:
            for name, batch in (("a", rows), ("b", [row | {"id": "more", "amount": "123456.78", "quantity": ""}])):
                ledger.record(*batch)
                ledger.petition(rider, ending).write(tmp_path / f"{rider}-{name}")
        book = books[rider] = openpyxl.load_workbook(tmp_path / f"{rider}-a/workpapers.xlsx")
        [cell] = [c for sheet in book for cells in sheet.iter_rows() for c in cells if c.value == float(row["amount"])]
        cell.value = float(Decimal(row["amount"]) + Decimal("123456.78"))
    for rider, path in recalculated(books, tmp_path).items():
        first = [name for name in books[rider].sheetnames if re.fullmatch("Schedule 1[A-Z]?", name)]
        before, after = (figures(tmp_path / f"{rider}-{name}/workpapers.xlsx", *first) for name in "ab")
        assert differences(before, after)
        assert differences(figures(path, *first), after) == [], rider


def test_the_workbook_has_the_pdfs_schedules_and_lines_one_page_wide(written):
    for out, package in written.items():
        book = openpyxl.load_workbook(out / "workpapers.xlsx", data_only=True)
        assert [name for name in book.sheetnames if "Schedule" in name] == [p.name for p in package.exhibits.printed]
        for page in package.exhibits.printed:
            sheet = book[page.name]
            lines = [line for table in page.tables for line in printed(package.exhibits, table).lines if line.number]
            found = [(str(n), words) for n, words in sheet.iter_rows(max_col=2, values_only=True) if isinstance(n, int)]
            assert found == [(line.number, line.words) for line in lines]
            assert sheet.sheet_properties.pageSetUpPr.fitToPage and sheet.page_setup.fitToWidth in (None, 1)
            assert sheet.page_setup.fitToHeight in (None, 1)


def test_the_roll_forward_and_the_parts_of_a_filed_amount_are_formulas(written):
    for out, package in written.items():
        titles = {page.name: page.schedule.title for page in package.exhibits.pages}
        book = openpyxl.load_workbook(out / "workpapers.xlsx")
        for name, title in titles.items():
            rows = [row for row in book[name].iter_rows() if isinstance(row[0].value, int)]
            if title.startswith("Factors"):
                rows = [row for row in rows if row[1].value == "Amount to be collected"]
            elif not title.startswith("Balance"):
                continue
            typed = [cell for row in rows for cell in row[2:] if cell.data_type == "n" and cell.value is not None]
            assert typed == [], (out.name, name)
