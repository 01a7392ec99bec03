"""The columns that fill no column of the feed. What might be money is never dropped as a harmless column is."""

from collections.abc import Sequence
from difflib import get_close_matches

import polars as pl

from ledger.feed.across import nearly_a_month
from ledger.feed.amounts import PLACES, Numbers
from ledger.feed.furniture import NUMBER, total_label
from ledger.feed.layout import Layout
from ledger.feed.numbers import parse_column
from ledger.feed.options import COLUMNS, ERROR, shown, unreadable
from ledger.feed.tables import Chunk, Source, column_letters, column_name


class UnusedColumns:
    def __init__(self, source: Source) -> None:
        self._source = source
        self._holds_numbers: dict[str, bool] = {}  # by name
        self._quiet: set[str] = set()
        self._hints: dict[str, str] = {}

    def look(self, chunk: Chunk, layout: Layout, booked: pl.Series, numbers: Sequence[Numbers], decimal: str) -> None:
        for n in range(len(chunk.header)):
            if n in layout.uses:
                continue
            heading = layout.heading(n)[:60]
            place = column_letters(n) if chunk.marks.is_sheet else f"number {n + 1}"
            name = repr(heading) if heading else f"{place} (no heading)"
            cells = chunk.cells[str(n)].filter(booked)
            if n in layout.ignored or (self._source.mapping.headings and not heading and not chunk.marks.is_sheet):
                self._quiet.add(name)
            elif not heading and not (cells != "").any():
                continue
            holds = n in chunk.marks.unread_numbers or self._holds_numbers.get(name) or _has_numbers(cells)
            if holds and layout.months and name not in self._quiet:
                if self._is_total(cells, n, layout, [found for found in numbers if found.sources], booked, decimal):
                    if name not in self._source.tally.total_columns:
                        self._source.tally.total_columns.append(name)
                    continue
                self._check_it_is_no_month(n, layout)
            self._holds_numbers[name] = holds
            if not self._source.options.mapping and (near := get_close_matches(column_name(heading), COLUMNS, 1)):
                self._hints[name] = f" Did you mean {near[0]}?"

    def _is_total(
        self, cells: pl.Series, n: int, layout: Layout, numbers: Sequence[Numbers], booked: pl.Series, decimal: str
    ) -> bool:
        """Whether, on every row, it is the sum of all the months, or of a run that ends or begins beside it."""
        mapping = self._source.mapping
        implied = mapping.implied_decimals if mapping.months_across == "amount" else 0
        stated, faults = parse_column(cells, PLACES[mapping.months_across], decimal, implied)
        by_place = {found.sources[0]: found for found in numbers if found.sources[0] in layout.months}
        if any(found.faults for found in by_place.values()):
            return bool(total_label(layout.heading(n)))  # the month's own fault is the one to report
        months = {place: found.written.filter(booked).fill_null(0) for place, found in by_place.items()}
        left = [months[place] for place in reversed(months) if place < n]
        right = [months[place] for place in months if place > n]
        # A copy of one month is no total, unless it says so.
        shortest = 1 if total_label(layout.heading(n)) else 2
        if faults or (shortest > 1 and nearly_a_month(layout.heading(n))):
            return False
        for run in (left, right, left + right):
            total = stated.fill_null(0) * 0
            for length, month in enumerate(run, 1):
                total += month
                if length >= shortest and (stated.is_null() | (stated == total)).all():
                    return True
        return False

    def _check_it_is_no_month(self, n: int, layout: Layout) -> None:
        heading = layout.heading(n)
        remedy = "Head it like Mar-2024 if it is a month. If it is not to be booked, list it in the mapping's ignore."
        if total_label(heading):
            cause = f"The column {shown(heading)} is headed as a total, but is not the sum of the months on every row."
            remedy = "Check for a lost or changed month. If it is not their sum, list it in the mapping's ignore."
        elif nearly_a_month(heading):
            cause = f"The column {shown(heading)} holds amounts, and its heading is not quite a month with its year."
        elif not heading and n > min(layout.months):
            cause = f"Column {column_letters(n)} holds amounts, and has no heading."
        elif min(layout.months) < n < max(layout.months):
            cause = f"The column {shown(heading)} holds amounts and stands among the months, but is not one."
        else:
            return
        raise unreadable(self._source.name, cause, remedy, code="unused-amounts")

    def report(self) -> None:
        tally, file = self._source.tally, self._source.name
        for name, holds_numbers in self._holds_numbers.items():
            (tally.unused_numbers if holds_numbers else tally.unused_text).append(name)
            if name in self._quiet:
                continue
            warning = f"{file}: the column {name} is ignored"
            if holds_numbers:
                warning += ", but it holds numbers. If they are amounts, they are not booked"
            self._source.warnings.append(f"{warning}.{self._hints.get(name, '')}")


def _has_numbers(cells: pl.Series) -> bool:
    looks_so = cells.str.contains(f"(?i){NUMBER}|{ERROR}") & ~cells.str.contains(r"^\d\d?\.\d\d?\.\d+$")
    return looks_so.any()
