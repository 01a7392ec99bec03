"""What a token may write, and what a refusal may tell it."""

import pytest
from fastapi.testclient import TestClient

from commands.service import create_app
from ledger import tokens
from ledger.feed import FileFeed
from ledger.kinds import KINDS, RESERVED
from tests.rows import bill, rows
from trueup import Ledger

# What no token sent: a purchase at position 2, an order at 3, and a bill at 4.
SECRETS = ("4321", "4,321", "Hidden", "25-0917", "2025-03", "nicor-17", "residential", "7654")
BOOKS = """
    election 2025-01-01 supplier=Hidden class=residential
    purchase 2025-03-10 id=p supplier=Hidden class=residential amount=4321.00
"""
ORDER = {"id": "o", "kind": "order", "date": "2025-03-20", "rider": "nicor-26", "class": "1", "service": "IDUF"}
ORDER |= {"amount": "7654", "month": "2025-06", "period_end": "2024-05-31", "docket": "25-0917"}


@pytest.fixture
def ledger(db):
    with Ledger(db, create=True) as ledger:
        ledger.record(*rows("nicor-17", BOOKS), ORDER, bill("7654", "b"), source="books", by="analyst")
        yield ledger


def sender(ledger, name="billing", role="feed", **binding):
    secret = tokens.create(ledger.store, name, role, **binding)
    client = TestClient(create_app(ledger), headers={"Authorization": f"Bearer {secret}"})
    return lambda *sent, **query: client.post("/v1/entries", json=sent, params=query)


def dispute(ref, amount="1.00", date="2025-04-01", **more):
    return {"kind": "dispute", "date": date, "ref": ref, "amount": amount} | more


def purchase(id, amount, **more):
    return rows("nicor-17", f"purchase 2025-04-01 id={id} supplier=Hidden class=residential amount={amount}")[0] | more


def test_an_id_of_another_sender_shows_nothing_of_its_entry(ledger):
    send = sender(ledger)
    for id in "pob":
        answer = send(bill(1, id), source="books")
        assert (answer.status_code, answer.json()["problems"][0]["column"]) == (409, "id")
        assert [secret for secret in SECRETS if secret in answer.text] == []
    send(bill(5, "own"), source="books")
    assert "amount was 5.00" in send(bill(6, "own"), source="books").text
    assert "amount was 7654.00" in sender(ledger, "staff", "analyst")(bill(1, "b"), source="books").text


def test_every_refusal_of_a_ref_to_another_senders_entry_is_that_of_a_ref_to_none(ledger):
    send = sender(ledger)
    ledger.record(purchase("gone", 9), {"kind": "reversal", "date": "2025-04-02", "ref": "gone"}, source="books")
    nothing = send(dispute("@999")).json()
    for row in [
        dispute("@2", "99999"),
        dispute("@2", date="2020-01-01"),
        dispute("@2", rider="nicor-17", supplier="Other"),
        dispute("@2") | {"kind": "release"},
        dispute("@3"),
        dispute("@5"),
        dispute("p", "99999"),
        purchase("c", "-99999", ref="@2"),
    ]:
        assert send(row, source="books").json() == nothing, row
    assert nothing["code"] == "unknown-ref"


def test_a_token_is_told_about_its_own_purchase_but_not_what_others_did_to_it(ledger):
    send = sender(ledger)
    send(purchase("mine", "9000"))
    assert "on a purchase of 9,000.00" in send(dispute("mine", "9001")).text
    ledger.record(dispute("mine", "4321"))
    answer = send(dispute("mine", "5000"))
    assert answer.json()["code"] == "over-disputed" and "321" not in answer.text


def test_a_dry_run_shows_no_account_that_a_row_takes_from_another_senders_entry(ledger):
    send = sender(ledger)
    answer = send(dispute("@2"), bill(3, "x"), dry_run=True)
    assert (answer.json()["appended"], [total["kind"] for total in answer.json()["totals"]]) == (2, ["billed"])
    assert "nicor-17" not in answer.text


def test_a_token_that_is_not_bound_sends_under_any_source_and_ref(ledger):
    send = sender(ledger)
    assert send(dispute("@2", id="d"), bill(1, "x"), source="any").json()["appended"] == 2
    assert send(bill("7654", "b"), source="books").json()["duplicates"] == 1
    # Its own dispute carries the purchase's supplier.
    assert (
        "Hidden" not in send(dispute("d", rider="nicor-17", supplier="Other") | {"kind": "release"}, source="any").text
    )


@pytest.mark.parametrize("role", ["feed", "analyst"])
def test_no_token_writes_as_trueup(ledger, role):
    send = sender(ledger, role=role)
    for source in ("trueup", "TrueUp", " trueup "):
        answer = send(bill(1, "x"), source=source)
        assert (answer.status_code, answer.json()["code"]) == (403, "source-not-allowed")


def test_a_bound_token_keeps_to_its_sources(ledger):
    send = sender(ledger, sources=["billing"])
    assert send(bill(1, "b"), source="books").status_code == 403
    assert send(dispute("@2")).json() == send(dispute("@999")).json()
    assert send(purchase("mine", "10")).json()["position"] == 5
    assert send(dispute("@5"), source="billing").json()["appended"] == 1
    with ledger.store.reader() as reader:
        assert reader.at(5).source == "billing"
    analyst = sender(ledger, "staff", "analyst", sources=["one", "two"])
    assert analyst(bill(1, "x")).status_code == 403
    assert (
        analyst({"kind": "reversal", "date": "2025-04-01", "ref": "@3"}, source="one").json()["code"] == "unknown-ref"
    )


def test_a_token_in_use_can_be_bound(ledger, db, run):
    send = sender(ledger)
    assert send(bill(1, "x"), source="books").status_code == 200
    run(f"--db {db} token bind billing --source billing --source ar")
    assert [send(bill(1, "y"), source=source).status_code for source in ("books", "ar")] == [403, 200]
    [listed] = run(f"--db {db} token list --format json")["tokens"]
    assert (listed["role"], listed["sources"]) == ("feed", "ar, billing")
    for line in ("bind billing --source trueup", "bind nobody --source a", "create staff --role auditor --source a"):
        run(f"--db {db} token {line}", 1)


@pytest.mark.parametrize("db", ["sqlite"], indirect=True)
def test_the_kinds_that_a_feed_token_may_send(ledger):
    send = sender(ledger)
    refused = {kind for kind in KINDS if send(bill(1) | {"kind": kind}, dry_run=True).status_code == 403}
    assert KINDS.keys() - refused - RESERVED == {
        *("billed", "write-off", "recovery", "expense", "revenue", "base-revenue", "baseline"),
        *("purchase", "collection", "remittance", "dispute", "release"),
    }


@pytest.mark.parametrize("dry_run", [False, True])
def test_a_token_revoked_while_its_feed_is_read_records_nothing(ledger, db, monkeypatch, dry_run):
    send, real = sender(ledger), FileFeed.__init__

    def revoked_meanwhile(feed, *given):
        with Ledger(db) as owner:
            tokens.revoke(owner.store, "billing")
        real(feed, *given)

    monkeypatch.setattr(FileFeed, "__init__", revoked_meanwhile)
    answer = send(bill(1, "x"), dry_run=dry_run)
    assert (answer.status_code, answer.json()["code"], ledger.store.tip().position) == (401, "token-revoked", 4)


def test_bad_tokens_are_limited_before_the_database_is_asked(ledger, monkeypatch):
    client, asked = TestClient(create_app(ledger, per_minute=5)), []
    real = ledger.store.database.snapshot
    monkeypatch.setattr(ledger.store.database, "snapshot", lambda: asked.append(1) or real())
    clock = [1000.0]
    monkeypatch.setattr("commands.service.access.time", type("Clock", (), {"monotonic": lambda: clock[0]}))

    def status(secret):
        return client.get("/metrics", headers={"Authorization": f"Bearer {secret}"}).status_code

    assert [status(f"trueup_{n}") for n in range(50)] == [401] * 5 + [429] * 45
    assert len(asked) == 5 + 1  # and the list of tokens, once
    # A good token from the same address still gets in, up to its own limit.
    secret = tokens.create(ledger.store, "staff", "auditor")
    clock[0] += 2
    assert [status(secret) for _ in range(5)] == [200] * 5
    asked.clear()
    assert (status(secret), asked) == (429, [])
