"""Appends of one row at a time."""

from benchmarks import senders
from benchmarks.bench import Bench
from benchmarks.measure import show


def one_row(bench: Bench) -> None:
    count = min(bench.bills // 100, 1600)
    bare = senders.bare_commits(bench.empty("commits.db"), count)
    seconds, each = senders.http_appends(bench.ledger(), count)
    show(
        f"One-row HTTP appends, 8 senders ({len(each) / seconds:,.0f} a second)",
        1000 * seconds / len(each),
        f"bare commits ({count / sum(bare):,.0f} a second)",
        1000 * sum(bare) / count,
        2,
        "ms",
    )
    ours, theirs = (1000 * sorted(times)[len(times) * 99 // 100] for times in (each, bare))
    show("Their p99", ours, "bare commits, 1 writer", theirs, unit="ms")
