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
