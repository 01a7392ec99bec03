"""Rider 26, and through it the rules that all riders share."""

from decimal import Decimal

import pytest

from ledger.feed import RowsFeed
from tests.rows import forecasts, only, rows
from trueup import MissingInputs, Month, Refused

R = "nicor-26"
HOME = {"klass": "residential", "service": "delivery"}
# DSUC = 10,000 × 60% = 6,000. Less BDUE of 3,000, × 80% = 2,400. SSUC = 4,000; less SUE of 1,000, × 80% = 2,400.
YEAR = """
parameter 2022-01-01 name=bdue value=3000
parameter 2022-01-01 name=bdra value=0.8
write-off 2022-12-31 amount=10000
revenue 2022-12-31 service=delivery amount=600
revenue 2022-12-31 service=supply amount=400
baseline 2022-12-31 amount=1000
"""
RATES = "parameter 2023-01-01 name=deposit-rate value=5%\nparameter 2024-01-01 name=deposit-rate value=5%\n"


@pytest.fixture
def books(ledger):
    accounts = [f"class={k} service={s}" for k in (1, 4) for s in ("delivery", "supply")]
    ledger.record(*rows(R, YEAR), *forecasts(R, "2023-06", 12, 100, *accounts))
    return ledger


def test_december_alone_is_a_years_total(books):
    sheet = books.factor(R, "2023-06", **HOME)
    assert only(sheet, "increment", "IDUF") == ("2400.00", "2.00")  # 2,400 ÷ 1,200
    assert "December alone" in sheet.warnings[0]


def test_a_year_with_gaps_is_refused_until_it_is_vouched_for(books):
    books.record(*rows(R, "write-off 2022-03-31 amount=1000"))
    with pytest.raises(MissingInputs, match="2022-01 to 2022-02, 2022-04 to 2022-11"):
        books.factor(R, "2023-06")
    assert only(books.balance(R, as_of="2023-01-01", **HOME), "balance", "billed") == (None, "0.00")
    books.record(*rows(R, "parameter 2022-12-31 name=year-complete value=true"))
    assert only(books.factor(R, "2023-06", **HOME), "increment") == ("2880.00",)  # (6,600 − 3,000) × 80%


def test_all_that_is_missing_is_listed_and_the_template_fills_it(ledger, run, tmp_path):
    ledger.record(*rows(R, "write-off 2022-12-31 amount=10000"))
    error = run(f"factor {R} --effective 2023-06", 1).stderr
    assert all(word in error for word in ("bdue", "bdra", "baseline", "supply revenue", "forecast", "trueup record"))
    run(f"needs {R} --effective 2023-06 --out needs.csv")
    assert "is not a number" in run("append needs.csv", 1).stderr
    (tmp_path / "needs.csv").write_text((tmp_path / "needs.csv").read_text().replace("?", "1"))
    run("append needs.csv")
    assert run(f"needs {R} --effective 2023-06").stdout == "Nothing is missing.\n"


def test_zero_units_give_a_zero_factor_and_the_amount_waits(books):
    books.record(*forecasts(R, "2023-06", 12, 0, "class=1 service=delivery"))
    assert only(books.factor(R, "2023-06", **HOME), "IDUF") == ("0.00",)
    assert only(books.reconcile(R, "2024-05", **HOME), "Rc") == ("2400.00",)


def test_forecasts_by_rate_code_add_up(books):
    books.record(*forecasts(R, "2023-06", 12, 150, "class=5 service=delivery"))
    assert only(books.factor(R, "2023-06", klass="74", service="IDUF"), "IDUF") == ("0.20",)  # 600 ÷ (12 × 250)


def test_a_revision_stands_once_it_is_filed(books):
    books.record(*rows(R, "billed 2023-12-31 class=1 service=IDUF amount=1900"))
    assert only(books.factor(R, "2024-01", revise=True, **HOME), "IDUF") == ("1.00",)  # (2,400 − 1,900) ÷ 500
    assert only(books.factor(R, "2024-02", **HOME), "IDUF") == ("2.00",)
    books.file(R, "2024-01", revise=True, **HOME)
    assert only(books.factor(R, "2024-02", **HOME), "IDUF") == ("1.00",)


def test_a_change_of_isuf_basis_makes_the_sheet_a_revision(books):
    cost = "forecast 2024-04-01 month=2024-05 class=1 service=supply name=supply-cost amount=40000"
    books.record(
        *rows(
            R,
            f"parameter 2024-05-01 name=isuf-basis value=percent\n{cost}\nbilled 2024-04-30 class=1 service=ISUF amount=2000",
        )
    )
    assert only(books.factor(R, "2024-05", klass="1", service="supply"), "ISUF") == ("1.00",)  # 400 ÷ 40,000


@pytest.mark.parametrize(
    ("method", "day", "interest"),
    [
        ("simple-daily", "2024-02-29", "1246.58"),  # 100,000 × 5% × 91 ÷ 365, with the leap day
        ("simple-daily", "2024-06-30", "2294.52"),  # 122 days whole, then April's 30 whole and May's 31 at half: 167.5
        ("simple-monthly", "2024-02-28", "833.33"),  # two month ends: 100,000 × 5% × 2 ÷ 12
        ("simple-monthly", "2024-06-30", "2291.67"),  # five whole and one half: 5.5 ÷ 12
    ],
)
def test_interest_on_an_order(books, method, day, interest):
    order = "order 2024-01-15 month=2024-04 class=1 service=delivery amount=100000 period_end=2023-11-30"
    books.record(*rows(R, f"{RATES}parameter 2023-01-01 name=interest-method value={method}\n{order}"))
    assert only(books.balance(R, as_of=day, **HOME), "interest") == (interest,)


def test_a_missing_deposit_rate_shows_the_command(books):
    books.record(*rows(R, "order 2023-07-15 month=2023-09 class=1 service=delivery amount=900 period_end=2023-05-31"))
    with pytest.raises(MissingInputs, match="trueup record parameter --date 2023-01-01 --name deposit-rate --value"):
        books.factor(R, "2023-09")


@pytest.mark.parametrize("window", ["month=2023-07", "month=2024-04 months=3"])
def test_an_orders_window_follows_its_date_in_one_period(books, window):
    with pytest.raises(Refused, match="window"):
        books.record(*rows(R, f"order 2023-07-15 {window} class=1 service=delivery amount=9 period_end=2023-05-31"))


def test_a_filed_sheet_stands_and_an_order_collects_what_is_restated(books):
    filing = books.file(R, "2023-06")
    assert books.file(R, "2023-06").receipt.appended == 0 < filing.receipt.appended
    books.record(*rows(R, "write-off 2022-12-31 amount=1500"))  # × 60% × 80% = 720 more
    names = ("accrued", "ordered", "balance", "Rc", "restated")
    assert only(books.factor(R, "2023-06", **HOME), "increment", "IDUF") == ("2400.00", "2.00")
    assert only(books.balance(R, as_of="2023-07-01", **HOME), *names) == (
        "3120.00",
        "0.00",
        "3120.00",
        "2400.00",
        "720.00",
    )
    books.record(*rows(R, "order 2023-08-10 month=2023-09 class=1 service=delivery amount=720 name=restated"))
    assert only(books.balance(R, as_of="2023-09-01", **HOME), *names) == ("3120.00", "0.00", "3120.00", "3120.00", None)
    assert only(books.factor(R, "2023-09", **HOME), "IDUF") == ("2.80",)  # 2.00 + 720 ÷ 900


def test_a_filed_sheet_can_be_replaced(books):
    books.file(R, "2023-06")
    books.record(*rows(R, "write-off 2022-12-31 amount=1500"))
    books.file(R, "2023-06", replace=True)
    assert only(books.factor(R, "2023-06", **HOME), "IDUF") == ("2.60",)  # 3,120 ÷ 1,200


def test_starting_mid_stream(ledger):
    start = """
    filed 2023-05-20 month=2023-06 class=1 service=delivery name=increment value=2400
    filed 2023-05-20 month=2023-06 class=1 service=delivery name=IDUF value=2.00
    opening 2023-05-31 class=1 service=delivery amount=450
    billed 2023-04-30 class=1 service=delivery amount=77
    billed 2023-06-30 class=1 service=delivery amount=200
    """
    ledger.record(*rows(R, start), *forecasts(R, "2023-09", 9, 100, "class=1 service=delivery"))
    assert only(ledger.factor(R, "2023-09"), "IDUF") == ("2.50",)  # 2.00 + 450 ÷ 900
    balance = ledger.balance(R, as_of="2023-06-30")
    assert only(balance, "opening", "accrued", "billed", "Rc") == ("450.00", "2400.00", "200.00", "2650.00")
    assert "2023-04 are kept but left out" in balance.warnings[0]


def test_an_opening_may_not_overlap_the_ledgers_own_periods(books):
    books.record(*rows(R, "opening 2024-05-31 class=1 service=delivery amount=1"))
    assert "ledger itself works out" in " ".join(books.balance(R, as_of="2024-06-01").warnings)


def test_the_year_so_far_is_provisional(ledger):
    ledger.record(*rows(R, YEAR.replace("12-31", "01-31")))
    # (6,000 − 3,000 ÷ 12) × 80%
    assert only(ledger.balance(R, as_of="2022-02-15", **HOME), "provisional", "balance") == ("4600.00", "0.00")


def test_a_what_if_records_nothing(books, run, tmp_path):
    (tmp_path / "order.csv").write_text(
        f"kind,date,month,rider,class,service,amount,name\norder,2023-05-01,2023-06,{R},1,IDUF,-600,restated\n"
    )
    before = books.store.tip()
    answer = run(f"factor {R} --effective 2023-06 --class 1 --service IDUF --what-if order.csv --format json")
    assert [a["accounts"][0]["figures"]["IDUF"] for a in (answer, answer["without"])] == ["1.50", "2.00"]
    assert "-0.50" in run(f"factor {R} --effective 2023-06 --what-if order.csv").stdout
    assert books.store.tip() == before


def test_explain_goes_down_to_entries_that_history_lists(books, run):
    tree = run(f"explain {R} Rc --ending 2024-05 --class residential --service delivery").stdout
    assert "= round(net write-offs × ratio)" in tree and "= round(10,000.00 × 0.6)" in tree and "Section A" in tree
    command = next(line for line in tree.splitlines() if "--kind write-off" in line).partition("trueup ")[2]
    assert [entry["amount"] for entry in run(f"{command} --format json")["entries"]] == ["10000.00"]


def test_the_true_up_joins_in_september_and_is_filed_then(books):
    books.record(*rows(R, "opening 2023-05-31 class=1 service=delivery amount=900"))
    books.record(
        *rows(R, "billed 2023-07-31 class=1 service=IDUF amount=0\nbilled 2023-08-31 class=1 service=IDUF amount=0")
    )
    assert only(books.factor(R, "2023-08", revise=True, **HOME), "IDUF", "Rc") == ("2.40", None)  # 2,400 ÷ 1,000
    assert only(books.factor(R, "2023-09", revise=True, **HOME), "IDUF") == ("3.67",)  # 3,300 ÷ 900
    books.file(R, "2023-09")
    books.record(*rows(R, "opening 2023-05-31 class=1 service=delivery amount=50"))
    assert only(books.reconcile(R, "2024-05", **HOME), "AntRev", "restated") == ("3300.00", "50.00")


def test_grants_decided_on_the_sheets_first_day_keep_the_increment_out(books):
    books.record(*rows(R, "parameter 2023-06-01 name=grants-for-year value=2022"))
    assert only(books.factor(R, "2023-06", **HOME), "increment", "IDUF") == ("2400.00", "0.00")


def test_a_balance_says_what_is_not_accrued_and_what_has_gaps(books):
    books.record(*rows(R, "baseline 2022-06-30 amount=0"))
    warnings = " ".join(books.balance(R, as_of="2024-06-30").warnings)
    assert (
        "2023 is not yet accrued" in warnings and "no baseline for 2022-01 to 2022-05, 2022-07 to 2022-11" in warnings
    )


def test_a_split_year_so_far(ledger):
    given = """
    parameter 2021-01-01 name=bdra value=1
    parameter 2021-01-01 name=per-bill-allowance class=1 value=0.55
    parameter 2021-01-01 name=per-bill-allowance class=4 value=0.97
    parameter 2022-01-17 name=bdue value=9999
    parameter 2022-01-17 name=bdue-part-year value=3490
    write-off 2022-01-31 amount=1000
    revenue 2022-01-16 class=1 service=delivery amount=30 quantity=100.1
    revenue 2022-01-16 class=4 service=delivery amount=10 quantity=0
    revenue 2022-01-31 class=1 service=delivery amount=60
    revenue 2022-01-31 service=supply amount=0
    """
    ledger.record(*rows(R, given))
    # A: 400 − round(0.55 × 100.1). B: 600 − 3,490 × 15 of its 349 days.
    assert only(ledger.balance(R, as_of="2022-02-01", **HOME), "provisional") == ("794.94",)


def by_month(kind, months, cells):
    return rows(R, "\n".join(f"{kind} 2022-{month:02}-28 {cells}" for month in months))


def test_revenue_that_stops_in_mid_year_is_refused_and_a_baseline_is_asked_for_again(ledger):
    whole = [row for row in rows(R, YEAR) if row["kind"] != "baseline" and row.get("service") != "delivery"]
    ledger.record(*whole, *forecasts(R, "2023-06", 12, 100, "class=1 service=delivery"))
    ledger.record(*by_month("revenue", range(1, 7), "service=delivery amount=50"))
    with pytest.raises(MissingInputs, match="delivery revenue, for 2022-07 to 2022-12"):
        ledger.factor(R, "2023-06", **HOME)
    ledger.record(*by_month("revenue", range(7, 13), "service=delivery amount=50"))
    assert only(ledger.factor(R, "2023-06", **HOME), "increment") == ("2400.00",)
    ledger.record(*by_month("baseline", range(1, 11), "amount=100"))
    asked = [blank for need in ledger.needs(R, "2023-06") for blank in need.blanks if blank.kind == "baseline"]
    assert [str(blank.date) for blank in asked] == ["2022-11-30", "2022-12-31"]


def test_a_negative_forecast_is_refused_until_a_later_one_replaces_it(books):
    books.record(*rows(R, "forecast 2023-05-25 month=2023-07 class=1 service=delivery quantity=-5"))
    with pytest.raises(MissingInputs, match="for 2023-07 is negative"):
        books.factor(R, "2023-06", **HOME)
    books.record(*rows(R, "forecast 2023-05-25 month=2023-07 class=1 service=delivery quantity=100"))
    assert only(books.factor(R, "2023-06", **HOME), "IDUF") == ("2.00",)


def test_a_reconciliation_asks_for_the_billing_that_stops_short(books):
    books.record(*rows(R, "billed 2023-06-30 class=1 service=delivery amount=200"))
    [need] = books.needs(R, ending="2024-05", **HOME)
    assert list(need.months) == Month.of(2023, 7).through(Month.of(2024, 5))


UNFILED = "order 2023-11-01 month=2023-12 period_end=2023-05-31 class=1 service=delivery amount=600"


def test_a_petition_is_a_draft_while_an_orders_sheet_is_not_filed(books):
    books.file(R, "2023-06", date="2023-05-20")
    books.record(*rows(R, RATES.replace("5%", "0%") + UNFILED))
    [cause] = [line for line in books.petition(R, "2024-05").unfinished if "the last sheet filed" in line]
    assert "residential delivery: the books give a factor of 3.00 for 2023-12 to 2024-05" in cause  # 2 + 600 ÷ 600
    books.record(*rows(R, "filed 2023-11-20 month=2023-12 class=1 service=delivery name=IDUF value=2.00"))
    assert not any("the last sheet filed" in line for line in books.petition(R, "2024-05").unfinished)


def test_a_petition_is_a_draft_while_its_billing_stops_short(books):
    def causes():
        return [line for line in books.petition(R, "2024-05").unfinished if "nothing is billed" in line]

    accounts = [f"class={k} service={s}" for k in (1, 4) for s in ("delivery", "supply")]
    books.record(*rows(R, "\n".join(f"billed 2024-03-31 {account} amount=200" for account in accounts)))
    assert len(causes()) == 4 and "residential delivery: nothing is billed for 2024-04 to 2024-05" in causes()[0]
    books.record(*rows(R, "\n".join(f"billed 2024-05-31 {account} amount=0" for account in accounts)))
    assert causes() == []


def test_a_balance_that_lacks_an_input_has_not_changed_by_its_whole_amount(books):
    books.record(*rows(R, "write-off 2023-02-01 month=2022-03 amount=1000"))
    found = books.diff("2023-01-31", "2023-02-01", R, **HOME).figures
    assert ["balance", Decimal(2400), None, None] in [row[-4:] for row in found.rows]
    assert "lacks an input" in found.warnings[0]


def test_a_preview_names_the_input_that_it_lacks(books):
    order = RowsFeed(rows(R, UNFILED))
    assert any("deposit-rate for 2023" in warning for warning in books.effects(R, order, effective="2023-12").warnings)
