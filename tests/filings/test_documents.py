import re
import shutil

import docx
import pytest
from freezegun import freeze_time

from projections.filings.printed import printed
from tests.filings.reading import all_words, own_words, pdf_text, untied
from tests.rows import forecasts, rows
from trueup import Ledger

PARTICULARS = {
    "address": "1 Example Road, Springfield",
    "officer": "The Officer",
    "officer-title": "Vice President",
    "counsel": "The Attorney",
    "counsel-address": "2 Example Road",
    "telephone": "555-0100",
    "fax": "none",
    "email": "counsel@example.com",
    "electronic-service": "yes",
    "service-list": "First Party; Second Party",
    "tariff-number": "Ill.C.C. No. 16",
    "sheet-number": "7",
    "revision": "10 in 2025-06",
    "typical-supply-cost:residential": "50",
}


def flat(text):
    return " ".join(text.split())


def test_no_pdf_has_the_programs_own_words(written, troubled, tmp_path):
    for rider, ending in (("nicor-26", "2026-05"), ("nicor-17", "2025-12")):
        troubled.audit_report(troubled.audit(rider, ending)).write(tmp_path / rider)
    pdfs = [path for folder in (*written, *tmp_path.iterdir()) for path in folder.glob("*.pdf")]
    assert len(pdfs) == len(written) + 2
    assert {str(path): found for path in pdfs if (found := own_words(pdf_text(path)))} == {}


@pytest.mark.parametrize(
    "text", ["one layer", "entry 3398", "sc1-heating", "in 2024-06", "deposit-rate", "trueup file"]
)
def test_the_programs_own_words_are_found(text):
    assert own_words(text)


def test_every_figure_follows_from_the_lines_that_it_cites(written):
    assert {out.name: found for out, package in written.items() if (found := untied(package))} == {}


def test_a_workpaper_is_cited_by_its_line_and_that_line_says_what_it_is(written):
    for out, package in written.items():
        assert not re.search(r"Workpaper \d\b(?!, lines? \d)", all_words(package)), out.name
    [package] = (package for out, package in written.items() if out.name == "petition-nicor-26-2026-05")
    assert re.search(r"May 31, 2025 \| 8,603,295.86 \|.*detail in Workpaper 3, lines 9 to 12", all_words(package))
    workpaper = package.exhibits.pages[-1]
    line = printed(package.exhibits, workpaper.tables[0]).lines[8]
    assert (workpaper.name, line.number, list(line.cells)) == ("Workpaper 3", "9", ["8,603,295.86"])
    assert line.words == "Schedule 10, line 1: Balance at May 31, 2025, IDUF-R"
    assert "Schedule 4A, line 1" in line.source


def test_a_month_that_another_schedule_gives_has_a_workpaper_line_like_the_rest(written):
    [package] = (package for out, package in written.items() if out.name == "petition-nicor-38-2026-08")
    lines = printed(package.exhibits, package.exhibits.pages[-1].tables[0]).lines
    accrued = [line for line in lines if line.words.endswith(", Accrued")]
    assert len(accrued) == 12 and accrued[0].source == "Schedule 9, line 3, column C"


def test_a_petition_says_where_revenues_are_not_units_times_factor_and_asks_about_corrections(written):
    texts = {out.name: all_words(package) for out, package in written.items()}
    said = "In February 2026 to June 2026, revenues are more than 1% from units times factor: $95,131.25 above"
    assert said in texts["petition-nicor-38-2026-08"]
    assert "more than 1%" not in texts["petition-nicor-26-2026-05"]
    assert "direct how the corrections" in texts["petition-nicor-26-2026-05"]
    assert "direct how the corrections" not in texts["petition-nicor-17-2025-12"]


def test_a_workpapers_line_says_which_day_and_which_years_it_is_for(written):
    [package] = (package for out, package in written.items() if out.name == "petition-northshore-uea-2026-05")
    [workpaper] = (page for page in package.exhibits.pages if page.name == "Workpaper 1")
    words = [line.words for line in workpaper.tables[0].table.lines]
    assert "Net write-offs: S.C. 2, 2024, as booked through May 20, 2025" in words
    assert any(own.endswith("S.C. 2, 2022 and 2023") for own in words)


def test_an_audit_report_totals_the_bills_that_differ(troubled, tmp_path):
    troubled.audit_report(troubled.audit("nicor-38", "2026-08")).write(tmp_path / "out")
    # February to June were billed at 0.86¢, and 0.85¢ was filed: 951,312,550 therms × 0.01¢, in five roundings.
    text = flat(pdf_text(tmp_path / "out/audit.pdf"))
    assert "total $8,181,287.93, against $8,086,156.68 at the filed factors: on balance, $95,131.25 too much" in text


def test_the_head_stands_once_on_the_last_page_and_each_schedule_fits_one(written):
    for out, package in written.items():
        pages = pdf_text(out / f"{package.name}.pdf").split("\f")[:-1]
        assert [package.data["head"] in page for page in pages] == [False] * (len(pages) - 1) + [True]
        wide = [page for page in pages if re.search(r"^ *Line\b", page, re.MULTILINE)]
        assert all(re.search(r"^ *Schedule \d+[A-Z]?\. ", page, re.MULTILINE) for page in wide), out.name


def test_each_petition_shows_its_order_its_revision_and_its_correction(written):
    texts = {out.name: all_words(package) for out, package in written.items()}
    wanted = ("in Docket DEMO-", "Less revenues booked", "Left for a later period")
    for name in ("nicor-26-2026-05", "northshore-uea-2026-05", "ameren-eua-2026-05", "nicor-38-2026-08"):
        assert [words for words in wanted if words not in texts[f"petition-{name}"]] == [], name
    assert all(words in texts["petition-nicor-17-2027-12"] for words in ("in Docket DEMO-", "Left for a later period"))


def test_a_filed_amount_is_shown_with_the_order_in_it(demo):
    text = all_words(demo.petition("nicor-26", "2025-05"))
    assert re.search(r"adjustments, with interest \(Oc\) \| \(686,299.18\) \|.*Schedule \d+, line 27", text)
    assert re.search(r"Amount to be collected \| 8,464,676.03 \|.*A: line 1 \+ line 2; as filed", text)
    assert "Order of March 13, 2025 in Docket DEMO-25-03" in text


def test_the_petition_is_a_pleading_in_both_forms(demo, tmp_path):
    blank = demo.petition("nicor-26", "2025-05")
    assert "counsel" in blank.blanks and "Its address is ______" in all_words(blank)
    demo.record_particulars("nicor-38", {name: PARTICULARS[name] for name in blank.blanks})
    package = demo.petition("nicor-26", "2025-05")
    package.write(tmp_path / "out", docket="25-0000")
    document = docx.Document(tmp_path / "out/petition.docx")
    cells = (cell.text for table in document.tables for row in table.rows for cell in row.cells)
    in_word = "\n".join([*(paragraph.text for paragraph in document.paragraphs), *cells])
    wanted = [
        "ILLINOIS COMMERCE COMMISSION",
        "Docket No. 25-0000",
        "220 ILCS 5/19-145",
        "was to collect $17,113,052.68 from customers",
        "a net under-recovery of $208,271.34, owed by customers to the Company",
        "$0.35 per customer per month",
        "The Company accepts service by electronic means",
        "WHEREFORE",
        "I, The Officer, am Vice President of",
        "735 ILCS 5/1-109",
        "CERTIFICATE OF SERVICE",
        "Second Party",
        "Schedule 1. Reconciliation, June 2024 to May 2025",
        "122,996.81",
    ]
    for text in (flat(pdf_text(tmp_path / "out/petition.pdf")), flat(in_word)):
        assert [words for words in wanted if words not in text] == []
    assert package.blanks == []


def test_a_revision_filed_behind_a_later_sheet_says_that_the_later_one_stands(demo):
    filed = demo.file("northshore-uea", "2026-03", revise=True, date="2026-02-20")
    assert any(warning.startswith("The sheets filed for 2026-04") for warning in filed.sheet.warnings)


def test_another_signatory_does_not_take_the_officers_title(demo, tmp_path):
    demo.record_particulars("nicor-26", PARTICULARS)
    demo.sheet("nicor-26", "2025-06").write(tmp_path / "out", signatory="A Deputy")
    text = pdf_text(tmp_path / "out/sheet.pdf")
    assert "A Deputy" in text and "Vice President" not in text


def test_the_sheet_is_a_tariff_sheet_with_the_change_and_a_typical_bill(demo):
    demo.record_particulars("nicor-26", PARTICULARS)
    package = demo.sheet("nicor-26", "2026-01")
    text = all_words(package)
    wanted = [
        "12th Revised Information Sheet No. 7",
        "(Superseding 11th Revised Information Sheet No. 7, effective September 1, 2025)",
        "Rate 1, Residential Service $0.35 per customer per month 0.35% of supply cost",
        "on December 20, 2025",
        "Issued by: The Officer",
        "Previous factor, for December 2025 | 0.35 | 0.63 | 0.23 | 0.38",
        "The same, previously | 0.35 | 0.63 | 0.23 | 0.38 | Information sheet for September 2025",
        "For ISUF-R and ISUF-NR the previous factor is in other units",
        # 0.35% of $50 is $0.18, against $0.23 before.
        "Effect on a typical monthly bill, in dollars | 0.00 | 0.00 | (0.05) | ________ |",
    ]
    assert [words for words in wanted if words not in flat(text)] == []
    assert package.blanks == ["typical-supply-cost:nonresidential"]


def test_a_filed_sheet_keeps_its_derivation_after_a_late_entry(demo):
    def sheet():
        return all_words(demo.sheet("ameren-eua", "2025-06")._replace(back=()))

    before = sheet()
    demo.record(*rows("ameren-eua", "write-off 2024-11-30 class=DS-1 amount=999"))
    assert "Write-offs" in before
    assert sheet() == before


def test_a_sheet_for_some_accounts_says_that_the_others_stand(demo):
    said = "other charges or credits are not changed"
    assert said in all_words(demo.sheet("nicor-26", "2026-01", service="supply"))
    assert said not in all_words(demo.sheet("nicor-26", "2026-01"))


def test_a_petition_with_a_revision_gives_its_methods(written):
    for name in ("petition-ameren-eua-2026-05", "petition-nicor-38-2026-08"):
        [text] = (all_words(package) for out, package in written.items() if out.name == name)
        assert "A month that is not billed in full" in text and re.search("A revised (factor|rate|VBA)", text), name


def test_a_sheet_filed_for_one_class_alone_is_a_draft(ledger):
    ledger.record(*rows("nicor-26", "filed 2025-05-20 month=2025-06 class=1 service=IDUF name=increment value=1200"))
    ledger.record(*rows("nicor-26", "filed 2025-05-20 month=2025-06 class=1 service=IDUF name=IDUF value=0.10"))
    package = ledger.sheet("nicor-26", "2025-06", klass="1", service="IDUF")
    assert not package.draft and "filed without its parts" in all_words(package)
    ledger.record(*rows("nicor-26", "filed 2025-05-20 month=2025-06 class=4 service=IDUF name=increment value=600"))
    ledger.record(*forecasts("nicor-26", "2025-06", 12, 100, "class=4 service=IDUF"))
    assert ledger.sheet("nicor-26", "2025-06", service="IDUF").draft


def test_a_closed_period_is_a_draft_while_a_part_is_missing(demo, run):
    demo.close("nicor-38", "2026-08")
    assert not demo.petition("nicor-38", "2026-08").draft
    [income] = [
        row
        for row in demo.history(rider="nicor-38", kinds=("parameter",), limit=99).to_json()["entries"]
        if row["name"] == "operating-income" and row["date"] == "2025-01-01"
    ]
    demo.reopen("nicor-38", "2025-01", "a wrong income")
    demo.record({"kind": "reversal", "date": "2025-01-01", "ref": f"@{income['position']}"})
    demo.close("nicor-38", "2026-08")
    said = run("petition nicor-38 --ending 2026-08 --out out").stderr
    text = pdf_text("out/petition.pdf")
    assert "DRAFT" in said and "operating-income" in said
    assert "DRAFT" in text and "To be supplied" in text and own_words(text) == []


def test_a_petition_that_is_due_before_its_factors_is_whole_without_them(demo):
    demo.close("ameren-eua", "2026-05")
    package = demo.petition("ameren-eua", "2026-05")
    assert not package.draft and "will be stated in the information sheet for that month" in all_words(package)


def test_settings_are_those_of_the_period(demo):
    earlier, later = (all_words(demo.petition("nicor-26", ending)) for ending in ("2025-05", "2026-05"))
    assert "percentage of gas supply cost" not in earlier
    assert "From December 2, 2025: The ISUF is a percentage" in later


def test_the_same_ledger_gives_the_same_bytes_on_another_day(demo_db, tmp_path):
    with Ledger(shutil.copy(demo_db, tmp_path)) as ledger:
        first = ledger.petition("nicor-38", "2025-08").write(tmp_path / "a")
        with freeze_time("2031-03-04 05:06:07"):
            second = ledger.petition("nicor-38", "2025-08").write(tmp_path / "b")
    assert [path.read_bytes() for path in first] == [path.read_bytes() for path in second]
