"""Late rows, reversals and early filings, in each rider that can have them. The values are model-labelled."""

import pytest

from ledger.feed import RowsFeed
from tests.cases import RIDERS, expected_of, rows_of
from tests.rows import forecasts, only, rows
from trueup import MissingInputs, Month, Refused

HOME = {"klass": "residential", "service": "delivery"}
# An increment of 1,200 for 100 bills a month, from June 2023.
YEAR = {
    "nicor-26": """
        parameter 2022-01-01 name=bdue value=300
        parameter 2022-01-01 name=bdra value=1
        write-off 2022-12-31 amount=3000
        revenue 2022-12-31 service=delivery amount=1
        revenue 2022-12-31 service=supply amount=1
    """,
    "northshore-uea": """
        parameter 2022-01-01 name=dur-share class=sc2 value=1
        parameter 2022-01-01 name=delivery-ratio value=0.5
        write-off 2022-12-31 class=sc2 amount=2100400
    """,
    "ameren-eua": "write-off 2022-12-31 class=DS-1 amount=1500\nbaseline 2022-12-31 class=DS-1 amount=300",
}
CLASSES = {"nicor-26": "residential", "northshore-uea": "sc2", "ameren-eua": "residential"}


@pytest.fixture(params=YEAR)
def books(request, ledger):
    """One account of an uncollectible rider, with `add` and `ask` for it."""
    rider, klass = request.param, CLASSES[request.param]
    own = f"class={klass} service=delivery"
    ledger.record(*rows(rider, YEAR[rider]), *forecasts(rider, "2023-06", 24, 100, own))
    ledger.add = lambda text: ledger.record(*rows(rider, text.replace("OWN", own)))
    ledger.ask = lambda method, *given, **more: getattr(ledger, method)(
        rider, *given, klass=klass, service="delivery", **more
    )
    ledger.rate = lambda month, **more: list(ledger.ask("factor", month, **more).accounts[0].figures.values())[1].text
    ledger.rider = rider
    return ledger


def test_a_revision_on_the_20th_estimates_its_last_month_in_place_of_its_rows(books):
    books.add("billed 2023-10-31 OWN amount=400\nbilled 2023-11-10 OWN amount=30")
    sheet = books.ask("file", "2023-12", revise=True, date="2023-11-20").sheet
    assert "estimated at 100.00" in " ".join(sheet.warnings)
    books.add("billed 2023-11-30 OWN amount=55")
    assert [books.rate("2023-12"), books.rate("2023-12", revise=True), books.rate("2024-05")] == [
        "1.17"
    ] * 3  # 700 ÷ 600
    assert only(books.ask("balance", as_of="2023-12-01"), "restated") == (None,)


def test_billing_that_stops_is_shown_but_not_filed(books):
    books.add("billed 2023-08-31 OWN amount=300")
    assert "2023-09 to 2023-10, which had a factor" in " ".join(books.ask("factor", "2023-12", revise=True).warnings)
    with pytest.raises(MissingInputs, match=r"billed, for 2023-09 to 2023-10(?s:.*)trueup needs"):
        books.ask("file", "2023-12", revise=True)
    books.add("billed 2023-10-31 OWN amount=0")
    assert books.ask("file", "2023-12", revise=True).receipt.appended


def test_a_filed_order_ends_though_it_is_reversed_and_a_late_one_is_never_taken_out(books):
    books.add("order 2023-05-01 id=held OWN month=2023-06 months=2 amount=100 name=restated")
    books.ask("file", "2023-06", as_of="2023-05-20")
    books.add("reversal 2023-05-22 ref=held\norder 2023-05-25 OWN month=2023-06 months=4 amount=80 name=restated")
    assert [books.rate(month) for month in ("2023-07", "2023-08", "2023-10")] == ["1.50", "1.00", "1.00"]
    assert only(books.ask("reconcile", "2024-05"), "orders") == ("80.00",)


def test_a_reversal_reaches_an_earlier_unfiled_layer(books):
    books.add(
        "write-off 2022-12-31 id=wrong OWN amount=2400\nforecast 2023-05-30 id=also OWN month=2023-07 quantity=900"
    )
    books.add("reversal 2023-07-10 ref=wrong\nreversal 2023-07-10 ref=also")
    assert books.rate("2023-07") != "1.00" == books.rate("2023-08")


def test_a_parameter_of_a_sheets_first_day_can_be_reversed(ledger):
    mistake = "parameter 2023-06-01 id=wrong name=grants-for-year value=2022\nreversal 2023-06-01 ref=wrong"
    ledger.record(
        *rows("nicor-26", f"{YEAR['nicor-26']}{mistake}"),
        *forecasts("nicor-26", "2023-06", 12, 100, "class=1 service=IDUF"),
    )
    assert only(ledger.factor("nicor-26", "2023-06", **HOME), "IDUF") == ("1.00",)


@pytest.mark.parametrize(("setting", "restated", "taken"), [("order", "120.00", None), ("true-up", None, "120.00")])
def test_restated_by(books, setting, restated, taken):
    books.ask("file", "2023-06")
    late = 120 if books.rider == "ameren-eua" else 240
    books.add(
        f"write-off 2023-07-01 month=2022-12 OWN amount={late}\nparameter 2024-07-01 name=restated-by value={setting}"
    )
    assert only(books.ask("reconcile", "2024-05"), "restated", "restatements") == (restated, taken)
    assert only(books.ask("balance", as_of="2024-07-01"), "balance", "restated") == ("1320.00", restated)


def test_a_replaced_sheet_outranks_a_later_copy_and_keeps_its_day(books):
    books.ask("file", "2023-06", date="2023-05-19")
    books.ask("file", "2023-09", date="2023-08-20")
    books.add(f"write-off 2022-12-31 OWN amount={120 if books.rider == 'ameren-eua' else 240}")
    assert "2023-09 stand" in books.ask("file", "2023-06", replace=True).sheet.warnings[-1]
    assert only(books.ask("reconcile", "2024-05"), "increment", "restated") == ("1320.00", None)
    assert [books.rate("2023-06"), books.rate("2023-10")] == ["1.10", "1.00"]
    june = next(
        row
        for row in books.calendar(books.rider, year=2023).to_json()["deadlines"]
        if (row["filing"], row["month"]) == ("sheet", "2023-06")
    )
    assert (june["status"], june["filed_on"]) == ("filed", "2023-05-19")


def test_an_audit_works_a_sheet_out_as_of_its_own_day(books):
    books.ask("file", "2023-06", date="2023-05-20")
    books.add(
        "forecast 2023-05-25 OWN month=2023-07 quantity=900\norder 2023-05-25 OWN month=2023-06 amount=80 name=restated"
    )
    assert books.audit(books.rider, "2024-05").ok


@pytest.mark.parametrize(
    ("setting", "increment", "iduf"),
    [("round", 7, "0.01"), ("zero", 11, "0.00"), ("zero", -11, "0.00"), ("zero", 12, "0.01")],
)
def test_under_a_cent(ledger, setting, increment, iduf):
    given = f"filed 2023-05-20 month=2023-06 class=1 service=IDUF name=increment value={increment}\nparameter 2023-01-01 name=under-a-cent value={setting}"
    ledger.record(*rows("nicor-26", given), *forecasts("nicor-26", "2023-06", 12, 100, "class=1 service=IDUF"))
    assert only(ledger.factor("nicor-26", "2023-06"), "IDUF") == (iduf,)


def test_a_may_sheet_takes_its_periods_interest_to_the_end(ledger):
    R = "ameren-eua"
    given = """
    parameter 2020-01-01 name=ab-lag value=1
    parameter 2024-01-01 name=deposit-rate value=3.65%
    order 2024-04-10 class=DS-1 month=2024-05 amount=10000 period_end=2024-03-31
    billed 2024-04-30 class=DS-1 amount=1100
    """
    ledger.record(
        *rows(R, f"{YEAR[R]}\n{YEAR[R].replace('2022', '2023')}{given}"),
        *forecasts(R, "2023-06", 24, 100, "class=DS-1"),
    )
    # May is estimated at (1.00 + 10,061 ÷ 100) × 100, which leaves nothing.
    assert only(ledger.file(R, "2024-06", as_of="2024-05-20").sheet, "AB") == ("0.00",)
    ledger.record(*rows(R, "billed 2024-05-31 class=DS-1 amount=10000"))
    assert only(ledger.balance(R, as_of="2024-06-30"), "restated") == (None,)
    assert only(ledger.reconcile(R, "2025-05"), "carried") == ("161.00",)


SPLIT = """
parameter 2021-01-01 name=dur-share class=sc2 value=1
parameter 2021-01-01 name=delivery-ratio value=1
parameter 2021-12-31 name=year-complete value=true
write-off 2021-12-31 class=sc2 amount=1049000
base-revenue 2021-03-31 amount=50
base-revenue 2021-11-30 amount=50
"""


@pytest.mark.parametrize(
    ("more", "increment"),
    [
        # Rates change on September 15, by 552,000 a year. The increment is that times part A's share.
        ("base-revenue 2021-09-14 amount=100", "414000.00"),
        ("base-revenue 2021-09-15 amount=100", "138000.00"),
        ("base-revenue 2021-08-01 month=2021-09 amount=100", "414000.00"),
        ("base-revenue 2022-02-01 month=2021-09 amount=100", "138000.00"),
        ("base-revenue 2022-02-01 month=2021-08 amount=100", "414000.00"),
        ("base-revenue 2021-02-01 month=2021-10 amount=100", "138000.00"),
        ("base-revenue 2021-09-10 id=x amount=100\nreversal 2021-09-20 ref=x", "276000.00"),
        (
            "base-revenue 2021-09-10 id=x amount=100\nbase-revenue 2021-09-20 amount=100\nreversal 2021-09-20 ref=x",
            "138000.00",
        ),
    ],
)
def test_which_part_of_a_year_a_row_counts_in(ledger, more, increment):
    R, when = "northshore-uea", {"as_of": "2022-03-01", "service": "delivery"}
    ledger.record(*rows(R, SPLIT))
    tried = ledger.balance(R, what_if=[RowsFeed(rows(R, more))], **when)
    last = ledger.record(*rows(R, more), *rows(R, "billed 2030-01-01 class=sc2 service=IDUA amount=0")).position - 1
    answers = (
        tried,
        ledger.balance(R, **when),
        ledger.balance(R, position=last, **when),
        ledger.replay(R, **when).answer,
    )
    assert {only(answer, "accrued") for answer in answers} == {(increment,)}


def test_amerens_bills_are_needed_by_month_when_their_charge_changes(ledger):
    given = """
    write-off 2017-12-31 class=DS-1 amount=5000
    parameter 2017-01-01 name=per-bill-allowance class=residential value=0.50
    parameter 2017-07-16 name=per-bill-allowance class=nonresidential value=0.90
    baseline 2017-12-31 class=DS-1 quantity=1000
    """
    ledger.record(*rows("ameren-eua", given))
    assert only(ledger.reconcile("ameren-eua", "2019-05"), "increment") == ("4500.00",)
    ledger.record(*rows("ameren-eua", "parameter 2017-07-16 name=per-bill-allowance class=residential value=0.60"))
    with pytest.raises(MissingInputs, match="needed by month"):
        ledger.reconcile("ameren-eua", "2019-05")


def test_two_rate_cases_are_refused_as_our_limit_and_not_the_tariffs(ledger):
    twice = "parameter 2022-04-01 name=bdue value=1\nparameter 2022-09-01 name=bdue value=2"
    ledger.record(*rows("nicor-26", YEAR["nicor-26"] + twice))
    with pytest.raises(Refused, match="Trueup works out only one change") as refusal:
        ledger.reconcile("nicor-26", "2024-05")
    assert "Section F allows" not in str(refusal.value)


def test_rows_filed_for_two_rate_codes_add_up_and_two_factors_are_refused(ledger, run):
    lines = [
        f"filed 2023-05-20 month=2023-06 class={code} service=IDUF name={name} value={value}"
        for code in (4, 5)
        for name, value in (("increment", 600), ("IDUF", 1))
    ]
    ledger.record(*rows("nicor-26", "\n".join(lines)))
    assert "1,200.00" in run("factor nicor-26 --effective 2023-06").stdout
    ledger.record(*rows("nicor-26", "filed 2023-05-21 month=2023-06 class=5 service=IDUF name=IDUF value=2"))
    assert "filed as 1 for 4 and 2 for 5" in run("factor nicor-26 --effective 2023-06", 1).stderr


VBA = """
parameter 2024-06-01 name=vba-start value=2024-06-01
base-revenue 2024-06-30 amount=8483014
parameter 2024-01-01 name=deposit-rate value=4%
order 2024-09-01 id=held month=2024-10 amount=100000
"""


@pytest.mark.parametrize("by_hand", [False, True])
@pytest.mark.parametrize(
    ("later", "expected", "restated"),
    [
        ("order 2024-09-25 month=2024-10 amount=50000", "1054500.00", None),
        ("reversal 2024-09-25 ref=held", "900000.00", None),
        ("parameter 2024-01-01 name=deposit-rate value=8%", "1003000.00", "3000.00"),
        ("base-revenue 2024-10-05 month=2024-06 amount=-700", "1003000.00", "700.00"),
    ],
)
def test_rider_38_after_its_filing(ledger, by_hand, later, expected, restated):
    R = "nicor-38"
    ledger.record(*rows(R, VBA), *forecasts(R, "2024-10", 9, 10**7, ""))
    if by_hand:
        ledger.record(*rows(R, "filed 2024-09-20 month=2024-10 name=amount value=1003000"))
    else:
        ledger.file(R, "2024-10", as_of="2024-09-20")
    ledger.record(*rows(R, later))
    assert only(ledger.reconcile(R, "2025-08"), "expected", "restated") == (expected, restated)
    assert only(ledger.balance(R, as_of="2025-06-30"), "RA", "restated") == (expected, restated)
    assert only(ledger.factor(R, "2025-01"), "amount", "VBA") == ("1003000.00", "1.11")


def test_rider_17_files_an_icf_that_rounds_as_it_did(ledger):
    given = """
    parameter 2022-12-01 name=por-start value=2023-01-01
    parameter 2022-12-01 name=aoc-direct class=1 value=24.06
    parameter 2022-12-01 name=aoc-common value=0
    election 2022-12-01 supplier=a class=1
    forecast 2022-12-01 month=2023-01 class=1 quantity=1
    forecast 2022-12-01 month=2023-01 class=1 name=receivables amount=270
    forecast 2022-12-01 month=2023-01 class=1 name=collections amount=0
    purchase 2023-01-10 class=1 supplier=a amount=270
    """
    ledger.record(*rows("nicor-17", given))
    ledger.file("nicor-17", "2023-01", service="por")
    # 270 × (1% − 2.005 ÷ 270) is 0.695 exactly, and the ICF has no last digit.
    assert only(ledger.reconcile("nicor-17", "2024-12", service="por"), "ICR") == ("0.70",)


@pytest.mark.parametrize("rider", RIDERS)
def test_filing_every_sheet_of_a_worked_case_changes_no_balance(ledger, rider):
    ledger.record(*rows_of(rider))
    queries = [want["query"].split() for want in expected_of(rider)]
    months = sorted({query[3] for query in queries if query[0] == "factor" and len(query) == 4})
    day = max(query[3] for query in queries if query[0] == "balance")
    before = ledger.balance(rider, as_of=day).to_json()["accounts"]
    assert all(ledger.file(rider, month).receipt.appended for month in months)
    assert ledger.balance(rider, as_of=day).to_json()["accounts"] == before


def test_rider_38s_revision_leaves_an_order_that_came_after_the_filing_to_the_true_up(ledger):
    R = "nicor-38"
    ledger.record(*rows(R, VBA), *forecasts(R, "2024-10", 9, 10**6, ""))
    ledger.file(R, "2024-10", as_of="2024-09-20")
    ledger.record(*rows(R, "order 2024-09-25 month=2024-10 amount=50000\nbilled 2024-10-31 amount=203000"))
    sheet = ledger.file(R, "2024-11", revise=True).sheet
    assert only(sheet, "amount", "VBA") == ("1003000.00", "10.00")  # (1,003,000 − 203,000) ÷ 8,000,000
    assert "the true-up takes the order" in " ".join(sheet.warnings)
    ledger.record(*rows(R, "billed 2025-06-30 amount=800000"))
    assert only(ledger.reconcile(R, "2025-08"), "RA") == ("51500.00",)


@pytest.mark.parametrize(("earlier", "from_june"), [("sc4", "sc2"), ("sc2", "sc4")])
def test_filing_before_a_pool_begins_or_ends_changes_no_balance(ledger, earlier, from_june):
    R = "northshore-uea"
    given = f"""
    parameter 2022-01-01 name=dur-share class=sc4 value=0
    write-off 2022-12-31 class=sc4 amount=480
    parameter 2022-01-01 name=pool class=sc4 value={earlier}
    parameter 2023-06-01 name=pool class=sc4 value={from_june}
    """
    ledger.record(
        *rows(R, YEAR[R] + given.lstrip()),
        *forecasts(R, "2023-06", 12, 100, "class=sc2 service=IDUA", "class=sc4 service=IDUA"),
    )
    days = ("2023-05-20", "2023-06-01")
    before = [ledger.balance(R, as_of=day, service="IDUA").to_json()["accounts"] for day in days]
    ledger.file(R, "2023-06", as_of="2023-05-20", service="IDUA")
    assert [ledger.balance(R, as_of=day, service="IDUA").to_json()["accounts"] for day in days] == before


def test_one_services_billing_does_not_stop_anothers_sheet(ledger):
    R = "northshore-uea"
    given = "baseline 2022-12-31 class=sc2 service=supply amount=0\nbilled 2023-10-31 class=sc2 service=IDUA amount=500"
    ledger.record(
        *rows(R, YEAR[R] + given), *forecasts(R, "2023-06", 12, 100, "class=sc2 service=IDUA", "class=sc2 service=ISUA")
    )
    assert only(ledger.file(R, "2023-11", revise=True, service="IDUA").sheet, "IDUA") == ("1.00",)


def test_a_replaced_revision_is_still_a_revision(books):
    books.add("billed 2023-11-30 OWN amount=450")
    books.ask("file", "2023-12", revise=True)
    books.add("billed 2023-11-30 OWN amount=30")
    assert books.rate("2023-12") == "1.25"  # 750 ÷ 600
    books.ask("file", "2023-12", replace=True)
    assert [books.rate("2023-12"), books.rate("2024-01")] == ["1.20", "1.20"]  # 720 ÷ 600


def test_replacing_a_sheet_revises_only_the_accounts_that_it_revised(ledger):
    R = "northshore-uea"
    given = """baseline 2022-12-31 class=sc2 service=supply amount=1049000
    billed 2023-11-30 class=sc2 service=IDUA amount=450
    billed 2023-11-30 class=sc2 service=ISUA amount=450"""
    ledger.record(
        *rows(R, YEAR[R] + given), *forecasts(R, "2023-06", 12, 100, "class=sc2 service=IDUA", "class=sc2 service=ISUA")
    )
    ledger.file(R, "2023-12", revise=True, service="IDUA")
    ledger.file(R, "2023-12", service="ISUA")
    sheet = ledger.file(R, "2023-12", replace=True).sheet
    assert [sheet.figure("IDUA").text, sheet.figure("ISUA").text] == ["1.25", "1.00"]


def test_rider_38s_replaced_revision_is_still_a_revision(ledger):
    R = "nicor-38"
    ledger.record(*rows(R, VBA + "billed 2024-10-31 amount=203000"), *forecasts(R, "2024-10", 9, 10**6, ""))
    ledger.file(R, "2024-10", as_of="2024-09-20")
    ledger.file(R, "2024-11", revise=True)
    ledger.record(*rows(R, "billed 2024-10-31 amount=80000"))
    assert only(ledger.file(R, "2024-11", replace=True).sheet, "VBA") == ("9.00",)


@pytest.mark.parametrize(("day", "is_said"), [("2023-05-20", False), ("2023-05-25", True)])
def test_filing_says_when_it_rests_on_entries_after_its_day(books, day, is_said):
    books.add(f"forecast {day} OWN month=2023-07 quantity=900")
    warnings = books.ask("file", "2023-06", date="2023-05-20").sheet.warnings
    assert any("dated after its filing day" in warning for warning in warnings) == is_said


def test_every_audit_finds_a_factor_that_the_books_do_not_give(books):
    symbol = "IDUF" if books.rider == "nicor-26" else "IDUA"
    books.add(f"filed 2023-05-20 month=2023-06 OWN name={symbol} value=1.08")
    assert "is filed as 1.08, but the books give 1.00" in str(books.audit(books.rider, "2024-05").to_json())


def test_a_pool_warns_when_one_of_its_classes_stops_billing(ledger):
    R = "northshore-uea"
    given = """parameter 2022-01-01 name=dur-share class=sc4 value=0
    write-off 2022-12-31 class=sc4 amount=0
    parameter 2022-01-01 name=pool class=sc4 value=sc2
    billed 2023-11-30 class=sc2 service=IDUA amount=300
    billed 2023-08-31 class=sc4 service=IDUA amount=150"""
    ledger.record(
        *rows(R, YEAR[R] + given), *forecasts(R, "2023-06", 12, 100, "class=sc2 service=IDUA", "class=sc4 service=IDUA")
    )
    assert "sc4 has no billing after 2023-08" in " ".join(
        ledger.factor(R, "2023-12", revise=True, service="IDUA").warnings
    )


def test_rider_17_warns_when_it_amortizes_books_that_stop_short(ledger):
    given = rows_of("nicor-17")
    month = Month.parse(min(row["date"] for row in given if row["kind"] == "purchase")[:7]).plus(6)
    late = [row for row in given if row["kind"] in ("billed", "collection") and row["date"] >= str(month.plus(-2))]
    ledger.record(*(row for row in given if row not in late))
    said = " ".join(ledger.factor("nicor-17", month).warnings)
    assert f"capital: the amortization rests on the books through {month.plus(-2)}, which have no billing" in said
    assert "no collection rows that late" in said
    ledger.record(*late)
    assert "amortization rests" not in " ".join(ledger.factor("nicor-17", month).warnings)
