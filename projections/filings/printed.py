"""A schedule as text, the same for the PDF, the workbook and counsel's copy."""

from itertools import groupby
from typing import NamedTuple

from projections.filings.exhibits import Exhibits, NumberedTable, letter
from projections.filings.sources import column_sources, line_source
from projections.filings.words import BLANK, number


class PrintedLine(NamedTuple):
    number: str  # none for a subheading
    words: str
    cells: list[str]
    source: str
    is_result: bool


class PrintedTable(NamedTuple):
    caption: str
    groups: list[tuple[str, int]]  # each heading over several columns, with how many
    headings: list[str]
    letters: list[str]
    lines: list[PrintedLine]
    has_sources: bool  # beside its lines
    is_by_month: bool
    notes: list[str]


def printed(exhibits: Exhibits, numbered: NumberedTable) -> PrintedTable:
    table = numbered.table
    lines = []
    for row, (line, its_number) in enumerate(zip(table.lines, numbered.numbers, strict=True)):
        source = line_source(exhibits, numbered, row)
        cells = [BLANK[:8] if at in line.blanks else number(cell) for at, cell in enumerate(line.cells)]
        lines.append(PrintedLine(str(its_number or ""), line.words, cells, source, line.is_result))
    groups = [(group, len(list(own))) for group, own in groupby(column.group for column in table.columns)]
    return PrintedTable(
        caption=table.caption,
        groups=groups if any(column.group for column in table.columns) else [],
        headings=[column.heading for column in table.columns],
        letters=[letter(at) if len(table.columns) > 1 else "" for at in range(len(table.columns))],
        lines=lines,
        has_sources=any(line.source for line in lines),
        is_by_month=any(line.month for line in table.lines),
        notes=column_sources(exhibits, numbered),
    )
