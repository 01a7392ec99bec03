"""Laying out whatever the schedules rest on and do not show, so that no line is left without its source."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from datetime import date
from typing import NamedTuple

from ledger.months import Month
from ledger.periods import Span
from projections.engine.figure import Figure
from projections.filings.glossary import Glossary
from projections.filings.identity import Keys, core, is_nothing
from projections.filings.schedule import ByMonth, Column, Line, Table
from projections.filings.words import label_shown, span_name

# Beyond the schedules' own inputs, about three pages are printed, and the rest is in the workbook only.
_MOST_PRINTED = 110
_COLUMNS, _LINES = 8, 30


class Found(NamedTuple):
    figure: Figure
    under: Figure  # the figure whose formula has it


def only_adds(figure: Figure, is_shown: Callable[[Figure], bool]) -> bool:
    """Whether it is a sum or difference of lines, and so needs no line of its own."""
    return figure.op in ("sum", "-") and all(is_shown(arg) or is_nothing(arg) for arg in figure.args)


class Support:
    def __init__(self, keys: Keys, glossary: Glossary, is_shown: Callable[[Figure], bool]) -> None:
        self._keys = keys
        self._glossary = glossary
        self._is_shown = is_shown
        # Of each figure found. Several years may have the same arithmetic, and so share a line.
        self._months: dict[int, set[Span | None]] = defaultdict(set)
        self._wholes: dict[int, list[Figure]] = defaultdict(list)  # the figures whose formulas have it

    def tables(self, printed: list[Figure], unprinted: list[Figure]) -> tuple[list[Table], list[Table]]:
        """Those to print and those for the workpapers, to support two lists of figures."""
        to_print = self._under(printed)
        deeper: list[Found] = []
        level = to_print
        while level := self._under(found.figure for found in level):
            if not deeper and _rows(self._laid_out(to_print + level)) <= _MOST_PRINTED:
                to_print = to_print + level
            else:
                deeper += level
        level = self._under(unprinted)
        while level:
            deeper += level
            level = self._under(found.figure for found in level)
        return self._laid_out(to_print), self._laid_out(deeper)

    def _under(self, figures: Iterable[Figure]) -> list[Found]:
        found = []
        for figure in figures:
            for needed in self._needed(core(figure)):
                if (key := self._keys.of(needed)) not in self._months:
                    found.append(Found(needed, figure))
                self._months[key].add(label_shown(needed).when)
                self._wholes[key].append(figure)
        return found

    def _needed(self, figure: Figure) -> Iterator[Figure]:
        """The inputs and named figures in a formula that have no line."""
        for arg in figure.args:
            own = core(arg)
            if self._is_shown(arg) or is_nothing(arg) or only_adds(own, self._is_shown):
                continue
            if label_shown(arg).symbol or own.op == "input":
                yield arg
            else:
                yield from self._needed(own)

    def _laid_out(self, found: list[Found]) -> list[Table]:
        """Inputs that one figure takes month by month get a column, and all else a line."""
        series: dict[object, dict[Month, Found]] = defaultdict(dict)
        for own in found:
            label = label_shown(own.figure)
            if label.when and label.when.length == 1 and not core(own.figure).args:
                series[self._keys.of(own.under), label.symbol, label.of].setdefault(label.when.first, own)
        columns: dict[Span, list[dict[Month, Figure]]] = defaultdict(list)
        for members in series.values():
            if len(members) > 2:
                months = Span(min(members), max(members))
                whole = label_shown(members[months.first].under).when
                if whole and whole.holds(months.first) and whole.holds(months.last):
                    months = whole
                columns[months].append({month: own.figure for month, own in members.items()})
        tables = []
        for months, its in sorted(columns.items()):
            width = math.ceil(len(its) / math.ceil(len(its) / _COLUMNS))
            tables += [self._by_month(months, its[start : start + width]) for start in range(0, len(its), width)]
        placed = {self._keys.of(cell) for table in tables for line in table.lines for cell in line.cells if cell}
        rest = [own.figure for own in found if self._keys.of(own.figure) not in placed]
        inputs = sorted((figure for figure in rest if not core(figure).args), key=self._by_name_and_date)
        # A figure's key is above those of all that it rests on, so each line follows from earlier ones.
        worked = sorted((figure for figure in rest if core(figure).args), key=self._keys.of)
        lines = self._lines([*inputs, *worked])
        for start in range(0, len(lines), _LINES):
            tables.append(Table("Other amounts", [Column("Amount")], lines[start : start + _LINES]))
        return tables

    def _lines(self, figures: list[Figure]) -> list[Line]:
        """Lines that would read alike, such as a period's costs on different days, each say what they are part of."""
        words = {}
        for figure in figures:
            key = self._keys.of(figure)
            words[key] = self._glossary.description(figure, sorted(filter(None, self._months[key])))
        counts, lines = Counter(words.values()), []
        for figure in figures:
            whole = figure
            while counts[words.get(self._keys.of(whole), "")] > 1:
                wholes = self._wholes[self._keys.of(whole)]
                whole = next((own for own in wholes if self._keys.of(own) in words), wholes[0])
            is_part = whole is not figure and self._keys.of(whole) in words
            part_of = f" (part of “{self._glossary.term(whole)}”)" if is_part else ""
            lines.append(Line(words[self._keys.of(figure)] + part_of, [figure]))
        return lines

    def _by_name_and_date(self, figure: Figure) -> tuple[str, date, int]:
        when, entry = label_shown(figure).when, self._glossary.entry_of(figure)
        day = when.first.first_day if when else entry.date if entry else date.min
        return self._glossary.term(figure), day, self._keys.of(figure)

    def _by_month(self, months: Span, columns: list[dict[Month, Figure]]) -> Table:
        shown = sorted({month for cells in columns for month in cells})
        table = ByMonth(f"By month, {span_name(months)}", shown)
        for cells in columns:
            first = cells[min(cells)]
            days = self._glossary.days(first) or self._glossary.days(cells[max(cells)])
            if not days and (min(cells), max(cells)) != (shown[0], shown[-1]):
                days = span_name(Span(min(cells), max(cells)))
            about = ", ".join(filter(None, [self._glossary.whose(first), days]))
            adds_up = label_shown(first).unit != "ratio" and "/" not in label_shown(first).unit
            heading = ": ".join(filter(None, [self._glossary.term(first), about]))
            table.column(Column(heading), cells.get, adds_up=adds_up)
        return table.table


def _rows(tables: list[Table]) -> int:
    return sum(len(table.lines) + 4 for table in tables)
