"""Back-bills and prorated bills, against factors filed by hand."""

import pytest

from tests.rows import rows
from trueup import auditing

# Each rider's account and factor, the period audited, and two sheets: one before that period and one in it.
RIDERS = {
    "nicor-26": ("class=1 service=delivery", "IDUF", "2025-05", "2024-05", "2024-06"),
    "northshore-uea": ("class=sc2 service=delivery", "IDUA", "2025-05", "2024-05", "2024-06"),
    "ameren-eua": ("class=DS-1 service=delivery", "IDUA", "2025-05", "2024-05", "2024-06"),
    "nicor-17": ("class=1 service=por", "PORA", "2026-12", "2024-12", "2025-01"),
}
START = "parameter 2022-12-01 name=por-start value=2023-01-01"


def billing(ledger, rider, ending, *lines):
    ledger.record(*rows(rider, "\n".join(lines)))
    [test] = [t for t in auditing.audit(ledger, rider, ending).tests if t.title.startswith("Bills carry")]
    return test.finding


def verdict(finding):
    """On the one bill. These books have no other months, and no costs to work Ameren's sheets out from."""
    doubts = [
        doubt for doubt in finding.doubts if doubt.facts[0] not in ("unbilled", "not recomputed", "not reconciled")
    ]
    return "exception" if finding.exceptions else "review" if doubts else "right"


@pytest.mark.parametrize("rider", RIDERS)
@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ("amount=1.20", "right"),
        ("amount=1.09", "right"),
        ("amount=-1.09 quantity=-1", "right"),
        ("amount=1.00", "review"),
        ("amount=1.21", "exception"),
        ("amount=0.99", "exception"),
        ("amount=1100 quantity=1000 account=", "right"),
        ("amount=1000 quantity=1000 account=", "exception"),
        ("amount=1.00 priced_month={old}", "right"),
        ("amount=1.20 priced_month={old}", "exception"),
        ("amount=1.00 priced_month=2015-01", "review"),
    ],
)
def test_in_the_first_month_of_a_new_factor(ledger, rider, cells, expected):
    account, factor, ending, old, new = RIDERS[rider]
    lines = [
        f"filed {old}-01 {account} name={factor} value=1.00",
        f"filed {new}-01 {account} name={factor} value=1.20",
        f"billed {new}-15 {account} quantity=1 account=7 {cells.format(old=old)}",
    ]
    if rider == "nicor-17":
        lines.append(START)
    assert verdict(billing(ledger, rider, ending, *lines)) == expected


def test_no_bill_is_prorated_in_a_later_month_unless_it_is_priced_in_the_first(ledger):
    home = "class=1 service=delivery"
    found = billing(
        ledger,
        "nicor-26",
        "2025-05",
        f"filed 2023-06-01 {home} name=IDUF value=1.00",
        f"filed 2024-06-01 {home} name=IDUF value=1.20",
        f"billed 2024-07-15 {home} quantity=1 amount=1.09",
        f"billed 2024-07-15 {home} quantity=1 amount=1.08 priced_month=2024-06",
        f"billed 2024-07-15 {home} quantity=1 amount=1.07 priced_month=2024-03",
    )
    first, second = found.exceptions
    assert "billed 1.09" in first and "2024-07 at the factor of 2024-03: billed 1.07, but 1 × 1 is 1.00" in second


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        ("2025-08-15 amount=2.00 priced_month=2025-03", "right"),
        ("2024-09-15 amount=1.00 priced_month=2024-03", "right"),
        ("2025-08-15 amount=2.00", "exception"),
        ("2025-01-15 amount=0 priced_month=2024-08", "right"),
        ("2025-01-15 amount=2.00 priced_month=2024-08", "exception"),
        ("2024-10-15 amount=0.70", "right"),
        ("2025-07-15 amount=0.70", "right"),
        ("2025-07-15 amount=2.01", "exception"),
        ("2025-07-15 amount=2.00 account=", "exception"),
        ("2025-07-15 amount=0.70 quantity=", "review"),
        ("2025-07-15 amount=0 quantity=", "right"),
        ("2025-08-15 amount=0.70 quantity=", "exception"),
    ],
)
def test_rider_38_and_its_months_at_zero(ledger, row, expected):
    day, cells = row.split(" ", 1)
    sheets = ("filed 2023-09-20 month=2023-10 name=VBA value=1", "filed 2024-09-20 month=2024-10 name=VBA value=2")
    found = billing(ledger, "nicor-38", "2025-08", *sheets, f"billed {day} quantity=100 account=7 {cells}")
    assert verdict(found) == expected


@pytest.mark.parametrize("ending", ["2024-12", "2026-12"])
@pytest.mark.parametrize(("late", "expected"), [("40", "right"), ("41", "exception")])
def test_a_cra_is_completed_by_a_back_bill_in_the_next_period(ledger, ending, late, expected):
    home = "class=1 service=capital"
    found = billing(
        ledger,
        "nicor-17",
        ending,
        START,
        f"filed 2024-11-20 month=2024-12 {home} name=CRA:a value=100",
        f"filed 2024-12-20 month=2025-01 {home} name=CRA:a value=70",
        f"billed 2024-12-31 {home} supplier=a amount=60",
        f"billed 2025-01-31 {home} supplier=a amount=70",
        f"billed 2025-01-31 {home} supplier=a amount={late} priced_month=2024-12",
    )
    assert verdict(found) == expected


def test_a_bill_prorated_across_a_change_of_basis_needs_review(ledger):
    home = "class=1 service=supply"
    found = billing(
        ledger,
        "nicor-26",
        "2026-05",
        f"filed 2025-05-20 month=2025-06 {home} name=ISUF value=0.50",
        f"filed 2025-12-20 month=2026-01 {home} name=ISUF value=1%",
        f"billed 2026-01-15 {home} quantity=80 amount=0.65 account=7",
        f"billed 2026-02-15 {home} quantity=1 amount=0.50 account=7 priced_month=2025-10",
    )
    assert not found.exceptions and "1 rows in the first month of a new basis" in found.doubts[0]
