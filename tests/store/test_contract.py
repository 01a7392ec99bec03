"""What the store promises, on both databases."""

import sqlite3
import threading
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal

import numpy as np
import psycopg
import pytest
from freezegun import freeze_time
from hypothesis import given
from hypothesis import strategies as st

from ledger.batch import SMALL_ROWS, Batch
from ledger.entry import Entry, Selection
from ledger.money import discount_on, dollars
from ledger.store import index, scalars, spool, vectors
from ledger.store.keys import text_key
from tests.databases import before_each_commit, by_hand
from tests.rows import bill, billed, write_bills
from trueup import Ledger, Month, Refused
from trueup.closing import close, reopen
from trueup.history import history


@pytest.fixture
def ledger(db):
    with Ledger(db, create=True) as ledger:
        yield ledger


def undo(ref, date="2024-04-01", **more):
    return {"kind": "reversal", "date": date, "ref": ref} | more


def test_equal_rows_all_count_and_the_same_file_again_adds_nothing(ledger):
    for rows in ([bill("12.40", "a"), bill("12.40", "b")], [bill("12.40"), bill("12.40")]):
        assert [ledger.record(*rows)[:2] for _ in range(2)] == [(2, 0), (0, 2)]
    assert billed(ledger) == "49.60"
    overlap = ledger.record(bill("12.40"), bill("1.00"))
    assert (overlap.appended, "1 of its 2 rows" in overlap.warnings[0]) == (2, True)


def test_overlapping_exports_and_conflicts(ledger):
    ledger.record(bill("3.1", "A"), bill(4, "C"))
    assert ledger.record(bill("3.10", "A"), bill(2, "B"), bill(4, "C"), bill(2, "B"))[:3] == (1, 3, 3)
    for rows in ([bill(9, "D"), bill(5, "A")], [bill(9, "D"), bill(5, "D")]):
        with pytest.raises(Refused, match=r"line 2, column amount.*and here is 5\.00"):
            ledger.record(*rows)
    assert ledger.record(bill(5, "A"), source="other").appended == 1
    assert billed(ledger) == "14.10"


def test_ids_whose_keys_collide_are_still_told_apart(ledger, monkeypatch):
    real = vectors._text_keys

    def colliding(texts, *seeds, **_):
        keys = real(texts, *seeds)
        return [np.where(keys[0], np.uint64(text_key("A")), keys[0]), *keys[1:]]

    monkeypatch.setattr(vectors, "_text_keys", colliding)
    monkeypatch.setattr(scalars, "text_key", lambda text, seed=0: text_key("A" if text and not seed else text, seed))
    assert [ledger.record(bill(1, a), bill(2, b))[:2] for a, b in ("AB", "CB", "AD")] == [(2, 0), (1, 1), (1, 1)]
    assert [ledger.record(bill(1, id))[:2] for id in "EEC"] == [(1, 0), (0, 1), (0, 1)]


@given(
    st.lists(st.integers(1 - 10**14, 10**14 - 1), min_size=1),
    st.sampled_from(["0", "0.015", "0.000001", "0.5", "0.999999"]),
)
def test_totals_in_bulk_are_exact_for_the_largest_numbers(cents, factor):
    shape = Entry("purchase", Month(24000).first_day, Month(24000), discount_factor=factor)
    cents = [*cents, *[10**14 - 1] * 20]
    batch = Batch.of([shape._replace(amount=dollars(own), quantity=dollars(own)) for own in cents])
    [(_, total)] = vectors.totals_of(batch)
    discount = sum(discount_on(own, factor) for own in cents)
    assert (total.cents, total.micros, total.discount) == (sum(cents), sum(cents) * 10**4, discount)


@given(st.lists(st.text(st.characters(exclude_characters="\0", codec="utf-8"), min_size=1, max_size=40), min_size=1))
def test_keys_are_the_same_singly_and_in_bulk(ids):
    batch = Batch.of([Entry("billed", Month(24000).first_day, Month(24000), id) for id in ids])
    assert vectors.keys_of(batch, "s")["key"].tolist() == list(map(text_key, ids))


def test_a_late_row_counts_now_and_not_as_known_before(ledger):
    ledger.record(bill(0, "warm up"), dry_run=True)
    with freeze_time("2024-04-01T12:00:00Z"):
        ledger.record(bill(100, "a"))
    assert billed(ledger, "2024-03-31") == "100.00"
    with freeze_time("2024-04-09T12:00:00Z"):
        ledger.record(bill(7, "b", "2024-03-12"))
    with freeze_time("2024-04-02T12:00:00Z"):  # a clock set back
        ledger.record(bill(1, "c", "2024-01-05T10:00:00.123456789Z"))
    answers = billed(ledger, "2024-03-31"), billed(ledger, "2024-03-14"), billed(ledger, known_at="2024-04-08")
    assert answers == ("108.00", "8.00", "100.00")
    ledger.store.rebuild()
    assert billed(ledger, "2024-03-31") == "108.00" and ledger.verify().ok


def test_a_reversal_works_once_from_its_own_date_even_before_its_target_in_the_file(ledger):
    assert [ledger.record(undo("a", id="u"), bill(5, "a"), bill(2))[:2] for _ in range(2)] == [(3, 0), (0, 3)]
    assert (billed(ledger, "2024-03-31"), billed(ledger, "2024-04-01")) == ("7.00", "2.00")
    for row, code in [
        (undo("a"), "already-reversed"),
        (undo("u"), "not-reversible"),
        (undo("z"), "unknown-ref"),
        (undo("@3", "2024-01-01"), "before-target"),
    ]:
        with pytest.raises(Refused) as refusal:
            ledger.record(row)
        assert refusal.value.code == code
    assert history(ledger, Selection(id="a")).to_json()["entries"][0]["reversed_by"] == 1


def test_of_two_reversals_at_once_one_is_told_why_not(ledger, db):
    ledger.record(bill(5, "a"))

    def reverse(n):
        try:
            with Ledger(db) as own:
                return own.record(undo("a", id=f"u{n}")).appended
        except Refused as refusal:
            return refusal.code

    assert set(ThreadPoolExecutor(2).map(reverse, range(2))) == {1, "already-reversed"}


@pytest.mark.parametrize("count", [1, SMALL_ROWS + 1])
def test_a_slow_writer_blocks_no_reader_and_positions_follow_commits(ledger, db, monkeypatch, count):
    ledger.record(bill(1, "a"))
    writing, finish = threading.Event(), threading.Event()

    def slow(database):
        if database is ledger.store.database:
            writing.set()
            finish.wait(20)

    before_each_commit(monkeypatch, slow)
    with ThreadPoolExecutor(2) as pool, Ledger(db) as other:
        first = pool.submit(ledger.record, *[bill(10, "b")] * count)
        writing.wait(20)
        second = pool.submit(other.record, bill(100, "c"))
        assert billed(other) == "1.00"
        finish.set()
        assert (first.result().position, second.result().position) == (2, 3)
    assert [billed(ledger, position=n) for n in (1, 2, 3)] == ["1.00", "11.00", "111.00"]


def test_a_close_holds_on_every_path_until_it_is_reopened(ledger):
    ledger.record(bill(5, "a"))
    close(ledger, "deferral", "2024-03")
    for row in (bill(1, "b"), undo("a", "2024-03-31")):
        with pytest.raises(Refused, match="closed through 2024-03"):
            ledger.record(row)
    assert ledger.record(bill(5, "a"), bill(2, "c", "2024-04-02", month="2024-03"))[:2] == (1, 1)
    assert "prior-period adjustments: billed of 2.00 for 2024-03" in " ".join(ledger.balance().warnings)
    reopen(ledger, "deferral", "2024-03", "a cycle was left out")
    assert ledger.record(bill(1, "b")).appended == 1


def test_many_blocks_through_the_spool(ledger, tmp_path, monkeypatch):
    monkeypatch.setattr(spool, "IN_MEMORY_BYTES", 200_000)
    monkeypatch.setattr(index, "SORTED_AT_ONCE", 50_000)
    ledger.append(write_bills(tmp_path / "a.csv", 70_000))
    assert ledger.append(write_bills(tmp_path / "b.csv", 130_000))[:2] == (60_000, 70_000)
    assert (billed(ledger), billed(ledger, position=99_999)) == ("130000.00", "99999.00")
    found = history(ledger, Selection(account="42"), limit=999).to_json()["entries"]
    assert [(e["id"], e["line"]) for e in found] == [(f"b{n}", n + 2) for n in range(42, 130_000, 1000)]
    assert ledger.verify().ok


def test_the_database_refuses_changes(ledger, db):
    ledger.record(bill(1))
    last = "TRUNCATE events" if db.startswith("postgres") else "REPLACE INTO events SELECT * FROM events"
    for sql in ("UPDATE events SET topic = 'x'", "DELETE FROM events", last):
        with pytest.raises((sqlite3.Error, psycopg.Error), match="never changed"):
            by_hand(db, sql, unguarded=False)


@pytest.fixture
def three_appends(ledger):
    ledger.record(bill("1.11", "a", account="7"))
    ledger.record(
        {"kind": "opening", "date": "2024-01-31", "rider": "deferral", "class": "a", "amount": Decimal("2.22")},
        bill("3.33"),
    )
    return ledger.record(undo("a")).head


@pytest.mark.parametrize(
    ("sql", "event"),
    [
        ("UPDATE months SET totals = replace(totals, '444', '445')", 3),
        ("UPDATE days SET totals = replace(totals, '333', '334')", 3),
        ("UPDATE facts SET entry = replace(entry, '2.22', '2.23')", 3),
        ("INSERT INTO days SELECT * FROM days", 2),
        *(
            (f"DELETE FROM {table}", event)
            for table, event in [("id_keys", 2), ("account_keys", 2), ("links", 4), ("files", 3)]
        ),
    ],
)
def test_an_edit_of_a_derived_table_fails_verify_and_is_rebuilt(ledger, db, three_appends, sql, event):
    by_hand(db, sql, unguarded=False)
    assert ledger.verify().first_bad_event == event
    ledger.store.rebuild()
    assert ledger.verify(three_appends).ok and billed(ledger) == "3.33"


@pytest.mark.parametrize(
    ("sql", "event"),
    [
        ("UPDATE events SET state = (SELECT state FROM events WHERE number = 2) WHERE number = 3", 3),
        ("UPDATE events SET recorded_at = '2020' WHERE number = 2", 2),
        ("UPDATE events SET position = 2 WHERE number = 3", 3),
        ("DELETE FROM events WHERE number = 1", 1),
        ("DELETE FROM events WHERE number = 3", 3),
    ],
)
def test_an_edit_of_an_event_fails_verify_at_that_event(ledger, db, three_appends, sql, event):
    by_hand(db, sql)
    assert ledger.verify().first_bad_event == event
    with pytest.raises(Refused, match="restore a backup"):
        ledger.store.rebuild()


def test_a_chain_cut_short_fails_against_its_old_head(ledger, db, three_appends):
    by_hand(db, "DELETE FROM events WHERE number = 4")
    ledger.store.rebuild()
    assert ledger.verify().ok and "not in the chain" in ledger.verify(three_appends).problems[0]


def test_replay_ignores_the_stored_totals(ledger, db, three_appends, run):
    by_hand(db, "UPDATE months SET totals = replace(totals, '444', '445')", unguarded=False)
    found = run(f"--db {db} replay --format json", 1)
    assert [(d["stored"], d["replayed"]) for d in found["differences"]] == [("3.34", "3.33")]


def test_a_refused_first_append_and_a_dry_run_leave_no_ledger(ledger):
    with pytest.raises(Refused):
        ledger.record(undo("nothing"))
    assert ledger.record(bill(1), dry_run=True).appended == 1
    with pytest.raises(Refused, match="There is no ledger"):
        ledger.balance()
    assert not ledger.store.database.path.exists()
