"""Laying derivations out as numbered lines: a series goes months across, and any other figure on a line of its own."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from ledger.periods import Span
from projections.engine.derivation import formula, inputs, label_of
from projections.engine.figure import Figure


class Line(NamedTuple):
    number: int
    symbol: str
    description: str
    cells: Sequence[Figure | None]


class Table(NamedTuple):
    caption: str
    columns: Sequence[str]
    lines: Sequence[Line]


class Schedule(NamedTuple):
    title: str
    tables: Sequence[Table]


Row = tuple[str, str, Sequence[Figure | None]]
Draft = tuple[str, Sequence[str], Sequence[Row]]


class Exhibits:
    """Each named figure has one home, and every formula points to its arguments' homes."""

    def __init__(self, summaries: Sequence[Draft], parts: Mapping[str, Sequence[Figure]], model: Span) -> None:
        """A figure goes in the first of `parts` that rests on it. `model` is any twelve months that a grid may span."""
        self._keys: dict[int, int] = {}
        self._distinct: dict[object, int] = {}
        self._alive: list[Figure] = []
        self._placed: set[int] = set()
        self._homes: dict[int, Line] = {}
        self._lines = 0
        self.schedules: list[Schedule] = []
        laid = {title: list(self._tables(list(self._new(roots)), model)) for title, roots in parts.items()}
        for title, drafts in {"Summary": list(summaries), **laid}.items():
            if drafts:
                self.schedules.append(Schedule(title, [self._numbered(*draft, title != "Summary") for draft in drafts]))

    def key(self, figure: Figure) -> int:
        """Equal for figures that are worked out alike from the same entries, in whichever view of the books."""
        if id(figure) not in self._keys:
            source = figure.source and figure.source._replace(until=None)
            identity = figure.label, figure.op, figure.value, source, *map(self.key, figure.args)
            self._keys[id(figure)] = self._distinct.setdefault(identity, len(self._distinct))
            self._alive.append(figure)
        return self._keys[id(figure)]

    def _new(self, roots: Sequence[Figure]) -> Iterator[Figure]:
        """The named figures that have no home yet, each after those it rests on."""
        for figure in roots:
            if self.key(figure) not in self._placed:
                self._placed.add(self.key(figure))
                yield from self._new(inputs(figure))
                yield figure

    def _tables(self, figures: list[Figure], model: Span) -> Iterator[Draft]:
        series: dict[object, list[Figure]] = defaultdict(list)
        for figure in figures:
            if (label := label_of(figure)).when and label.when.length == 1:
                series[label.symbol, label.of, label.unit, figure.source and figure.source.since].append(figure)
        sums = {frozenset(map(self.key, f.args)): f for f in figures if f.op == "sum" and all(a.label for a in f.args)}
        # A month goes in the twelve that the figure above it covers.
        years: dict[int, Span] = {}
        for figure in reversed(figures):
            when = label_of(figure).when
            if above := when if when and when.length == 12 else years.get(self.key(figure)):
                years |= {self.key(arg): above for arg in inputs(figure)}
        grids: dict[Span, list[Row]] = defaultdict(list)
        gridded: set[int] = set()
        for members in (members for members in series.values() if len(members) > 2):
            label, year = label_of(members[0]), years.get(self.key(members[0]), model)
            rows: dict[tuple[Span, int], list[Figure | None]] = {}
            for member in members:
                month = (label_of(member).when or year).first
                band, again = year.around(month), 0
                # Two views of the books may give a month two values.
                while rows.setdefault((band, again), [None] * 12)[month - band.first]:
                    again += 1
                rows[band, again][month - band.first] = member
            for (band, _), cells in rows.items():
                keys = frozenset(self.key(cell) for cell in cells if cell)
                whole = sums.pop(keys, None)
                gridded |= {*keys, *([self.key(whole)] if whole else [])}
                grids[band].append((label.symbol, _sentence(label.meaning, label.of), [*cells, whole]))
        for band, grid in sorted(grids.items()):
            yield f"By month, {band}", [*(f"{m.first_day:%b %Y}" for m in band.months), "Total"], grid
        labels = [(figure, label_of(figure)) for figure in figures if self.key(figure) not in gridded]
        if labels:
            yield (
                "Computation",
                ["Amount"],
                [(a.symbol, _sentence(a.meaning, a.of, str(a.when or "")), [f]) for f, a in labels],
            )

    def _numbered(self, caption: str, columns: Sequence[str], rows: Sequence[Row], at_home: bool) -> Table:
        lines = [Line(self._lines + n, *row) for n, row in enumerate(rows, 1)]
        self._lines += len(lines)
        self._homes |= {self.key(cell): line for line in lines for cell in line.cells if cell and at_home}
        return Table(caption, columns, lines)

    def is_home(self, line: Line, figure: Figure) -> bool:
        return self._homes[self.key(figure)].number == line.number

    def source(self, line: Line) -> str:
        """Where a line comes from: "line 3 − line 4", and the tariff's section."""
        cells = [cell for cell in line.cells[:12] if cell]
        if not self.is_home(line, cells[0]):
            numbers = [str(self._homes[self.key(cell)].number) for cell in cells]
            return f"line{'s' * (len(numbers) > 1)} {', '.join(numbers)}"
        texts = [formula(cell, lambda arg: f"line {self._homes[self.key(arg)].number}") for cell in cells]
        text = re.sub(r"\b(line \d+)(?: \+ \1\b)+", r"Σ \1", texts[-1])
        text += f" (shown for {label_of(cells[-1]).when})" if len(set(texts)) > 1 else ""
        entries = [position for cell in cells if cell.source for position in cell.source.positions]
        if len(entries) > 1:
            return f"entries {min(entries)} to {max(entries)}"
        found = text or ("no entries" if cells[0].op == "sum" else "ledger" if cells[0].source and not entries else "")
        return "; ".join(filter(None, [found, label_of(cells[0]).section]))


def _sentence(meaning: str, *about: str) -> str:
    detail = ", ".join(filter(None, about))
    return meaning[:1].upper() + meaning[1:] + (f": {detail}" if detail else "")
