"""How to read a feed, and the limits that every feed is held to."""

from collections.abc import Callable, Sequence
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

from ledger.errors import Problem, Refused

COLUMNS = (
    *("id", "kind", "date", "month", "rider", "class", "service", "amount", "quantity", "name", "value"),
    *("period_end", "months", "docket", "account", "supplier", "due", "zone", "ref", "memo", "priced_month"),
)
MAX_COLUMNS = 1_000
MAX_FIELD = 200
MAX_MEMO = 4_000
MAX_LINE = 2**20
MAX_BLANK_ROWS = 1_100_000  # more than a worksheet has
MAX_CELLS = 30_000_000  # in a worksheet
# Packed data may grow to this size, or this many times its own if that is more.
MAX_UNPACKED, MAX_GROWTH = 2**26, 400
BLANKS = ("", "NULL", "\\N")
# What a spreadsheet shows, and saves to CSV, for a cell that it could not work out or fit.
ERROR = r"^(?:#(?:REF!|DIV/0!|N/A|VALUE!|NAME\?|NUM!|NULL!|SPILL!|CALC!|ERROR!|#{2,})|Err:5\d\d)$"
# Under a date-format, this ends a date that was stored as one, or given by the mapping, and so is in ISO form.
TYPED = "\u2060"


class SavedMapping(NamedTuple):
    name: str
    text: str


class FeedOptions(NamedTuple):
    mapping: str | Path | SavedMapping | None = None
    sheet: str = ""
    encoding: str = ""
    day_first: bool = False
    decimal: str = ""  # "point" or "comma"; by default, what the file shows
    date_format: str = ""  # as for strptime
    expect_rows: int | None = None
    expect_total: Decimal | None = None
    kinds: frozenset[str] | None = None  # the only kinds that this sender may write
    on_reject: Callable[[Problem, Sequence[str]], None] | None = None  # gets every fault, with its row's cells
    on_progress: Callable[[int], None] | None = None  # gets the rows read so far


class Fault(ValueError):
    """What is wrong with one cell."""

    def __init__(self, cause: str, remedy: str, column: str = "", code: str = "bad-value") -> None:
        super().__init__(cause)
        self.problem = Problem(code, cause, remedy, column=column)


def error_fault(text: str, column: str = "") -> Fault:
    cause = f"{shown(text)} is a spreadsheet's error, and not a value."
    return Fault(cause, "Correct the cell, or widen its column, and save it again.", column, "bad-cell")


def unreadable(file: str, cause: str, remedy: str, line: int = 0, code: str = "unreadable-file") -> Refused:
    return Refused(code, f"{file} cannot be read, so nothing is recorded.", [Problem(code, cause, remedy, file, line)])


def shown(text: str) -> str:
    """A cell as an error quotes it."""
    text = text.removesuffix(TYPED)
    return repr(text if len(text) <= 60 else f"{text[:57]}...")
