"""One template is enough: filled in once, it appends, and the sheet can be filed on its deadline."""

import csv
import io

import openpyxl
import pytest

from tests.cases import rows_of
from tests.rows import forecasts, only, rows
from trueup import Month

VALUES = {
    "dur-share": "0.25",
    "bdra": "0.8",
    "deposit-rate": "4%",
    "per-bill-allowance": "0.5",
    "por-start": "2027-01-01",
}
SHEETS = [
    ("nicor-26 --effective 2024-06", "2024-05-20"),
    ("nicor-26 --effective 2026-06", "2026-05-20"),  # after a year of new rates
    ("nicor-26 --effective 2026-01", "2025-12-20"),  # a revision, as the ISUF's basis changes
    ("northshore-uea --effective 2025-06", "2025-05-20"),
    ("northshore-uea --effective 2023-09", "2023-08-31"),
    ("ameren-eua --effective 2021-06", "2021-05-20"),
    ("nicor-38 --effective 2024-10", "2024-09-20"),
    ("nicor-38 --effective 2026-02 --revise", "2026-01-20"),
    ("nicor-17 --effective 2027-01", "2026-11-02"),  # the first sheet, 60 days ahead
]


def fill(row):
    return {column: VALUES.get(row.get("name"), "1000") if cell == "?" else cell for column, cell in row.items()}


def template(run, question):
    return list(csv.DictReader(io.StringIO(run(f"needs {question} --format csv").stdout)))


@pytest.mark.parametrize(("question", "deadline"), SHEETS)
def test_from_no_ledger(ledger, run, question, deadline):
    blank = template(run, question)
    numbers = [tuple(cell for column, cell in row.items() if column not in ("memo", "id")) for row in blank]
    assert len(numbers) == len(set(numbers))
    assert all(row["date"] <= deadline and "It comes from" in row["memo"] for row in blank)
    assert [ledger.record(*map(fill, blank)).appended for _ in range(2)] == [len(blank), 0]
    assert run(f"needs {question}").stdout == "Nothing is missing.\n"
    assert run(f"file {question} --as-of {deadline} --format json")["appended"]


@pytest.mark.parametrize("rider", ["nicor-26", "northshore-uea", "ameren-eua", "nicor-38"])
def test_after_a_close(ledger, run, rider):
    ledger.record(*rows_of(rider))
    month = "2030-10" if rider == "nicor-38" else "2030-06"
    ledger.record(*rows(rider, "parameter 2029-01-01 name=restated-by value=order"))
    ledger.close(rider, "2029-12")
    ledger.record(*map(fill, template(run, f"{rider} --effective {month}")))
    assert ledger.file(rider, month, as_of=Month.parse(month).plus(-1).first_day.replace(day=20)).receipt.appended


def test_what_a_close_shuts_out_says_to_reopen(ledger, run):
    ledger.record(*rows("nicor-26", "write-off 2022-12-31 amount=1"))
    ledger.close("nicor-26", "2022-12")
    warned = run("needs nicor-26 --effective 2023-06 --out inputs.csv").stderr
    assert "trueup reopen nicor-26 --from 2022-01" in warned and "revenue" not in warned


def test_north_shores_write_offs_are_asked_for_once(ledger, run):
    ledger.record(
        *rows(
            "northshore-uea",
            "write-off 2022-12-31 class=sc2 amount=1\nwrite-off 2022-12-31 class=sc4 amount=1\nwrite-off 2023-03-31 class=sc4 amount=1",
        )
    )
    asked = [
        (row["class"], row["date"])
        for row in template(run, "northshore-uea --effective 2024-06")
        if row["kind"] == "write-off"
    ]
    assert len(asked) == len(set(asked)) == 12 + 11


def test_rows_dated_too_late_are_not_asked_for_again(ledger):
    given = "write-off 2022-12-31 class=DS-1 amount=1500\nbaseline 2023-05-25 month=2022-12 class=DS-1 amount=300"
    ledger.record(*rows("ameren-eua", given), *forecasts("ameren-eua", "2023-06", 12, 100, "class=DS-1"))
    assert ledger.needs("ameren-eua", "2023-06") == []
    [need] = ledger.needs("ameren-eua", "2023-06", as_of="2023-05-20")
    assert not need.blanks and "dated after 2023-05-20" in need.what


def test_as_a_workbook_from_the_refusal_that_points_to_it(ledger, run, tmp_path):
    ledger.record(*rows("ameren-eua", "write-off 2022-12-31 class=DS-1 amount=24000"))
    command = run("factor ameren-eua --effective 2023-06", 1).stderr.rpartition("trueup ")[2]
    run(command)
    assert "may hold your work" in run(command, 1).stderr and "is not a number" in run("append inputs.xlsx", 1).stderr
    book = openpyxl.load_workbook(tmp_path / "inputs.xlsx")
    for cell in (cell for row in book.active for cell in row if cell.value == "?"):
        cell.value = 1000
    book.save(tmp_path / "inputs.xlsx")
    run("append inputs.xlsx")
    assert only(ledger.factor("ameren-eua", "2023-06", as_of="2023-05-20"), "IDUA") == ("1.00",)


def test_for_a_reconciliation(ledger, run):
    ledger.record(*(row for row in rows_of("nicor-26") if row.get("name") != "deposit-rate"))
    ending = next(row["month"] for row in rows_of("nicor-26") if row["kind"] == "order")
    ending = str(Month.of(Month.parse(ending).plus(7).year, 5))
    assert f"trueup needs nicor-26 --ending {ending}" in run(f"reconcile nicor-26 --ending {ending}", 1).stderr
    ledger.record(*map(fill, template(run, f"nicor-26 --ending {ending}")))
    assert ledger.reconcile("nicor-26", ending).accounts


def test_rider_17s_billing_is_asked_for_with_its_customers(ledger, run):
    ledger.record(*rows("nicor-17", "parameter 2027-01-01 name=por-start value=2027-01-01"))
    blank = template(run, "nicor-17 --effective 2027-04")
    billed = {(row["service"], row["amount"], row["quantity"]) for row in blank if row["kind"] == "billed"}
    assert billed == {("por", "?", "?"), ("capital", "?", "")}
    ledger.record(*map(fill, blank))
    assert run("needs nicor-17 --effective 2027-04").stdout == "Nothing is missing.\n"
