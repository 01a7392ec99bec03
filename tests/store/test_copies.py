import re
import subprocess
import sys
import zipfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import duckdb
import pytest

from ledger.store import archive
from tests.rows import bill, billed
from trueup import Ledger, copies


@pytest.mark.parametrize("name", ["entries.parquet", "entries.csv"])
def test_a_warehouse_gets_the_ledgers_totals(demo, run, name):
    demo.record(bill("-41.07", "x", memo="=6*7"), {"kind": "reversal", "date": "2026-11-30", "ref": "x"})
    run(f"export --out {name}")
    table = f"read_csv('{name}', all_varchar = true)" if name.endswith("csv") else f"'{name}'"
    sql = f"SELECT rider, sum(amount::DECIMAL(18, 2)) FROM {table} WHERE coalesce(reverses, kind) = 'billed' GROUP BY 1"
    for rider, total in duckdb.sql(sql).fetchall():
        assert total == sum(
            account.figures["billed"].decimal for account in demo.balance(rider, as_of="2026-12-01").accounts
        )
    assert duckdb.sql(f"SELECT count(*) FROM {table}").fetchall() == [(demo.store.tip().position,)]
    [(memo, amount)] = duckdb.sql(f"SELECT memo, amount::TEXT FROM {table} WHERE id = 'x'").fetchall()
    assert (memo, amount) == ("'=6*7" if name.endswith("csv") else "=6*7", "-41.07")
    assert ",'=6*7," in run("history --id x --format csv").stdout


@pytest.mark.parametrize("copy", ["export --out copy.zip", "backup copy.db"])
def test_a_copy_restores_with_the_same_head(demo, run, db, copy):
    run(copy)
    run(f"--db {db} restore {copy.split()[-1]}")
    assert run(f"--db {db} balance --format json") == run("balance --format json")
    assert "holds a ledger already" in run(f"--db {db} restore {copy.split()[-1]}", 1).stderr


def test_a_changed_archive_is_refused_and_leaves_nothing(ledger, run, tmp_path):
    ledger.record(bill(1, "a"), by="someone")
    run("export --out good.zip")
    with zipfile.ZipFile("good.zip") as good, zipfile.ZipFile("bad.zip", "w") as bad:
        for name in good.namelist():
            bad.writestr(name, good.read(name).replace(b"someone", b"another"))
    assert "Event 2" in run("--db new.db restore bad.zip", 1).stderr
    assert not (tmp_path / "new.db").exists()


def test_a_backup_during_writes_is_one_moment(db, tmp_path):
    with Ledger(db, create=True) as ledger, ThreadPoolExecutor(1) as pool:
        ledger.record(bill(1, "first"))
        writing = pool.submit(lambda: [ledger.record(bill(1, f"a{n}"), bill(1, f"b{n}")) for n in range(60)])
        tips = [copies.backup(ledger, tmp_path / f"{n}.db") for n in range(4)]
        writing.result()
        for n, tip in enumerate(tips):
            with Ledger(tmp_path / f"{n}.db") as copy:
                assert copy.verify().ok and ledger.verify(tip.hash).ok
                assert (billed(copy), tip.position % 2) == (f"{tip.position}.00", 1)


def test_the_documented_script_verifies_a_ledger_without_trueup(demo):
    script = re.search(r"```python\n(.*?)```", (Path(__file__).parents[2] / "docs/storage.md").read_text(), re.S)[1]
    done = subprocess.run(
        [sys.executable, "-S", "-c", script, demo.store.database.path], capture_output=True, text=True
    )
    assert done.stdout.split() == [str(demo.store.tip().position), demo.store.tip().hash], done.stderr


@pytest.mark.parametrize("command", ["--db new.db restore copy.db", "--db new.db restore copy.zip", "backup new.db"])
def test_a_copy_is_not_put_under_a_killed_programs_log(demo, run, tmp_path, command):
    run("backup copy.db")
    run("export --out copy.zip")
    with Ledger(tmp_path / "other.db", create=True) as other:
        other.record(bill(1, "a"))
        log = (tmp_path / "other.db-wal").read_bytes()
    (tmp_path / "new.db-wal").write_bytes(log)
    assert "new.db-wal is the log of a ledger" in run(command, 1).stderr
    assert not (tmp_path / "new.db").exists() and (tmp_path / "new.db-wal").read_bytes() == log
    (tmp_path / "new.db-wal").unlink()
    run(command)
    assert run("--db new.db verify --format json") == run("verify --format json")


def test_a_restore_checks_what_it_wrote(ledger, run, db, monkeypatch):
    ledger.record(bill(1, "a"))
    run("backup copy.db")
    real = archive.rebuild

    def loses_rows(transaction):
        tip = real(transaction)
        transaction.bare.rows("DELETE FROM months")
        return tip

    monkeypatch.setattr(archive, "rebuild", loses_rows)
    assert "does not verify" in run(f"--db {db} restore copy.db", 1).stderr
    assert "does not verify" in run("backup again.db", 1).stderr
    assert not Path("again.db").exists() and not list(Path().glob(".trueup-*"))
