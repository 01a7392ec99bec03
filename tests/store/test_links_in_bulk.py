"""Refs and reversals are taken as columns, which must store and refuse all that taking them one by one does."""

import shutil
from collections import Counter
from random import Random

import polars as pl
import pytest
from freezegun import freeze_time

from ledger.batch import Batch, entry_of
from ledger.feed import RowsFeed
from ledger.store import linking, plan
from ledger.store.block import pack, unpack
from tests.rows import bill, billed, rows
from tests.store.test_short_path import BOOKS, LONGER, ORDINARY, SEED, stored
from trueup import Ledger, Refused

FORECAST = rows("nicor-26", "forecast 2025-03-04 class=1 service=delivery quantity=900 month=2025-06")
CANCELLED = {"kind": "purchase", "amount": "-2"}
NOTES = ["check 1", "*", 'a"b\\c', "é東京", '"ref":"*"', '"target":-1', " padded  twice "]


class ByColumn(RowsFeed):
    """The short path takes no subclass."""


class ByShape(RowsFeed):
    """With each ref in a shape of its own."""

    def batches(self, tariffs):
        for shapes, sent in super().batches(tariffs):
            yield Batch.of([entry_of(shapes[n], *rest) for n, *rest in sent.rows()])


def some_append(random, sent, oddness):
    """Rows with refs, and links to the rows of `sent`, which gets them too."""
    found, free = [], [row for row in sent if row["kind"] != "reversal" and not row.get("is_named")]
    random.shuffle(free)
    for _ in range(random.randint(5, 25)):
        row = {"date": f"2025-06-{random.randint(1, 3):02}", "memo": random.choice(["", "a memo"])}
        if not free or random.random() < 0.5:
            row |= random.choice([*ORDINARY * 4, *FORECAST]) | {"account": random.choice(["", "7", "81"])}
            row |= {"ref": random.choice([*NOTES, f"r{len(sent)}"])} if random.random() < 0.4 else {}
            row |= {"amount": random.choice(["50", "104.37"])} if "amount" in row else {}
        else:
            target = free.pop()
            target["is_named"] = True
            row |= {"kind": "reversal", "ref": target["id"]}
            if target["kind"] == "purchase" and target["amount"] != "-2" and random.random() < 0.3:
                row |= random.choice([{"kind": "dispute", "amount": "2"}, ORDINARY[2] | row | CANCELLED])
                row["date"] = "2025-05-01"
            elif "amount" in target and random.random() < 0.3:
                row["amount"] = target["amount"]
        if random.random() < oddness and sent:
            refs = [random.choice(sent[-12:])["id"], random.choice(sent)["id"], f"@{random.randint(1, len(sent))}"]
            odd = [{"ref": ref} for ref in [*refs * 2, "none"]]
            row |= random.choice([*odd, {"date": "2025-01-05"}, {"amount": "3"}, {"rider": "nicor-26"}])
        sent.append(row | {"id": f"e{len(sent)}"})
        found.append(sent[-1])
    again = random.sample(sent, 3) if random.random() < 0.3 else []
    return [{column: cell for column, cell in row.items() if column != "is_named"} for row in [*again, *found]]


def outcome(ledger, feed, **how):
    try:
        return ledger.store.append([feed], by="me", **how)[:5]
    except Refused as refusal:
        return refusal.code, refusal.problems, refusal.count


@freeze_time("2026-01-05")
def test_both_ways_store_and_refuse_the_same(tmp_path, monkeypatch):
    random, sent, seen, real = Random(SEED), [], Counter(), plan.link_reversals

    def link_reversals(*given):
        linked = real(*given)
        seen["in bulk"] += len(linked)
        return linked

    monkeypatch.setattr(plan, "link_reversals", link_reversals)
    with Ledger(tmp_path / "bulk.db", create=True) as ledger:
        ledger.record(*BOOKS)
    shutil.copy(tmp_path / "bulk.db", tmp_path / "singly.db")
    with Ledger(tmp_path / "bulk.db") as bulk, Ledger(tmp_path / "singly.db") as singly:
        for _ in range(40 * LONGER):
            tried = [dict(row) for row in sent]
            given = some_append(random, tried, random.choice([0, 0, 0.1, 0.4]))
            source = "other" if random.random() < 0.05 else "default"
            monkeypatch.setattr(linking, "MANY_REVERSALS", 1)
            found = outcome(bulk, ByColumn(given), source=source)
            monkeypatch.setattr(linking, "MANY_REVERSALS", 10**9)
            assert found == outcome(singly, ByShape(given), source=source), given
            seen["refused" if isinstance(found[0], str) else "taken"] += 1
            if not isinstance(found[0], str) and source == "default":
                sent = tried
        assert bulk.verify().ok
    tables = stored(tmp_path / "bulk.db")
    assert tables == stored(tmp_path / "singly.db")
    # Shapes written in bulk are, byte for byte, what the json module writes.
    assert all(pack(*unpack(state)) == state for *_, state in tables["events"])
    assert seen["in bulk"] > 50 and seen["refused"] > 5 and seen["taken"] > 10, seen


def test_many_reversals_in_a_closed_month_are_each_refused(ledger):
    count = linking.MANY_REVERSALS
    ledger.record(*(ORDINARY[1] | {"id": f"w{n}"} for n in range(count)))
    ledger.close("nicor-26", "2025-03")
    undone = [{"kind": "reversal", "date": "2025-03-31", "ref": f"w{n}"} for n in range(count)]
    code, problems, refused = outcome(ledger, RowsFeed(undone))
    assert (code, refused, problems[0].file, problems[1].line) == ("period-closed", count, "record", 2)
    assert ledger.record(*(row | {"date": "2025-04-01"} for row in undone)).appended == count


@pytest.mark.parametrize(
    ("other", "code"),
    [
        ({"kind": "reversal", "ref": "p"}, "already-reversed"),
        ({"kind": "reversal", "ref": f"@{len(BOOKS) + 1}"}, "already-reversed"),
        ({"kind": "reversal", "ref": "undone"}, "not-reversible"),
        ({"kind": "dispute", "ref": "p", "amount": "2"}, "in-dispute"),
    ],
)
def test_a_reversal_is_not_linked_in_bulk_beside_another_link(ledger, monkeypatch, other, code):
    monkeypatch.setattr(linking, "MANY_REVERSALS", 1)
    ledger.record(*BOOKS, ORDINARY[2] | {"id": "p"})
    sent = [{"id": "undone", "kind": "reversal", "ref": "p"}, other | {"id": "other"}]
    assert outcome(ledger, RowsFeed([row | {"date": "2025-06-01"} for row in sent]))[::2] == (code, 1)


def test_each_rows_own_ref_is_read_back_by_every_reader(ledger, tmp_path):
    refs = [*NOTES[:-1], "", "check 1", *(f"invoice {n}" for n in range(150))]
    ledger.record(*(bill("1.00", f"b{n}", ref=ref) for n, ref in enumerate(refs)))
    ledger.record({"kind": "reversal", "date": "2024-03-16", "ref": "b9"})
    assert [entry["ref"] or "" for entry in ledger.history(limit=500).to_json()["entries"]] == [*refs, "b9"]
    ledger.export(tmp_path / "all.parquet")
    assert pl.read_parquet(tmp_path / "all.parquet")["ref"].fill_null("").to_list() == [*refs, "b9"]
    assert (billed(ledger, position=120), billed(ledger)) == ("120.00", f"{len(refs) - 1}.00")
    assert ledger.verify().ok and ledger.replay("deferral").agrees
