"""A chunk's amounts and quantities, as whole cents and millionths."""

from typing import NamedTuple

import polars as pl

from ledger.errors import Problem
from ledger.feed.layout import Layout, Part
from ledger.feed.mapping import FeedMapping, Sign, code_key
from ledger.feed.numbers import decimal_shown, parse_column
from ledger.feed.options import shown

PLACES = {"amount": 2, "quantity": 6}


class Numbers(NamedTuple):
    """One part's amount or quantity, on every row of a chunk. A blank is null, and a fault is zero."""

    part: Part
    column: str
    written: pl.Series
    signed: pl.Series  # with the sign column's sign
    faults: dict[int, Problem]  # by row
    sign_faults: dict[int, Problem]  # which a total row is not held to

    @property
    def sources(self) -> list[int]:
        """The file's columns that hold it; none for a constant."""
        return self.part.sources.get(self.column, [])


def decimal_of(cells: pl.DataFrame, layout: Layout) -> str:
    return decimal_shown(text for n in layout.columns_of(*PLACES) for text in cells[str(n)].head(2_000))


def read_numbers(cells: pl.DataFrame, layout: Layout, mapping: FeedMapping, decimal: str) -> list[Numbers]:
    found = []
    for part in layout.parts:
        for column in PLACES:
            if column not in part.cells:
                continue
            is_files_amount = column == "amount" and column in part.sources
            texts = cells.select("line", text=part.cells[column])["text"]
            implied = mapping.implied_decimals if is_files_amount else 0
            written, faults = parse_column(texts, PLACES[column], decimal, implied)
            numbers = Numbers(part, column, written, written, faults, {})
            if is_files_amount and mapping.sign and layout.sign is not None:
                codes = cells.select(layout.sign).to_series()
                numbers = _with_signs(numbers, codes, cells[str(layout.columns_of("sign")[0])], mapping.sign)
            found.append(numbers)
    return found


def _with_signs(numbers: Numbers, codes: pl.Series, as_written: pl.Series, sign: Sign) -> Numbers:
    negative = codes.is_in(list(map(code_key, sign.negative)))
    known = negative | codes.is_in(list(map(code_key, sign.positive)))
    faults = {}
    remedy = f"The mapping's signs are {', '.join(map(repr, [*sign.negative, *sign.positive]))}."
    for row in (~known & numbers.written.is_not_null()).arg_true():
        faults[row] = Problem("bad-value", f"{shown(as_written[row])} is not a sign.", remedy, column=sign.column)
    for row in (known & (numbers.written < 0)).arg_true():
        cause = f"The amount has a sign of its own, which may repeat or cancel that in {sign.column}."
        remedy = "Export the amounts without signs, or take [sign] out of the mapping."
        faults[row] = Problem("bad-value", cause, remedy, column=sign.column)
    signed = numbers.written * (1 - 2 * negative.cast(pl.Int64))
    return numbers._replace(signed=signed, sign_faults=faults)
