"""Loading a month, in each of the forms that it may come in."""

import shutil
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import polars as pl

from benchmarks import bills
from benchmarks.bench import PEER, Bench, trueup
from benchmarks.measure import Run, once, show
from tests.postgres import Server
from tests.running import TRUEUP


def _in_turn(repeats: int, *works: Callable[[], Run]) -> list[Run]:
    """They take turns, and each has its best time and its greatest memory."""
    rounds = [[work() for work in works] for _ in range(repeats)]
    return [
        Run(min(run.seconds for run in own), max(run.megabytes for run in own)) for own in zip(*rounds, strict=True)
    ]


def _beside_duckdb(bench: Bench, what: str, file: Path, most: float) -> None:
    def duckdb() -> Run:
        return once(*PEER, "duckdb", bench.empty("duck.db"), file)

    ours, theirs = _in_turn(bench.long_repeats, partial(bench.append, file), duckdb)
    show(what, ours.seconds, "DuckDB", theirs.seconds, most)
    show("Its peak memory", ours.megabytes, "limit", 1000, 1, "MB")


def _appends(bench: Bench, repeats: int, *appended: object) -> list[float]:
    return [run.seconds for run in _in_turn(repeats, *(partial(bench.append, own) for own in appended))]


def _installed(*command: object) -> float | None:
    program = shutil.which(str(command[0])) or shutil.which(str(command[0]), path=Path(TRUEUP).parent)
    return once(program, *command[1:]).seconds if program else None


def csv(bench: Bench) -> None:
    rows = len(bench.month)
    _beside_duckdb(bench, f"Append a month, {rows:,} rows of CSV", bench.csv, 0.75)
    show("Disk for a row", (bench.folder / "ledger.db").stat().st_size / rows, "limit", 60, 1, "B")


def jsonl(bench: Bench) -> None:
    def write(path: Path) -> None:
        # Amounts as JSON numbers, and no key where there is no value.
        amount = pl.format("<{}>", "amount")
        tidy = pl.first().str.replace_all(r',"\w+":null|"<|>"', "")
        with path.open("wb") as file:
            for rows in bench.month.iter_slices(500_000):
                lines = rows.with_columns(amount=amount).select(pl.struct(pl.all()).struct.json_encode())
                lines.select(tidy).write_csv(file, include_header=False, quote_style="never")

    _beside_duckdb(bench, "The month as JSON Lines", bench.file("month.jsonl", write), 1)


def parquet(bench: Bench) -> None:
    file = bench.file("month.parquet", lambda path: bench.month.write_parquet(path))
    _beside_duckdb(bench, "The month as Parquet", file, 1)


def wide(bench: Bench) -> None:
    export, entries = bills.wide_export(bench.bills)
    mapping = bench.file("wide.toml", lambda path: path.write_text(bills.WIDE_MAPPING))
    mapped = f"{bench.file('wide.csv', export.write_csv)} --map {mapping}"
    tidy, ours = _appends(bench, bench.long_repeats, bench.csv, mapped)
    what = "A wide export through a mapping, for each entry"
    show(what, 1e6 * ours / entries, "tidy CSV", 1e6 * tidy / len(bench.month), 1, "µs")


def timestamps(bench: Bench) -> None:
    file = bench.file("timed.csv", lambda path: bills.with_times(bench.month).write_csv(path))
    dated, timed = _appends(bench, bench.long_repeats, bench.csv, file)
    show("The month with a time on each row", timed, "dates", dated, 1.2)


def shuffled(bench: Bench) -> None:
    rows = pl.read_csv(bench.fifth, infer_schema=False).sample(fraction=1, shuffle=True, seed=0)
    by_cycle, db = bench.append(bench.fifth).seconds, bench.ledger()
    ours = once(*trueup(db, f"append {bench.file('shuffled-fifth.csv', rows.write_csv)}")).seconds
    show("A fifth of a month, in no order", ours, "by cycle", by_cycle)
    show("Disk for a row, in no order", db.stat().st_size / len(rows), "limit", 60, 1, "B")


def refs(bench: Bench) -> None:
    paid = bills.collections(bench.bills // 10)
    files = bench.file("no-refs.csv", paid.drop("ref").write_csv), bench.file("refs.csv", paid.write_csv)
    plain, ours = _appends(bench, bench.repeats, *files)
    show(f"{len(paid):,} collections, each with its own `ref`", ours, "without", plain, 1.5)
    size = (bench.folder / "ledger.db").stat().st_size
    show("Disk for a row with its own `ref`", size / len(paid), "limit", 60, 1, "B")


def reversals(bench: Bench) -> None:
    (db, run), file = bench.appended, bench.file("reversals.csv", lambda p: bills.reversals(bench.month).write_csv(p))
    copy = shutil.copy(db, bench.empty("ledger.db"))
    show("Reverse 1% of the month", once(*trueup(copy, f"append {file}")).seconds, "appending it", run.seconds, 0.33)


def again(bench: Bench) -> None:
    db, run = bench.appended
    show("Send the month again", once(*trueup(db, f"append {bench.csv}")).seconds, "first time", run.seconds, 1)
    for command in ("replay", "verify"):
        show(f"`{command}` the month", once(*trueup(db, command)).seconds, "appending it", run.seconds, 1)


def postgres(bench: Bench) -> None:
    with tempfile.TemporaryDirectory() as folder, Server(folder) as server:
        bench.set_up(url := server.url("postgres"))
        ours = once(*trueup(url, f"append {bench.fifth}")).seconds
        show("A fifth of a month, to PostgreSQL", ours, "COPY", once(*PEER, "postgres", url, bench.fifth).seconds, 1)


def others(bench: Bench) -> None:
    """Programs that are too slow to be given the whole month."""
    frame = bills.entries(0, min(bench.bills, 20_000))
    what, file = f"Append {len(frame):,} rows", bench.file("small.csv", frame.write_csv)
    ours, journal = bench.append(file).seconds, bills.write_journal(frame, bench.folder / "a.journal")
    show(what, ours, "csv + sqlite3", once(*PEER, "sqlite", bench.empty("bare.db"), file).seconds)
    show(what, ours, "Ledger", _installed("ledger", "-f", journal, "balance"))
    show(what, ours, "hledger", _installed("hledger", "-f", journal, "balance"))
    journal = bills.write_journal(frame, bench.folder / "a.beancount", beancount=True)
    show(what, ours, "Beancount", _installed("bean-check", "--no-cache", journal))
    book = bench.file("small.xlsx", frame.with_columns(pl.col("amount").cast(pl.Float64)).write_excel)
    show(f"{what} of XLSX", bench.append(book).seconds, "openpyxl", once(*PEER, "workbook", book).seconds, 1)


def tenfold(bench: Bench) -> None:
    """One file of ten months, of a utility a fifth the size."""

    def write(path: Path) -> None:
        with path.open("wb") as file:
            for number in range(10):
                bills.entries(number, bench.bills // 5).write_csv(file, include_header=not number)

    one, ten = bench.append(bench.fifth), bench.append(bench.file("ten-fifths.csv", write))
    show("Ten times the rows in one file", ten.seconds, "a fifth of a month", one.seconds, 10)
    show("Peak memory, ten times the rows", ten.megabytes, "limit", 1000, 1, "MB")
    bench.empty("ledger.db")
