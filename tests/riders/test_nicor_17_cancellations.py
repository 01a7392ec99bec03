"""A cancelled bill is at the discount factor of its purchase."""

from itertools import permutations

import pytest

from tests.rows import only, rows
from trueup import Refused

R = "nicor-17"
BOUGHT = "purchase 2023-01-20 id=p class=1 supplier=a amount=1000 due=2023-02-10"
STEP = "parameter 2023-02-01 id=step name=discount-factor value=1%"
CANCEL = "purchase 2023-02-05 class=1 supplier=a due=2023-02-10"


@pytest.fixture
def books(ledger):
    start = "parameter 2022-12-01 name=por-start value=2023-01-01"
    add(ledger, start, "election 2022-12-01 supplier=a", "election 2022-12-01 supplier=b")
    return ledger


def add(ledger, *lines):
    return ledger.record(*rows(R, "\n".join(lines)))


def owed(ledger, as_of="2023-03-31"):
    [row] = ledger.suppliers(as_of=as_of).to_json()["suppliers"][:1]
    return row["discount"], row["owed"]


def refusal(ledger, *lines):
    with pytest.raises(Refused) as refused:
        add(ledger, *lines)
    return refused.value.code


@pytest.mark.parametrize("lines", list(permutations([BOUGHT, STEP, f"{CANCEL} id=c ref=p amount=-1000"])))
def test_in_one_append_in_any_order(books, lines):
    add(books, *lines)
    assert owed(books) == ("0.00", "0.00")
    assert only(books.balance(R, as_of="2023-02-28", klass="residential", service="capital"), "accrued") == ("0.00",)
    assert books.verify().ok
    assert add(books, *lines).duplicates == 3


@pytest.mark.parametrize(("ref", "left"), [("ref=p", "591.00"), ("ref=@4", "591.00"), ("", "589.00")])
def test_after_its_purchase_and_sent_twice(books, ref, left):
    add(books, BOUGHT, STEP)
    assert [add(books, f"{CANCEL} {ref} amount=-400").appended for _ in range(2)] == [1, 0]
    assert owed(books)[1] == left  # 985.00 less 400 at 98.5%, or at 99%


def test_a_positive_purchase_keeps_its_ref_as_a_note(books):
    add(books, BOUGHT, STEP, f"{CANCEL} ref=p amount=-1000", f"{CANCEL} ref=p amount=900")
    add(books, f"{CANCEL} ref=invoice-7 amount=100")
    assert owed(books) == ("10.00", "990.00")
    assert books.verify().ok


@pytest.mark.parametrize(
    ("lines", "code"),
    [
        ([f"{CANCEL} ref=q amount=-1"], "unknown-ref"),
        ([f"{CANCEL} ref=step amount=-1"], "wrong-ref"),
        ([f"{CANCEL} id=c ref=c amount=-1"], "wrong-ref"),
        ([f"{CANCEL} id=c ref=p amount=-5", f"{CANCEL} ref=c amount=-1"], "wrong-ref"),
        ([f"{CANCEL} ref=p amount=-1 supplier=b"], "wrong-ref"),
        ([f"{CANCEL} ref=p amount=-1 class=4"], "wrong-ref"),
        (["purchase 2023-01-19 class=1 supplier=a ref=p amount=-1"], "before-target"),
        ([f"{CANCEL} ref=p amount=-1000.01"], "over-cancelled"),
        ([f"{CANCEL} ref=p amount=-600", f"{CANCEL} ref=p amount=-401"], "over-cancelled"),
        (["dispute 2023-02-01 ref=p amount=1", f"{CANCEL} ref=p amount=-1000"], "over-cancelled"),
        ([f"{CANCEL} ref=p amount=-1000", "dispute 2023-02-06 ref=p amount=1"], "over-disputed"),
        ([f"{CANCEL} ref=p amount=-1", "reversal 2023-02-06 ref=p"], "is-cancelled"),
        (["reversal 2023-02-01 ref=p", f"{CANCEL} ref=p amount=-1"], "already-reversed"),
        (
            [
                "dispute 2023-02-01 ref=p amount=5",
                "release 2023-02-02 id=l ref=p amount=5",
                "reversal 2023-02-03 ref=p",
                "reversal 2023-02-04 ref=l",
            ],
            "already-reversed",
        ),
    ],
)
def test_refusals(books, lines, code):
    add(books, BOUGHT, STEP)
    refusal(books, *lines)
    for line in lines[:-1]:
        add(books, line)
    assert refusal(books, lines[-1]) == code


@pytest.mark.parametrize("lines", list(permutations(["reversal 2023-02-05 ref=c", f"{CANCEL} ref=p amount=-800"])))
def test_a_wrong_one_is_reversed_and_replaced_in_one_append(books, lines):
    add(books, BOUGHT, STEP, f"{CANCEL} id=c ref=p amount=-1000")
    add(books, *lines)
    assert owed(books) == ("3.00", "197.00")


def test_a_purchase_is_reversed_with_its_cancellation(books):
    add(books, BOUGHT, STEP, f"{CANCEL} id=c ref=p amount=-400")
    add(books, "reversal 2023-02-09 ref=p", "reversal 2023-02-09 ref=c")
    assert owed(books) == ("0.00", "0.00")


def test_a_disputed_bill_is_released_and_cancelled_on_one_day(books):
    add(books, BOUGHT, STEP, "dispute 2023-02-01 ref=p amount=400")
    add(books, f"{CANCEL} ref=p amount=-1000", "release 2023-02-05 ref=p amount=400")
    assert owed(books) == ("0.00", "0.00")


def test_a_new_discount_factor_reprices_no_linked_cancellation(books):
    add(books, BOUGHT, f"{CANCEL} id=c ref=p amount=-400")
    add(books, STEP)
    add(books, "parameter 2023-03-01 name=discount-factor value=1.2%")
    add(books, f"{CANCEL} id=loose amount=-1")
    assert refusal(books, "reversal 2023-04-01 ref=step") == "reprices-purchases"
    # Reversing the linked one does not make up for the other.
    add(books, "reversal 2023-02-05 ref=c")
    assert refusal(books, "reversal 2023-04-01 ref=step") == "reprices-purchases"
    add(books, "reversal 2023-03-15 ref=loose")
    assert add(books, "reversal 2023-04-01 ref=step").appended == 1


def test_a_release_of_a_refused_dispute_is_refused_by_name(books):
    assert (
        refusal(books, "dispute 2023-02-01 id=d ref=q amount=5", "release 2023-02-02 ref=d amount=5") == "unknown-ref"
    )


def test_in_a_what_if(books, run, tmp_path):
    add(books, BOUGHT, STEP)
    (tmp_path / "c.csv").write_text(f"kind,date,rider,class,supplier,amount,ref\npurchase,2023-02-05,{R},1,a,-1000,p\n")
    found = run(f"balance {R} --as-of 2023-02-28 --class 1 --service capital --what-if c.csv --format json")
    assert found["accounts"][0]["figures"]["accrued"] == "0.00"
