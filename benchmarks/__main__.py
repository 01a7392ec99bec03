"""python -m benchmarks [--rows N] [--years N] [PART...]"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import click
import polars as pl

from benchmarks import senders
from benchmarks import years as long_ledger
from benchmarks.bills import bills, write_journal
from benchmarks.measure import Run, medians, once, show
from tests.postgres import Server
from tests.running import TRUEUP

BASE = Path(__file__).parents[1] / "tests/cases/nicor-26-new-rates/feed.csv"
IMPORT: list[object] = [sys.executable, "-c", "import sqlalchemy"]
PEER = [sys.executable, "-m", "benchmarks.peers"]


def trueup(db: object, line: str) -> list[object]:
    return [TRUEUP, "--db", db, *line.split()]


def installed(*command: object) -> float | None:
    program = shutil.which(str(command[0])) or shutil.which(str(command[0]), path=Path(TRUEUP).parent)
    return once(program, *command[1:]).seconds if program else None


class Bench:
    def __init__(self, folder: Path, rows: int, years: int, repeats: int) -> None:
        self.folder, self.rows, self.span, self.repeats = folder, rows, years, repeats
        self.feed = folder / "month.csv"

    def append(self, db: object, number: int = 0, purchases: bool = False) -> Run:
        bills(number, self.rows, purchases).write_csv(self.feed)
        return once(*trueup(db, f"append {self.feed}"))

    def month(self) -> None:
        db, other = self.folder / "month.db", self.folder / "purchases.db"
        first = self.append(db)
        ledger = installed("ledger", "-f", write_journal(bills(0, self.rows), self.folder / "month.ledger"), "balance")
        show(
            "Append a month",
            first.seconds,
            "csv + sqlite3",
            once(*PEER, "sqlite", self.folder / "bare.db", self.feed).seconds,
            0.5,
        )
        show("Append a month", first.seconds, "Ledger", ledger, 1)
        show("Send it again", once(*trueup(db, f"append {self.feed}")).seconds, "first time", first.seconds, 1)
        show("Peak memory", first.megabytes, "limit", 1000, 1, "MB")
        show("Disk for a row", db.stat().st_size / self.rows, "limit", 60, 1, "B")
        for command in ("replay", "verify"):
            show(f"`{command}` a month", once(*trueup(db, command)).seconds, "Ledger", ledger, 0.25)
        with tempfile.TemporaryDirectory() as folder, Server(folder) as server:
            ours = once(*trueup(server.url("postgres"), f"append {self.feed}")).seconds
            show(
                "Append a month, PostgreSQL",
                ours,
                "COPY",
                once(*PEER, "postgres", server.url("postgres"), self.feed).seconds,
                1,
            )
        for supplier in range(5):
            once(*trueup(other, f"record election --rider nicor-17 --supplier supplier-{supplier} --date 2024-01-01"))
        show(
            "Append a month of purchases", self.append(other, purchases=True).seconds, "billed rows", first.seconds, 1.5
        )

    def plain_text(self) -> None:
        frame = bills(0, min(self.rows, 200_000))
        frame.write_csv(self.feed)
        what, ours = (
            f"Append {len(frame):,} rows",
            once(*trueup(self.folder / "small.db", f"append {self.feed}")).seconds,
        )
        show(
            what,
            ours,
            "hledger",
            installed("hledger", "-f", write_journal(frame, self.folder / "a.journal"), "balance"),
        )
        show(
            what,
            ours,
            "Beancount",
            installed("bean-check", "--no-cache", write_journal(frame, self.folder / "a.beancount", True)),
        )

    def workbook(self) -> None:
        frame, book = bills(0, min(self.rows, 200_000)), self.folder / "month.xlsx"
        frame.with_columns(pl.col("amount").cast(pl.Float64)).write_excel(book)
        ours = once(*trueup(self.folder / "book.db", f"append {book}"))
        show(f"Append {len(frame):,} rows of XLSX", ours.seconds, "openpyxl", once(*PEER, "workbook", book).seconds, 1)

    def large(self) -> None:
        with self.feed.open("wb") as file:
            for number in range(10):
                bills(number, self.rows).write_csv(file, include_header=not number)
        show(
            "Peak memory, ten months in one file",
            once(*trueup(self.folder / "ten.db", f"append {self.feed}")).megabytes,
            "limit",
            1000,
            1,
            "MB",
        )
        (self.folder / "ten.db").unlink()

    def _queries(self, name: str, db: Path, totals: Path, lines: dict[str, str]) -> None:
        for what, line in lines.items():
            ours, small, imported = medians(
                self.repeats, trueup(db, line), trueup(totals, line.partition(" --position")[0]), IMPORT
            )
            show(f"{what}, {name}", ours, "monthly totals", small, 1.2)
            show(f"{what}, {name}", ours, "import sqlalchemy", imported, 1.5)

    def year(self) -> None:
        db, totals = self.folder / "year.db", self.folder / "totals.db"
        for own in (db, totals):
            once(*trueup(own, f"append {BASE}"))
        runs = [self.append(db, number).seconds for number in range(12)]
        show("Append the twelfth month", runs[-1], "the first", runs[0], 1.5)
        show("Disk for a row, in a year", db.stat().st_size / self.rows / 12, "limit", 60, 1, "B")
        summed = pl.col("amount").cast(pl.Decimal(18, 2)).sum(), pl.col("quantity").sum(), pl.col("date").max()
        pl.concat(
            bills(n, self.rows).group_by("kind", "rider", "class", "service").agg(summed) for n in range(12)
        ).write_csv(self.feed)
        once(*trueup(totals, f"append {self.feed}"))
        lines = {
            "`balance`, mid-month": "balance nicor-26 --as-of 2027-01-11",
            "`factor`": "factor nicor-26 --effective 2027-09",
        }
        lines |= {"`reconcile`": "reconcile nicor-26 --ending 2027-05"}
        lines |= {
            "`balance`, inside a block": f"balance nicor-26 --as-of 2027-01-11 --position {self.rows * 15 // 2 + 123}"
        }
        self._queries("a year of bills", db, totals, lines)
        history, balance = medians(
            self.repeats, trueup(db, "history --account 7100000042"), trueup(db, lines["`balance`, mid-month"])
        )
        show("One customer's history", history, "`balance`", balance, 3)
        period = "audit nicor-26 --ending 2027-05"
        drawn, replayed = (once(*trueup(db, line)).seconds for line in (f"{period} --sample 60", "replay nicor-26"))
        show("A sample of 60, from a year of bills", drawn, "`replay`", replayed)
        helped, imported = medians(self.repeats, [TRUEUP, "--help"], IMPORT)
        show("`--help`", helped, "import sqlalchemy", imported, 0.3)
        bills(12, self.rows).write_csv(self.feed)
        with subprocess.Popen(list(map(str, trueup(db, f"append {self.feed}"))), stdout=subprocess.DEVNULL) as writer:
            during = [once(*trueup(db, lines["`reconcile`"])).seconds]
            while writer.poll() is None:
                during.append(once(*trueup(db, lines["`reconcile`"])).seconds)
        show("Slowest query during an append", max(during), "that append alone", runs[-1])
        count = min(self.rows // 100, 1600)
        bare, (seconds, each) = senders.bare_commits(self.folder / "commits.db", count), senders.http_appends(db, count)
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

    def years(self) -> None:
        db, totals = self.folder / "daily.db", self.folder / "monthly.db"
        year = long_ledger.build(db, self.span).year
        long_ledger.build(totals, self.span, daily=False)
        lines = {
            "`balance` of one rider": f"balance nicor-26 --as-of {year}-06-11",
            "`balance` of all": f"balance --as-of {year}-06-11",
        }
        lines |= {
            "`factor`": f"factor ameren-eua --effective {year}-06",
            "`reconcile`": f"reconcile nicor-26 --ending {year + 1}-05",
        }
        self._queries(f"{self.span} years", db, totals, lines)


PARTS = ("month", "plain_text", "workbook", "large", "year", "years")


@click.command()
@click.argument("parts", nargs=-1, type=click.Choice(PARTS))
@click.option("--rows", default=2_300_000, help="Bills in a month.")
@click.option("--years", default=20, help="Years of daily appends.")
@click.option("--repeats", default=7, help="Runs of each short command.")
def main(parts: tuple[str, ...], rows: int, years: int, repeats: int) -> None:
    print("| what | Trueup | beside | ratio | target | |\n|---|--:|--:|--:|--:|---|")
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder), rows, years, repeats)
        for part in parts or PARTS:
            getattr(bench, part)()


main()
