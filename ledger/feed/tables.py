"""What every format is read into: chunks of text cells, under a header."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, time
from decimal import Decimal
from typing import NamedTuple, Protocol

import polars as pl

from ledger.batch import BATCH_ROWS
from ledger.errors import Problem, Refused
from ledger.feed.mapping import FeedMapping
from ledger.feed.options import MAX_BLANK_ROWS, MAX_COLUMNS, TYPED, FeedOptions, unreadable
from ledger.tally import Tally

HEADER_WITHIN = 50
CHUNK_BYTES = 2**24
Cells = Sequence[str]


class Flaw(NamedTuple):
    """Why a cell's text cannot be trusted. It refuses the file only if the cell is used."""

    cause: str  # follows the cell's name
    remedy: str
    only: tuple[str, ...] = ()  # the feed columns that it matters for, or "heading"; by default all

    def matters_for(self, use: str) -> bool:
        return not self.only or use in self.only


@dataclass
class Marks:
    """What a format knows of its cells beside their text, by column index and then line."""

    is_sheet: bool = False
    flaws: dict[int, dict[int, Flaw]] = field(default_factory=lambda: defaultdict(dict))
    sums: dict[int, set[int]] = field(default_factory=lambda: defaultdict(set))  # formulas that add up their column
    hidden: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    unread_numbers: set[int] = field(default_factory=set)  # columns of numbers that were left blank, as unused

    def problem(self, column: int, line: int) -> Problem:
        flaw = self.flaws[column][line]
        cell = f"Cell '{column_letters(column)}{line}'" if self.is_sheet else "The field"
        return Problem("bad-cell", f"{cell} {flaw.cause}", flaw.remedy, line=line)


class Chunk(NamedTuple):
    """`cells` has a column for each of `header`, named by its index, and `line`."""

    header: Cells
    cells: pl.DataFrame
    decimal: str = "point"  # the format's own decimal mark, or "" where the numbers must show it
    marks: Marks = Marks()
    may_have_labels: bool = True  # false if the reader has seen that no cell could be a total's label


class Sought(Protocol):
    """The headings that a reader looks for."""

    def knows(self, heading: str) -> bool: ...

    def score(self, cells: Cells) -> int:
        """How like the header a row is; 0 if it cannot be."""

    def uses(self, header: Cells) -> dict[int, set[str]]:
        """The columns to read, each with the feed columns that it fills."""


class Source(NamedTuple):
    """What a format's reader needs from the feed."""

    name: str
    options: FeedOptions
    mapping: FeedMapping
    sought: Sought
    reject: Callable[[Problem, Cells], None]
    tally: Tally
    warnings: list[str]

    def no_header(self) -> Refused:
        cause = f"None of its first {HEADER_WITHIN} rows is a header with columns such as kind, date and amount."
        remedy = "Add one, or use a mapping: `trueup map suggest FILE` drafts one. Without a header, give it headings"
        return unreadable(self.name, cause, f"{remedy}, and for fixed-width fields, widths.")

    def check_width(self, header: Cells) -> None:
        if len(header) > MAX_COLUMNS:
            raise unreadable(
                self.name, f"It has more than {MAX_COLUMNS:,} columns.", "Leave out those not needed.", code="too-large"
            )

    def refuse_keys(self, what: str, *keys: str) -> None:
        """Refuse a mapping that was written for another kind of file."""
        for key in keys:
            if getattr(self.mapping, key):
                cause = f"The mapping gives {key}, which {what} has no use for."
                raise unreadable(self.name, cause, f"Remove {key}, or check that this is the right file.")


def column_name(heading: str) -> str:
    """A heading as it is matched: "Period End " is period_end, and "Amount ($)" is amount."""
    return re.sub(r"[\s_-]+", "_", re.sub(rf"\((\$|usd)\)|[\ufeff\u200b{TYPED}]", "", heading.lower()).strip())


def column_letters(index: int) -> str:
    """0 is A, and 26 is AA."""
    before, last = divmod(index, 26)
    return (column_letters(before - 1) if before else "") + chr(ord("A") + last)


def cell_text(value: object, options: FeedOptions) -> str:
    """A typed cell as text. A float keeps the 15 digits that a spreadsheet shows, so that 4.35 stays 4.35."""
    if isinstance(value, float):
        value = Decimal(f"{value:.15g}")
        if value.is_finite() and value.adjusted() >= 15:
            return str(value)
    if isinstance(value, Decimal):
        text = f"{value:f}" if value.is_finite() and abs(value.adjusted()) < 40 else str(value)
        return text.replace(".", ",") if options.decimal == "comma" else text
    if isinstance(value, date):
        return value.isoformat() + (TYPED if options.date_format else "")
    if isinstance(value, time):
        return value.isoformat()
    return "" if value is None else str(value).encode(errors="replace").decode()


def rows_in_a_chunk(header: Cells) -> int:
    return min(BATCH_ROWS, 2_000_000 // (len(header) + 1))


def chunks(source: Source, header: Cells, rows: Iterable[tuple[int, Cells]], decimal: str = "point") -> Iterator[Chunk]:
    """Rows as wide as the header, without the blank ones, in chunks of a bounded size."""
    source.check_width(header)
    schema = {str(n): pl.String() for n in range(len(header))} | {"line": pl.UInt32()}

    def chunk() -> Chunk:
        columns = dict(zip(schema, [*zip(*held, strict=True), lines], strict=True))
        return Chunk(header, pl.DataFrame(columns, schema), decimal)

    most_rows = rows_in_a_chunk(header)
    held: list[Cells] = []
    lines: list[int] = []
    size = blank = 0
    for line, cells in rows:
        length = sum(map(len, cells))
        blank = 0 if length else blank + 1
        if blank > MAX_BLANK_ROWS:
            raise unreadable(source.name, "It has over a million blank rows on end.", "Remove them.", line, "too-large")
        if length:
            held.append(cells)
            lines.append(line)
            size += length
        if len(held) == most_rows or size > CHUNK_BYTES:
            yield chunk()
            held, lines, size = [], [], 0
    if held:
        yield chunk()
