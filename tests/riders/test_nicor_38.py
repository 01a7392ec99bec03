import pytest

from tests.cases import rows_of
from tests.rows import forecasts, only, rows
from trueup import MissingInputs, Refused

R = "nicor-38"
START = """
parameter 2024-01-01 name=deposit-rate value=4%
opening 2024-08-31 amount=1000
filed 2024-09-20 month=2024-10 name=amount value=10030
billed 2024-12-31 amount=4030
"""


def test_a_missing_month_is_named(ledger):
    ledger.record(*(row for row in rows_of(R) if (row["kind"], row["date"]) != ("base-revenue", "2024-01-31")))
    with pytest.raises(MissingInputs, match=r"base-revenue, for 2024-01\."):
        ledger.factor(R, "2024-10")


def test_a_table_that_changes_within_a_month_is_prorated(ledger):
    ledger.record(*rows(R, "parameter 2025-12-01 name=vba-start value=2025-12-01\nbase-revenue 2025-12-31 amount=0"))
    assert "rates changed on 2025-12-02" in " ".join(ledger.balance(R, as_of="2025-12-31").warnings)
    ledger.record(*rows(R, "parameter 2025-12-02 name=rcvr-12 value=80000000"))
    balance = ledger.balance(R, as_of="2025-12-31")
    assert only(balance, "accrued") == ("79820597.77",)  # (74,438,531 × 1 + 80,000,000 × 30) ÷ 31
    assert not any("rates changed" in warning for warning in balance.warnings)


def test_starting_mid_stream_and_revising(ledger):
    ledger.record(*rows(R, START), *forecasts(R, "2024-10", 9, 100000, ""))
    # The filed 10,030 holds the opening with 3% on it, so 9,000 was accrued.
    names = ("opening", "accrued", "interest", "balance", "RA")
    assert only(ledger.balance(R, as_of="2025-06-30"), *names) == ("1000.00", "9000.00", "30.00", "6000.00", "6000.00")
    assert only(ledger.factor(R, "2025-01"), "VBA") == ("1.11",)  # 10,030 ÷ 900,000
    assert only(ledger.file(R, "2025-01", revise=True).sheet, "VBA") == ("1.00",)  # 6,000 ÷ 600,000
    assert [only(ledger.factor(R, month), "VBA") for month in ("2024-12", "2025-02", "2025-07")] == [
        ("1.11",),
        ("1.00",),
        ("0.00",),
    ]


def test_an_order_goes_only_into_october(ledger):
    with pytest.raises(Refused, match="October"):
        ledger.record(*rows(R, "order 2025-03-01 month=2025-11 amount=5"))


def test_the_rate_of_return(ledger, run):
    given = """
    parameter 2024-12-01 name=vba-start value=2024-12-01
    base-revenue 2024-12-31 amount=64438531
    parameter 2024-12-31 name=operating-income value=70000000
    parameter 2024-12-31 name=rate-base value=1000000000
    parameter 2024-01-01 name=tax-rate value=25%
    """
    ledger.record(*rows(R, given))
    figures = run(f"report {R} --year 2024 --format json")["accounts"][0]["figures"]
    assert (figures["return-with"], figures["return-without"]) == ("7.00", "6.25")  # less 10,000,000 × 75%


def test_filing_a_zero_sheet_starts_no_period(ledger):
    ledger.record(*rows(R, START))
    before = ledger.balance(R, as_of="2025-06-30").to_json()["accounts"]
    ledger.file(R, "2024-07")
    assert ledger.balance(R, as_of="2025-06-30").to_json()["accounts"] == before


def test_octobers_sheet_files_its_therms(ledger):
    ledger.record(*rows_of(R))
    therms = ledger.file(R, "2025-10").sheet.figure("T").text
    ledger.record(*forecasts(R, "2025-10", 9, 1, ""))
    assert only(ledger.factor(R, "2025-10"), "T", "VBA") == (therms, "0.71")


def test_a_filed_vba_stands_in_its_own_month_and_needs_no_rate_with_nothing_carried(ledger):
    ledger.record(*(row for row in rows_of(R) if row.get("name") != "deposit-rate"))
    assert only(ledger.factor(R, "2024-10"), "VBA") == ("0.35",)
    ledger.record(*rows(R, "filed 2024-09-20 month=2024-10 name=VBA value=0.36"))
    assert only(ledger.factor(R, "2024-10"), "VBA") == ("0.36",)
