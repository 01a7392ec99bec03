import json
import subprocess
from decimal import Decimal
from pathlib import Path

import openpyxl
import pytest

from tests.cases import rows_of
from tests.running import program
from trueup import Ledger, documents, filings

# Each case's period, and an entry whose amount is changed: its kind and date.
CASES = {
    "nicor-26": ("2023-05", "baseline", "2021-03-31"),
    "northshore-uea": ("2025-05", "baseline", "2023-03-31"),
    "ameren-eua": ("2021-05", "baseline", "2019-03-31"),
    "nicor-38": ("2026-08", "base-revenue", "2025-03-31"),
    "nicor-17": ("2024-12", "write-off", "2024-03-31"),
}


def numbers(path, *only):
    book = openpyxl.load_workbook(path, data_only=True)
    cells = (
        cell for sheet in book if not only or sheet.title in only for row in sheet.iter_rows(min_col=4) for cell in row
    )
    return {(c.parent.title, c.coordinate): c.value for c in cells if c.number_format != "General"}


def close_to(found, wanted):
    return found.keys() == wanted.keys() and all(abs(found[key] - wanted[key]) < 0.0001 for key in wanted)


def test_libreoffice_gets_the_ledgers_figures_before_and_after_an_input_changes(run, tmp_path, demo_db):
    soffice, compared = program("soffice", "libreoffice"), []
    for rider, (ending, kind, day) in CASES.items():
        rows = rows_of(rider)
        row = next(row for row in rows if (row["kind"], row["date"]) == (kind, day))
        with Ledger(tmp_path / f"{rider}.db", create=True) as ledger:
            for name, batch in (("a", rows), ("b", [row | {"id": "more", "amount": "123456.78"}])):
                ledger.record(*batch)
                run(f"--db {rider}.db petition {rider} --ending {ending} --out {rider}-{name}")
        # openpyxl saves formulas without their cached values.
        book = openpyxl.load_workbook(f"{rider}-a/workpapers.xlsx")
        book.save(f"{rider}-same.xlsx")
        [cell] = [c for sheet in book for cells in sheet.iter_rows() for c in cells if c.value == float(row["amount"])]
        cell.value = float(Decimal(row["amount"]) + Decimal("123456.78"))
        book.save(f"{rider}-changed.xlsx")
        run(f"--db {demo_db} petition {rider} --ending {ending.replace(ending[:4], '2025')} --out {rider}-demo")
        openpyxl.load_workbook(f"{rider}-demo/workpapers.xlsx").save(f"{rider}-filed.xlsx")
        compared += [
            (f"{rider}-same", f"{rider}-a"),
            (f"{rider}-changed", f"{rider}-b", "Summary"),
            (f"{rider}-filed", f"{rider}-demo"),
        ]
        summary = numbers(f"{rider}-a/workpapers.xlsx", "Summary")
        assert not close_to(summary, numbers(f"{rider}-b/workpapers.xlsx", "Summary"))
        assert set(numbers(f"{rider}-same.xlsx", "Summary").values()) == {None}
        for account in run(f"--db {rider}.db reconcile {rider} --ending {ending} --position {len(rows)} --format json")[
            "accounts"
        ]:
            assert {float(value) for value in account["figures"].values()} <= set(summary.values())
    command = [
        soffice,
        f"-env:UserInstallation={tmp_path.as_uri()}/profile",
        "--headless",
        "--convert-to",
        "xlsx",
        "--outdir",
        "again",
    ]
    subprocess.run([*command, *(f"{name}.xlsx" for name, *_ in compared)], check=True, capture_output=True)
    for name, package, *only in compared:
        assert close_to(numbers(f"again/{name}.xlsx", *only), numbers(f"{package}/workpapers.xlsx", *only)), name


@pytest.mark.parametrize(
    ("line", "pdf", "draft"),
    [
        ("petition nicor-26 --ending 2025-05", "petition", False),
        ("petition nicor-38 --ending 2026-08", "petition", True),
        ("factor nicor-17 --effective 2026-04", "sheet", False),
        ("factor nicor-38 --effective 2027-07", "sheet", True),
        ("audit nicor-26 --ending 2025-05", "audit", True),
        ("report nicor-17 --year 2025", "report", True),
        ("report nicor-38 --year 2025", "report", True),
        ("report ameren-eua --year 2024", "report", True),
    ],
)
def test_each_filing_is_stamped_keeps_text_as_text_and_checks(demo, run, line, pdf, draft):
    run(f"{line} --out out --company '=6*7' --docket '#panic() <b>' --signatory '$x$ *y*'")
    text = subprocess.run([program("pdftotext"), f"out/{pdf}.pdf", "-"], capture_output=True, text=True).stdout
    assert all(words in text for words in ("=6*7", "#panic() <b>", "$x$ *y*", demo.store.tip().hash))
    assert ("DRAFT" in text) == draft
    assert openpyxl.load_workbook("out/workpapers.xlsx").active["A2"].data_type == "s"
    demo.record(
        {
            "kind": "billed",
            "date": "2026-01-31",
            "month": "2025-01",
            "rider": "nicor-26",
            "class": "1",
            "service": "IDUF",
            "amount": 1,
        }
    )
    run("petition --check out")
    assert "--force" in run(f"{line} --out out", 1).stderr


def test_check_finds_a_changed_figure(demo, run):
    run("petition nicor-38 --ending 2025-08 --out out")
    data = json.loads(Path("out/figures.json").read_text())
    data["accounts"][0]["figures"]["RA"] = "1.00"
    Path("out/figures.json").write_text(json.dumps(data))
    assert [row["figure"] for row in run("petition --check out --format json", 1)["figures"] if not row["agrees"]] == [
        "RA",
        "figures.json",
    ]


def test_a_failure_leaves_no_package(demo, tmp_path, monkeypatch):
    monkeypatch.setattr("trueup.documents.pdf.write_pdf", lambda *given: Path("/dev/full").write_text("x"))
    before = set(tmp_path.iterdir())
    with pytest.raises(OSError):
        documents.write_package(filings.petition(demo, "nicor-38", "2025-08"), documents.Cover(), tmp_path / "a/b")
    assert set(tmp_path.iterdir()) == before
