import re
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import httpx
import psycopg
import pytest

from ledger import tokens
from tests.postgres import Server
from tests.running import serving
from trueup import Ledger, Refused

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
                assert (
                    httpx.post(f"{copy}/v1/entries", json=[RATE | {"value": "1%"}], headers=headers).json()["code"]
                    == "read-only"
                )
        assert ledger.verify().ok


def test_the_documented_roles_can_work_but_not_change_events(postgres, postgres_url):
    page = (Path(__file__).parents[2] / "docs/deployment.md").read_text()
    with Ledger(postgres_url, create=True) as owner, psycopg.connect(postgres_url, autocommit=True) as connection:
        owner.record(RATE)
        connection.execute(re.search(r"```sql\n(.*?)```", page, re.S)[1])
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
