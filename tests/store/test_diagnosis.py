"""A sound ledger works wherever it can, and where it cannot, the refusal names the real cause."""

import sqlite3
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from pathlib import PurePosixPath, PureWindowsPath
from types import SimpleNamespace

import psutil
import pytest

from ledger import tokens
from ledger.store import sqlite_file
from tests.databases import by_hand, connect, new_role, write_lock_held
from tests.postgres import Server
from tests.rows import bill, billed
from tests.running import wait_until
from trueup import Ledger, Refused, copies

WRITER = ["GRANT SELECT, INSERT ON ALL TABLES IN SCHEMA public TO {}", "GRANT DELETE ON months TO {}"]


def works(db, before=0):
    with Ledger(db, create=True) as ledger:
        ledger.record(bill(1, f"a{before}", memo="Zoë's ¢"), by="Zoë")
        ledger.record(bill(1, f"b{before}"))
        assert billed(ledger) == f"{before + 2}.00"
        assert (ledger.verify().problems, ledger.verify().warnings) == ([], [])


def refusal_of(work):
    with pytest.raises(Refused) as refusal:
        work()
    assert "is damaged" not in refusal.value.message
    return refusal.value


def test_no_statement_needs_returning_which_came_with_sqlite_3_35(tmp_path, monkeypatch):
    statements, real = [], sqlite3.connect

    def traced(*given, **options):
        connection = real(*given, **options)
        connection.set_trace_callback(statements.append)
        return connection

    monkeypatch.setattr(sqlite3, "connect", traced)
    works(tmp_path / "a.db")
    with Ledger(tmp_path / "a.db") as ledger:
        tokens.create(ledger.store, "staff", "auditor")
        tokens.revoke(ledger.store, "staff")
    # Alembic's own statements go through SQLAlchemy, which asks for the version.
    ours = [sql for sql in statements if "alembic_version" not in sql]
    assert any(sql.startswith("DELETE") for sql in ours) and not any("RETURNING" in sql for sql in ours)


def test_a_sqlite_that_is_too_old_or_rejects_a_statement_is_named(demo, monkeypatch):
    def unknown_syntax():
        with demo.store.database.snapshot() as connection:
            connection.rows("SELECT 1 SOME NEW SYNTAX")

    assert sqlite3.sqlite_version in refusal_of(unknown_syntax).message
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 7, 17))
    assert refusal_of(demo.balance).code == "old-sqlite"


@pytest.mark.parametrize(
    ("path", "uri"),
    [
        (PureWindowsPath(r"\\server\share\Rates 2026\a.db"), "file:////server/share/Rates%202026/a.db"),
        (PureWindowsPath(r"C:\Books\#1?.db"), "file:///C:/Books/%231%3F.db"),
        (PurePosixPath("/srv/100%/é.db"), "file:///srv/100%25/%C3%A9.db"),
    ],
)
def test_a_paths_uri_has_no_authority(path, uri):
    assert sqlite_file.uri_of(path, "ro") == f"{uri}?mode=ro"


def test_sqlite_opens_the_uri_of_a_share(tmp_path):
    """Read as a share's name, //tmp/x/a.db has the server tmp; here it is also a real path."""
    share = PureWindowsPath(f"/{tmp_path}/a.db")
    assert share.drive.startswith("\\\\")
    with closing(sqlite3.connect(sqlite_file.uri_of(share, "rwc"), uri=True)) as connection:
        connection.execute("CREATE TABLE t (a)")
    assert (tmp_path / "a.db").exists()


@pytest.mark.parametrize(("kind", "warned"), [("nfs4", True), ("cifs", True), ("ext4", False)])
def test_sqlite_on_a_network_drive_is_warned_of(tmp_path, monkeypatch, kind, warned):
    mounts = {str(tmp_path): kind, "/": "nfs", f"{tmp_path}/a": "nfs"}
    listed = [SimpleNamespace(mountpoint=place, fstype=fstype) for place, fstype in mounts.items()]
    monkeypatch.setattr(psutil, "disk_partitions", lambda all: listed)
    with Ledger(tmp_path / "a.db", create=True) as ledger:
        for warnings in (ledger.record(bill(1, "a")).warnings, ledger.verify().warnings):
            assert ("network drive" in " ".join(warnings)) == warned


def test_a_role_with_a_schema_of_its_own_name_uses_the_ledger(postgres_url):
    works(postgres_url)
    role = new_role(postgres_url, *WRITER, "CREATE SCHEMA AUTHORIZATION {}")
    by_hand(role, "CREATE TABLE files (mine text)", unguarded=False)
    works(role, before=2)
    assert billed(Ledger(postgres_url)) == "4.00"


def test_a_ledger_in_another_roles_schema_is_pointed_to(postgres_url):
    owner = new_role(postgres_url, "CREATE SCHEMA AUTHORIZATION {}")
    by_hand(
        postgres_url, "CREATE TABLE alembic_version (version_num text)", "CREATE TABLE events (a int)", unguarded=False
    )
    works(owner)
    elsewhere = f"{postgres_url}?options=-csearch_path%3Dnowhere"
    assert "in the schema of_ledger" in refusal_of(Ledger(elsewhere).balance).message
    assert refusal_of(lambda: Ledger(elsewhere, create=True).record(bill(1))).code == "no-schema"


@pytest.mark.parametrize("revision", ["9f3a", "0001"])
def test_another_programs_alembic_table_is_left_alone(postgres_url, run, revision):
    theirs = ["CREATE TABLE alembic_version (version_num text)", f"INSERT INTO alembic_version VALUES ('{revision}')"]
    by_hand(postgres_url, *theirs, unguarded=False)
    works(postgres_url)
    assert "is the current one" in run(f"--db {postgres_url} upgrade").stdout
    with connect(postgres_url) as connection:
        assert connection.execute("SELECT * FROM alembic_version").fetchall() == [(revision,)]


@pytest.mark.parametrize("table", ["tokens", "events"])
def test_another_programs_table_of_the_same_name_is_named(postgres_url, table):
    by_hand(postgres_url, f"CREATE TABLE {table} (theirs text)", unguarded=False)
    message = refusal_of(lambda: Ledger(postgres_url, create=True).record(bill(1))).message
    assert table in message and "schema of its own" in message


@pytest.mark.parametrize("encoding", ["SQL_ASCII", "LATIN1"])
def test_a_database_in_another_encoding(postgres_url, tmp_path, encoding):
    url = f"{postgres_url}_{encoding.lower()}"
    sql = f"CREATE DATABASE {url.rpartition('/')[2]} ENCODING '{encoding}' LOCALE 'C' TEMPLATE template0"
    by_hand(postgres_url, sql, unguarded=False)
    works(url)
    with Ledger(url) as ledger:
        assert tokens.find(ledger.store, tokens.create(ledger.store, "Zoë", "feed")).name == "Zoë"
        assert copies.backup(ledger, tmp_path / "copy.db") == ledger.store.tip()
        if encoding == "LATIN1":
            assert refusal_of(lambda: tokens.create(ledger.store, "Łucja", "feed")).code == "bad-encoding"


def test_a_statement_timeout_is_called_that(postgres_url):
    works(postgres_url)
    with Ledger(f"{postgres_url}?options=-cstatement_timeout%3D500") as ledger, write_lock_held(postgres_url):
        refusal = refusal_of(lambda: ledger.record(bill(1, "late")))
    assert refusal.code == "timed-out" and "statement timeout" in refusal.message


def test_a_conflict_on_a_replica_is_called_that():
    with (
        tempfile.TemporaryDirectory() as one,
        tempfile.TemporaryDirectory() as other,
        Server(one) as primary,
        ExitStack() as stack,
    ):
        works(primary.url("postgres"))
        url = stack.enter_context(Server(other, primary)).url("postgres")
        by_hand(url, "ALTER SYSTEM SET max_standby_streaming_delay = 0", "SELECT pg_reload_conf()", unguarded=False)

        def long_query():
            with Ledger(url).store.database.snapshot() as connection:
                connection.rows("SELECT pg_sleep(60)::text FROM months")

        def is_running():
            with connect(url) as connection:
                return connection.execute("SELECT 1 FROM pg_stat_activity WHERE wait_event = 'PgSleep'").fetchall()

        with ThreadPoolExecutor(1) as pool:
            asked = pool.submit(refusal_of, long_query)
            wait_until(is_running)
            by_hand(primary.url("postgres"), "VACUUM FULL months", unguarded=False)
            assert asked.result().code == "conflict" and "conflict with recovery" in asked.result().message


def test_a_reader_that_keeps_the_write_lock_stalls_no_writer(postgres_url):
    works(postgres_url)
    reader = new_role(postgres_url, "GRANT SELECT ON ALL TABLES IN SCHEMA public TO {}")

    def send(sender):
        with Ledger(postgres_url) as own:
            # Each row is also sent by the next sender.
            rows = [bill(1, f"{owner % 4}-{n}") for n in range(8) for owner in (sender, sender + 1)]
            return sum(own.record(row).appended for row in rows)

    with ThreadPoolExecutor(4) as pool, Ledger(postgres_url) as ledger, write_lock_held(reader):
        assert sum(pool.map(send, range(4), timeout=120)) == 32
        tokens.create(ledger.store, "staff", "auditor")
        tokens.revoke(ledger.store, "staff")
        ledger.store.rebuild()
        assert billed(ledger) == "34.00" and ledger.verify().ok
