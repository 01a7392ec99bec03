from datetime import date
from decimal import Decimal
from tempfile import TemporaryDirectory

from hypothesis import given, settings
from hypothesis import strategies as st

from tests.cases import RIDERS, expected_of, rows_of
from trueup import Ledger


def figures(rider, batches):
    """The answer to each query of the rider's worked case."""
    with TemporaryDirectory() as folder, Ledger(f"{folder}/ledger.db", create=True) as ledger:
        for batch in batches:
            ledger.record(*batch)
        queries = [query.split() for query in dict.fromkeys(want["query"] for want in expected_of(rider))]
        return [
            ledger.ask(rider, **{query[2][2:].replace("-", "_"): query[3]}).to_json()["accounts"]
            for query in queries[::2]
        ]


@settings(max_examples=60)
@given(st.dates(date(2021, 12, 1), date(2028, 1, 1)), st.integers(1, 5800))
def test_the_balance_identity_on_any_day_at_any_position(demo_db, day, position):
    for account in Ledger(demo_db).balance(as_of=day, position=position).accounts:
        got = {name: figure.value for name, figure in account.figures.items()}
        running = got.keys() & {"Rc", "RA", "AB", "ABS", "R", "Rcc"}
        if running and {"balance", "waiting"} <= got.keys():
            assert got["balance"] == sum(got.get(name, 0) for name in (*running, "waiting", "restated", "rounding"))


@settings(max_examples=10)
@given(st.sampled_from(RIDERS), st.randoms(use_true_random=True), st.integers(1, 6))
def test_order_and_batching_change_no_figure(rider, random, count):
    rows = rows_of(rider)
    # A purchase needs its election and discount factor, and a link its target, in its own batch or an earlier one.
    batches = [[] for _ in range(count)]
    for row in random.sample(rows, len(rows)):
        batches[
            0 if row["kind"] in ("election", "parameter") else -1 if "ref" in row else random.randrange(count)
        ].append(row)
    assert figures(rider, batches) == figures(rider, [rows])


@settings(max_examples=10)
@given(st.sampled_from(RIDERS), st.randoms(use_true_random=True))
def test_a_month_as_one_total_or_many_bills(rider, random):
    def bills(row):
        count = (
            random.randint(1, 5)
            if row["kind"] in ("billed", "write-off", "revenue", "base-revenue") and row["id"] not in named
            else 1
        )
        parts = [
            row | {"id": f"{row['id']}-{n}", "amount": Decimal(random.randint(-9999, 9999)) / 100}
            for n in range(count - 1)
        ]
        parts = [part | ({"quantity": 1} if "quantity" in row else {}) for part in parts]
        return [
            *parts,
            row | {c: Decimal(row[c]) - sum(p[c] for p in parts) for c in ("amount", "quantity") if c in row},
        ]

    rows = rows_of(rider)
    named = {row.get("ref") for row in rows}
    assert figures(rider, [[bill for row in rows for bill in bills(row)]]) == figures(rider, [rows])


@settings(max_examples=8)
@given(st.integers(1, 330), st.dates(date(2020, 12, 31), date(2024, 1, 1)))
def test_an_answer_at_a_position_is_that_of_the_entries_up_to_it(position, day):
    rows = rows_of("nicor-26")
    with (
        TemporaryDirectory() as folder,
        Ledger(f"{folder}/a", create=True) as part,
        Ledger(f"{folder}/b", create=True) as whole,
    ):
        part.record(*rows[:position])
        whole.record(*rows)
        then = part.balance(as_of=day).to_json()
        part.record(*rows)
        assert part.balance(as_of=day, position=position).to_json() == then
        assert whole.balance(as_of=day, position=position).to_json()["accounts"] == then["accounts"]
