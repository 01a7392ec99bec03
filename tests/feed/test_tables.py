"""Totals, notes and headings, in every format that can have them."""

import bz2
import json
import lzma
from datetime import UTC, datetime, timedelta, timezone
from decimal import Decimal

import pyarrow as pa
import pytest

from tests.feed.reading import ACROSS, DAY, WRITE_OFFS, json_lines, parquet, read, text, xlsx
from trueup import Refused

WRITERS = {
    "csv": text,
    "tsv": lambda rows: text(rows, "\t"),
    "xlsx": xlsx,
    "json": json_lines,
    "parquet": parquet,
}
REGIONS = ACROSS + 'columns.memo = "Region"\n'
LONG, WIDE = ["id", "date", "amount", "memo"], ["Region", "class", "Jan-25"]
A, B = ["A", DAY, 100, None], ["B", DAY, 10, None]
NORTH = [["North", 1, 100], ["North", 4, 10]]
SOUTH = [["South", 1, 7], ["South", 4, 50]]
MONTHS = ["class", "Jan-25", "Feb-25"]

# The rows, their mapping, and the amounts booked or else the words of the refusal.
TABLES = {
    "total in the memo": ([LONG, A, B, [None, None, 110, "Total"]], WRITE_OFFS, [10, 100]),
    "total with a date": ([LONG, A, B, [None, DAY, 110, "March total"]], WRITE_OFFS, [10, 100]),
    "total as the id": ([LONG, A, B, ["TOTAL:", DAY, 110, None]], WRITE_OFFS, [10, 100]),
    "wrong total as the id": ([LONG, A, B, ["Total", DAY, 111, None]], WRITE_OFFS, "off by -1.00"),
    "total with an id of its own": ([LONG, A, B, ["C", DAY, 110, "North Total"]], WRITE_OFFS, "entry or a total"),
    "stars": ([LONG, A, B, ["*", None, 110, None], ["**", None, 110, None]], WRITE_OFFS, [10, 100]),
    "bare sum": ([LONG, A, B, [None, None, 110, None]], WRITE_OFFS, [10, 100]),
    "dated sum with no id": ([LONG, A, B, [None, DAY, 110, None]], WRITE_OFFS, "entry or a total"),
    "a bill that is the sum of two": ([LONG, A, B, ["C", DAY, 110, None]], WRITE_OFFS, [10, 100, 110]),
    "a name": ([LONG, A, B, ["C", DAY, 7, "Total Energy"]], WRITE_OFFS, [7, 10, 100]),
    "monthly totals": (
        [LONG[1:], *([DAY, n, "Monthly total"] for n in (5, 5, 10))],
        WRITE_OFFS,
        [5, 5, 10],
    ),
    "dated total, a little off": ([LONG[1:], A[1:], B[1:], [DAY, 111, "North Total"]], WRITE_OFFS, "entry or a total"),
    "a name with an id, and no date": (
        [["id", "memo", "Jan-25"], ["A", "x", 1], ["B", "y", 2], ["C", "Total Energy", 3]],
        ACROSS,
        "entry or a total",
    ),
    "total and its sum in one cell": ([LONG, A, ["Total: $100.01", None, None, None]], WRITE_OFFS, "not the sum"),
    "total of one named row": ([WIDE, NORTH[0], ["Total North", 1, 100]], REGIONS, [100]),
    "a sum with a gap": ([WIDE, *NORTH, [None, 1, 110]], REGIONS, "entry or a total"),
    "a row that lost its date": ([LONG, A, B, ["C", None, 110, None]], WRITE_OFFS, "needs a date"),
    "a row that lost its amount": ([LONG, A, ["B", DAY, None, "see the note"]], WRITE_OFFS, "needs an amount"),
    "nested": (
        [WIDE, *NORTH, ["North Total", None, 110], *SOUTH, ["South Total", None, 57], ["Grand Total", None, 167]],
        REGIONS,
        [7, 10, 50, 100],
    ),
    "grand total of the last group": (
        [WIDE, *NORTH, ["North Total", None, 110], *SOUTH, ["Grand Total", None, 57]],
        REGIONS,
        "add up to 167.00",
    ),
    "wrong subtotal": (
        [WIDE, *NORTH, ["Subtotal", None, 110], *SOUTH, ["Subtotal", None, 58]],
        REGIONS,
        "says 58.00, but the rows add up to 57.00",
    ),
    "totals above": (
        [WIDE, ["Total", None, 167], ["Total North", None, 110], *NORTH, ["Total South", None, 57], *SOUTH],
        REGIONS,
        [7, 10, 50, 100],
    ),
    "wrong total above": ([WIDE, ["Total", None, 111], *NORTH], REGIONS, "off by -1.00"),
    "totals by class": (
        [WIDE, *NORTH, *SOUTH, ["Total", 1, 107], ["Total", 4, 60], ["Total", None, 167]],
        REGIONS,
        [7, 10, 50, 100],
    ),
    "label in an unused column": ([WIDE, *NORTH, ["North Total", 1, 110]], ACROSS, [10, 100]),
    "named total": ([WIDE, *NORTH, ["Total write-offs", 1, 110]], REGIONS, [10, 100]),
    "named total, a little off": ([WIDE, *NORTH, ["Total write-offs", 1, 112]], REGIONS, "off by -2.00"),
    "a name in a wide row": ([WIDE, *NORTH, ["Total Energy", 1, 7]], REGIONS, [7, 10, 100]),
    "a name that the mapping knows": (
        [WIDE, *NORTH, ["Total Energy", 1, 110]],
        REGIONS + 'codes.memo."Total Energy" = "Total Energy"',
        [10, 100, 110],
    ),
    "all": ([WIDE, *NORTH, ["All regions", 1, 110]], REGIONS, "entry or a total"),
    "unlabelled, a little off": ([WIDE, *NORTH, [None, None, 111]], REGIONS, "entry or a total"),
    "not yet allocated": ([WIDE, *NORTH, [None, None, 7]], REGIONS, [7, 10, 100]),
    "total with the skipped": (
        [WIDE, *NORTH, *SOUTH, ["Total", None, 167]],
        REGIONS + 'skip = [{column = "Region", values = ["South"]}]',
        [10, 100],
    ),
    "total without them": (
        [WIDE, *NORTH, *SOUTH, ["Total", None, 110]],
        REGIONS + 'skip = [{column = "Region", values = ["South"]}]',
        [10, 100],
    ),
    "total column": ([[*MONTHS, "Q1", "Apr-25", "Total"], [1, 2, 3, 5, 7, 12]], ACROSS, [2, 3, 7]),
    "wrong total column": ([[*MONTHS, "Total"], [1, 2, 3, 9]], ACROSS, "not the sum of the months"),
    "ignored column": ([[*MONTHS, "Total"], [1, 2, 3, 9]], ACROSS + 'ignore = ["Total"]', [2, 3]),
    **{
        f"heading {heading}": ([[*MONTHS, heading], [1, 2, 3, 5]], ACROSS, "not quite a month")
        for heading in (
            "Mar",
            "Mar-25 (est)",
            "Mrach 2025",
            "2025-13",
            "3/4/2025",
            "31-Mar",
            "45717",
            "2025.1",
            "P03",
            "#REF!",
        )
    },
    "heading among the months": ([["class", "Jan-25", "Fbe-25", "Mar-25"], [1, 2, 3, 9]], ACROSS, "'Fbe-25'"),
    "no years": ([["class", "Jan", "Feb"], [1, 2, 3]], ACROSS, "'Jan' is not a month with its year"),
    "last days": ([["class", "Jan-31", "Feb-28"], [1, 2, 3]], ACROSS, "no year"),
    "the year 2028": ([["class", "Jan-28", "Feb-28"], [1, 2, 3]], ACROSS, [2, 3]),
    "dash and null": ([[*MONTHS, "Mar-25"], [1, "-", "NULL", "\\N"]], ACROSS, [0]),
    "residue": ([LONG, ["A", DAY, "9.549999999995634", None]], WRITE_OFFS, [9.55]),
    "a third": ([LONG, ["A", DAY, "33.3333333333333", None]], WRITE_OFFS, "decimal places"),
    "error as an amount": ([MONTHS, [1, "#REF!", 3]], ACROSS, "'#REF!' is a spreadsheet's error"),
    "error as an id": ([LONG, ["#N/A", DAY, 1, None]], WRITE_OFFS, "spreadsheet's error"),
    "error as a docket": ([["date", "amount", "docket"], [DAY, 1, "#REF!"]], WRITE_OFFS, "spreadsheet's error"),
    "a word as an amount": ([MONTHS, [1, 2, 3], [None, "pending", None]], ACROSS, "not a number"),
    "notes": (
        [
            LONG,
            A,
            ["-----"] * 4,
            ["Note: excludes $1,200.00, billed 3/4/2025.", *[None] * 3],
            ["Rows:", None, 1, None],
            ["Prepared by:", DAY, "JD", None],
        ],
        WRITE_OFFS,
        [100],
    ),
    "count of a wide table": ([MONTHS, [1, 2, 3], ["Total rows", 1, None]], ACROSS, [2, 3]),
    "money under the table": ([LONG, A, ["Late adjustment", "500.00", None, None]], WRITE_OFFS, "not a date"),
    "date-format alone": ([LONG, ["A", "2025-03-04", 1, None]], WRITE_OFFS + 'date-format = "%d/%m/%Y"', "not a date"),
}


@pytest.mark.parametrize("format", WRITERS)
@pytest.mark.parametrize("name", TABLES)
def test_tables(name, format):
    rows, toml, right = TABLES[name]
    if isinstance(right, str):
        with pytest.raises(Refused, match=right):
            read(WRITERS[format](rows), toml)
    else:
        assert read(WRITERS[format](rows), toml).amounts == right


HEAD, ROW = "id,date,amount,memo\n", "A,2025-03-03,100.00,x\n"
FIXED = WRITE_OFFS + 'widths = [2, 8, 7]\nheadings = ["id", "date", "amount"]\nimplied-decimals = 2\n'
SIGNED = WRITE_OFFS + 'sign = { column = "D/C", negative = ["C"], positive = ["D"] }\n'
TEXTS = {
    "titles": ("[Draft] March\n{internal}\nRider,nicor-26,Month,March\n" + HEAD + ROW, WRITE_OFFS, [100]),
    "footers": (
        HEAD + ROW + "=====\n\n(1 row affected)\nPreliminary, as of today, and so on, to be revised, in April.\n",
        WRITE_OFFS,
        [100],
    ),
    "short total": (HEAD + ROW + "Total,100.00\n", WRITE_OFFS, [100]),
    "wrong short total": (HEAD + ROW + "Total,100.01\n", WRITE_OFFS, "not the sum"),
    "cut short": (HEAD + ROW + "B", WRITE_OFFS, "1 fields"),
    "other separator": (HEAD + ROW + "B;2025-03-03;5;a late row\n", WRITE_OFFS, "1 fields"),
    "spaces for separators": (HEAD + ROW + "B 2025-03-03 5.00 a late row\n", WRITE_OFFS, "1 fields"),
    "stray quote": (
        HEAD + 'A,2025-03-03,1,"rush\nB,2025-03-03,2,pipe 2"\n',
        WRITE_OFFS,
        "quotation mark runs on to line 3",
    ),
    "memo of two lines": (HEAD + 'A,2025-03-03,1,"one, two,\nthree, four"\n', WRITE_OFFS, [1]),
    "years above": (",2024,2025,\nclass,Dec,Jan,Feb\n1,2,3,4\n", ACROSS, [2, 3, 4]),
    "years below": ("class,Dec,Jan\n,2024,2025\n1,2,3\n", ACROSS, [2, 3]),
    "fiscal year": (",2025,\nclass,Dec,Jan\n1,2,3\n", ACROSS, "calendar year"),
    "no heading": ("class,Jan-25,\n1,2,3\n", ACROSS, "Column C holds amounts"),
    "second table": ("class,Jan-25\n1,2\n\nclass,Jan-26\n1,3\n", ACROSS, "'Jan-26' is not a number"),
    "no header": ("A;x;2025-03-03;1,50\n", WRITE_OFFS + 'headings = ["id", "", "date", "amount"]', [1.5]),
    "fixed": ("A 20250303+001240\nB 20250303000035-\n2 RECORDS\n", FIXED, [-0.35, 12.4]),
    "fixed, cut short": ("A 20250303+00124\n", FIXED, "cut short"),
    "fixed, too long": ("A 20250303+0012400\n", FIXED, "runs past the 17"),
    "fixed, with a point": ("A 20250303  12.40\n", FIXED, "implied-decimals"),
    "fixed, with a header": (
        "Report\ndate        amount\n---------- -------\n2025-03-03   12.40\n",
        WRITE_OFFS + "widths = [11, 7]",
        [12.4],
    ),
    "fixed, with no mapping": ("id  date        amount\nA   2025-03-03  1.00\n", "", "fixed widths"),
    "signs": ("date,amount,D/C\n2025-03-03,5,d\n2025-03-03,7, C\nTotal,2,\n", SIGNED, [-7, 5]),
    "unknown sign": ("date,amount,D/C\n2025-03-03,5,X\n", SIGNED, "'X' is not a sign"),
    "no sign": ("date,amount,D/C\n2025-03-03,5,\n", SIGNED, "'' is not a sign"),
    "two signs": ("date,amount,D/C\n2025-03-03,-5,C\n", SIGNED, "sign of its own"),
    "bzip2": (bz2.compress((HEAD + ROW).encode()), WRITE_OFFS, [100]),
    "xz": (lzma.compress((HEAD + ROW).encode()), WRITE_OFFS, [100]),
    "damaged bzip2": (bz2.compress((HEAD + ROW).encode())[:20] + bytes(40), WRITE_OFFS, "damaged"),
    "html": ("\ufeff\n<!DOCTYPE html><table>".encode("utf-16-le"), "", "web page"),
    "xml": ('<?xml version="1.0"?>\n<Workbook>', "", "XML.*\n.*save it as XLSX"),
    "pdf": ("%PDF-1.7\n", "", "PDF"),
    "widths of a workbook": (xlsx([LONG, A]), FIXED, "Remove widths"),
}


@pytest.mark.parametrize("name", TEXTS)
def test_texts(name):
    data, toml, right = TEXTS[name]
    if isinstance(right, str):
        with pytest.raises(Refused, match=right):
            read(data, toml)
    else:
        assert read(data, toml).amounts == right


def test_totals_are_checked_across_chunks():
    group = "".join(f"x{n},2025-03-03,1.00,\n" for n in range(70_000))
    data = HEAD + (group + "Subtotal,,70000,\n") * 3 + ",,210000,\n"
    assert read(data, WRITE_OFFS).tally.totals.lines == [70_002, 140_003, 210_004, 210_005]
    with pytest.raises(Refused, match=r"off by 1\.00"):
        read(data.replace(",,210000", "Total,,209999"), WRITE_OFFS)


WARNED = {
    "'Therms' is ignored, but it holds numbers": ("date,amount,Therms\n2025-03-03,1,5\n", WRITE_OFFS),
    "'Clerk' is ignored.": ("date,amount,Clerk\n2025-03-03,1,JD\n", WRITE_OFFS),
    "skip where memo is 'VOID' matches no row": (
        HEAD + ROW,
        WRITE_OFFS + 'skip = [{column = "memo", values = ["VOID"]}]',
    ),
    "codes of memo in the mapping: 'y'.": (HEAD + ROW, WRITE_OFFS + 'codes.memo = { X = "a", y = "b" }'),
    "line 3 counts 7 rows, but the table has 1": (HEAD + ROW + "7 rows selected.\n", WRITE_OFFS),
    "line 1 holds an amount": ("Late bill,12.40\n" + HEAD + ROW, WRITE_OFFS),
    "line 1 may give a scale": ("Dollars in thousands\n" + HEAD + ROW, WRITE_OFFS),
    "'Budget' over 'Mar-25'": (",Actual,,Budget\nclass,Jan-25,Feb-25,Mar-25\n1,1,2,4\n", ACROSS),
    "taken as a note": (HEAD + "Recoveries\n" + ROW, WRITE_OFFS),
    "taken as a total (line 4)": (HEAD + ROW + ROW.replace("A", "B") + ",,200,\n", WRITE_OFFS),
    "Is it a total? (line 4)": ("Region,Jan-25,Feb-25\nN,1,2\nS,4,8\nIllinois,5,10\n", REGIONS),
    "every date is midnight UTC": ('{"date": "2025-03-01T00:00:00.000Z", "amount": 1}', WRITE_OFFS),
}


@pytest.mark.parametrize("words", WARNED)
def test_warnings(words):
    warnings = read(*WARNED[words]).warnings
    assert words in warnings and "\n" not in warnings


@pytest.mark.parametrize(
    ("trailer", "warns"),
    [
        ("3 rows selected.", False),
        ("4 rows selected.", True),
        ("5 rows selected.", True),
        ("6 rows selected.", True),
        ("5 records found", True),
        ("Row count: 6", True),
        ("Record count: 5", False),
        ("6 lines written", False),
        ("7 lines written", True),
        ("1 row selected.\n2 rows selected.", False),
        ("2 rows selected.\n2 rows selected.", True),
    ],
)
def test_only_a_count_of_the_file_may_include_its_header_and_itself(trailer, warns):
    rows = "".join(f"x{n},2025-03-03,{n}.17,\n" for n in (1, 4, 9))
    assert ("but the table has 3." in read(f"{HEAD}{rows}\n{trailer}\n", WRITE_OFFS).warnings) == warns


def test_null_is_blank_and_ids_are_joined():
    toml = WRITE_OFFS + 'columns.id = ["doc", "item"]'
    found = read('doc,item,date,amount,account,memo\n01,"=""002""",2025-03-03,1,NULL,\\N\nNULL,,2025-03-03,1,,\n', toml)
    assert [(e.id, e.account, e.memo) for e in found.entries] == [("01:002", "", ""), ("", "", "")]


def test_a_budget_that_is_ignored_or_is_all_there_is_gets_no_warning():
    table = "\nclass,Jan-25,Feb-25\n1,1,2\n"
    assert read(",Actual,Budget" + table, ACROSS + 'ignore = ["Feb-25"]').warnings == ""
    assert read("Budget for 2025" + table, ACROSS).warnings == ""


@pytest.mark.parametrize("format", WRITERS)
def test_different_cells_that_join_into_one_id_are_refused(format):
    toml = WRITE_OFFS + 'columns.id = ["doc", "item"]'
    rows = [["doc", "item", "date", "amount"], ["1:2", "3", DAY, 5], ["1", "2:4", DAY, 5], ["1:2", "3", DAY, 5]]
    assert read(WRITERS[format](rows), toml).column("id") == ["1:2:3", "1:2:4", "1:2:3"]
    with pytest.raises(Refused, match="they give the same id"):
        read(WRITERS[format]([*rows, ["1", "2:3", DAY, 5]]), toml)


def test_a_date_format_leaves_constants_and_python_alone():
    toml = 'date-format = "%d.%m.%Y %H:%M"\n' + WRITE_OFFS.replace("{", '{ due = "2025-04-01",')
    [entry] = read("date,amount\n04.03.2025 10:15,1\n", toml).entries
    assert (str(entry.date), str(entry.due)) == ("2025-03-04", "2025-04-01")


@pytest.mark.parametrize(
    "encoding",
    [
        "nope",
        "idna",
        "punycode",
        "hex",
        "rot13",
        "undefined",
        "unicode_escape",
        "utf-7",
        "a\0",
        "\udc80",
        "utf-16",
        "utf-32",
    ],
)
def test_an_odd_encoding_is_refused(encoding):
    with pytest.raises(Refused, match=r"--encoding|no encoding"):
        read(HEAD + ROW, WRITE_OFFS, encoding=encoding)


def test_parquet_types():
    india = timezone(timedelta(hours=5, minutes=30))
    table = {
        "id": pa.array([Decimal(900)], pa.decimal128(38, 10)),
        "date": pa.array([datetime(2025, 1, 1, 10, tzinfo=india)], pa.timestamp("ns", "+05:30")),
        "month": pa.array([Decimal("2024.10")], pa.decimal128(6, 2)),
        "amount": pa.array([Decimal("1200.5")], pa.decimal128(38, 10)),
        "quantity": pa.array([146], pa.float32()),
        "memo": pa.array([None], pa.string()),
        "tax": pa.array([0.1], pa.float32()),
        "hash": [b"\xff"],
        "lines": [[{"a": 1}]],
        "seen": pa.array([0], pa.timestamp("us", "Mars/Olympus")),
    }
    found = read(parquet(table), WRITE_OFFS)
    fields = [found.column(name) for name in ("id", "date", "month", "amount", "quantity", "memo")]
    assert fields == [["900"], ["2024-12-31"], ["2024-10"], ["1200.50"], ["146"], [""]]
    assert found.tally.unused_numbers == ["'tax'"]
    for column, cells, cause in [
        ("amount", pa.array([12.5], pa.float32()), "32-bit"),
        ("id", pa.array([2.0**24 + 2], pa.float32()), "32-bit"),
        ("amount", [float("nan")], "not a number"),
        ("memo", [b"\xff"], "not UTF-8"),
        ("amount", [[1]], "of type list"),
    ]:
        with pytest.raises(Refused, match=cause):
            read(parquet(table | {column: cells}), WRITE_OFFS)
    midnight = table | {"date": [datetime(2025, 1, 1, tzinfo=UTC)]}
    assert "midnight UTC" in read(parquet(midnight), WRITE_OFFS).warnings


@pytest.mark.parametrize("encoding", ["PLAIN", "DELTA_BYTE_ARRAY", "DELTA_LENGTH_BYTE_ARRAY", None])
def test_parquet_text_in_any_encoding(encoding):
    memos = [None if n % 7 == 0 else f"m{n % 11}" for n in range(3_000)]
    options = {"use_dictionary": False, "column_encoding": {"memo": encoding}} if encoding else {}
    data = parquet({"date": [DAY] * 3_000, "amount": [0.1 * 3] * 3_000, "memo": memos}, row_group_size=700, **options)
    found = read(data, WRITE_OFFS)
    assert found.column("memo") == [memo or "" for memo in memos] and set(found.column("amount")) == {"0.30"}


def test_the_dry_run_accounts_for_every_row_and_column(run, tmp_path):
    rows = [["Write-offs"], [], ["Region", "Clerk", "Jan-25", "Feb-25", "Total", "Bills"]]
    rows += [["North", "JD", 1, 2, 3, 9], ["Test", "JD", 5, 5, 10, 9], ["West"], ["South", "JD", 4, 8, 12, 9]]
    rows += [["Total", None, 5, 10, 15], ["Source: the general ledger"]]
    (tmp_path / "a.xlsx").write_bytes(xlsx(rows))
    (tmp_path / "a.toml").write_text(REGIONS + 'skip = [{ column = "Region", values = ["Test"] }]')
    assert run("append a.xlsx --map a.toml --dry-run").stdout.endswith(
        """
a.xlsx, sheet Sheet1
  2 rows booked.
  1 row without an amount: line 6.
  1 row skipped where Region is 'Test': line 5.
  1 row taken as totals, and checked: line 8.
  1 row taken as titles: line 1.
  1 row taken as headers or ruled lines: line 3.
  1 row taken as notes: line 9.
  Columns that hold numbers and are not used: 'Bills'.
  Other columns not used: 'Clerk'.
  Columns taken as totals, and checked: 'Total'.
"""
    )
    [file] = json.loads(run("append a.xlsx --map a.toml --dry-run --format=json").stdout)["files"]
    assert (file["booked"], file["skipped"], file["unused_numbers"]) == (2, {"Region is 'Test'": 1}, ["'Bills'"])


def test_a_fault_on_many_rows_is_told_once_and_hides_no_other():
    rows = "".join(f"x{n},{13 + n % 9}/3/2025,1,\n" for n in range(5_000))
    with pytest.raises(Refused) as refusal:
        read(HEAD + rows + "y,2025-03-03,1.005,\n", WRITE_OFFS)
    told = str(refusal.value)
    assert told.count("--day-first") == 1 and "5,000 rows have this fault (lines 2, 3, 4, 5, 6, ...)" in told
    assert "line 5002" in told and "more." not in told and refusal.value.count == 5_001
