"""Single-row appends over HTTP, beside one-row durable commits to the bare database."""

import http.client
import sqlite3
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from ledger import tokens
from tests.running import serving
from trueup import Ledger


def bare_commits(path: Path, count: int) -> list[float]:
    connection = sqlite3.connect(path, isolation_level=None)
    connection.executescript("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; CREATE TABLE t (id PRIMARY KEY)")
    seconds = []
    for n in range(count):
        start = time.perf_counter()
        connection.execute("INSERT INTO t VALUES (?)", (f"id-{n}",))
        seconds.append(time.perf_counter() - start)
    return seconds


def http_appends(db: Path, count: int, senders: int = 8) -> tuple[float, list[float]]:
    """The time for all, and for each."""
    with Ledger(db) as ledger:
        headers = {"Authorization": f"Bearer {tokens.create(ledger.store, 'bench', 'feed')}"}
    with serving(db) as (url, _):

        def send(sender: int, rows: int) -> list[float]:
            connection, seconds = http.client.HTTPConnection(url.removeprefix("http://"), timeout=60), []
            for n in range(rows):
                body = (
                    f"id,kind,date,rider,class,service,amount\nh{sender}-{n},billed,2027-05-15,nicor-26,1,IDUF,0.35\n"
                )
                start = time.perf_counter()
                connection.request("POST", "/v1/entries", body, headers)
                response = connection.getresponse()
                assert b'"appended":1' in response.read()
                seconds.append(time.perf_counter() - start)
            return seconds

        send(-1, 3)
        start = time.perf_counter()
        each = [
            s
            for seconds in ThreadPoolExecutor(senders).map(send, range(senders), [count // senders] * senders)
            for s in seconds
        ]
        return time.perf_counter() - start, each
