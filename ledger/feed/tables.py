"""What every format is read into: chunks of text cells, under a header."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date, time
from decimal import Decimal
from itertools import islice
from typing import NamedTuple

import polars as pl

from ledger.batch import BATCH_ROWS
from ledger.errors import Problem, Refused
from ledger.feed.options import MAX_BLANK_ROWS, MAX_COLUMNS, FeedOptions, unreadable

HEADER_WITHIN = 50
Cells = Sequence[str]


class Chunk(NamedTuple):
    """`cells` has a column for each of `header`, named by its index, and then `line`."""

    header: Cells
    cells: pl.DataFrame
    decimal: str = "point"  # the format's own decimal mark, or "" where the numbers must show it


class Source(NamedTuple):
    """What a format's reader needs from the feed."""

    name: str
    options: FeedOptions
    is_header: Callable[[Cells], bool]
    reject: Callable[[Problem, Cells], None]

    def no_header(self) -> Refused:
        cause = f"None of its first {HEADER_WITHIN} rows is a header with columns such as kind, date and amount."
        return unreadable(
            self.name, cause, "Add one, or map its own columns: `trueup map suggest FILE` drafts a mapping."
        )

    def check_width(self, header: Cells) -> None:
        if len(header) > MAX_COLUMNS:
            raise unreadable(
                self.name, f"It has more than {MAX_COLUMNS:,} columns.", "Leave out those not needed.", code="too-large"
            )


def column_name(heading: str) -> str:
    """A heading as it is matched: "Period End " is period_end, and "Amount ($)" is amount."""
    return re.sub(r"[\s_-]+", "_", re.sub(r"\((\$|usd)\)|[\ufeff\u200b]", "", heading.lower()).strip())


def cell_text(value: object, decimal: str = "") -> str:
    """A typed cell as text. A float keeps the 15 digits that a spreadsheet shows, so that 4.35 stays 4.35."""
    if isinstance(value, float):
        value = Decimal(f"{value:.15g}")
        if value.is_finite() and value.adjusted() >= 15:
            return str(value)
    if isinstance(value, Decimal):
        text = f"{value:f}" if value.is_finite() and abs(value.adjusted()) < 40 else str(value)
        return text.replace(".", ",") if decimal == "comma" else text
    if isinstance(value, date | time):
        return value.isoformat()
    return "" if value is None else str(value).encode(errors="replace").decode()


def chunks(source: Source, header: Cells, rows: Iterable[tuple[int, Cells]], decimal: str = "point") -> Iterator[Chunk]:
    """Rows as wide as the header, without the blank ones."""

    def filled() -> Iterator[Sequence[object]]:
        blank = 0
        for line, cells in rows:
            blank = 0 if any(cells) else blank + 1
            if blank > MAX_BLANK_ROWS:
                raise unreadable(
                    source.name, "It has over a million blank rows on end.", "Remove them.", line, "too-large"
                )
            if not blank:
                yield [*cells, line]

    source.check_width(header)
    schema = {str(n): pl.String() for n in range(len(header))} | {"line": pl.UInt32()}
    found = filled()
    while some := list(islice(found, min(BATCH_ROWS, 2_000_000 // len(schema)))):
        yield Chunk(header, pl.DataFrame(dict(zip(schema, zip(*some, strict=True), strict=True)), schema), decimal)
