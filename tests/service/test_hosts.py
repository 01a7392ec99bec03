import re
import ssl
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import httpx
import psycopg
import pytest

from ledger import tokens
from tests.databases import connect
from tests.postgres import Server
from tests.proxies import nginx, pgbouncer
from tests.rows import bill, billed, write_bills
from tests.running import serving
from trueup import Ledger, Refused

MANUAL = (Path(__file__).parents[2] / "docs/deployment.md").read_text("utf-8")
RATE = {"kind": "parameter", "date": "2024-01-01", "rider": "deferral", "name": "interest-rate", "value": "0"}


def test_two_services_eight_retrying_senders_and_a_replica(postgres, postgres_url):
    with Ledger(postgres_url, create=True) as ledger:
        ledger.record(RATE)
        headers = {"Authorization": f"Bearer {tokens.create(ledger.store, 'both', 'analyst')}"}
        with tempfile.TemporaryDirectory() as folder, Server(folder, postgres) as replica:
            replica_url = replica.url(postgres_url.rpartition("/")[2])
            with (
                serving(postgres_url) as (one, _),
                serving(postgres_url) as (two, _),
                serving(replica_url) as (copy, _),
            ):

                def send(sender):
                    appended = 0
                    with httpx.Client(headers=headers, timeout=60) as client:
                        # Each row is also sent by the next sender, at about the same time, to the other service.
                        for n in range(10):
                            for owner, url in ((sender, one), ((sender + 1) % 8, two)):
                                body = (
                                    f"id,kind,date,rider,class,amount\n{owner}-{n},billed,2024-01-15,deferral,a,1.01\n"
                                )
                                appended += (
                                    client.post(f"{url}/v1/entries", content=body).raise_for_status().json()["appended"]
                                )
                    return appended

                assert sum(ThreadPoolExecutor(8).map(send, range(8))) == 80
                for position in (81, 40):
                    path = f"/v1/balance?as_of=2024-01-31&position={position}"
                    for _ in range(200):
                        if httpx.get(copy + path, headers=headers).status_code == 200:
                            break
                        time.sleep(0.05)
                    answers = [httpx.get(url + path, headers=headers).json() for url in (one, two, copy)]
                    assert answers[0] == answers[1] == answers[2]
                    assert answers[0]["accounts"][0]["figures"]["billed"] == {81: "80.80", 40: "39.39"}[position]
                for row in (RATE | {"value": "1%"}, RATE):
                    refusal = httpx.post(f"{copy}/v1/entries", json=[row], headers=headers)
                    assert (refusal.status_code, refusal.json()["code"]) == (503, "read-only")
                    assert refusal.headers["retry-after"] == "5"
        assert ledger.verify().ok


def test_the_documented_roles_can_work_but_not_change_events(postgres, postgres_url):
    with Ledger(postgres_url, create=True) as owner, psycopg.connect(postgres_url, autocommit=True) as connection:
        owner.record(RATE)
        connection.execute(re.search(r"```sql\n(.*?)```", MANUAL, re.S)[1])
    writer, reader = (postgres_url.replace("postgres@", f"trueup_{role}@") for role in ("writer", "reader"))
    with Ledger(writer) as ledger:
        for id in "ab":
            ledger.record(
                {"id": id, "kind": "billed", "date": "2024-01-15", "rider": "deferral", "class": "a", "amount": 1}
            )
    with Ledger(reader) as ledger:
        assert ledger.verify().position == 3
        with pytest.raises(Refused, match="privilege"):
            ledger.record(RATE | {"value": "1%"})
    for sql in ("DELETE FROM events", "ALTER TABLE events DISABLE TRIGGER USER"):
        with psycopg.connect(writer) as connection, pytest.raises(psycopg.errors.InsufficientPrivilege):
            connection.execute(sql)


def test_behind_pgbouncer_in_transaction_mode(postgres, postgres_url, run):
    with pgbouncer(postgres, postgres_url.rpartition("/")[2]) as url, Ledger(url, create=True) as ledger:
        ledger.record(RATE)
        headers = {"Authorization": f"Bearer {tokens.create(ledger.store, 'staff', 'analyst')}"}
        with serving(url) as (service, _), httpx.Client(base_url=service, headers=headers, timeout=60) as client:

            def send(n):
                return client.post("/v1/entries", json=[bill(1, f"b{n}")]).status_code, client.get(
                    "/v1/balance"
                ).status_code

            assert set(ThreadPoolExecutor(4).map(send, range(30))) == {(200, 200)}
        for command in ("rebuild", "upgrade", "verify", "backup copy.db"):
            run(f"--db {url} {command}")
        assert billed(ledger) == "30.00"
        # Nothing of ours is left in a session for its next user.
        with connect(url) as connection:
            sql = "SELECT current_setting('search_path'), current_setting('lock_timeout')"
            assert {connection.execute(sql).fetchone() for _ in range(3)} == {('"$user", public', "0")}


def test_the_service_keeps_its_connections_and_replaces_those_it_loses(postgres_url):
    with Ledger(postgres_url, create=True) as ledger:
        ledger.record(RATE)
        headers = {"Authorization": f"Bearer {tokens.create(ledger.store, 'staff', 'analyst')}"}
    services = "FROM pg_stat_activity WHERE application_name = 'service'"
    with (
        serving(f"{postgres_url}?application_name=service") as (url, _),
        httpx.Client(base_url=url, headers=headers, timeout=60) as client,
        connect(postgres_url) as watcher,
    ):

        def sessions_after_use(n):
            client.post("/v1/entries", json=[bill(1, f"b{n}")]).raise_for_status()
            client.get("/v1/balance").raise_for_status()
            return frozenset(watcher.execute(f"SELECT pid {services}"))

        sessions_after_use(0)
        [kept] = {sessions_after_use(n) for n in range(1, 6)}
        assert len(kept) == 2  # a reader's and the writer's
        watcher.execute(f"SELECT pg_terminate_backend(pid, 5000) {services}")
        assert len(sessions_after_use(6)) == 2


def test_the_documented_nginx_configuration(ledger, tmp_path):
    ledger.record(RATE)
    secret = tokens.create(ledger.store, "staff", "analyst")
    with (
        serving(ledger.store.database.path) as (upstream, _),
        nginx(re.search(r"```nginx\n(.*?)```", MANUAL, re.S)[1], upstream, tmp_path) as (url, certificate),
        httpx.Client(base_url=url, verify=ssl.create_default_context(cafile=certificate), timeout=60) as client,
    ):
        assert client.head("/healthz").status_code == 200
        assert client.get("/sign-in/").headers["location"] == f"{url}/sign-in"
        csrf = re.search(r'name="csrf" value="(\w+)"', client.get("/sign-in").text)[1]
        assert "Secure" in client.post("/sign-in", data={"token": secret, "csrf": csrf}).headers["set-cookie"]
        assert client.get("/upload").status_code == 200
        # In chunks, and over nginx's default limit of 1 MB.
        with write_bills(tmp_path / "bills.csv", 40_000).open("rb") as file:
            chunks = iter(lambda: file.read(2**16), b"")
            sent = client.post("/v1/entries", content=chunks, headers={"Authorization": f"Bearer {secret}"})
        assert sent.json()["appended"] == 40_000
