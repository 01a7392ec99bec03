"""A user who may only read a SQLite ledger, while its owner writes to it."""

import os
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.postgres import AS_ANOTHER_USER
from tests.rows import bill, write_bills
from tests.running import TRUEUP
from trueup import Ledger

# Opens a view, waits for a line, and then verifies through that view.
READER = """
import sys
from ledger.errors import Refused
from ledger.store import checking, database, sqlite_file
sqlite_file.COPIED_BYTES = int(sys.argv[2])
try:
    with database.Database(sys.argv[1]).snapshot() as connection:
        print("open", flush=True)
        input()
        found = checking.verify(connection, None)
        print(found.position, found.problems)
except Refused as refusal:
    print(refusal.code)
"""


@pytest.fixture
def live(tmp_path):
    """A ledger that these tests can write, being root, and that their other user can only read."""
    if os.geteuid() or subprocess.run([*AS_ANOTHER_USER, "true"]).returncode:
        pytest.skip("this needs root, and a second user")
    (folder := tmp_path / "books").mkdir()
    append(db := folder / "ledger.db", write_bills(tmp_path / "first.csv", 2000))
    db.chmod(0o444)
    folder.chmod(0o555)
    return db


def append(db, file):
    """As a command does it, so that no log is left."""
    with Ledger(db, create=True) as ledger:
        ledger.append(file)


def read_across(db, change, copied_bytes):
    command = [*AS_ANOTHER_USER, sys.executable, "-c", READER, db, str(copied_bytes)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as reader:
        assert reader.stdout.readline() == "open\n"
        change()
        return reader.communicate("\n")[0].strip()


@pytest.mark.parametrize(("copied_bytes", "found"), [(2**26, "2000 []"), (0, "ledger-busy")])
def test_a_view_is_steady_or_says_that_the_file_moved(live, tmp_path, copied_bytes, found):
    more = write_bills(tmp_path / "more.csv", 5000, "m")
    assert read_across(live, lambda: append(live, more), copied_bytes) == found
    assert read_across(live, lambda: None, copied_bytes) == "7000 []"


def test_a_view_takes_in_the_log_of_an_owner_who_is_there(live):
    with Ledger(live) as owner:
        owner.record(bill(1, "in the log"))
        assert read_across(live, lambda: owner.record(bill(1, "later")), 0) == "2001 []"


def test_verify_finds_no_damage_while_the_owner_comes_and_goes(live, tmp_path):
    done = threading.Event()

    def keep_appending():
        count = 0
        while count < 2000 and not done.wait(0.03):
            append(live, write_bills(tmp_path / "more.csv", 50, f"m{count}-"))
            count += 1
        return count

    with ThreadPoolExecutor(1) as pool:
        appending = pool.submit(keep_appending)
        command = [*AS_ANOTHER_USER, TRUEUP, "--db", live, "verify"]
        runs = [subprocess.run(command, capture_output=True, text=True) for _ in range(4)]
        done.set()
    assert [(run.returncode, run.stderr) for run in runs] == [(0, "")] * 4 and appending.result() > 4
