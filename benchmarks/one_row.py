"""Appends of one row at a time, and `verify` of a ledger that is made of them."""

import io
import statistics
import subprocess
import sys

from benchmarks import bills
from benchmarks.bench import Bench, trueup
from benchmarks.measure import medians, show
from benchmarks.senders import SENDERS, send
from ledger.feed import FileFeed
from trueup import Ledger

_ROUNDS = 5
_VERIFY_IN_BULK = "from ledger.store import checking; checking.SMALL_ROWS = 0; from commands.cli import main; main()"


def _bodies(count: int) -> list[bytes]:
    """A month's rows, each as a CSV file. None has a ref, as it might come before the row that it names."""
    month = bills.entries(0, count)
    header, *rows = month.filter(month["ref"].is_null()).sample(count, seed=0).write_csv().encode().splitlines(True)
    return [header + row for row in rows]


def one_row(bench: Bench) -> None:
    count, db = min(bench.bills // 100, 2000), bench.ledger()
    bodies = _bodies((_ROUNDS + 1) * count)
    with Ledger(db) as ledger:
        token = ledger.create_token("bench", "feed")
    command = [sys.executable, "-m", "benchmarks.bare_route", str(db), str(bench.empty("commits.db"))]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as server:
        try:
            assert server.stdout
            port = int(server.stdout.readline())
            # The routes take turns, after one round to warm up.
            rounds = [
                [send(port, path, token, bodies[start : start + count]) for path in ("/v1/entries", "/bare")]
                for start in range(0, len(bodies), count)
            ][1:]
        finally:
            server.terminate()
    routes = list(zip(*rounds, strict=True))
    ours, bare = (1000 * statistics.median(seconds for seconds, _ in route) / count for route in routes)
    what = f"One-row HTTP appends, {SENDERS} senders ({1000 / ours:,.0f} a second)"
    show(what, ours, f"a bare route ({1000 / bare:,.0f} a second)", bare, 2, "ms")
    waits = (sorted(seconds for _, each in route for seconds in each) for route in routes)
    ours, bare = (1000 * each[len(each) * 99 // 100] for each in waits)
    show("Their p99", ours, "the bare route", bare, unit="ms")


def small_verify(bench: Bench) -> None:
    count, db = min(bench.bills // 100, 2000), bench.ledger()
    with Ledger(db) as ledger:
        for body in _bodies(count):
            ledger.append(FileFeed(io.BytesIO(body)))
    in_bulk: list[object] = [sys.executable, "-c", _VERIFY_IN_BULK, "--db", db, "verify"]
    timed = medians(min(bench.repeats, 3), trueup(db, "verify"), in_bulk, trueup(bench.ledger("none.db"), "verify"))
    ours, bulk, start = (1000 * seconds / count for seconds in timed)
    peer = "by the code for large appends"
    show(f"`verify` of {count:,} one-row appends, each, less start-up", ours - start, peer, bulk - start, 0.1, "ms")
    show("The same, with start-up", ours, peer, bulk, unit="ms")
