"""A correction to a filed amount names what has changed under it."""

import pytest

from projections.filings.printed import printed
from tests.filings.reading import all_words, own_words, untied
from tests.filings.test_tying_out import line, named
from tests.rows import rows

DATED_BACK = " (recorded after the filing, with an earlier date)"


def causes(package):
    tables = (printed(package.exhibits, table) for page in package.exhibits.printed for table in page.tables)
    return {own.words: own.cells for table in tables if "has changed" in table.caption for own in table.lines}


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("petition-nicor-26-2026-05", {"Write-offs: November 2024": "84,000.00"}),
        ("sheet-nicor-26-2026-01", {"Write-offs: November 2024": "84,000.00"}),
        ("sheet-nicor-26-2025-09", {}),
        ("report-ameren-eua", {"Write-offs: Residential, Delivery, November 2024": "54,321.09"}),
        ("petition-northshore-uea-2026-05", {"Write-offs: S.C. 2, November 2024": "4,321.09"}),
        ("petition-ameren-eua-2026-05", {"Write-offs: Residential, Delivery, November 2024": "54,321.09"}),
        (
            "petition-nicor-38-2026-08",
            {
                "Actual Variable Revenue (AVR): Residential, March 2025": "(65,432.10)",
                "Amount ordered: Residential, Delivery, October 2025" + DATED_BACK: "(120,000.00)",
            },
        ),
        *(
            (
                f"petition-nicor-17-{year}-12",
                {
                    "Amount ordered: Residential, Purchased receivables, November 2025" + DATED_BACK: "9,000.00",
                    "Write-offs: Residential, November 2025": "2,345.67",
                },
            )
            for year in (2025, 2027)
        ),
    ],
)
def test_just_the_late_entries_are_named(written, name, changes):
    assert {words: cells[2] for words, cells in causes(named(written, name)).items()} == changes


def test_a_correction_that_is_dated_before_the_sheet_is_found_by_when_it_was_recorded(demo):
    demo.reopen("nicor-26", "2025-03", reason="A recovery was left out")
    demo.record(*rows("nicor-26", "recovery 2025-03-15 month=2024-03 class=residential amount=1000"))
    package = demo.petition("nicor-26", "2026-05")
    assert causes(package) == {
        "Recoveries: March 2024" + DATED_BACK: ["695,189.01", "696,189.01", "1,000.00"],
        "Write-offs: November 2024": ["5,242,130.78", "5,326,130.78", "84,000.00"],
    }
    assert "Balances go by the date that a record bears" in all_words(package)
    assert untied(package) == [] and own_words(all_words(package)) == []


def test_a_parameter_that_was_put_right_is_shown_with_both_values(demo):
    demo.reopen("nicor-26", "2022-01", reason="BDRA was mistyped")
    demo.record(*rows("nicor-26", "parameter 2022-01-01 name=bdra value=0.8700"))
    package = demo.petition("nicor-26", "2026-05")
    words = "Base Delivery Residential Allocation (BDRA): from January 1, 2022" + DATED_BACK
    assert causes(package)[words] == ["0.8660", "0.8700", "0.0040"]
    assert untied(package) == []


def test_revenues_that_the_sheet_estimated_are_no_cause(demo):
    demo.record(*rows("northshore-uea", "billed 2026-10-05 month=2025-07 class=sc2 service=delivery amount=100"))
    demo.record(*rows("nicor-38", "billed 2026-10-05 month=2026-02 amount=100"))
    for rider, ending in (("northshore-uea", "2026-05"), ("nicor-38", "2026-08")):
        assert [cells[2] for cells in causes(demo.petition(rider, ending)).values()] == ["100.00"]


def test_an_amount_that_the_books_never_gave_says_so(demo):
    demo.record(*rows("nicor-26", "filed 2026-08-20 month=2026-09 class=1 service=delivery name=Rc value=-27000"))
    text = all_words(demo.petition("nicor-26", "2026-05"))
    assert "do not give the amount filed for IDUF-R. Its information sheet is the source." in text


def test_the_parts_of_a_filed_factor_that_differ_from_the_books_are_shown(written):
    package, words = named(written, "petition-nicor-17-2025-12"), "Installments of the reconciliation component"
    # Ninths of (54,081.99) and of (49,145.69).
    assert line(package, f"{words} and ordered adjustments, as filed").cells == ["(6,009.11)"]
    assert line(package, f"{words} and ordered adjustments, from the books on March 31, 2026").cells == ["(5,460.63)"]
    order = line(package, "Amount ordered: Residential, Purchased receivables, November 2025" + DATED_BACK)
    assert order.source == "A: none; B: Schedule 7A, line 1; C: column B"
    assert line(package, "The amount filed, worked out from the books of that time").cells == ["(54,081.99)"]


def test_an_audit_leaves_a_change_to_the_periods_filed_result_for_review(demo):
    def doubts():
        return [doubt for test in demo.audit("nicor-17", "2025-12").tests for doubt in test.finding.doubts]

    before = doubts()
    demo.record(*rows("nicor-17", "write-off 2026-06-09 month=2025-11 class=1 amount=2345.67"))
    changed = "residential por: late entries change the period's true-up by 2,345.67 from the one filed."
    assert changed in doubts() and changed not in before


def test_a_parameter_from_a_new_day_is_set_against_the_value_that_it_replaces(demo):
    demo.record(*rows("northshore-uea", "parameter 2024-01-01 name=delivery-ratio value=0.56"))
    package = demo.petition("northshore-uea", "2026-05")
    words = "Three-year average delivery ratio: from January 1, 2024" + DATED_BACK
    assert causes(package) == {words: ["0.5500", "0.5600", "0.0100"]} and untied(package) == []


def test_a_corrected_deposit_rate_is_named_under_the_vba_rate(demo):
    demo.reopen("nicor-26", "2025-01", reason="The deposit rate was mistyped")
    demo.record(*rows("", "parameter 2025-01-01 name=deposit-rate value=6%"))
    package = demo.petition("nicor-38", "2026-08")
    assert causes(package)["Interest rate on deposits: 2025" + DATED_BACK] == ["0.0450", "0.0600", "0.0150"]
    # RA of 241,740.04, at nine twelfths of 1.5% more.
    assert line(package, "Later changes that the filed amount does not hold").cells[0] == "(2,719.57)"
    assert "Other amounts in the sheet" not in all_words(package) and untied(package) == []


def test_a_change_to_the_accruals_that_the_next_sheet_filed_is_named(demo):
    demo.record(*rows("nicor-38", "base-revenue 2026-09-25 month=2026-01 amount=500000"))
    package = demo.petition("nicor-38", "2026-08")
    assert causes(package)["Actual Variable Revenue (AVR): Residential, January 2026"][2] == "500,000.00"
    assert len(causes(package)) == 1 and untied(package) == []


def test_a_correction_that_follows_from_a_new_method_says_so(demo):
    said = "The correction follows from a change in the Company’s methods"
    assert said not in all_words(demo.petition("nicor-26", "2026-05"))
    demo.record(*rows("nicor-26", "parameter 2026-01-01 name=restated-by value=true-up"))
    assert said in all_words(demo.petition("nicor-26", "2026-05"))


def test_a_line_that_lacks_an_account_filed_by_hand_says_so(demo):
    demo.record(*rows("nicor-26", "filed 2025-06-01 class=1 service=delivery name=increment value=9200000"))
    words = "The amount filed, worked out from the books of that time, for only the accounts where they give it"
    assert line(demo.petition("nicor-26", "2026-05"), words).cells[:2] == ["", "1,415,970.76"]
