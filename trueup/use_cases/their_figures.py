"""Reading an analyst's own figures from a table in any format that a feed may have."""

from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from itertools import islice
from pathlib import Path

from ledger.errors import Problem, Refused
from ledger.feed import FileFeed, RowsFeed, TableFeed
from ledger.feed.accounts import account_of, zone_of
from ledger.feed.dates import parse_month
from ledger.feed.mapping import NO_MAPPING
from ledger.feed.numbers import LIMIT, decimal_shown, parse_number, without_residue
from ledger.feed.options import BLANKS, MAX_FIELD, Fault, shown, unreadable
from ledger.feed.tables import Cells, Chunk, Source, column_name
from ledger.tariffs import Tariff
from projections.comparison.theirs import Theirs

Figures = str | Path | TableFeed | Iterable[Mapping[str, object]]
MOST_FIGURES = 2_000
# "figure" is what `--format csv` calls a name, so one answer can be compared with another.
_COLUMNS = {name: name for name in ("rider", "class", "service", "zone", "month", "name", "value")} | {"figure": "name"}
_HEADER = "Head its columns class, service, name and value."


class _Headings:
    def knows(self, heading: str) -> bool:
        return column_name(heading[:MAX_FIELD]) in _COLUMNS

    def score(self, cells: Cells) -> int:
        known = {column_name(cell) for cell in cells if self.knows(cell)}
        return len(known) if len(known) > 1 else 0

    def uses(self, header: Cells) -> dict[int, set[str]]:
        return {n: {_COLUMNS[column_name(heading)]} for n, heading in enumerate(header) if self.knows(heading)}


class _Source(Source):
    def no_header(self) -> Refused:
        return unreadable(self.name, "None of its first rows is a header with name and value.", _HEADER)


class TheirFile:
    """`read` gives the figures, or refuses the file with every fault in it."""

    def __init__(self, figures: Figures, tariff: Tariff, pools: Iterable[str]) -> None:
        if isinstance(figures, str | Path):
            figures = FileFeed(figures)
        self._feed = figures if isinstance(figures, TableFeed) else RowsFeed(figures, name="the figures")
        self._tariff = tariff
        self._own_names = {name.lower() for name in (*pools, *(former.name for former in tariff.former_classes))}
        self._problems: list[Problem] = []
        self.warnings: list[str] = []

    def read(self) -> list[Theirs]:
        name = self._feed.name
        rows = list(islice(self._rows(), MOST_FIGURES + 1))
        if len(rows) > MOST_FIGURES:
            cause = f"It has more than {MOST_FIGURES:,} rows."
            raise unreadable(name, cause, "Give one sheet's or one period's figures.", code="too-large")
        decimal = self._feed.options.decimal or decimal_shown(cells["value"] for _, cells, _ in rows)
        found = []
        for line, cells, formats_decimal in rows:
            try:
                if self._is_figure(line, cells):
                    found.append(self._figure(line, cells, self._feed.options.decimal or formats_decimal or decimal))
            except Fault as fault:
                self._problems.append(fault.problem._replace(file=name, line=line))
        if self._problems:
            raise Refused("bad-rows", f"{name} cannot be compared.", sorted(self._problems, key=lambda own: own.line))
        if not found:
            raise Refused("no-figures", f"{name} has no figures of {self._tariff.id}.")
        return found

    def _rows(self) -> Iterator[tuple[int, dict[str, str], str]]:
        """Each row's line, its cells by column, and the decimal mark of its format."""
        feed = self._feed

        def reject(problem: Problem, cells: Cells) -> None:
            if len(self._problems) < MOST_FIGURES:
                self._problems.append(problem._replace(file=feed.name))

        source = _Source(feed.name, feed.options, NO_MAPPING, _Headings(), reject, feed.tally, self.warnings)
        for chunk in feed.chunks(source):
            columns = self._columns(chunk)
            for row in chunk.cells.iter_rows(named=True):
                cells, line = dict.fromkeys(_COLUMNS.values(), ""), row["line"]
                for index, column in columns.items():
                    text = row[str(index)].strip()
                    flaw = chunk.marks.flaws.get(index, {}).get(line)
                    if flaw and flaw.matters_for(column):
                        reject(chunk.marks.problem(index, line)._replace(column=column), [])
                        break
                    if text not in BLANKS and cells[column]:
                        raise unreadable(feed.name, f"It has more than one column {column}.", "Remove or rename one.")
                    if text not in BLANKS:
                        cells[column] = text
                else:
                    yield line, cells, chunk.decimal

    def _columns(self, chunk: Chunk) -> dict[int, str]:
        columns = {index: column for index, [column] in _Headings().uses(chunk.header).items()}
        if lacking := [column for column in ("name", "value") if column not in columns.values()]:
            raise unreadable(self._feed.name, f"It has no column {' or '.join(lacking)}.", _HEADER)
        return columns

    def _is_figure(self, line: int, cells: dict[str, str]) -> bool:
        filled = [text for text in cells.values() if text]
        if not filled or all(column_name(text) in _COLUMNS for text in filled):
            return False
        if not cells["value"] and len(set(filled)) == 1:
            self.warnings.append(f"{self._feed.name}: line {line}, {shown(filled[0])}, has no value: not compared.")
            return False
        return cells["rider"].lower() in ("", self._tariff.id)

    def _figure(self, line: int, cells: dict[str, str], decimal: str) -> Theirs:
        for column in ("name", "value"):
            if not cells[column]:
                raise Fault(f"A figure needs a {column}.", "Fill it in, or remove the row.", column, "missing-value")
        is_own_name = cells["class"].lower() in self._own_names
        klass, rate, service = account_of(
            "", "" if is_own_name else cells["class"], cells["service"], self._tariff, None
        )
        klass = cells["class"] if is_own_name else klass
        try:
            month = parse_month(cells["month"], self._feed.options) if cells["month"] else None
        except Fault as fault:
            raise Fault(fault.problem.cause, fault.problem.remedy, "month") from None
        value, sign = _number(cells["value"], decimal)
        zone = zone_of(cells["zone"], self._tariff)
        return Theirs(cells["name"][:MAX_FIELD], value, sign, klass, rate, service, zone, month, self._feed.name, line)


def _number(text: str, decimal: str) -> tuple[Decimal, str]:
    """The number, and any % or ¢ sign, which may stand inside its brackets."""
    sign = next((sign for sign in "%¢" if sign in text), "")
    try:
        number = without_residue(parse_number(text.replace(sign, "", 1), decimal), 2)
        if abs(number) >= LIMIT:
            raise Fault(f"{shown(text)} is a trillion or more.", "Check that the columns have not shifted.")
    except Fault as fault:
        raise Fault(fault.problem.cause, fault.problem.remedy, "value") from None
    return number, sign
