"""Small appends over HTTP share commits, and get the answers that each would get alone."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest
from fastapi.testclient import TestClient

from commands.service import access, create_app
from ledger import tokens
from ledger.store.short_path import ShortPath
from tests.databases import before_each_commit, write_lock_held
from tests.rows import bill, billed
from tests.running import wait_until
from trueup import Ledger

BODY = "id,kind,date,rider,class,amount\n{},billed,2024-03-15,deferral,a,1.00\n"


@pytest.fixture
def ledger(db, monkeypatch):
    # However slow the machine, a token that has been used stays in mind.
    monkeypatch.setattr(access, "_REMEMBERED_SECONDS", 3600)
    with Ledger(db, create=True) as ledger:
        ledger.record(bill(1, "a"))
        ledger.close("deferral", "2024-02")
        yield ledger


@pytest.fixture
def groups(monkeypatch):
    """The size of each group that the short path is given."""
    sizes, real = [], ShortPath.commit
    monkeypatch.setattr(
        ShortPath, "commit", lambda path, own, deadline: sizes.append(len(own)) or real(path, own, deadline)
    )
    return sizes


def sender(client, ledger, name="billing", role="feed", sources=()):
    """Its token has been used once, so what it sends next may be grouped."""
    headers = {"Authorization": f"Bearer {tokens.create(ledger.store, name, role, sources=sources)}"}

    def send(row, **query):
        return client.post("/v1/entries", json=row, params=query, headers=headers)

    send(bill(0, name))
    return send


def told(answer):
    found = answer.json()
    if answer.status_code == 200:
        return found["appended"], found["duplicates"]
    return answer.status_code, found["code"]


@contextmanager
def gathering(client, monkeypatch, first):
    """`first` stops short of its commit. Meanwhile what is sent joins the queue in order, and is not answered."""
    written, commit, sent = threading.Event(), threading.Event(), []
    before_each_commit(monkeypatch, lambda database: (written.set(), commit.wait(60)))

    def join(send, row):
        sent.append(pool.submit(send, row))
        wait_until(lambda: client.app.state.writes.taken == len(sent))
        return sent[-1]

    with ThreadPoolExecutor(16) as pool:
        try:
            join(*first)
            assert written.wait(60)
            yield join
            assert not any(answer.done() for answer in sent)
        finally:
            commit.set()


def test_one_commit_serves_all_that_wait_and_a_refusal_harms_no_other(ledger, groups, monkeypatch):
    with TestClient(create_app(ledger)) as client:
        send, gone = sender(client, ledger), sender(client, ledger, "gone")
        tokens.revoke(ledger.store, "gone")
        groups.clear()
        with gathering(client, monkeypatch, (send, bill(10, "b"))) as join:
            rows = [bill(20, "c"), bill(20, "c"), bill(21, "c"), bill(5, "d", "2024-02-01"), bill(10, "b")]
            sent = [*(join(send, row) for row in rows), join(gone, bill(7, "e")), join(send, bill(300, "f"))]
            assert billed(ledger) == "1.00"
        assert [told(answer.result()) for answer in sent] == [
            *[(1, 0), (0, 1), (409, "id-conflict"), (409, "period-closed"), (0, 1)],
            *[(401, "unauthorized"), (1, 0)],
        ]
        assert groups[:2] == [1, 7]
        assert client.app.state.metrics.registry.get_sample_value("trueup_entries_appended_total") == 5
    assert billed(ledger) == "331.00" and ledger.verify().ok


def test_a_group_that_fails_is_recorded_one_by_one(ledger, monkeypatch, capsys):
    real = ShortPath.commit
    monkeypatch.setattr(
        ShortPath, "commit", lambda path, own, deadline: 1 / 0 if own[1:] else real(path, own, deadline)
    )
    with TestClient(create_app(ledger)) as client:
        send = sender(client, ledger)
        with gathering(client, monkeypatch, (send, bill(10, "b"))) as join:
            sent = [join(send, bill(100, id)) for id in "cde"]
        assert [told(answer.result()) for answer in sent] == [(1, 0)] * 3
    assert billed(ledger) == "311.00" and '"type": "ZeroDivisionError"' in capsys.readouterr().err


def test_a_commit_that_hangs_keeps_the_next_waiting_only_so_long(ledger, monkeypatch):
    with TestClient(create_app(ledger)) as client:
        send = sender(client, ledger)
        with gathering(client, monkeypatch, (send, bill(10, "b"))):
            client.app.state.writes.wait = 0.2
            assert told(send(bill(100, "c"))) == (503, "ledger-busy")
    assert billed(ledger) == "11.00"


def test_grouped_appends_keep_to_the_limits_on_waiting_and_rate(ledger, db, monkeypatch):
    monkeypatch.setattr(access, "time", type("Clock", (), {"monotonic": lambda: 1000.0}))
    with TestClient(create_app(ledger, per_minute=7, write_queue=1)) as client:
        send = sender(client, ledger)
        with gathering(client, monkeypatch, (send, bill(10, "b"))):
            assert told(send(bill(100, "c"))) == (503, "ledger-busy")
        client.app.state.writes.wait = 0.2
        with write_lock_held(db):
            assert told(send(bill(100, "c"))) == (503, "ledger-busy")
        client.app.state.writes.wait = 20
        rows = [bill(11, "b"), bill("x", "d"), bill(100, "d"), bill(100, "e")]
        assert [send(row).status_code for row in rows] == [409, 422, 200, 429]
    assert billed(ledger) == "111.00"


def test_a_change_to_a_token_holds_from_the_next_append(ledger, db):
    with TestClient(create_app(ledger)) as client, Ledger(db) as owner:
        send, unsound = sender(client, ledger), sender(client, ledger, "unsound")
        tokens.bind(owner.store, "billing", ["north"])
        assert told(send(bill(1, "b"), source="south")) == (403, "source-not-allowed")
        tokens.bind(owner.store, "billing", ["south"])
        assert [told(send(bill(1, "b"), **query)) for query in ({}, {"source": "south"})] == [(1, 0), (0, 1)]
        for name in ("billing", "unsound"):
            tokens.revoke(owner.store, name)
        assert [told(send(bill(1, "b"))), told(unsound(bill("x"), nope=1))] == [(401, "unauthorized")] * 2
    assert billed(ledger) == "2.00"


@pytest.mark.parametrize("db", ["sqlite"], indirect=True)
def test_a_request_gets_the_answer_of_the_ordinary_route(ledger, monkeypatch):
    queries = ["", "source=north", "source=trueup", "source=%09", "source=a&source=b", "name=june.csv", "name="]
    queries += ["dry_run=true", "dry_run=no", "mapping=none", "nope=1", "expect_rows=1", "expect_rows=2"]
    queries += ["expect_total=1.00", "expect_total=2", "decimal=comma", "day_first=true", "sheet=a"]
    sent = [("feed", query, "text/csv", BODY) for query in queries]
    sent += [("feed", "", kind, BODY) for kind in ("multipart/form-data", "text/csv;charset=no", "a;charset=utf-16")]
    sent += [(role, "", "text/csv", BODY.replace("billed", "accrual")) for role in tokens.ROLES]
    sent += [("auditor", "", "text/csv", BODY), ("feed", "", "text/csv", "")]
    secrets = {role: tokens.create(ledger.store, role, role) for role in tokens.ROLES}

    def answers(client, prefix):
        for n, (role, query, kind, body) in enumerate(sent):
            headers = {"Authorization": f"Bearer {secrets[role]}", "Content-Type": kind}
            client.post("/v1/entries", content=BODY.format("a"), headers=headers | {"Content-Type": "text/csv"})
            before = ledger.store.tip().position
            answer = client.post(f"/v1/entries?{query}", content=body.format(f"{prefix}{n}"), headers=headers)
            found, tip = answer.json(), ledger.store.tip()
            if answer.status_code == 200:
                assert (found.pop("position"), found.pop("head")) == (tip.position, tip.hash)
            with ledger.store.reader() as reader:
                added = map(reader.at, range(before + 1, tip.position + 1))
                kept = [(entry.source, entry.file, entry.recorded_by, entry.amount) for entry in added]
            yield answer.status_code, found, kept, {**answer.headers, "content-length": ""}

    with TestClient(create_app(ledger)) as client:
        short = list(answers(client, "s"))
        monkeypatch.setattr(access.Gate, "admit_again", lambda gate, secret: None)
        assert short == list(answers(client, "o"))
    assert {status for status, *_ in short} == {200, 403, 415, 422}
