import json
import subprocess
from pathlib import Path

import openpyxl
import pytest

from tests.running import program
from trueup import documents, filings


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
