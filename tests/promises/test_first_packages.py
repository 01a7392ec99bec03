"""Packages that the first release wrote from the frozen ledger. Never write first-packages.zip again."""

import json
import shutil
import zipfile
from pathlib import Path

import openpyxl
import pytest

KINDS = ("petition", "sheet", "report", "audit")


@pytest.fixture(autouse=True)
def packages(frozen, tmp_path):
    with zipfile.ZipFile(Path(__file__).with_name("first-packages.zip")) as archive:
        archive.extractall(tmp_path)


def wrong(run, folder):
    rows = run(f"petition --check {folder} --format json", 1)["figures"]
    return {row["figure"]: row["package"] for row in rows if not row["agrees"]}


@pytest.mark.parametrize("kind", KINDS)
def test_it_checks_and_says_what_cannot_be_checked(run, kind):
    assert "any other edit within them cannot be found" in run(f"petition --check {kind}").stderr


@pytest.mark.parametrize("kind", KINDS)
def test_anothers_files_and_missing_ones_fail(run, kind):
    other, pdf = KINDS[KINDS.index(kind) - 1], f"{kind}.pdf"
    shutil.copy(f"{other}/{other}.pdf", f"{kind}/{pdf}")
    shutil.copy(f"{other}/workpapers.xlsx", kind)
    assert wrong(run, kind) == {pdf: "another package's", "workpapers.xlsx": "another package's"}
    Path(kind, pdf).write_bytes(b"%PDF-1.7 and no more")
    Path(kind, "workpapers.xlsx").unlink()
    assert wrong(run, kind) == {pdf: "unreadable", "workpapers.xlsx": "missing"}


def test_a_workbook_without_its_figures_fails(run):
    book = openpyxl.load_workbook("sheet/workpapers.xlsx", data_only=True)
    for cell in (cell for sheet in book for row in sheet.iter_rows() for cell in row if isinstance(cell.value, float)):
        cell.value += 1
    book.save("sheet/workpapers.xlsx")
    assert wrong(run, "sheet") == {"workpapers.xlsx": "lacks a figure of figures.json"}


@pytest.mark.parametrize(("kind", "figure"), [("petition", "RA"), ("report", "common AOC")])
def test_an_edited_figure_fails(run, kind, figure):
    data = json.loads(Path(kind, "figures.json").read_text())
    data["accounts"][0]["figures"][figure] = "7654.32"
    Path(kind, "figures.json").write_text(json.dumps(data))
    assert wrong(run, kind)[figure] == "7654.32"
