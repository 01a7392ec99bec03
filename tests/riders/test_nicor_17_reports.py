"""Rider 17 in the remittance schedule, the journal and its Section I report."""

import csv
from collections import Counter
from decimal import Decimal

import pytest

from tests.rows import only, rows
from trueup import Month, filings

R = "nicor-17"
BUY = "class=1 supplier=a"


@pytest.fixture
def books(ledger):
    add(ledger, "parameter 2022-12-01 name=por-start value=2023-01-01", "election 2022-12-01 supplier=a")
    return ledger


def add(ledger, *lines):
    ledger.record(*rows(R, "\n".join(lines)))


def schedule(ledger, as_of):
    found = ledger.remittances(as_of=as_of).to_json()["remittances"]
    return [(row["pay_by"], row["unpaid"], row["settled_on"], row["status"]) for row in found]


def test_a_credit_settles_nothing_until_it_falls_due(books):
    add(
        books,
        f"purchase 2023-01-10 {BUY} amount=1000 due=2023-01-30",
        f"purchase 2023-02-06 {BUY} amount=-1000 due=2023-02-27",
    )
    credit = ("2023-03-01", None, None, "credit")
    assert schedule(books, "2023-02-28") == [("2023-02-01", "985.00", None, "overdue"), credit]
    assert schedule(books, "2023-03-01") == [("2023-02-01", "0.00", "2023-03-01", "late"), credit]


def test_a_reversed_payment_settled_nothing(books):
    add(
        books,
        f"purchase 2023-01-10 {BUY} amount=1000 due=2023-01-30",
        "remittance 2023-02-01 id=wrong supplier=a amount=985",
        "remittance 2023-02-07 supplier=a amount=985",
        "reversal 2023-02-10 ref=wrong",
    )
    assert schedule(books, "2023-02-09") == [("2023-02-01", "0.00", "2023-02-01", "paid")]
    assert schedule(books, "2023-02-10") == [("2023-02-01", "0.00", "2023-02-07", "late")]


def test_a_reversed_purchase_with_no_due_date_was_never_owed(books):
    add(books, f"purchase 2023-01-10 id=p {BUY} amount=1000", "reversal 2023-02-10 ref=p")
    assert schedule(books, "2023-02-10") == []


def test_account_144_keeps_only_the_discount_for_bad_debt(books, run):
    add(
        books,
        "investment 2022-12-01 class=1 amount=6000",  # 125.53 a month
        f"purchase 2023-01-10 id=p {BUY} amount=10000",
        "purchase 2023-02-10 class=4 supplier=a amount=4000",
        "dispute 2023-02-15 ref=p amount=2000",
        f"purchase 2025-01-10 {BUY} amount=1000",
        *(f"filed {month}-01 class=1 service=por name=ICF value=0" for month in ("2023-01", "2023-02", "2025-01")),
        "filed 2023-02-01 class=4 service=por name=ICF value=0",
    )
    balances = Counter()
    for row in csv.DictReader(run("journal --as-of 2025-01-31 --format csv").stdout.splitlines()):
        balances[row["account"]] += Decimal(row["debit"] or 0) - Decimal(row["credit"] or 0)
    # 1% of 13,000 stays, and the 0.5% goes with the rest of 25 months' CRC.
    assert (balances["144"], balances["407.4"], balances.total()) == (-130, Decimal("-3138.25"), 0)


def test_common_cost_is_shared_between_the_classes(books):
    add(
        books,
        "cost 2022-11-30 amount=40",
        "cost 2022-11-30 class=1 amount=7",
        "cost 2023-03-31 amount=1000.01",
        "cost 2024-03-31 amount=200",
        "billed 2023-03-31 class=1 service=por amount=0 quantity=50",
        "billed 2023-03-31 class=4 service=por amount=0 quantity=50",
        "billed 2024-03-31 class=1 service=por amount=0 quantity=100",
    )

    def shown(name, **months):
        answer, _ = filings.report(books, R, **months)
        return [account["figures"][name] for account in answer.to_json()["accounts"]]

    assert shown("common AOC", year=2022) == ["30.00", "10.00"]
    assert shown("common AOC", year=2023) == ["500.01", "500.00"]
    assert shown("common AOC", year=2024) == ["200.00", "0.00"]
    # Three quarters of 1,240.01. With the class's own 7.00, it is R's AOC.
    assert shown("common AOC", ending=Month.of(2024, 12)) == ["930.01", "310.00"]
    assert shown("AOC", ending=Month.of(2024, 12)) == ["7.00", "0.00"]
    assert only(books.reconcile(R, "2024-12", klass="residential", service="por"), "AOC") == ("937.01",)
