"""A schedule as a rider lays it out: tables of figures, with their words. Numbers and sources are added later."""

from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from typing import Generic, Literal, NamedTuple, TypeVar

from ledger.months import Month
from projections.engine.figure import Figure, total
from projections.filings.words import month_name

Subject = TypeVar("Subject", bound=Hashable)

# A figure may stand in several places. It is worked out in one, and the others refer to that.
#   here: on this line, from other lines or as an input.
#   brought: in another schedule, if any has it.
#   workpapers: on this line, but what it rests on is too long to print, and is in the workbook only.
#   cited: always elsewhere, so that the table that lists it stays whole.
Worked = Literal["here", "brought", "workpapers", "cited"]


class Column(NamedTuple):
    heading: str
    group: str = ""  # a heading over several columns
    of: Hashable = None  # what it is about; a source names no column where that is the same
    is_total: bool = False  # of the cells to its left
    worked: Worked = "here"
    source: str = ""  # in a table by month: words in place of the formula


class Line(NamedTuple):
    words: str
    cells: Sequence[Figure | None] = ()  # none for a subheading
    source: str = ""  # words to add, such as the tariff's section
    worked: Worked = "here"
    is_result: bool = False  # printed in bold, under a rule
    month: Month | None = None  # a month's line has its sources under the table, by column
    blanks: Collection[int] = ()  # the columns for which the company has not given what it takes


class Table(NamedTuple):
    caption: str
    columns: Sequence[Column]
    lines: Sequence[Line]


class Schedule(NamedTuple):
    """One with no table says why in its notes."""

    title: str
    tables: Sequence[Table] = ()
    notes: Sequence[str] = ()
    lacks: str = ""  # why a part of it is missing, which makes the filing a draft; for the preparer, and not printed
    chart: Sequence[tuple[Month, Figure]] = ()


def known(figure: Figure | None) -> Figure | None:
    return None if figure is None or figure.missing else figure


class Across(Generic[Subject]):
    """Builds a table with accounts, or anything else, across. A line in which nothing is known is left out."""

    def __init__(self, caption: str, headings: Mapping[Subject, str], *, with_total: bool = False) -> None:
        self._caption = caption
        self.subjects = list(headings)
        self._columns = [Column(heading, of=subject) for subject, heading in headings.items()]
        self._with_total = with_total and len(headings) > 1
        self._lines: list[Line] = []

    def subheading(self, words: str) -> None:
        self._lines.append(Line(words))

    def line(
        self,
        words: str,
        figure: Callable[[Subject], Figure | None],
        source: str = "",
        *,
        worked: Worked = "here",
        is_result: bool = False,
        unless_zero: bool = False,
        blanks: Collection[Subject] = (),
    ) -> None:
        cells = [known(figure(subject)) for subject in self.subjects]
        given = [cell for cell in cells if cell]
        empty = [at for at, subject in enumerate(self.subjects) if subject in blanks and not cells[at]]
        if not (given or empty) or (unless_zero and not any(cell.value for cell in given)):
            return
        if self._with_total:
            in_dollars = all(cell.label is None or cell.label.unit == "$" for cell in given)
            cells.append(total(given) if in_dollars else None)
        self._lines.append(Line(words, cells, source, worked, is_result, blanks=empty))

    @property
    def table(self) -> Table:
        columns = [*self._columns, Column("Total", is_total=True)] if self._with_total else self._columns
        return Table(self._caption, columns, self._lines)


class ByMonth:
    """Builds a table with months down. A column in which nothing is known is left out."""

    def __init__(self, caption: str, months: Sequence[Month]) -> None:
        self._caption = caption
        self._months = months
        self._columns: list[Column] = []
        self._cells: list[list[Figure | None]] = []
        self._totals: list[Figure | None] = []

    def column(self, column: Column, figure: Callable[[Month], Figure | None], *, adds_up: bool = True) -> None:
        cells = [known(figure(month)) for month in self._months]
        if given := [cell for cell in cells if cell]:
            self._columns.append(column)
            self._cells.append(cells)
            self._totals.append(_sum_of(given) if adds_up else None)

    @property
    def table(self) -> Table:
        lines = [
            Line(month_name(month), [cells[index] for cells in self._cells], month=month)
            for index, month in enumerate(self._months)
        ]
        if any(self._totals):
            lines.append(Line("Total", self._totals, is_result=True))
        return Table(self._caption, self._columns, lines if self._columns else [])


def _sum_of(cells: list[Figure]) -> Figure:
    """In its cells' unit."""
    whole = total(cells)
    return Figure(whole.value, "same", (whole,), cells[0].label)
