"""What an accountant with a calculator needs of the lines, and of the pages as an office suite prints them."""

import re
import subprocess
from decimal import ROUND_HALF_UP, Decimal
from pathlib import Path

import pytest

from projections.filings.printed import printed
from tests.filings.reading import all_words, own_words, pdf_text, untied
from tests.rows import rows
from tests.running import program


def named(written, name):
    [package] = [package for out, package in written.items() if out.name == name]
    return package


def lines_of(package, pages=None):
    tables = (table for page in pages or package.exhibits.printed for table in page.tables)
    return [line for table in tables for line in printed(package.exhibits, table).lines]


def line(package, words):
    return next(own for own in lines_of(package) if own.words == words)


def test_a_revised_vba_rate_follows_from_its_lines_and_says_that_it_lacks_a_later_order(written):
    for name in ("sheet-nicor-38-2026-02", "petition-nicor-38-2026-08"):
        package = named(written, name)
        # 17,938,414.89 less 6,236,529.08 and 3,643,390.00
        left = line(package, "Amount left to be collected")
        assert left.cells[-1] == "8,058,495.81" and left.source.startswith("Line 7 − (line 8 + line 9)")
        assert f"ine {left.number} × 100" in line(package, "VBA Rate, in cents per therm").source
        assert "O as it was filed for October. It does not reflect any order" in all_words(package)
        assert "adjustments in the factors for February" not in all_words(package)


def test_no_source_can_be_read_two_ways(written):
    own_line_after_anothers = re.compile(r"Schedule \d+[A-Z]?, line[^;]*[−+×÷] \(*line \d+\b(?! above| below)")
    one_line_twice = re.compile(r"[Ll]ine (\d+) [−+] line \1\b")
    for out, package in written.items():
        sources = [own.source for own in lines_of(package)]
        assert [own for own in sources if own_line_after_anothers.search(own) or one_line_twice.search(own)] == [], out
    uea = named(written, "petition-northshore-uea-2026-05")
    assert line(uea, "Actual booked revenues").source == "Schedule 2, line 13, columns C, F, I, L"
    assert "Line 2 ÷ line 5, rounded to 2 places" in line(uea, "June’s adjustment, times its billing periods").source


def test_an_order_that_crosses_periods_is_shared_out_in_print(troubled):
    package = troubled.petition("nicor-17", "2027-12")
    source = line(package, "Commission-ordered adjustments, with any interest").source
    assert "Schedule 7B, line 29 × 2 ÷ 4" in source and "Workpaper" not in source
    assert untied(package) == []


def test_an_unchanged_factor_is_compared_with_the_sheet_that_filed_it(written):
    package = named(written, "sheet-nicor-26-2026-01")
    assert line(package, "Previous factor, for December 2025").source.startswith("Information sheet for September 2025")
    assert line(package, "Increase or (decrease)").source == "Line 1 − line 2"


def test_a_month_that_has_changed_since_says_which_day_it_is_of(written):
    package = named(written, "petition-nicor-17-2025-12")
    lines = lines_of(package, [page for page in package.exhibits.pages if not page.is_printed])
    [earlier] = [own for own in lines if own.words.startswith("Write-offs: Residential, November 2025")]
    assert "as booked through" in earlier.words and earlier.cells == ["74,324.73"]
    assert "76,670.40" in all_words(package)


def test_a_workpapers_lines_are_in_the_tariffs_words_and_totals_to_date_have_their_days(written):
    for out, package in written.items():
        if workpapers := [page for page in package.exhibits.pages if not page.is_printed]:
            text = "\n".join(f"{own.words} {own.source}" for own in lines_of(package, workpapers))
            assert own_words(text) == [], out.name
    package = named(written, "petition-nicor-26-2026-05")
    words = {own.words: own.cells for own in lines_of(package, package.exhibits.pages)}
    assert words["Interest through May 31, 2025: Residential, Delivery"] == ["(30,676.16)"]


def test_a_petition_says_when_the_books_no_longer_give_the_factors_filed(written):
    package = named(written, "petition-nicor-38-2026-08")
    text = all_words(package)
    assert "As filed, the factor effective October 1, 2026" in text and "0.77¢ per therm" in text
    assert "for that month differ from those filed" in text
    assert line(package, "VBA, from the books on September 30, 2026").cells == ["0.76¢"]
    assert line(package, "Reconciliation amount, on September 30, 2026").cells == ["(137,540.42)"]
    assert line(package, "Reconciliation amount as filed").cells == ["(13,490.42)"]
    assert "differ from those filed" not in all_words(named(written, "petition-nicor-26-2026-05"))


@pytest.mark.parametrize(
    ("setting", "fate"),
    [("order", "billed only under an order of the Commission"), ("true-up", "taken into a later reconciliation")],
)
def test_a_petition_says_what_becomes_of_a_change_to_its_filed_result(demo, setting, fate):
    assert "the result has been corrected" not in all_words(demo.petition("nicor-26", "2026-05"))
    late = f"""
        billed 2026-10-05 month=2026-05 class=residential service=delivery amount=100
        parameter 2026-10-05 name=restated-by value={setting}
    """
    demo.record(*rows("nicor-26", late))
    package = demo.petition("nicor-26", "2026-05")
    text = all_words(package)
    assert (
        "the result has been corrected by a credit of $100.00 (IDUF-R)" in text and f"The difference is {fate}." in text
    )
    assert f"and the corrections are {fate}." in text and "in later months what those factors leave out" in text
    # Too small to move a factor, which is no reason to leave it out.
    assert "differ from those filed" not in text and "As filed, the factors" in text
    assert line(package, "Correction to the amount filed").cells == ["(100.00)"]
    assert untied(package) == []
    [account] = demo.balance("nicor-26", as_of="2026-10-31", klass="residential", service="delivery").accounts
    assert ("restated" in account.figures) == (setting == "order")


def test_a_petition_names_a_later_order_for_its_corrections(demo):
    order = "order 2026-11-10 month=2026-12 class=1 service=delivery name=restated amount=32869.41 docket=26-0001"
    demo.record(*rows("nicor-26", order))
    directs = "in Docket 26-0001 (IDUF-R) directs a charge of $32,869.41, to be billed in December 2026 to May 2027."
    assert directs in all_words(demo.petition("nicor-26", "2026-05"))


def test_common_costs_stand_once_and_not_under_each_class(written):
    for name in ("sheet-nicor-17-2026-09", "petition-nicor-17-2025-12"):
        assert line(named(written, name), "Common costs for a year").cells == ["240,000.00"]


def test_a_table_of_one_column_names_none_and_an_estimate_says_which_rate_it_takes(written):
    assert "Source: Company’s forecast." in all_words(named(written, "sheet-nicor-38-2026-02"))
    estimate = "a year that had not yet begun takes the rate"

    def notes(name):
        exhibits = named(written, name).exhibits
        tables = (table for page in exhibits.printed for table in page.tables)
        return " ".join(note for table in tables for note in printed(exhibits, table).notes)

    assert estimate in notes("sheet-ameren-eua-2026-01") and estimate not in notes("sheet-northshore-uea-2026-05")


def test_a_petition_states_each_suppliers_adjustment_as_it_was_filed(demo):
    demo.record(*rows("nicor-17", "billed 2025-12-31 class=1 service=capital supplier=supplier-a amount=9000"))
    package = demo.petition("nicor-17", "2025-12")
    assert "supplier-a\n$11,300.47" in all_words(package)
    assert line(package, "CRA, supplier-a, as filed").cells == ["11,300.47"]
    # A ninth of 9,000, for three fifths of the customers.
    assert line(package, "CRA, supplier-a, from the books on March 31, 2026").cells == ["10,700.47"]


def test_a_petition_gives_an_order_with_its_interest(written):
    assert "in the Period is a credit of $685,640.18" in all_words(named(written, "petition-nicor-26-2026-05"))


def test_a_sheet_shows_how_the_amount_that_it_bills_differs_from_the_books(written):
    package = named(written, "sheet-nicor-17-2026-09")
    assert line(package, "Difference, from estimates or from later changes in those records").cells[0] == "4,936.30"


def test_word_and_the_workbook_print_every_figure_whole_and_no_blank_page(written, tmp_path):
    [out] = [out for out in written if out.name == "petition-nicor-26-2026-05"]
    office = [program("soffice", "libreoffice"), f"-env:UserInstallation={tmp_path.as_uri()}/profile", "--headless"]
    files = [out / "petition.docx", out / "workpapers.xlsx"]
    subprocess.run([*office, "--convert-to", "pdf", "--outdir", tmp_path, *files], check=True, capture_output=True)
    figures = {cell for own in lines_of(written[out]) for cell in own.cells if cell}
    for file in files:
        text = pdf_text(tmp_path / f"{file.stem}.pdf")
        assert figures - set(text.split()) == set(), file.name
        assert all(len(page.split()) > 10 for page in text.split("\f")[:-1]), file.name


def test_a_filed_amount_that_was_corrected_since_is_worked_out_as_it_then_stood(written):
    words = "The amount filed, worked out from the books of that time"
    for name in ("petition-nicor-26-2026-05", "sheet-nicor-26-2026-01", "petition-northshore-uea-2026-05"):
        package = named(written, name)
        assert line(package, words).cells == line(package, "As filed in the information sheet").cells
        assert "Workpaper" in line(package, words).source
    assert words not in all_words(named(written, "sheet-nicor-26-2025-09"))


def test_suppliers_charges_are_tied_to_their_sheets(written):
    sheet = named(written, "sheet-nicor-17-2026-09")
    previous = line(sheet, "Previous CRA, for August 2026")
    change = next(
        own for own in lines_of(sheet) if own.source == f"Line {int(previous.number) - 1} − line {previous.number}"
    )
    assert (previous.cells[0], change.cells[0]) == ("20,259.73", "(393.50)")  # September's is 19,866.23
    petition = named(written, "petition-nicor-17-2025-12")
    totals = [list(filter(None, own.cells)) for own in lines_of(petition) if own.words == "Total"]
    assert ["401,401.31", "146,515.46"] in totals  # as billed
    assert ["401,401.31"] in totals and ["146,515.46"] in totals  # as filed
    # CRC, less the capital component of DF, with no amortization or installment yet.
    assert "January 2024 | 38,703.67 | 50,380.00 | 0.00 | 0.00 | (11,676.33) | (11,676.33)" in all_words(petition)


def test_an_effect_that_lacks_the_typical_bill_is_a_blank_in_its_own_column(written):
    package = named(written, "sheet-nicor-26-2026-01")
    assert line(package, "Effect on a typical monthly bill, in dollars").cells == ["0.00", "0.00", "_" * 8, "_" * 8]
    assert "The blanks await" in all_words(package)
    assert "The blanks await" not in all_words(named(written, "sheet-nicor-17-2026-09"))


def test_a_filed_sheet_rests_on_the_books_of_the_day_that_it_was_filed(written):
    text = all_words(named(written, "sheet-nicor-26-2026-01"))
    assert "Commission on December 20, 2025" in text and "dated through December 20, 2025" in text


def test_a_parameter_with_no_docket_is_told_by_its_date(written):
    source = line(named(written, "petition-nicor-26-2026-05"), "Base Delivery Uncollectible Expense (BDUE)").source
    assert source == "Commission’s order in the rate case then in effect (from January 1, 2022)"


def test_an_audit_compares_sales_with_the_forecast_of_the_same_months(run, demo):
    run("audit nicor-38 --ending 2026-08 --out out")
    [report] = Path("out").glob("*.pdf")
    said = "For October 2025 to June 2026, 2,087,430,850 therms were billed, against a forecast of 2,092,350,000."
    assert said in " ".join(pdf_text(report).split())


def test_a_sheet_lists_each_rate_by_its_name_with_only_the_factors_that_it_pays(written):
    text = " ".join(all_words(named(written, "sheet-nicor-26-2026-01")).split())
    assert "Rate 4, General Service $0.63 per customer per month 0.57% of supply cost" in text
    assert "Rate 74, General Transportation Service $0.63 per customer per month Not applicable" in text
    text = " ".join(all_words(named(written, "sheet-ameren-eua-2026-01")).split())
    assert "BGS-5, Lighting Service Not applicable 0.015¢ per kWh" in text and "January 2026 billing period" in text


def test_months_of_interest_as_printed_add_up_to_each_cent_that_cites_them(written):
    package = named(written, "petition-nicor-26-2026-05")
    [table] = next(page for page in package.exhibits.printed if page.name == "Schedule 4A").tables
    months = [
        Decimal(own.cells[3].strip("()").replace(",", "")) for own in printed(package.exhibits, table).lines[1:19]
    ]
    assert sum(months).quantize(Decimal("0.01"), ROUND_HALF_UP) == Decimal("42110.68")  # 42,110.68493 exactly


def test_a_workpapers_line_for_part_of_a_period_says_which_part(written):
    package = named(written, "petition-nicor-17-2027-12")
    lines = lines_of(package, [page for page in package.exhibits.pages if not page.is_printed])
    whole_period = [own.words for own in lines if own.words.endswith("January 2026 to December 2027")]
    assert [words for words in whole_period if words.startswith("Net Actual")] == []
    assert not any("CRA:" in own.words for own in lines)
    package = named(written, "petition-nicor-17-2025-12")
    [order] = [own for own in lines_of(package, package.exhibits.pages) if own.cells == ["4,911.33"]]
    assert order.words.endswith("with interest to December 31, 2025")


def test_a_petition_says_when_its_period_has_not_ended_and_which_factor_has_nothing_to_bill(written):
    stops, unused = "The Company’s books stop at November 30, 2026", "nothing to be billed through the"
    assert stops in all_words(named(written, "petition-nicor-17-2027-12"))
    assert f"{unused} IPUA" in all_words(named(written, "petition-northshore-uea-2026-05"))
    text = all_words(named(written, "petition-nicor-26-2026-05"))
    assert "books stop at" not in text and unused not in text
