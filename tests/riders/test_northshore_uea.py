from pathlib import Path

import pytest

from tests.rows import forecasts, only, rows
from trueup import MissingInputs

R = "northshore-uea"
YEAR = """
parameter 2015-01-01 name=dur-share class=sc2 value=0.75
parameter 2015-01-01 name=dur-share class=sc4 value=0.25
parameter 2015-01-01 name=delivery-ratio value=0.6
write-off 2022-12-31 class=sc2 amount=1400000
write-off 2022-12-31 class=sc4 amount=500000
baseline 2022-12-31 class=sc2 service=supply amount=500000
baseline 2022-12-31 class=sc4 service=supply amount=190000
"""
SC2 = {"klass": "sc2", "service": "delivery"}


@pytest.fixture
def books(ledger):
    accounts = [f"class={k} service={s}" for k in ("sc2", "sc4") for s in ("delivery", "supply")]
    ledger.record(*rows(R, YEAR), *forecasts(R, "2023-06", 24, 1000, *accounts))
    return ledger


def test_what_each_customer_pays_and_the_rounding_left(books):
    # Delivery: 840,000 − 1,049,000 × 75% = 53,250, ÷ 12,000 = 4.4375. Supply: 560,000 − 500,000, ÷ 12,000 = 5.
    assert only(books.factor(R, "2023-06", **SC2), "IDUA", "sales", "transportation") == ("4.44", "9.44", "4.44")
    assert only(books.balance(R, as_of="2023-06-01", **SC2), "RA", "rounding") == ("53280.00", "-30.00")


def test_a_revision_collects_the_rounded_increment(books):
    books.record(*rows(R, "billed 2024-04-30 class=sc2 service=IDUA amount=0"))
    assert only(books.factor(R, "2024-05", revise=True, **SC2), "IDUA") == ("53.28",)  # 53,280 ÷ 1,000


def test_three_sets_of_base_rates(books):
    changes = """
    parameter 2022-04-01 name=allowance value=1200000
    parameter 2022-10-16 name=allowance value=800000
    base-revenue 2022-03-31 amount=20
    base-revenue 2022-10-15 amount=50
    base-revenue 2022-10-31 amount=30
    parameter 2022-12-31 name=year-complete value=true
    """
    books.record(*rows(R, changes))
    # DUR = 75% × (1,049,000 × 0.2 + 1,200,000 × 0.5 + 800,000 × 0.3) = 787,350.
    assert only(books.factor(R, "2023-06", **SC2), "increment") == ("52650.00",)


def test_shares_must_add_up_to_one(books):
    books.record(
        *rows(
            R,
            "parameter 2020-01-01 name=dur-share class=sc1-heating value=0.1\nparameter 2020-01-01 name=dur-share class=sc1-nonheating value=0",
        )
    )
    with pytest.raises(MissingInputs, match=r"add up to 1\.1"):
        books.factor(R, "2023-06")


@pytest.mark.parametrize(("start", "refused"), [("2023-05-20", True), ("2023-05-21", False)])
def test_por_by_may_20_needs_each_write_off_to_name_its_service(books, start, refused):
    books.record(*rows(R, f"parameter 2023-01-01 name=por-start value={start}"))
    assert any("must name its service" in need.what for need in books.needs(R, "2023-06")) == refused


def test_pooled_classes_share_one_account_and_bring_their_true_ups(books):
    later = YEAR.split("\n", 4)[4].replace("2022", "2023")
    books.record(*rows(R, f"{later}parameter 2024-06-01 name=pool class=sc4 service=delivery value=sc2"))
    # 53,250 + (300,000 − 262,250) = 91,000, ÷ 24,000 = 3.79.
    assert only(books.factor(R, "2024-06", klass="sc4", service="delivery"), "increment", "IDUA") == (
        "91000.00",
        "3.79",
    )
    # Nothing was billed: 4.44 × 12,000 + 3.15 × 12,000 = 91,080 is carried, and 3.79 × 24,000 = 90,960 added.
    assert only(books.balance(R, as_of="2024-06-01", **SC2), "balance", "RA", "rounding") == (
        "182000.00",
        "182040.00",
        "-40.00",
    )
    books.file(R, "2024-06")
    assert only(books.factor(R, "2024-09", **SC2), "IDUA") == ("8.85",)  # 91,000 ÷ 24,000 + 91,080 ÷ 18,000
    books.record(*rows(R, "parameter 2025-06-01 name=pool class=sc4 service=delivery value=sc4"))
    books.record(*forecasts(R, "2025-06", 12, 3000, "class=sc2 service=IDUA"))
    books.record(*forecasts(R, "2025-06", 12, 1000, "class=sc4 service=IDUA"), *rows(R, later.replace("2023", "2024")))
    books.record(*rows(R, "base-revenue 2024-01-31 amount=1\nparameter 2024-12-31 name=year-complete value=true"))
    # The pool ends owing 182,040, which its classes share three to one.
    ended = books.reconcile(R, "2026-05", service="delivery")
    assert [found.figures["carried"].text for found in ended.accounts] == ["136530.00", "45510.00"]
    before, after = (books.balance(R, as_of=day, service="delivery") for day in ("2025-05-31", "2025-06-01"))
    assert [found.figures["opening"].text for found in after.accounts] == ["-45510.00", "45510.00"]
    assert len({sum(found.figures["balance"].value for found in answer.accounts) for answer in (before, after)}) == 1
    # The next sheet sees that the pool has ended, though the petition's own day does not.
    books.record(*forecasts(R, "2025-06", 12, 1000, "class=sc2 service=ISUA", "class=sc4 service=ISUA"))
    pages = books.petition(R, "2025-05", as_of="2025-05-20").exhibits.printed
    assert next(page for page in pages if page.schedule.title == "Factors for September 2025").tables


def test_a_sister_utility_needs_no_code(books, run):
    file = Path(__file__).parents[2] / "examples/sister-uea.toml"
    assert [run(f"tariff add {file} --format json")["appended"] for _ in range(2)] == [1, 0]
    year = "write-off 2025-12-31 class=R1 amount=5000000\nparameter 2025-01-01 name=delivery-ratio value=50%"
    books.record(*rows("sister-uea", year), *forecasts("sister-uea", "2026-06", 12, 10000, "class=homes service=IDUA"))
    # 2,500,000 − 2,400,000 × 85% = 460,000, ÷ 120,000.
    assert only(books.factor("sister-uea", "2026-06", service="delivery"), "IDUA") == ("3.83",)
    shown = {v["name"]: v for v in run("tariff show sister-uea --as-of 2025-06-01 --format json")["values"]}
    assert (shown["allowance"]["source"], shown["interest-method"]["value"]) == ("Section B", "simple-daily")
    assert books.verify().ok
