"""Counsel may edit the petition's Word document until it is submitted."""

import shutil
import subprocess

import docx
import pytest

from tests.running import program


@pytest.fixture
def out(demo, tmp_path):
    demo.petition("nicor-26", "2025-05").write(tmp_path / "out")
    return tmp_path / "out"


def verdict(ledger, out):
    report = ledger.check(out).to_json()
    [row] = [row for row in report["figures"] if row["figure"] == "petition.docx"]
    assert report["ok"] == row["agrees"]
    return row["package"], row["agrees"], " ".join(report["warnings"])


def reword(out, old, new, strip=False):
    document = docx.Document(out / "petition.docx")
    for paragraph in document.paragraphs:
        if old in paragraph.text:
            paragraph.text = paragraph.text.replace(old, new)
    if strip:
        document.core_properties.keywords = ""
    document.save(out / "petition.docx")


def test_an_edit_passes_with_a_warning_until_it_is_submitted(demo, out):
    reword(out, "WHEREFORE", "For these reasons, and with a fee of $25", strip=True)
    found, agrees, warning = verdict(demo, out)
    assert (found, agrees) == ("edited", True) and "It adds $25." in warning
    assert "has been edited" in " ".join(demo.submit(out).warnings)
    assert verdict(demo, out) == ("as submitted", True, "")
    reword(out, "$25", "$26")
    assert verdict(demo, out)[:2] == ("not the file submitted", False)


def test_a_changed_amount_fails_wherever_else_it_still_stands(demo, out):
    document = docx.Document(out / "petition.docx")
    first = next(paragraph for paragraph in document.paragraphs if "$208,271.34" in paragraph.text)
    first.text = first.text.replace("$208,271.34", "$280,271.34")
    document.save(out / "petition.docx")
    assert verdict(demo, out)[:2] == ("has $280,271.34 in place of $208,271.34", False)


@pytest.mark.parametrize(
    ("changes", "found"),
    [
        ({"794,808.00": "974,808.00"}, "has 974,808.00 in place of 794,808.00"),
        ({"794,808.00": "(794,808.00)"}, "has (794,808.00) in place of 794,808.00"),
        ({"794,808.00": "776,454.00"}, "has 776,454.00 in place of 794,808.00"),
        (
            {"794,808.00": "776,454.00", "776,454.00": "794,808.00"},
            "has 776,454.00, 794,808.00 in the place of other amounts",
        ),
    ],
)
def test_a_changed_cell_of_a_schedule_fails(demo, out, changes, found):
    document = docx.Document(out / "petition.docx")
    for cell in (cell for table in document.tables for row in table.rows for cell in row.cells):
        if cell.text in changes:
            cell.text = changes[cell.text]
    document.save(out / "petition.docx")
    said, agrees, _ = verdict(demo, out)
    assert said.endswith(found) and not agrees


def test_two_amounts_exchanged_in_a_paragraph_fail(demo, out):
    reword(out, "collect $17,113,052.68", "collect $16,904,781.34")
    reword(out, "collected $16,904,781.34", "collected $17,113,052.68")
    assert verdict(demo, out)[:2] == ("has $16,904,781.34, $17,113,052.68 in the place of other amounts", False)


def test_an_amount_replaced_by_another_of_the_petitions_fails_but_a_citation_may_change(demo, out):
    reword(out, "Part 200", "200.150")
    reword(out, "5/19-145", "5/16-111.8")
    assert verdict(demo, out)[:2] == ("edited", True) and "It adds" not in verdict(demo, out)[2]
    reword(out, "$208,271.34", "$17,113,052.68")
    assert verdict(demo, out)[:2] == ("has $17,113,052.68 in place of $208,271.34", False)


def test_anothers_a_damaged_and_a_missing_one_fail(demo, out, tmp_path):
    demo.petition("nicor-38", "2025-08").write(tmp_path / "other")
    shutil.copy(tmp_path / "other/petition.docx", out)
    assert verdict(demo, out)[:2] == ("another package's", False)
    reword(out, "WHEREFORE", "So", strip=True)
    assert verdict(demo, out)[:2] == ("another package's", False)
    (out / "petition.docx").write_text("x")
    assert verdict(demo, out)[:2] == ("not a Word document", False)
    (out / "petition.docx").unlink()
    assert verdict(demo, out)[:2] == ("missing", False)


def test_saving_it_in_libreoffice_changes_no_amount(demo, out, tmp_path):
    office = [program("soffice", "libreoffice"), f"-env:UserInstallation={tmp_path.as_uri()}/profile", "--headless"]
    convert = ["--convert-to", "docx:MS Word 2007 XML", "--outdir", tmp_path / "saved", out / "petition.docx"]
    subprocess.run([*office, *convert], check=True, capture_output=True)
    shutil.copy(tmp_path / "saved/petition.docx", out)
    found, agrees, warning = verdict(demo, out)
    assert (found, agrees) == ("edited", True) and "$" not in warning
