"""Each audit test catches a fault planted in the demo ledger."""

import math
from decimal import Decimal
from fractions import Fraction
from random import Random

import pytest

from tests.rows import rows
from trueup import Ledger, auditing

ENDINGS = {
    "nicor-26": "2026-05",
    "northshore-uea": "2026-05",
    "ameren-eua": "2026-05",
    "nicor-38": "2026-08",
    "nicor-17": "2025-12",
}
HOME = {
    "nicor-26": "class=1 service=IDUF",
    "northshore-uea": "class=sc2 service=IDUA",
    "ameren-eua": "class=DS-1",
    "nicor-38": "",
    "nicor-17": "class=1 service=por",
}
FAULTS = {
    "twice": "{cost} 2026-01-05 month=2024-09 {home} amount=77.70 account=42\naccrual 2026-01-06 month=2024-09 rider=deferral class=x amount=77.70 account=42",
    "price": "billed 2025-12-05 {home} amount=99.99 quantity=1 account=42",
    "revenue": "control 2026-09-01 month=2025-12 name=billed amount=1",
    "balance": "control 2026-09-01 month=2025-12 name=balance amount=1",
    "cost": "control 2026-09-01 month=2024-09 name={cost} amount=1",
    "filed": "filed 2025-09-20 month={sheet} {home} name={figure} value=1",
    "therms": "filed 2025-09-20 month=2025-10 name=units value=1",
    "sur": "control 2026-09-01 month=2024-09 name=baseline service=supply amount=1",
    "pur": "control 2026-09-01 month=2024-09 name=baseline service=por amount=1",
}
CAUGHT_BY = {
    "nicor-26": ["twice", "price", "revenue", "cost filed"],
    "nicor-17": ["twice", "price", "revenue", "cost filed"],
    "ameren-eua": ["twice", "price", "revenue", "cost"],
    "nicor-38": ["cost filed", "therms", "twice", "price", "balance", "twice"],
    "northshore-uea": ["filed", "price", "balance", "twice", "price", "cost", "sur", "pur"],
}


@pytest.mark.parametrize("rider", ENDINGS)
def test_the_demo_has_no_exception_and_nothing_undecided_passes(demo_db, rider):
    found = auditing.audit(Ledger(demo_db), rider, ENDINGS[rider])
    results = {test.title: test.finding.result for test in found.tests}
    assert found.ok and len(results) == len(CAUGHT_BY[rider]) == len(found.tests)
    assert results.pop("Bills carry the right factor in the right months") == "passed"
    assert {result for title, result in results.items() if "another tariff" in title} == {"needs review"}


@pytest.mark.parametrize(
    ("rider", "fault"), [(r, f) for r, own in CAUGHT_BY.items() for f in dict.fromkeys(" ".join(own).split())]
)
def test_a_planted_fault(demo, run, rider, fault):
    figure, sheet = {"nicor-38": ("amount", "2025-10"), "nicor-17": ("SUA", "2025-10")}.get(
        rider, ("increment", "2025-09")
    )
    cost = "base-revenue" if rider == "nicor-38" else "write-off"
    demo.record(*rows(rider, FAULTS[fault].format(cost=cost, home=HOME[rider], figure=figure, sheet=sheet)))
    tests = run(f"audit {rider} --ending {ENDINGS[rider]} --format json", 1)["tests"]
    assert all(test["result"] == "exception" for test, own in zip(tests, CAUGHT_BY[rider], strict=True) if fault in own)


def test_a_reversed_bill_is_no_exception_and_one_without_units_needs_review(demo):
    given = "billed 2025-12-05 id=x class=DS-1 amount=9 quantity=1\nreversal 2025-12-06 ref=x\nbilled 2025-12-05 class=DS-1 amount=9"
    demo.record(*rows("ameren-eua", given))
    assert auditing.audit(demo, "ameren-eua", "2026-05").tests[1].finding.result == "needs review"


def test_a_reported_total_that_differs_needs_review(demo):
    demo.record(*rows("ameren-eua", "parameter 2024-12-31 name=reported-total value=99000000"))
    assert (
        "reported-total is 99,000,000.00" in auditing.audit(demo, "ameren-eua", "2026-05").tests[3].finding.doubts[-1]
    )


@pytest.mark.parametrize("most_therms", [2_000, 10**8])
def test_every_bill_that_is_off_by_over_half_a_cent_is_an_exception(demo, most_therms):
    """Huge quantities would overflow the whole numbers that most bills are tested in."""
    filed = demo.factor("nicor-38", "2025-10").accounts[0].figures["VBA"]
    price, random, lines, wrong = Fraction(filed.text) / 100, Random(1), [], 0
    for number in range(300):
        quantity = random.randrange(-most_therms * 100, most_therms * 100) // 50 * 50
        due = Fraction(quantity, 100) * price
        cents = math.floor(due * 100) + random.choice([-1, 0, 0, 1, 1, 2])
        wrong += abs(Fraction(cents, 100) - due) > Fraction(1, 200)
        lines.append(
            f"billed 2025-12-05 account={number} amount={cents / Decimal(100)} quantity={quantity / Decimal(100)}"
        )
    demo.record(*rows("nicor-38", "\n".join(lines)))
    finding = auditing.audit(demo, "nicor-38", "2026-08").tests[3].finding
    assert 100 < wrong < 250
    assert len(finding.exceptions) + finding.unlisted == wrong
