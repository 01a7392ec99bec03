"""kill -9 at random moments. KILLS sets how many for each test."""

import multiprocessing
import os
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import count
from random import Random

import httpx
import psycopg
import pytest

from ledger.store.transactions import Writer
from tests.rows import bill, billed, write_bills
from tests.running import serving, wait_until
from trueup import Ledger, Refused

KILLS, ROWS = int(os.environ.get("KILLS", "3")), 3000
# Forked from a server that has the imports, so that a kill lands in the work and not in start-up.
PROCESSES = multiprocessing.get_context("forkserver")
PROCESSES.set_forkserver_preload(
    ["ledger.feed", "ledger.store.appending", "ledger.store.checking", "alembic.command", "psycopg", __name__]
)


def work(db, job, file, pipe):
    real = Writer.transaction

    def announced(writer, *deadline):
        pipe.send("writing")
        return real(writer, *deadline)

    Writer.transaction = announced
    with Ledger(db, create=True) as ledger:
        ledger.store.rebuild() if job == "rebuild" else ledger.append(file)
        pipe.send("acknowledged")
        time.sleep(60)


def killed(db, job, file, delay):
    """Whether the job was acknowledged by then, and the time from the start of its transaction."""
    ours, theirs = PROCESSES.Pipe()
    process = PROCESSES.Process(target=work, args=(db, job, file, theirs))
    process.start()
    assert ours.poll(60) and ours.recv() == "writing"
    start = time.perf_counter()
    ours.poll(delay)
    process.kill()
    seconds = time.perf_counter() - start
    process.join()
    return ours.poll(), seconds


def erase(db, folder):
    for path in folder.glob("ledger.db*"):
        path.unlink()
    if db.startswith("postgres"):
        with psycopg.connect(db, autocommit=True) as connection:
            connection.execute("SELECT pg_advisory_lock(%s)", [int.from_bytes(b"trueup")])
            connection.execute("DROP SCHEMA public CASCADE; CREATE SCHEMA public")


@pytest.mark.parametrize("job", ["append", "rebuild", "migration"])
def test_a_kill_loses_nothing_and_leaves_no_half(db, job, tmp_path):
    """A migration runs in a ledger's first append."""
    random, early, usual = Random(job), 0, 60
    for n in range(-1, KILLS):
        erase(db, tmp_path)
        file = write_bills(tmp_path / "bills.csv", ROWS)
        before = 0 if job == "migration" else ROWS
        if before:
            with Ledger(db, create=True) as ledger:
                ledger.append(file if job == "rebuild" else write_bills(tmp_path / "earlier.csv", ROWS, "e"))
        after = before if job == "rebuild" else before + ROWS
        # The first round is left to finish, to learn how long the job takes.
        acknowledged, seconds = killed(db, job, file, usual if n < 0 else random.uniform(0, 1.1 * usual))
        usual, early = min(usual, seconds) if n < 0 else usual, early + (not acknowledged)
        with Ledger(db, create=True) as ledger:
            try:
                found = ledger.verify()
                assert found.ok and found.position in ({after} if acknowledged else {before, after})
            except Refused as refusal:
                assert (refusal.code, job, acknowledged) == ("no-ledger", "migration", False)
            ledger.append(file)
            assert billed(ledger) == f"{after}.00" and ledger.verify().ok
    print(f"{KILLS} kills, {early} before the acknowledgement")


def test_services_killed_among_small_appends_lose_none_that_they_acknowledged(db):
    """Two services write to the one ledger. Each sender then sends its unanswered row again."""
    acknowledged, unanswered = [], []
    with Ledger(db, create=True) as ledger:
        ledger.record(bill(0, "first"))
        headers = {"Authorization": f"Bearer {ledger.create_token('billing', 'feed')}"}

        def send(url, sender):
            with httpx.Client(base_url=url, headers=headers, timeout=60) as client, suppress(httpx.TransportError):
                for n in count():
                    row = bill(1, f"{sender}-{n}")
                    answer = client.post("/v1/entries", json=row).json()
                    acknowledged.append((answer["position"], row["id"]))
            unanswered.append(row)

        with ThreadPoolExecutor(8) as pool, serving(db) as (one, first), serving(db) as (other, second):
            sending = [pool.submit(send, (one, other)[n % 2], n) for n in range(8)]
            for process in (first, second):
                enough = len(acknowledged) + 150
                wait_until(lambda enough=enough: len(acknowledged) >= enough)
                process.kill()
            assert [sent.result() for sent in sending] == [None] * 8
        with ledger.store.reader() as reader:
            assert [(position, reader.at(position).id) for position, _ in acknowledged] == acknowledged
        ledger.record(*unanswered)
        assert billed(ledger) == f"{len(acknowledged) + 8}.00" and ledger.verify().ok
