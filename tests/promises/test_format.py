import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

from ledger.store import events
from tests.rows import bill, billed
from trueup import Ledger

FROZEN = json.loads(Path(__file__).with_name("format-1.json").read_text())


def test_a_format_1_ledger_opens_whole(frozen, run, db):
    run("upgrade")
    run(f"--db {db} restore {frozen}")
    for place in (frozen, db):
        assert run(f"--db {place} verify --format json")["head"] == FROZEN["head"]
        kinds = " ".join(f"--kind {kind}" for kind in FROZEN["kinds"])
        assert {e["kind"] for e in run(f"--db {place} history {kinds} --limit 9999 --format json")["entries"]} == set(
            FROZEN["kinds"]
        )
        for query, accounts in FROZEN["answers"].items():
            for want, got in zip(accounts, run(f"--db {place} {query} --format json")["accounts"], strict=True):
                assert want["figures"].items() <= got["figures"].items(), query


def test_a_format_2_ledger_opens_whole(run, tmp_path):
    shutil.copy(Path(__file__).with_name("format-2.db"), tmp_path / "trueup.db")
    assert run("verify --format json")["head"] == "3b03de4a77e5b9d6e0f5635d4547f0e771396c03ad2ac409e481c62b44f5a3b0"
    entries = run("history --limit 999 --format json")["entries"]
    assert [(e["id"], e["ref"]) for e in entries] == [(f"b{n}", f"invoice {n:04}") for n in range(700)]
    assert run("balance deferral --as-of 2024-03-20 --format json")["accounts"][0]["figures"]["billed"] == "875.00"


def with_refs(prefix):
    return [bill("1.25", f"{prefix}{n}", ref=f"invoice {n}") for n in range(1000)]


def last_header(path):
    with closing(sqlite3.connect(path)) as database:
        [(state,)] = database.execute("SELECT state FROM events ORDER BY number DESC LIMIT 1")
    return json.loads(state.partition(b"\n")[0])


def test_a_format_1_ledger_stays_so_until_it_is_upgraded(frozen):
    with Ledger(frozen) as ledger:
        ledger.record(*with_refs("a"))
        ledger.record(bill(1, "one"))
        assert "packed_shapes" not in last_header(frozen)
        ledger.record(*with_refs("b"))
        assert len(last_header(frozen)["shapes"]) == 1000
        head = ledger.verify().head
        upgraded = ledger.upgrade()
        assert (upgraded.earlier_format, upgraded.format, upgraded.tip.hash) == (1, 2, head)
        assert ledger.record(*with_refs("b"), *with_refs("c"))[:2] == (1000, 1000)
        assert last_header(frozen)["packed_shapes"] < 5000 and "shapes" not in last_header(frozen)
        assert ledger.verify(FROZEN["head"]).ok


def test_compressed_shapes_are_copied_restored_and_reversed(ledger, run, db):
    ledger.record(*with_refs("a"))
    ledger.record(*({"kind": "reversal", "date": "2024-03-16", "ref": f"a{n}"} for n in range(900)))
    assert billed(ledger) == "125.00"
    run("export --out all.zip")
    run(f"--db {db} restore all.zip")
    assert run(f"--db {db} verify --format json")["head"] == ledger.verify().head


def test_topics_do_not_follow_the_modules_name():
    assert events.TOPICS == ["trueup:LedgerOpened", "trueup:EntriesRecorded"]


def test_the_evidence_of_a_stored_conclusion_keeps_its_digest(frozen, run):
    """If these changed, every conclusion in a stored ledger would lapse on upgrading."""
    tests = run("audit nicor-38 --ending 2025-08 --format json", 1)["tests"]
    assert [test["evidence_digest"][:8] for test in tests] == [
        "6beb11b6",
        "56922356",
        "1a5ff14b",
        "fbe5e6dd",
        "6ba3c9f2",
        "9b428f05",
    ]
