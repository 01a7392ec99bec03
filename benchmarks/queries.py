"""Answers from large ledgers, and from long ones."""

import subprocess
from pathlib import Path

import polars as pl

from benchmarks import bills
from benchmarks import years as long_ledger
from benchmarks.bench import IMPORT, Bench, trueup
from benchmarks.measure import medians, once, show
from tests.running import TRUEUP
from trueup import Ledger

BASE = Path(__file__).parents[1] / "tests/cases/nicor-26-new-rates/feed.csv"


def _flat(bench: Bench, name: str, db: Path, totals: Path, lines: dict[str, str]) -> None:
    for what, line in lines.items():
        commands = trueup(db, line), trueup(totals, line.partition(" --position")[0]), IMPORT
        ours, small, imported = medians(bench.repeats, *commands)
        show(f"{what}, {name}", ours, "monthly totals", small, 1.2)
        show(f"{what}, {name}", ours, "import sqlalchemy", imported, 1.5)


def audit(bench: Bench) -> None:
    db, run = bench.appended
    seconds = once(*trueup(db, "audit nicor-26 --ending 2027-05")).seconds
    show("`audit` of the month", seconds, "appending it", run.seconds, 0.5)


def journal(bench: Bench) -> None:
    once(*trueup(db := bench.empty("demo.db"), "demo"))
    ours, balance = medians(bench.repeats, trueup(db, "journal"), trueup(db, "balance nicor-26"))
    show("`journal` of the demo", ours, "one rider's `balance`", balance, 5)
    helped, imported = medians(bench.repeats, [TRUEUP, "--help"], IMPORT)
    show("`--help`", helped, "import sqlalchemy", imported, 0.3)


def year(bench: Bench) -> None:
    """Of a utility a tenth the size."""
    db, totals, feed = bench.ledger("year.db"), bench.ledger("totals.db"), bench.folder / "next.csv"
    for own in (db, totals):
        once(*trueup(own, f"append {BASE}"))
    summed = pl.col("amount", "quantity").sum(), pl.col("date").max()
    runs, sums, rows = [], [], 0
    for number in range(12):
        (month := bills.entries(number, bench.bills // 10)).write_csv(feed)
        runs.append(once(*trueup(db, f"append {feed}")).seconds)
        sums.append(month.filter(rider="nicor-26").group_by("kind", "rider", "class", "service").agg(summed))
        rows += len(month)
    pl.concat(sums).write_csv(feed)
    once(*trueup(totals, f"append {feed}"))
    show("Append the twelfth month", runs[-1], "the first", runs[0], 1.5)
    show("Disk for a row, in a year", db.stat().st_size / rows, "limit", 60, 1, "B")
    balance, reconcile = "balance nicor-26 --as-of 2027-01-11", "reconcile nicor-26 --ending 2027-05"
    lines = {
        "`balance`, mid-month": balance,
        "`factor`": "factor nicor-26 --effective 2027-09",
        "`reconcile`": reconcile,
        "`balance`, inside a block": f"{balance} --position {rows * 5 // 8 + 123}",
    }
    _flat(bench, f"a year of {rows:,} rows", db, totals, lines)
    history, balanced = medians(bench.repeats, trueup(db, "history --account 7100000042"), trueup(db, balance))
    show("One customer's history", history, "`balance`", balanced, 3)
    sample = "audit nicor-26 --ending 2027-05 --sample 60"
    drawn, replayed = (once(*trueup(db, line)).seconds for line in (sample, "replay nicor-26"))
    show("A sample of 60, from a year of bills", drawn, "`replay`", replayed)
    bills.entries(12, bench.bills // 10).write_csv(feed)
    with subprocess.Popen(list(map(str, trueup(db, f"append {feed}"))), stdout=subprocess.DEVNULL) as writer:
        during = [once(*trueup(db, reconcile)).seconds]
        while writer.poll() is None:
            during.append(once(*trueup(db, reconcile)).seconds)
    show("Slowest query during an append", max(during), "that append alone", runs[-1])
    bench.empty("year.db")


def years(bench: Bench) -> None:
    def built(name: str, span: int, daily: bool = True) -> Path:
        return bench.file(f"{span}-{name}.db", lambda path: long_ledger.build(path, span, daily))

    db, last = built("daily", bench.years), long_ledger.FIRST_YEAR + bench.years - 1
    lines = {
        "`balance` of one rider": f"balance nicor-26 --as-of {last}-06-11",
        "`balance` of all": f"balance --as-of {last}-06-11",
        "`factor`": f"factor ameren-eua --effective {last}-06",
        "`reconcile`": f"reconcile nicor-26 --ending {last + 1}-05",
    }
    _flat(bench, f"{bench.years} years", db, built("monthly", bench.years, daily=False), lines)
    span = max(bench.years // 10, 2)
    short, times = built("daily", span), round(bench.years / span, 1)
    short_last = long_ledger.FIRST_YEAR + span - 1
    # Few accounts have started in the first years, so the journal's work is counted in postings.
    postings = round(_postings(db, last) / _postings(short, short_last), 1)
    whole = {
        "`balance` of all": ("balance --as-of {}-12-31", times),
        f"`journal`, with {postings} times the postings": ("journal --as-of {}-12-31", postings),
        "`verify`": ("verify", times),
    }
    for what, (line, most) in whole.items():
        ours, theirs = (once(*trueup(own, line.format(year))) for own, year in ((db, last), (short, short_last)))
        show(f"{what}, {bench.years} years", ours.seconds, f"{span} years", theirs.seconds, most)


def _postings(db: Path, year: int) -> int:
    with Ledger(db) as ledger:
        return len(ledger.journal(as_of=f"{year}-12-31").report().rows)
