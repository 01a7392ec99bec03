"""What became of every row and column of a file."""

from collections.abc import Collection
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

_LINES_SHOWN = 5


@dataclass
class Rows:
    """The rows that met one fate: how many, and the lines of the first few."""

    count: int = 0
    lines: list[int] = field(default_factory=list)

    def add(self, lines: Collection[int]) -> None:
        self.count += len(lines)
        self.lines = sorted([*self.lines, *map(int, islice(lines, _LINES_SHOWN))])[:_LINES_SHOWN]

    @property
    def where(self) -> str:
        listed = ", ".join(map(str, self.lines))
        if self.count > len(self.lines):
            listed += ", ..."
        return f"line {listed}" if self.count == 1 else f"lines {listed}"


@dataclass
class Tally:
    """Each row that is not blank is counted once. Hidden rows are also among the booked."""

    file: str
    sheet: str = ""
    booked: Rows = field(default_factory=Rows)
    without_amount: Rows = field(default_factory=Rows)  # wide rows whose amounts are all blank
    skipped: dict[str, Rows] = field(default_factory=dict)  # by the mapping's rule
    totals: Rows = field(default_factory=Rows)
    titles: Rows = field(default_factory=Rows)
    headers: Rows = field(default_factory=Rows)  # the header, its repeats, and ruled lines
    notes: Rows = field(default_factory=Rows)
    hidden: Rows = field(default_factory=Rows)
    unused_numbers: list[str] = field(default_factory=list)  # the headings of unused columns that hold numbers
    unused_text: list[str] = field(default_factory=list)
    total_columns: list[str] = field(default_factory=list)
    other_sheets: list[str] = field(default_factory=list)

    @property
    def data_rows(self) -> int:
        """The rows that a sender would count: booked or not, but no totals, titles or notes."""
        return self.booked.count + self.without_amount.count + sum(rows.count for rows in self.skipped.values())

    def sentences(self) -> list[str]:
        fates = {
            "without an amount": self.without_amount,
            **{f"skipped where {rule}": rows for rule, rows in self.skipped.items()},
            "taken as totals, and checked": self.totals,
            "taken as titles": self.titles,
            "taken as headers or ruled lines": self.headers,
            "taken as notes": self.notes,
        }
        lists = {
            "Columns that hold numbers and are not used": self.unused_numbers,
            "Other columns not used": self.unused_text,
            "Columns taken as totals, and checked": self.total_columns,
            "Sheets not read": self.other_sheets,
        }
        found = [f"{_rows(self.booked)} booked."]
        found += [f"{_rows(rows)} {fate}: {rows.where}." for fate, rows in fates.items() if rows.count]
        return found + [f"{what}: {', '.join(names)}." for what, names in lists.items() if names]

    def to_json(self) -> dict[str, Any]:
        counted = ("booked", "without_amount", "totals", "titles", "headers", "notes", "hidden")
        listed = ("unused_numbers", "unused_text", "total_columns", "other_sheets")
        return {
            "file": self.file,
            "sheet": self.sheet,
            **{name: getattr(self, name).count for name in counted},
            "skipped": {rule: rows.count for rule, rows in self.skipped.items()},
            **{name: getattr(self, name) for name in listed},
        }


def _rows(rows: Rows) -> str:
    return "1 row" if rows.count == 1 else f"{rows.count:,} rows"
