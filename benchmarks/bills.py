"""Seeded, invented bills with unordered ids."""

from pathlib import Path

import numpy as np
import polars as pl

from ledger.months import Month

FIRST = Month.of(2026, 6)


def bills(number: int, rows: int, purchases: bool = False) -> pl.DataFrame:
    """One month: every customer once, over 21 billing days, in no order."""
    random, month = np.random.default_rng(number), FIRST.plus(number % 12)
    # Multiplying by an odd number is one-to-one modulo 2**40, so the ids are distinct and scattered.
    ids = (np.arange(rows, dtype=np.uint64) + np.uint64(number * rows)) * np.uint64(0x9E3779B97F) % np.uint64(2**40)
    frame = pl.DataFrame(
        {"n": ids, "day": random.integers(1, 22, rows), "draw": random.integers(0, 100, rows)}
        | {"cents": random.integers(1, 30_000 if purchases else 900, rows), "customer": random.permutation(rows)}
    )
    day = pl.date(month.year, month.number, pl.col("day"))
    own = {"supplier": pl.format("supplier-{}", pl.col("customer") % 5), "due": day.dt.offset_by("21d")}
    return frame.select(
        id="B" + pl.col("n").cast(pl.String).str.zfill(13),
        kind=pl.lit("purchase" if purchases else "billed"),
        date=day,
        rider=pl.lit("nicor-17" if purchases else "nicor-26"),
        **{"class": pl.when(pl.col("draw") < 92).then(pl.lit("residential")).otherwise(pl.lit("nonresidential"))},
        service=pl.lit("por" if purchases else "delivery"),
        amount=pl.format("{}.{}", pl.col("cents") // 100, (pl.col("cents") % 100).cast(pl.String).str.zfill(2)),
        quantity=pl.lit(1),
        account=(pl.col("customer") + 7_100_000_000).cast(pl.String),
        **(own if purchases else {}),
    )


def write_journal(frame: pl.DataFrame, path: Path, beancount: bool = False) -> Path:
    """The same bills for the plain-text accounting tools."""
    entry = '{} * "{}"\n' if beancount else "{} ({}) bill\n"
    text = frame.select(
        pl.format(entry + "  Assets:Receivable  {} USD\n  Income:R{}\n", "date", "id", "amount", "class")
    )
    with path.open("wb") as file:
        if beancount:
            for account in ("Assets:Receivable", "Income:Rresidential", "Income:Rnonresidential"):
                file.write(f"2020-01-01 open {account}\n".encode())
        text.write_csv(file, include_header=False, quote_style="never")
    return path
