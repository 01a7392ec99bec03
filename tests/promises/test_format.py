import json
from pathlib import Path

from ledger.store import events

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
