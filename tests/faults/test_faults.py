import os
import resource
import shutil
import signal
import socket
import sqlite3
import subprocess
import tempfile

import httpx
import pytest

from ledger import tokens
from ledger.batch import SMALL_ROWS
from tests.databases import before_each_commit
from tests.postgres import AS_ANOTHER_USER, Server, free_port
from tests.rows import bill, billed, write_bills
from tests.running import TRUEUP, serving
from trueup import Ledger, Refused


def command(*words, before=(), **options):
    done = subprocess.run([*before, TRUEUP, *map(str, words)], capture_output=True, text=True, **options)
    assert "Traceback" not in done.stderr
    return done


def test_a_disk_that_takes_no_more(ledger, tmp_path):
    ledger.record(bill(1, "a"))
    ledger.store.close()
    file, db = write_bills(tmp_path / "bills.csv", 40_000), ledger.store.database.path
    done = command(
        "--db", db, "append", file, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (400_000, 400_000))
    )
    assert (done.returncode, "is full" in done.stderr) == (1, True)
    assert ledger.verify().ok and billed(ledger) == "1.00"
    assert ledger.append(file).appended == 40_000


@pytest.mark.parametrize("count", [1, SMALL_ROWS + 1])
def test_postgresql_crashes_in_the_middle_of_a_write(monkeypatch, count):
    with (
        tempfile.TemporaryDirectory() as folder,
        Server(folder) as server,
        Ledger(server.url("postgres"), create=True) as ledger,
    ):
        ledger.record(bill(1, "a"))
        with monkeypatch.context() as patch, pytest.raises(Refused, match="cannot be reached"):
            before_each_commit(patch, lambda database: server.stop())
            ledger.record(*[bill(2, "b")] * count)
        server.start()
        assert ledger.verify().ok and billed(ledger) == "1.00"
        assert ledger.record(bill(2, "b")).appended == 1


def test_a_dropped_upload_adds_nothing(db, tmp_path):
    with Ledger(db, create=True) as ledger:
        ledger.record(bill(1, "a"))
        secret, body = (
            tokens.create(ledger.store, "billing", "feed"),
            write_bills(tmp_path / "bills.csv", 500).read_bytes(),
        )
        with serving(db) as (url, _):
            with socket.create_connection(("127.0.0.1", httpx.URL(url).port)) as connection:
                head = f"POST /v1/entries HTTP/1.1\r\nHost: a\r\nAuthorization: Bearer {secret}\r\nContent-Length: {len(body)}\r\n\r\n"
                connection.sendall(head.encode() + body[: body.index(b"b250,")])
            answer = httpx.post(f"{url}/v1/entries", content=body, headers={"Authorization": f"Bearer {secret}"}).json()
        assert (answer["appended"], answer["duplicates"]) == (500, 0) and ledger.verify().ok


def test_first_appends_race_to_create_the_ledger(db, tmp_path):
    files = [write_bills(tmp_path / f"{n}.csv", 100, prefix) for n, prefix in enumerate("xxyz")]
    racing = [subprocess.Popen([TRUEUP, "--db", db, "append", file], stdout=subprocess.DEVNULL) for file in files]
    assert [process.wait() for process in racing] == [0] * 4
    assert billed(Ledger(db)) == "300.00" and Ledger(db).verify().ok


def test_what_is_no_usable_ledger_is_named(demo, run, tmp_path):
    (tmp_path / "text.db").write_text("id,kind\n" * 200)
    sqlite3.connect("other.db").execute("CREATE TABLE t (a)")
    (tmp_path / "cut.db").write_bytes((tmp_path / "trueup.db").read_bytes()[:200_000])
    with sqlite3.connect(shutil.copy("trueup.db", "newer.db")) as newer:
        newer.execute("UPDATE ledger_format SET version = version + 1")
    away = f"postgresql://me:secret@127.0.0.1:{free_port()}/x"
    causes = {
        "text.db": "not a Trueup",
        "other.db": "not a Trueup",
        "cut.db": "damaged",
        "newer.db": "newer",
        ".": "folder",
    }
    for db, cause in (causes | {away: "cannot be reached", "mysql://x": "neither", "no/where.db": "no "}).items():
        for line in ("balance", "record parameter --name deposit-rate --date 2031-01-01 --value 1%"):
            error = run(f"--db {db} {line}", 1).stderr
            assert cause in error and "secret" not in error
    assert "no ledger" in run("--db none.db verify", 1).stderr and not (tmp_path / "none.db").exists()


def test_an_auditor_can_query_a_read_only_copy(demo_db, tmp_path):
    (folder := tmp_path / "copy").mkdir()
    os.chmod(db := shutil.copy(demo_db, folder), 0o444)
    folder.chmod(0o555)
    # Root may write anything.
    before = AS_ANOTHER_USER if os.geteuid() == 0 else []
    if subprocess.run([*before, "true"]).returncode:
        pytest.skip("root cannot become another user here")
    assert [command("--db", db, query, before=before).returncode for query in ("balance", "verify")] == [0, 0]
    assert "read-only" in command("--db", db, "rebuild", before=before).stderr


def test_ctrl_c_and_a_closed_pipe(demo_db, tmp_path):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    default = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)  # noqa: E731
    with subprocess.Popen([TRUEUP, "--db", tmp_path / "new.db", "append", "-"], preexec_fn=default, **pipes) as process:
        process.stdin.write(write_bills(tmp_path / "bills.csv", 9000).read_bytes())  # more than a pipe holds
        process.send_signal(signal.SIGINT)
        assert process.communicate()[1].startswith(b"Error: Interrupted") and not (tmp_path / "new.db").exists()
    with subprocess.Popen([TRUEUP, "--db", demo_db, "history", "--limit", "5000"], **pipes) as process:
        process.stdout.readline()
        process.stdout.close()
        assert process.stderr.read() == b""
