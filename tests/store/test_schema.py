"""`verify` holds the schema to the format, and `replay` the events to the chain."""

from hashlib import sha256

import pytest

from tests.databases import by_hand, connect
from tests.rows import bill, billed
from trueup import Ledger, Refused

OPENING = {"kind": "opening", "date": "2024-01-31", "rider": "deferral", "class": "a", "amount": "2.22"}


def swap(table, one, other):
    rename = f"ALTER TABLE {table} RENAME COLUMN"
    return [f"{rename} {one} TO spare", f"{rename} {other} TO {one}", f"{rename} spare TO {other}"]


@pytest.fixture
def ledger(db):
    with Ledger(db, create=True) as ledger:
        ledger.record(bill(1, "a"), bill(2, "b"), bill(3, "c"), OPENING)
        yield ledger


def test_a_new_ledger_has_the_formats_schema(ledger):
    assert (ledger.verify().problems, ledger.verify().warnings) == ([], [])


@pytest.mark.parametrize(
    ("statements", "table"),
    [
        (swap("facts", "event", "position"), "facts"),
        (swap("months", "event", "dated"), "months"),
        (["ALTER TABLE links ADD COLUMN note TEXT"], "links"),
        (["DROP TABLE days"], "days"),
        (["ALTER TABLE facts RENAME TO kept", "CREATE VIEW facts AS SELECT * FROM kept"], "facts"),
    ],
)
def test_a_changed_derived_table_fails_verify_and_is_made_again(ledger, db, statements, table):
    before = ledger.balance(as_of="2024-12-31", position=4).to_json()
    by_hand(db, *statements, unguarded=False)
    [problem] = ledger.verify().problems
    assert problem.startswith(f"The table {table} ") and "trueup rebuild" in problem
    ledger.store.rebuild()
    assert (ledger.verify().problems, ledger.verify().warnings) == ([], [])
    assert ledger.balance(as_of="2024-12-31", position=4).to_json() == before


@pytest.mark.parametrize("statements", [swap("events", "topic", "hash"), swap("tokens", "expires_at", "revoked_at")])
def test_a_changed_table_that_cannot_be_rebuilt_fails_verify(ledger, db, statements):
    by_hand(db, *statements, unguarded=False)
    [problem] = ledger.verify().problems
    assert "has the columns" in problem and "restore a backup" in problem


def test_a_lost_index_is_a_warning_and_is_made_again(ledger, db):
    by_hand(db, "DROP INDEX facts_by_rider", "DROP INDEX events_by_position", unguarded=False)
    assert ledger.verify().ok and len(ledger.verify().warnings) == 2
    ledger.store.rebuild()
    assert ledger.verify().warnings == []


@pytest.mark.parametrize(
    ("db", "statements", "said"),
    [
        ("postgresql", ["ALTER TABLE events ENABLE REPLICA TRIGGER events_no_update"], "events_no_update"),
        ("postgresql", ["ALTER TABLE events DISABLE TRIGGER events_no_truncate"], "events_no_truncate"),
        ("postgresql", ["CREATE OR REPLACE FUNCTION refuse_change() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RETURN NULL; END $$"], "events_no_delete"),
        ("postgresql", ["CREATE OR REPLACE TRIGGER events_no_update BEFORE UPDATE OF topic ON events EXECUTE FUNCTION refuse_change()"], "events_no_update"),
        ("postgresql", ["CREATE OR REPLACE TRIGGER events_no_delete BEFORE DELETE ON events WHEN (false) EXECUTE FUNCTION refuse_change()"], "events_no_delete"),
        ("postgresql", ["CREATE RULE quiet AS ON INSERT TO days DO INSTEAD NOTHING"], "not Trueup's: quiet"),
        ("sqlite", ["DROP TRIGGER events_no_update", "CREATE TRIGGER events_no_update BEFORE UPDATE ON events BEGIN SELECT 1; END"], "events_no_update"),
        ("sqlite", ["CREATE TRIGGER quiet BEFORE INSERT ON days BEGIN SELECT RAISE(IGNORE); END"], "not Trueup's: quiet"),
    ],
    indirect=["db"],
)  # fmt: skip
def test_a_guard_that_no_longer_guards_is_a_warning(ledger, db, statements, said):
    by_hand(db, *statements, unguarded=False)
    assert said in " ".join(ledger.verify().warnings)


@pytest.mark.parametrize("db", ["postgresql"], indirect=True)
@pytest.mark.parametrize(
    ("change", "said"), [("ENABLE ROW LEVEL SECURITY", "row security"), ("SET UNLOGGED", "unlogged")]
)
def test_a_table_that_could_lose_or_hide_rows_fails_verify(ledger, db, change, said):
    by_hand(db, f"ALTER TABLE facts {change}", unguarded=False)
    assert said in ledger.verify().problems[0]


def test_nothing_goes_past_an_event_of_unknown_topic(ledger, db, run):
    tip, topic = ledger.store.tip(), "trueup:SomethingNew"
    state = f'{{"timestamp":"{tip.recorded_at}"}}\n'.encode()
    hash = sha256(f"{tip.hash}\n3\n4\n{tip.recorded_at}\n{topic}\n".encode() + state).hexdigest()
    with connect(db) as connection:
        marks = ", ".join(["%s" if db.startswith("postgres") else "?"] * 6)
        connection.execute(f"INSERT INTO events VALUES ({marks})", (3, 4, tip.recorded_at, topic, hash, state))
    for command in ("replay", "verify", "backup copy.db"):
        assert topic in run(f"--db {db} {command}", 1).stderr
    with pytest.raises(Refused, match="topic"):
        ledger.record(bill(1, "d"))
    run(f"--db {db} replay --position 3")
    assert billed(ledger) == "6.00"


@pytest.mark.parametrize("change", ["topic = 'trueup:Other'", "recorded_at = '2020'"])
def test_replay_stops_at_a_changed_event(ledger, db, run, change):
    ledger.record(bill(1, "d"))
    by_hand(db, f"UPDATE events SET {change} WHERE number = 2")
    assert "Event 2" in run(f"--db {db} replay", 1).stderr
