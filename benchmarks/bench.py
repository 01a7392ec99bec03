"""What the parts of the benchmark share: its sizes, its files, and the month's append that others are set against."""

import sys
from collections.abc import Callable
from functools import cached_property
from pathlib import Path

import polars as pl

from benchmarks import bills
from benchmarks.measure import Run, once
from tests.running import TRUEUP

IMPORT: list[object] = [sys.executable, "-c", "import sqlalchemy"]
PEER = [sys.executable, "-m", "benchmarks.peers"]


def trueup(db: object, line: str) -> list[object]:
    return [TRUEUP, "--db", db, *line.split()]


class Bench:
    def __init__(self, folder: Path, bills: int, years: int, repeats: int) -> None:
        self.folder, self.bills, self.years, self.repeats = folder, bills, years, repeats
        self.long_repeats = min(repeats, 2)  # of the appends of a whole month

    @cached_property
    def month(self) -> pl.DataFrame:
        return bills.entries(0, self.bills)

    def file(self, name: str, write: Callable[[Path], object]) -> Path:
        """A file to load, unless an earlier run of this size has left it."""
        path = self.folder / f"{self.bills}-{name}"
        if not path.exists():
            write(unfinished := path.with_name(f"unfinished-{name}"))
            unfinished.rename(path)
        return path

    @property
    def csv(self) -> Path:
        return self.file("month.csv", lambda path: self.month.write_csv(path))

    @property
    def fifth(self) -> Path:
        """The month of a utility a fifth the size, for the parts that would take too long on the whole."""
        return self.file("fifth.csv", lambda path: bills.entries(0, self.bills // 5).write_csv(path))

    def empty(self, name: str) -> Path:
        """The place for a database, with none there."""
        for path in self.folder.glob(f"{name}*"):
            path.unlink()
        return self.folder / name

    def ledger(self, name: str = "ledger.db") -> Path:
        """A new ledger that is ready for bills."""
        self.set_up(db := self.empty(name))
        return db

    def set_up(self, db: object) -> None:
        once(*trueup(db, f"append {self.file('setup.csv', lambda path: bills.setup().write_csv(path))}"))

    def append(self, arguments: object) -> Run:
        return once(*trueup(self.ledger(), f"append {arguments}"))

    @cached_property
    def appended(self) -> tuple[Path, Run]:
        """A ledger that holds the month, and its append from CSV."""
        db = self.ledger("month.db")
        return db, once(*trueup(db, f"append {self.csv}"))
