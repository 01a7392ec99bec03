"""Appends of one row at a time, and `verify` of a ledger that is made of them."""

import io
import statistics
import subprocess
import sys
import time
from collections.abc import Sequence
from typing import NamedTuple
from unittest.mock import patch

import psutil

from benchmarks import bills
from benchmarks.bench import Bench, trueup
from benchmarks.measure import medians, show
from benchmarks.senders import SENDERS, send
from ledger.batch import SMALL_ROWS
from ledger.feed import FileFeed
from ledger.store import checking
from trueup import Ledger

_ROUNDS = 5


class _Round(NamedTuple):
    """In seconds for one append."""

    each: float
    processor: float
    p99: float


def _medians(rounds: Sequence[_Round]) -> _Round:
    return _Round(*map(statistics.median, zip(*rounds, strict=True)))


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
            port, process = int(server.stdout.readline()), psutil.Process(server.pid)

            def timed(path: str, start: int) -> _Round:
                before = sum(process.cpu_times()[:2])
                seconds, each = send(port, path, token, bodies[start : start + count])
                busy = sum(process.cpu_times()[:2]) - before
                return _Round(seconds / count, busy / count, sorted(each)[count * 99 // 100])

            # The routes take turns, after one round to warm up.
            rounds = [(timed("/v1/entries", start), timed("/bare", start)) for start in range(0, len(bodies), count)]
        finally:
            server.terminate()
    ours, bare = (_medians(route) for route in zip(*rounds[1:], strict=True))
    what = f"One-row HTTP appends, {SENDERS} senders ({1 / ours.each:,.0f} a second)"
    show(what, 1000 * ours.each, f"a bare route ({1 / bare.each:,.0f} a second)", 1000 * bare.each, 2, "ms")
    show("Their p99", 1000 * ours.p99, "the bare route", 1000 * bare.p99, unit="ms")
    if bare.processor:  # a small run may end within one tick of its clock
        show("Their processor time", 1000 * ours.processor, "the bare route", 1000 * bare.processor, unit="ms")


def small_verify(bench: Bench) -> None:
    count, db = min(bench.bills // 100, 2000), bench.ledger()
    with Ledger(db) as ledger:
        for body in _bodies(count):
            ledger.append(FileFeed(io.BytesIO(body)))

        def verify(small_rows: int) -> float:
            with patch.object(checking, "SMALL_ROWS", small_rows):
                start = time.perf_counter()
                assert ledger.verify().ok
                return 1000 * (time.perf_counter() - start) / count

        rounds = [(verify(SMALL_ROWS), verify(0)) for _ in range(min(bench.repeats, 3) + 1)][1:]
    ours, in_bulk = map(statistics.median, zip(*rounds, strict=True))
    show(f"`verify` of {count:,} one-row appends, each", ours, "by the code for large appends", in_bulk, 0.1, "ms")
    whole, start = medians(bench.repeats, trueup(db, "verify"), trueup(bench.ledger("none.db"), "verify"))
    show("The whole command", whole, "without those appends", start)
