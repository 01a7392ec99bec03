"""What only a workbook has. Each is read as XlsxWriter writes it, and as LibreOffice saves that in each format."""

import io
import random
import zipfile
from contextlib import suppress
from datetime import date, datetime
from decimal import Decimal

import openpyxl
import pytest
import xlwt

from tests.feed.reading import ACROSS, DAY, WRITE_OFFS, Cell, ods, ods_row, read, saved_by_libreoffice, xlsx
from trueup import Refused

FORMATS = ("xlsx", "xls", "ods")
JAN, FEB = Cell(date(2025, 1, 1), "mmm-yy"), Cell(date(2025, 2, 1), "mmm-yy")
BY_REGION = ACROSS + 'columns.memo = "Region"'
RATE = [["kind", "date", "name", "value"], ["parameter", date(2025, 1, 1), "deposit-rate"]]


def one(column, cell):
    row = {"date": DAY, "amount": 1} | {column: cell}
    return xlsx([list(row), list(row.values())])


def rate(cell):
    return xlsx([RATE[0], [*RATE[1], cell]])


def two(first, second, header=("id", "date", "amount", "month"), **options):
    return xlsx([header, first, second], **options)


# The workbook, its mapping, and a field with its values or else the words of the refusal.
CASES = {
    "error": (one("amount", Cell("#DIV/0!", formula="=1/0")), WRITE_OFFS, "Cell 'B2' shows the error '#DIV/0!'"),
    "error in a memo": (one("memo", Cell("#N/A", formula="=NA()")), WRITE_OFFS, "Cell 'C2' shows the error"),
    "error in an unused column": (one("check", Cell("#N/A", formula="=NA()")), WRITE_OFFS, ("amount", ["1.00"])),
    "error in a heading": (xlsx([["class", JAN, Cell("#N/A", formula="=NA()")], [1, 2, 3]]), ACROSS, "'C1'"),
    "error in a total": (
        xlsx([["Region", JAN], ["N", 1], ["Total", Cell("#N/A", formula="=NA()")]]),
        BY_REGION,
        "'B3'",
    ),
    "formula": (one("amount", Cell(9.55, "0.00", "=41200.1-41190.55")), WRITE_OFFS, ("amount", ["9.55"])),
    "residue": (one("amount", 41200.1 - 41190.55), WRITE_OFFS, ("amount", ["9.55"])),
    "residue of nothing": (one("amount", 0.1 + 0.2 - 0.3), WRITE_OFFS, ("amount", ["0.00"])),
    "half a cent": (one("amount", Cell(8.165, "0.00")), WRITE_OFFS, "more than 2 decimal places"),
    "cents not shown": (one("amount", Cell(1234.56, "#,##0")), WRITE_OFFS, ("amount", ["1234.56"])),
    "accounting": (
        one("amount", Cell(-41.07, '_($* #,##0.00_);_($* (#,##0.00);_($* "-"??_);_(@_)')),
        WRITE_OFFS,
        ("amount", ["-41.07"]),
    ),
    "red": (one("amount", Cell(41.07, "[$$-409]#,##0.00;[Red]-#,##0.00")), WRITE_OFFS, ("amount", ["41.07"])),
    "credit by format": (one("amount", Cell(41.07, '0.00" CR"')), WRITE_OFFS, "shows it as a credit"),
    "percent as amount": (one("amount", Cell(0.5, "0%")), WRITE_OFFS, "'50%' is not a number"),
    "percent": (rate(Cell(0.045, "0.00%")), "", ("value", ["0.045"])),
    "percent sign": (rate(Cell(4.5, '0.0"%"')), "", ("value", ["0.045"])),
    "percent with hidden digits": (rate(Cell(0.0425, "0%")), "", "shows '4%' but holds '4.25%'"),
    "padded": (one("id", Cell(4417, "0000000")), WRITE_OFFS, ("id", ["0004417"])),
    "padded in groups": (one("account", Cell(4417001, "00000-0000")), WRITE_OFFS, ("account", ["00441-7001"])),
    "grouped id": (one("id", Cell(900001, "#,##0.00")), WRITE_OFFS, ("id", ["900001"])),
    "long id": (one("id", 7100200030004001), WRITE_OFFS, "scientific"),
    "period": (one("month", Cell(2024.1, "0.00")), WRITE_OFFS, ("month", ["2024-10"])),
    "period without its zero": (one("month", 2024.1), WRITE_OFFS, "January, or October"),
    "packed date": (
        one("date", Cell(11225, "000000")),
        WRITE_OFFS + 'date-format = "%m%d%y"',
        ("date", ["2025-01-12"]),
    ),
    "packed date, short": (one("date", 11225), WRITE_OFFS + 'date-format = "%m%d%y"', "leading zero"),
    "true date, other format": (
        one("date", date(2025, 3, 4)),
        WRITE_OFFS + 'date-format = "%Y-%d-%m"',
        ("date", ["2025-03-04"]),
    ),
    "time of day": (
        one("date", Cell(datetime(2025, 3, 3, 23, 59), "m/d/yy h:mm")),
        WRITE_OFFS,
        ("date", ["2025-03-03"]),
    ),
    "last moment of a month": (
        one("date", Cell(45688 + 86_399.997 / 86_400, "m/d/yy h:mm")),
        WRITE_OFFS,
        ("date", ["2025-01-31"]),
    ),
    "true as an amount": (one("amount", True), WRITE_OFFS, "(?i)'true' is not a number"),
    "1904": (xlsx([["date", "amount"], [DAY, 1]], date_1904=True), WRITE_OFFS, ("date", ["2025-03-03"])),
    "merged down": (
        two(["A", DAY, 1, Cell("2025-02", down=2)], ["B", DAY, 2]),
        WRITE_OFFS,
        ("month", ["2025-02", "2025-02"]),
    ),
    "merged amount": (two(["A", DAY, Cell(5, down=2)], ["B", DAY]), WRITE_OFFS, "merged amount"),
    "tall row": (two([Cell(cell, down=2) for cell in ("A", DAY, 5)], []), WRITE_OFFS, ("amount", ["5.00"])),
    "wide column": (
        xlsx([[Cell("amount", across=2), None, "date"], [Cell(5, across=2), None, DAY]]),
        WRITE_OFFS,
        ("amount", ["5.00"]),
    ),
    "merged title and note": (
        xlsx([[Cell("Jan-25", across=3)], ["class", JAN, FEB], [1, 2, 3], [Cell("Preliminary figures", across=3)]]),
        ACROSS,
        ("amount", ["2.00", "3.00"]),
    ),
    "two years": (
        xlsx([[Cell("class", down=2), 2024, Cell(2025, across=2)], [None, "Dec", "Jan", "Feb"], [1, 2, 3, 4]]),
        ACROSS,
        ("month", ["2024-12", "2025-01", "2025-02"]),
    ),
    "heading of two rows": (
        xlsx([[Cell("date", down=2), Cell("IDUF", across=2)], [None, "Bills", "Amount"], [DAY, 7, 2.45]]),
        WRITE_OFFS + 'columns = { amount = "IDUF Amount", quantity = "IDUF Bills" }',
        ("amount", ["2.45"]),
    ),
    "heading with no year shown": (xlsx([["class", Cell(date(2026, 1, 31), "d-mmm")], [1, 2]]), ACROSS, "no year"),
    "total by formula alone": (
        xlsx([["Region", JAN], ["North", 1], ["South", 2], ["Illinois", Cell(3, formula="=SUM(B2:B3)")]]),
        BY_REGION,
        ("amount", ["1.00", "2.00"]),
    ),
    "total that misses a row": (
        xlsx([["Region", JAN], ["N", 1], ["S", 2], ["E", 40], ["Illinois", Cell(3, formula="=SUM(B2:B3)")]]),
        BY_REGION,
        "says 3.00, but the rows add up to 43.00",
    ),
    **{
        f"total by {formula}": (
            xlsx([["Region", JAN], ["North", 1], ["South", 2], ["Illinois", Cell(3, formula=formula)]]),
            BY_REGION,
            ("amount", ["1.00", "2.00"]),
        )
        for formula in (
            '=SUMIF(A2:A3,"<>x",B2:B3)',
            '=SUMIFS(B2:B3,A2:A3,"<>x")',
            "=SUMPRODUCT(B2:B3)",
            "=SUBTOTAL(9,B2:B3)",
        )
    },
    "whole entry with a sum": (
        two(["A", DAY, 1], ["B", DAY, Cell(1, formula="=SUM(C2:C2)")]),
        WRITE_OFFS,
        "'B' may be an entry or a total",
    ),
    "no header": (
        xlsx([[None, DAY, "x", 5]]),
        WRITE_OFFS + 'headings = ["date", "", "amount"]',
        ("amount", ["5.00"]),
    ),
    "spaces and lines": (one("memo", "a  b\nc_x0041_"), WRITE_OFFS, ("memo", ["a  b\nc_x0041_"])),
}
OTHERS = {
    "hidden": xlsx([["date", "amount"], [DAY, 1], [DAY, 2], [DAY, 4]], hidden=[2, 4]),
    "hidden columns": xlsx([["class", "Jan-25", "Feb-25", "Mar-25"], [1, 2, 3]], hidden_columns=["A:A", "C:D"]),
    "second sheet": xlsx([["date", "amount"], [DAY, 1]], [[DAY, 2]], [["Read me"]]),
    "empty result": xlsx([["class", JAN, FEB], [1, 2, Cell("", formula='=IF(B2>5,1,"")')]]),
}


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    books = {name: case[0] for name, case in CASES.items()} | OTHERS
    return saved_by_libreoffice(books, FORMATS, tmp_path_factory.mktemp("books"))


def check(data, toml, right):
    if isinstance(right, str):
        with pytest.raises(Refused, match=right):
            read(data, toml)
    else:
        field, values = right
        assert read(data, toml).column(field) == values


@pytest.mark.parametrize("name", CASES)
def test_as_written(name):
    check(*CASES[name])


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize("name", CASES)
def test_as_libreoffice_saves_it(name, format, saved):
    _, toml, right = CASES[name]
    check(saved[name, format], toml, right)


@pytest.mark.parametrize("format", FORMATS)
def test_hidden_rows_other_sheets_and_empty_results(format, saved):
    hidden = read(saved["hidden", format], WRITE_OFFS)
    assert (
        hidden.amounts == [1, 2, 4]
        and "2 hidden or filtered rows are booked with the rest (lines 2, 4)" in hidden.warnings
    )
    months = read(saved["hidden columns", format], ACROSS)
    assert months.amounts == [2, 3] and "hidden columns are booked with the rest: C ('Feb-25')." in months.warnings
    sheets = read(saved["second sheet", format], WRITE_OFFS)
    assert "'Sheet2' holds numbers" in sheets.warnings and "Sheet3" not in sheets.warnings
    assert sheets.tally.other_sheets == ["Sheet2", "Sheet3"]
    assert read(saved["empty result", format], ACROSS).amounts == [2]


@pytest.mark.parametrize("serial", [45688.9999999999, 45689.0000000001])
def test_a_float_that_stands_for_midnight(serial):
    assert read(one("date", Cell(serial, "m/d/yy")), WRITE_OFFS).column("date") == ["2025-02-01"]


def never_calculated():
    rows = [["class", "Jan-25", "Feb-25"], [1, 5, "=B2*2"]]
    yield xlsx([rows[0], [1, 5, Cell(0, formula="=B2*2")]])
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(file := io.BytesIO())
    yield file.getvalue()
    sheet = (book := xlwt.Workbook()).add_sheet("A")
    for r, row in enumerate([rows[0], [1, 5, xlwt.Formula("B2*2")]]):
        for c, cell in enumerate(row):
            sheet.write(r, c, cell)
    book.save(file := io.BytesIO())
    yield file.getvalue()
    yield ods(ods_row(*rows[0]) + ods_row(1, 5, more='<table:table-cell table:formula="of:=[.B2]*2"/>'))


@pytest.mark.parametrize("data", list(never_calculated()), ids=["zero", "no value", "xls", "ods"])
def test_a_formula_never_calculated(data):
    with pytest.raises(Refused, match="Cell 'C2' has a formula that was never calculated"):
        read(data, ACROSS)


def test_repeated_rows_of_ods_all_count():
    assert read(ods(ods_row("date", "amount") + ods_row(DAY, 5, repeated=3)), WRITE_OFFS).column("line") == [
        "2",
        "3",
        "4",
    ]


@pytest.mark.parametrize("options", [{}, {"constant_memory": True}, {"date_1904": True}], ids=str)
def test_openpyxl_reads_the_same(options):
    draw = random.Random(1)
    rows = [
        [
            date.fromordinal(draw.randint(696_000, 800_000)),
            draw.randint(-(10**13), 10**13) / 100,
            f"<é&{draw.random()}>",
        ]
        for _ in range(2_000)
    ]
    data = xlsx([["date", "amount", "memo"], *rows], **options)
    theirs = openpyxl.load_workbook(io.BytesIO(data)).active.iter_rows(min_row=2, values_only=True)
    ours = [(e.date, e.amount, e.memo) for e in read(data, WRITE_OFFS).entries]
    assert ours == [(day.date(), Decimal(str(amount)), memo) for day, amount, memo in theirs]


@pytest.mark.parametrize("format", FORMATS)
def test_a_damaged_workbook_is_read_or_refused(format, saved):
    draw, whole = random.Random(2), saved["two years", format]

    def damaged(data):
        data = bytearray(data)
        for _ in range(3):
            data[draw.randrange(len(data))] = draw.choice(b'0129AZ-"\0\xff')
        return bytes(data)

    for _ in range(100):
        data = damaged(whole)
        if format != "xls" and draw.random() < 0.7:
            with zipfile.ZipFile(io.BytesIO(whole)) as old, zipfile.ZipFile(file := io.BytesIO(), "w") as new:
                for name in old.namelist():
                    new.writestr(
                        name, damaged(old.read(name)) if "sheet1" in name or "content" in name else old.read(name)
                    )
            data = file.getvalue()
        with suppress(Refused):
            assert len(read(data, ACROSS).entries) <= 3
