from collections import defaultdict
from decimal import Decimal

import pytest

from ledger.feed import RowsFeed

SELECTIONS = [
    {},
    {"rider": "nicor-26", "kinds": ("billed",), "classes": ("1",)},
    {"rider": "nicor-17", "since": "2025-03-11", "until": "2025-08-19"},
    {"rider": "ameren-eua", "classes": ("nonresidential",), "first_month": "2024-06", "last_month": "2024-12"},
    {"kinds": ("order", "forecast"), "position": 3000},
    {"kinds": ("reversal",)},
    {"rider": "nicor-17", "kinds": ("discount",), "supplier": "supplier-a"},
]


@pytest.fixture
def corrected(demo):
    bill = {"kind": "billed", "date": "2026-11-30", "rider": "nicor-26", "class": "1", "service": "IDUF"}
    demo.record(bill | {"id": "wrong", "amount": "5.00", "quantity": "2"}, bill | {"id": "right", "amount": "7.00"})
    demo.record({"kind": "reversal", "date": "2026-12-01", "ref": "wrong"})
    return demo


@pytest.mark.parametrize("selection", SELECTIONS)
def test_the_totals_are_those_of_the_entries_listed(selection, corrected):
    listed = defaultdict(lambda: [0, Decimal(0), Decimal(0)])
    for entry in corrected.history(limit=10**6, **selection).to_json()["entries"]:
        sums, sign = listed[entry["rider"], entry["reverses"] or entry["kind"]], -1 if entry["reverses"] else 1
        for n, value in enumerate((1, entry["amount"], entry["quantity"])):
            sums[n] += sign * Decimal(value or 0)
    found = {(rider, kind): [n or 0 for n in sums] for rider, kind, *sums in corrected.totals(**selection).rows}
    assert listed and found == listed


@pytest.mark.parametrize("selection", SELECTIONS)
def test_newest_first_pages_through_the_same_entries(selection, corrected):
    seen, after = [], 0
    while after is not None:
        page = corrected.history(newest_first=True, after=after, limit=997, **selection)
        seen, after = [*seen, *page.rows], page.about["next"]
    assert seen == corrected.history(limit=10**6, **selection).rows[::-1]


def test_effects_are_what_the_books_say_once_the_rows_are_recorded(demo):
    order = {"kind": "order", "date": "2026-11-20", "month": "2027-01", "rider": "nicor-26", "class": "1"}
    order |= {"service": "delivery", "amount": "-900000", "period_end": "2026-05-31"}
    position = demo.store.tip().position
    effects = demo.effects("nicor-26", RowsFeed([order])).to_json()["effects"]
    assert demo.store.tip().position == position

    def factor():
        return demo.factor("nicor-26", "2027-01").figure("IDUF", "residential", "delivery").text

    before = factor()
    demo.record(order)
    own = {
        (e["question"], e["figure"]): e for e in effects if (e["class"], e["service"]) == ("residential", "delivery")
    }
    sheet = own["Sheet for 2027-01", "IDUF"]
    assert (sheet["before"], sheet["after"]) == (before, factor()) and before != factor()
    assert all(Decimal(e["change"]) == 0 for e in effects if e["class"] == "nonresidential")


def test_a_dry_run_of_a_filing_records_nothing(demo):
    position = demo.store.tip().position
    tried = demo.file("nicor-17", "2026-12", dry_run=True)
    assert demo.store.tip().position == position
    filed = demo.file("nicor-17", "2026-12")
    assert (tried.sheet.to_json(), tried.receipt.appended) == (filed.sheet.to_json(), filed.receipt.appended)
