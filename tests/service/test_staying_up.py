"""The service under load, stalls and odd requests."""

import json
import re
import signal
import socket
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from encodings.aliases import aliases
from pathlib import Path

import httpx
import pytest
from fastapi.testclient import TestClient

from commands.service import create_app
from ledger import tokens
from tests.databases import write_lock_held
from tests.feed.reading import WRITE_OFFS
from tests.feed.test_limits import FILES
from tests.rows import bill, billed
from tests.running import serving, wait_until
from trueup import Ledger

BODY = b"id,kind,date,rider,class,amount\nx,billed,2024-03-15,deferral,a,1.00\n"


@pytest.fixture
def ledger(db):
    with Ledger(db, create=True) as ledger:
        ledger.record(bill(1, "a"))
        yield ledger


@pytest.fixture
def headers(ledger):
    return {"Authorization": f"Bearer {tokens.create(ledger.store, 'staff', 'analyst')}"}


def queued(client, count):
    return f"trueup_writes_queued {count}.0" in client.get("/metrics").text


@contextmanager
def half_sent(url, headers):
    """An upload that has been admitted, and lacks its last bytes."""
    with socket.create_connection(("127.0.0.1", httpx.URL(url).port), timeout=60) as connection:
        head = f"POST /v1/entries HTTP/1.1\r\nHost: a\r\nAuthorization: {headers['Authorization']}\r\n"
        connection.sendall(f"{head}Expect: 100-continue\r\nContent-Length: {len(BODY)}\r\n\r\n".encode())
        assert connection.recv(1000).startswith(b"HTTP/1.1 100")
        connection.sendall(BODY[:-5])
        yield connection


def test_writers_that_wait_hold_up_no_reader_and_their_queue_is_bounded(ledger, db, headers):
    with (
        serving(db, "--write-wait", "300", "--write-queue", "45") as (url, _),
        httpx.Client(base_url=url, headers=headers, timeout=120) as client,
        ThreadPoolExecutor(45) as pool,
    ):
        with write_lock_held(db):
            waiting = [pool.submit(client.post, "/v1/entries", json=[bill(1, f"w{n}")]) for n in range(45)]
            wait_until(lambda: queued(client, 45))
            for path in ("/healthz", "/readyz", "/v1/balance"):
                assert client.get(path).status_code == 200
            assert client.post("/v1/entries?dry_run=true", content=BODY).status_code == 200
            for path in ("/v1/entries", "/v1/close?rider=deferral&through=2023-12"):
                one_more = client.post(path, content=BODY)
                assert (one_more.status_code, one_more.headers["retry-after"]) == (503, "5")
        assert [sent.result().status_code for sent in waiting] == [200] * 45
    assert billed(ledger) == "46.00"


def test_a_write_waits_only_so_long(ledger, db, headers):
    with (
        serving(db, "--write-wait", "1") as (url, _),
        httpx.Client(base_url=url, headers=headers, timeout=60) as client,
    ):
        with write_lock_held(db), ThreadPoolExecutor(8) as pool:
            answers = list(pool.map(lambda _: client.post("/v1/entries", content=BODY), range(8)))
        assert {(a.status_code, a.json()["code"], a.headers["retry-after"]) for a in answers} == {
            (503, "ledger-busy", "5")
        }
        assert client.post("/v1/entries", content=BODY).json()["appended"] == 1


def test_an_upload_opened_before_its_token_was_revoked_is_refused(ledger, db, headers):
    with serving(db) as (url, _), half_sent(url, headers) as upload:
        tokens.revoke(ledger.store, "staff")
        upload.sendall(BODY[-5:])
        assert upload.recv(1000).startswith(b"HTTP/1.1 401")
    assert billed(ledger) == "1.00"


@pytest.mark.parametrize("db", ["sqlite"], indirect=True)
def test_an_upload_that_stalls_is_ended(db, headers):
    with serving(db, "--body-wait", "1") as (url, _), half_sent(url, headers) as upload:
        assert upload.recv(1000).startswith(b"HTTP/1.1 408")


@pytest.mark.parametrize("db", ["sqlite"], indirect=True)
def test_sigterm_ends_a_stalled_upload_and_lets_a_live_one_finish(ledger, db, headers):
    with (
        serving(db, "--stop-wait", "300") as (url, process),
        half_sent(url, headers) as stalled,
        half_sent(url, headers) as live,
    ):
        process.send_signal(signal.SIGTERM)
        live.sendall(BODY[-5:])
        assert (live.recv(1000)[9:12], stalled.recv(1000)[9:12], process.wait(60)) == (b"200", b"503", 0)
    assert billed(ledger) == "2.00"


def test_sigterm_does_not_wait_for_ever_on_a_write(ledger, db, headers, tmp_path):
    with (
        (tmp_path / "log").open("w") as log,
        serving(db, "--write-wait", "300", "--stop-wait", "1", log=log) as (url, process),
        httpx.Client(base_url=url, headers=headers, timeout=60) as client,
        ThreadPoolExecutor(1) as pool,
        write_lock_held(db),
    ):
        waiting = pool.submit(client.post, "/v1/entries", content=BODY)
        wait_until(lambda: queued(client, 1))
        process.send_signal(signal.SIGTERM)
        assert (waiting.result().status_code, process.wait(60)) == (503, 0)
    assert json.loads((tmp_path / "log").read_text().splitlines()[-1])["event"] == "stopped"
    assert billed(ledger) == "1.00" and ledger.verify().ok


@pytest.mark.skipif(sys.platform != "linux", reason="peak memory is read as Linux reports it")
@pytest.mark.parametrize("db", ["sqlite"], indirect=True)
def test_oversized_files_at_once_are_refused_within_a_gigabyte(ledger, db, headers, tmp_path, run):
    (tmp_path / "a.toml").write_text(WRITE_OFFS)
    run(f"--db {db} map save write-offs a.toml")
    bodies = [FILES[name][0]() for name in ("far cell", "repeated long rows", "long repeated memo", "20 million rows")]
    with (
        serving(db, "--write-wait", "300") as (url, process),
        httpx.Client(base_url=url, headers=headers, timeout=300) as client,
        ThreadPoolExecutor(8) as pool,
    ):
        answers = pool.map(lambda body: client.post("/v1/entries?mapping=write-offs", content=body), bodies * 2)
        assert {answer.status_code for answer in answers} <= {413, 422}
        assert client.post("/v1/entries", content=BODY).json()["appended"] == 1
        peak = re.search(r"VmHWM:\s*(\d+) kB", Path(f"/proc/{process.pid}/status").read_text())[1]
    assert int(peak) < 10**6


@pytest.mark.parametrize("db", ["sqlite"], indirect=True)
def test_no_charset_fails_the_service(ledger, headers):
    client = TestClient(create_app(ledger), headers=headers)
    body = BODY.replace(b"amount", b"amount,memo").replace(b"1.00", rb"1.00,\ud800+2AA-")

    def post(parameters, content=body):
        return client.post(
            "/v1/entries?dry_run=true", content=content, headers={"Content-Type": f"text/csv;{parameters}"}
        )

    for name in ("nope", "undefined", "idna", "unicode_escape", "utf-7", "rot13", "hex", "x" * 5000, "'", "a\\b"):
        assert post(f"charset={name}").json()["problems"][0]["cause"].startswith("There is no encoding")
    odd = ["charset*=x''%00", "charset*=a%00''a", "charset*0=a;charset*=b", 'charset="', "charset", ";;="]
    for parameters in odd + [f"charset={name}" for name in sorted(set(aliases.values()))]:
        assert post(parameters).status_code in (200, 422), parameters
    for parameters in ('charset="UTF-8"', " Charset=windows-1252; header=present", "charset=binary", "charset="):
        assert post(parameters).status_code == 200
    assert post("charset=cp037", BODY.decode().encode("cp037")).json()["appended"] == 1


@pytest.mark.parametrize("db", ["sqlite"], indirect=True)
def test_the_health_routes_answer_head(ledger):
    client = TestClient(create_app(ledger))
    assert [(a.status_code, a.content) for a in map(client.head, ("/healthz", "/readyz"))] == [(200, b"")] * 2
