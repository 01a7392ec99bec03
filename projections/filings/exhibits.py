"""Numbering a filing's schedules, and tying each figure in them to the lines that it follows from."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import count
from typing import NamedTuple, TypeAlias

from projections.engine.figure import Figure, Op
from projections.filings.glossary import Glossary
from projections.filings.identity import Agreeing, Keys, core, is_nothing
from projections.filings.schedule import Column, Line, Schedule, Table, Worked
from projections.filings.support import Support, only_adds

# What a page holds at a size that is easy to read.
_ROWS_A_PAGE = 40
_ONLY_BOOKED = "A period’s amount or table has only the months for which something was booked or accrued."


@dataclass(eq=False)
class NumberedTable:
    page: str
    table: Table
    numbers: list[int]  # of each line; 0 for a subheading


@dataclass(eq=False)
class Page:
    """A schedule, or as much of one as fits a page."""

    name: str  # such as "Schedule 2B" or "Workpaper 1"
    schedule: Schedule
    is_printed: bool = True  # or else in the workbook only
    tables: list[NumberedTable] = field(init=False)

    def __post_init__(self) -> None:
        numbers = count(1)
        self.tables = [
            NumberedTable(self.name, table, [next(numbers) if line.cells else 0 for line in table.lines])
            for table in self.schedule.tables
        ]

    def places(self) -> "Iterator[Place]":
        for table in self.tables:
            for row, line in enumerate(table.table.lines):
                yield from (Place(table, row, at) for at, cell in enumerate(line.cells) if cell)


class Place(NamedTuple):
    """One cell."""

    table: NumberedTable
    row: int
    at: int

    @property
    def line(self) -> Line:
        return self.table.table.lines[self.row]

    @property
    def column(self) -> Column:
        return self.table.table.columns[self.at]

    @property
    def figure(self) -> Figure:
        figure = self.line.cells[self.at]
        assert figure
        return figure

    @property
    def is_in_workpaper(self) -> bool:
        return self.table.page.startswith("Workpaper")

    @property
    def name(self) -> str:
        """Such as "Schedule 10, line 1: Balance at May 31, 2025, IDUF-R"."""
        about = ", ".join(filter(None, [self.line.words, self.column.group, self.column.heading]))
        return f"{self.table.page}, line {self.table.numbers[self.row]}: {about}"

    @property
    def worked(self) -> Worked:
        if self.line.worked == "here" and self.line.month:
            return self.column.worked
        return self.line.worked


class Run(NamedTuple):
    """The sum of the cells from one to another, down a column or along a line."""

    first: Place
    last: Place


class Operation(NamedTuple):
    op: Op
    args: "Sequence[Formula]"


# A str is a constant.
Formula: TypeAlias = Place | Run | Operation | str


def cited(formula: Formula) -> list[Place]:
    """Of a run, only its first cell."""
    if isinstance(formula, Operation):
        return [place for arg in formula.args for place in cited(arg)]
    if isinstance(formula, str):
        return []
    return [formula.first if isinstance(formula, Run) else formula]


def _paged(name: str, schedule: Schedule) -> list[Page]:
    pages: list[list[Table]] = [[]]
    for table in (table for table in schedule.tables if table.lines):
        rows = sum(len(own.lines) + 5 for own in [*pages[-1], table])
        if pages[-1] and rows > _ROWS_A_PAGE:
            pages.append([])
        pages[-1].append(table)
    if len(pages) == 1:
        return [Page(name, schedule._replace(tables=pages[0]))]
    return [
        Page(f"{name}{letter(index)}", schedule._replace(tables=tables, notes=schedule.notes if index == 0 else ()))
        for index, tables in enumerate(pages)
    ]


def letter(index: int) -> str:
    """A, B, … Z, AA."""
    first, last = divmod(index, 26)
    return (letter(first - 1) if first else "") + chr(ord("A") + last)


class Exhibits:
    """Each figure is worked out in one place, its home, and every other place that has it refers to that."""

    def __init__(self, schedules: Sequence[Schedule], glossary: Glossary, keys: Keys | None = None) -> None:
        self.glossary = glossary
        self._keys = keys or Keys()
        self._homes: dict[int, Place] = {}
        self._totals: dict[int, Place] = {}  # of months that are listed in the supporting detail
        self._on_page: dict[tuple[str, int], list[Place]] = defaultdict(list)
        self._workings: dict[Place, Formula] = {}  # of the cells that a workpaper works out, and of its lines for them
        self.pages = [page for n, schedule in enumerate(schedules, 1) for page in _paged(f"Schedule {n}", schedule)]
        self._settle(self.pages)
        self._add_support(f"Schedule {len(schedules) + 1}")
        self._add_workings()

    def _settle(self, pages: list[Page]) -> None:
        places = [place for page in pages for place in page.places() if not place.column.is_total]
        # A bare number, such as a count of days, is like any other of its value, and so has no home.
        places = [place for place in places if core(place.figure).op != "constant" or core(place.figure).label]
        for place in places:
            self._on_page[place.table.page, self._keys.of(place.figure)].append(place)
        places = [place for place in places if place.worked != "cited"]
        firsts = [place for place in places if not self._nearest(place.figure, place, in_its_table=True)]
        for place in firsts:
            if place.worked == "here":
                self._homes.setdefault(self._keys.of(place.figure), place)
        for place in places:
            figure = place.figure
            if isinstance(figure, Agreeing) and not self._keys.rests_on(figure, figure.stated):
                self._homes.setdefault(self._keys.of(figure.stated), place)
        for place in sorted(firsts, key=lambda place: place.worked == "workpapers"):
            self._homes.setdefault(self._keys.of(place.figure), place)

    def _add_support(self, name: str) -> None:
        homes = [place for page in self.pages for place in page.places() if self.home(place.figure) == place]
        printed, unprinted = Support(self._keys, self.glossary, lambda figure: bool(self.home(figure))).tables(
            [place.figure for place in homes if place.worked != "workpapers"],
            [place.figure for place in homes if place.worked == "workpapers"],
        )
        pages = _paged(name, Schedule("Supporting detail", printed)) if printed else []
        by_month = [table for table in unprinted if table.lines[0].month]
        lines = [line for table in unprinted if not table.lines[0].month for line in table.lines]
        workpapers = []
        if lines:
            workpapers.append(Schedule("Further detail", [Table("", [Column("Amount")], lines)], [_ONLY_BOOKED]))
        if by_month:
            workpapers.append(Schedule("Further detail, by month", by_month, [_ONLY_BOOKED]))
        pages += (Page(f"Workpaper {n}", own, is_printed=False) for n, own in enumerate(workpapers, 1))
        self._settle(pages)
        for place in (place for page in pages for place in page.places() if place.line.is_result):
            self._totals[self._keys.of(place.figure)] = place
        self.pages += pages

    def _add_workings(self) -> None:
        """A formula that is too long to print gets a line in a last workpaper, so that it can be followed on paper."""
        found: dict[Place, Formula] = {}
        for places in self._left_to_workpapers():
            formulas = {place: own for place in places if (own := self.formula(place)) and own != "0"}
            targets = [target for formula in formulas.values() for target in cited(formula)]
            if all(isinstance(own, Place) for own in formulas.values()):
                needs_lines = len({target.is_in_workpaper for target in targets}) > 1
            else:
                needs_lines = bool(places[0].line.month) or any(target.is_in_workpaper for target in targets)
            if needs_lines:
                found |= formulas
        if not found:
            return
        lines = [Line(place.name, [place.figure]) for place in found]
        schedule = Schedule("Lines of the schedules, worked out", [Table("", [Column("Amount")], lines)])
        page = Page(f"Workpaper {len(self.pages) - len(self.printed) + 1}", schedule, is_printed=False)
        for (place, formula), working in zip(found.items(), page.places(), strict=True):
            self._workings |= {place: working, working: formula}
        self.pages.append(page)

    def _left_to_workpapers(self) -> list[list[Place]]:
        """The cells of each such line, and of each such column of months that gives no source of its own."""
        groups: dict[tuple[NumberedTable, str, int], list[Place]] = defaultdict(list)
        for place in (place for page in self.printed for place in page.places()):
            if place.worked == "workpapers" and not place.column.is_total and not place.column.source:
                along = ("column", place.at) if place.line.month else ("line", place.row)
                groups[(place.table, *along)].append(place)
        return list(groups.values())

    @property
    def printed(self) -> list[Page]:
        return [page for page in self.pages if page.is_printed]

    def home(self, figure: Figure) -> Place | None:
        return self._homes.get(self._keys.of(figure))

    def formula(self, place: Place) -> Formula | None:
        """None for an input."""
        figure = core(place.figure)
        if place in self._workings:
            return self._workings[place]
        if place.column.is_total:
            return Run(place._replace(at=0), place._replace(at=place.at - 1))
        if is_nothing(figure):
            return "0"
        if place.worked == "cited" and figure.op == "-":
            return self._operation(figure, place)
        home, total = self.home(figure), self._totals.get(self._keys.of(figure))
        if total and place == home != total:
            return total
        if home and place not in (home, total):
            return home if place.worked == "brought" else self._nearest(figure, place, in_its_table=True) or home
        return self._operation(figure, place) if figure.args else None

    def _nearest(self, figure: Figure, place: Place, *, in_its_table: bool = False) -> Place | None:
        """An earlier cell that has the figure, where a reader would look first: in its table, or else on its page."""
        on_page = self._on_page.get((place.table.page, self._keys.of(figure)), [])
        same = [other for other in on_page if other.table is place.table]
        beside = [other for other in same if other.row == place.row and other.at < place.at]
        above = [other for other in same if other.at == place.at and other.row < place.row]
        found = (above + beside) if place.line.month else (beside + above)
        if not found and not in_its_table:
            found = [other for other in on_page if other.table.numbers[other.row] < place.table.numbers[place.row]]
        return found[-1] if found else None

    def _term(self, figure: Figure, place: Place) -> Formula:
        own = core(figure)
        if own.op == "constant" and not own.label:
            beside = [at for at, cell in enumerate(place.line.cells) if cell is own and at != place.at and own.value]
            return place._replace(at=beside[0]) if beside else own.text
        if found := self._nearest(own, place):
            return found
        if own.op == "sum" and all(is_nothing(arg) or self._nearest(arg, place, in_its_table=True) for arg in own.args):
            return self._operation(own, place)
        home = self.home(own)
        is_in_print = not place.is_in_workpaper and place.worked != "workpapers"
        if home and (is_in_print or own.op == "*") and home.is_in_workpaper and own.args and not own.label:
            # A step with no name is written out, though a workpaper may have the same arithmetic under some name.
            return self._operation(own, place)
        # A sum of lines is written out, in place of pointing to a line that only the workbook supports.
        if home and not (home.worked == "workpapers" and only_adds(own, self._is_in_print)):
            return home
        return self._operation(own, place) if own.args and not is_nothing(own) else "0"

    def _is_in_print(self, figure: Figure) -> bool:
        home = self.home(figure)
        return home is not None and not home.is_in_workpaper

    def _operation(self, figure: Figure, place: Place) -> Formula:
        args = [self._term(arg, place) for arg in figure.args]
        if figure.op == "-" and isinstance(args[1], Place) and args[0] == args[1]:
            # One figure stands on two lines, such as a factor that has not changed.
            args[0] = self._nearest(figure.args[0], args[1], in_its_table=True) or args[0]
        if figure.op == "-" and args[1] == "0":
            return args[0]
        if figure.op == "-" and args[0] == "0":
            return Operation("neg", args[1:])
        if figure.op != "sum":
            return Operation(figure.op, args)
        terms: list[Formula] = []
        for arg in args:
            if isinstance(arg, Operation) and arg.op == "sum":
                terms += arg.args
            elif arg != "0":
                terms.append(arg)
        terms = _with_runs(terms)
        if len(terms) > 1:
            return Operation("sum", terms)
        return terms[0] if terms else "0"


def _follows(run: list[Place], place: Place) -> bool:
    """Whether a cell is the next that holds anything, in the direction that a run has taken."""
    first, last, lines = run[0], run[-1], place.table.table.lines
    if place.table is not last.table:
        return False
    if place.at == first.at == last.at and place.row > last.row:
        return all(line.cells and not line.cells[place.at] for line in lines[last.row + 1 : place.row])
    return place.row == first.row == last.row and place.at == last.at + 1


def _with_runs(terms: list[Formula]) -> list[Formula]:
    """Four or more cells in a row are one term."""
    joined: list[Formula] = []
    run: list[Place] = []
    for term in [*terms, None]:
        if run and isinstance(term, Place) and _follows(run, term):
            run.append(term)
            continue
        joined += [Run(run[0], run[-1])] if len(run) > 3 else run
        run = [term] if isinstance(term, Place) else []
        if term is not None and not run:
            joined.append(term)
    return joined
