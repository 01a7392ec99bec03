import pytest

from tests.cases import rows_of
from tests.rows import only, rows
from trueup import Refused

R = "nicor-17"
POR, CAPITAL = ({"klass": "residential", "service": service} for service in ("por", "capital"))
BUY = "purchase {} class=1 supplier=a amount={}"


@pytest.fixture
def books(ledger):
    ledger.record(
        *rows(R, "parameter 2022-12-01 name=por-start value=2023-01-01\nelection 2022-12-01 supplier=a class=1")
    )
    return ledger


def add(ledger, text):
    return ledger.record(*rows(R, text))


def test_each_purchase_has_its_discount_and_sub_needs_no_forecast(books, run):
    add(
        books,
        f"{BUY.format('2023-01-10', '101.00')} id=p\n{BUY.format('2023-01-10', '101.00')} id=q\ncollection 2023-01-31 class=1 amount=50",
    )
    # DREC = round(101 × 98.5%) = 99.49 each. SUB = 198.98 − (50 − 1.01). NAUC = −2.02.
    assert only(books.balance(R, as_of="2023-01-31", **POR), "SUB", "NAUC") == ("149.99", "-2.02")
    assert [e["amount"] for e in run("history --kind discount --format json")["entries"]] == ["1.51", "1.51"]


def test_disputes_stay_within_their_purchase_and_keep_its_discount_factor(books):
    add(
        books,
        f"{BUY.format('2023-01-10', 1000)} id=p\nparameter 2023-02-01 name=discount-factor value=1%\ndispute 2023-02-05 ref=p amount=400",
    )
    assert books.suppliers(as_of="2023-02-28").rows[0][1:6] == [1000, 9, 400, 0, 591]  # 600 × 1.5%
    for row, code in [
        ("dispute 2023-03-01 ref=p amount=600.01", "over-disputed"),
        ("release 2023-03-01 ref=p amount=400.01", "over-released"),
        ("reversal 2023-03-01 ref=p", "in-dispute"),
        ("parameter 2023-01-01 name=discount-factor value=1%", "reprices-purchases"),
    ]:
        with pytest.raises(Refused) as refusal:
            add(books, row)
        assert refusal.value.code == code


@pytest.mark.parametrize(
    ("row", "code"),
    [
        # Notice on March 1 ends service on April 30; purchases go on to May 30, and the bar to April 30, 2025.
        (BUY.format("2024-05-30", 1), None),
        (BUY.format("2024-05-31", 1), "no-election"),
        (BUY.format("2024-09-01", -1), None),
        (BUY.format("2022-11-30", 1), "no-election"),
        ("purchase 2023-03-01 class=4 supplier=a amount=1", "no-election"),
        ("election 2025-04-29 supplier=a", "supplier-barred"),
        ("election 2025-04-30 supplier=a", None),
        ("election 2024-06-01 supplier=a class=4", None),
        ("election 2024-01-01 supplier=b\ntermination 2024-03-01 supplier=b due=2024-04-29", "short-notice"),
        (
            "election 2024-01-01 supplier=b\ntermination 2024-03-01 supplier=b name=company\nelection 2024-04-01 supplier=b",
            None,
        ),
        *(
            (BUY.format("2023-03-01", 1) + f" name={flag}", "not-qualifying")
            for flag in ("PIPP", "ARP", "arrears", "not-commodity")
        ),
    ],
)
def test_supplier_rules(books, row, code):
    add(books, "termination 2024-03-01 supplier=a")
    try:
        found = not add(books, row).appended or None
    except Refused as refusal:
        found = refusal.problems[0].code
    assert found == code


def test_a_term_is_24_months_and_renews_by_12(books):
    assert [books.suppliers(as_of=day).rows[0][-1][-10:] for day in ("2024-11-30", "2024-12-01")] == [
        "2024-11-30",
        "2025-11-30",
    ]


def test_remittances_fall_due_on_business_days(books):
    # Due on Friday, June 30: Monday is one business day, July 4 is none, and July 5 is the second.
    add(
        books,
        f"{BUY.format('2023-06-10', 200)} due=2023-06-30\n{BUY.format('2023-07-10', 100)} due=2023-07-24\nremittance 2023-07-07 supplier=a amount=200",
    )
    schedule = [(str(r[1]), str(r[4]), r[6], r[7]) for r in books.remittances(as_of="2023-07-31").rows]
    assert schedule == [("2023-07-05", "0.00", 2, "late"), ("2023-07-26", "95.50", 5, "overdue")]


@pytest.mark.parametrize("share", ["class=residential value=0.6", "class=nonresidential value=0.4"])
def test_an_investment_is_split_and_recovered_and_the_step_falls_due(books, share):
    add(books, f"investment 2022-12-01 amount=10000\nparameter 2022-12-01 name=crc-share {share}")
    # 6,000 × 0.0809 ÷ (1 − 1.0809⁻⁵) ÷ 12 = 125.53 a month, and 83.68 for the other 4,000.
    assert only(books.balance(R, as_of="2023-02-28", **CAPITAL), "accrued", "unrecovered") == ("251.06", "7531.80")
    add(
        books,
        f"election 2023-01-01 supplier=a class=4\n{BUY.format('2023-03-10', 2510000)}\n{BUY.format('2023-04-10', 520)}",
    )
    due = [
        any("1% discount is due" in w for w in books.balance(R, as_of=day).warnings)
        for day in ("2023-03-31", "2023-04-30")
    ]
    assert due == [False, True]  # 60 × 209.21 = 12,552.60, which is 0.5% of 2,510,520


def test_an_order_may_cross_into_the_next_period(books):
    add(books, "order 2024-10-15 month=2024-11 months=3 class=1 service=capital amount=100")
    assert only(books.balance(R, as_of="2024-12-31", **CAPITAL), "Rcc", "waiting") == ("66.67", "33.33")
    assert only(books.reconcile(R, "2026-12", **CAPITAL), "carried", "orders") == ("66.67", "33.33")


@pytest.mark.parametrize(("until", "interest"), [("billed", "590.00"), ("order", "100.00")])
def test_interest_until(books, until, interest):
    order = "order 2025-01-10 month=2025-02 months=1 class=1 service=por amount=100000 period_end=2024-12-31"
    add(
        books,
        f"parameter 2025-01-01 name=deposit-rate value=3.65%\nparameter 2025-01-01 name=interest-until value={until}\n{order}",
    )
    assert only(books.balance(R, as_of="2025-06-30", **POR), "interest") == (
        interest,
    )  # 10.00 a day, for 59 days or 10


@pytest.mark.parametrize(("months", "amortization"), [(0, "0.00"), (1, "863979.73"), (24, "35999.16")])
def test_amortization_months(ledger, months, amortization):
    ledger.record(*rows_of(R), *rows(R, f"parameter 2023-03-01 name=amortization-months value={months}"))
    assert only(ledger.factor(R, "2023-03", **POR), "amortization") == (amortization,)  # January's SUB is 863,979.73


def test_filed_figures_stand_in_later_sheets(ledger):
    ledger.record(*rows_of(R))
    before = ledger.factor(R, "2025-05").to_json()["accounts"]
    ledger.file(R, "2025-04")
    add(ledger, "write-off 2024-06-30 class=1 amount=900000")
    assert ledger.factor(R, "2025-05").to_json()["accounts"] == before
    assert only(ledger.balance(R, as_of="2025-06-30", **POR), "R", "restated") == ("-158933.49", "900000.00")


def test_starting_mid_stream(books):
    add(books, "opening 2024-12-31 class=1 service=por amount=900\nbilled 2025-04-30 class=1 service=por amount=100")
    assert only(books.balance(R, as_of="2025-04-30", **POR), "opening", "R") == ("900.00", "800.00")


def test_sub_and_nauc_show_without_forecasts_or_por_start(ledger):
    ledger.record(
        *(row for row in rows_of(R) if row["kind"] not in ("forecast", "order") and row.get("name") != "por-start")
    )
    balance = ledger.balance(R, as_of="2023-03-31", **POR)
    assert None not in only(balance, "SUB", "NAUC") and only(balance, "R") == (None,)
    assert all(words in " ".join(balance.warnings) for words in ("por-start is missing", "SUB leaves out"))
