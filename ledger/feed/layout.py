"""Which of a file's columns fill which of a feed's, by their headings or through a mapping."""

from collections import defaultdict
from typing import NamedTuple

import polars as pl

from ledger.errors import suggest
from ledger.feed.across import days_for_years, heading_month, nearly_a_month
from ledger.feed.dates import as_typed
from ledger.feed.mapping import Entries, FeedMapping, Headings, code_key, headings_in
from ledger.feed.options import BLANKS, COLUMNS, TYPED, FeedOptions, shown, unreadable
from ledger.feed.tables import Cells, Chunk, column_name
from ledger.months import Month

NUMBERS = ("amount", "quantity")
_DATED = ("date", "due", "period_end", "month", "priced_month")
# A column's place: for each heading that it joins, the indexes under it. JSON rows may spell one key in several ways.
Place = list[list[int]]


class Part(NamedTuple):
    """One of the entries that each row gives."""

    name: str
    cells: dict[str, pl.Expr]  # by feed column
    sources: dict[str, list[int]]  # the file's columns that each is read from
    needs: str  # the column without which a wide row gives no such entry, or ""
    flip_sign: bool
    id_pieces: list[pl.Expr]  # the cells that its id joins


class FeedHeadings:
    """The header that a feed must have."""

    def __init__(self, name: str, mapping: FeedMapping, options: FeedOptions) -> None:
        self._name = name
        self._mapping = mapping
        self._options = options
        self._known = {*COLUMNS, *map(column_name, mapping.named)}

    def _month(self, heading: str) -> Month | None:
        return heading_month(heading, self._options) if self._mapping.months_across else None

    def knows(self, heading: str) -> bool:
        return column_name(heading[:200]) in self._known or self._month(heading) is not None

    def score(self, cells: Cells) -> int:
        distinct = {cell[:200] for cell in cells if cell}
        named = len(self._known & set(map(column_name, distinct)))
        months = near = 0
        if self._mapping.months_across:
            months = len({month for cell in distinct if (month := self._month(cell))})
            # Such a header is refused, but for its own fault.
            near = sum(not self._month(cell) and cell[0].isalpha() and nearly_a_month(cell) for cell in distinct)
        is_header = named >= 2 or (named and months + near) or months + near >= 3
        return 2 * (named + months) + near if is_header else 0

    def uses(self, header: Cells) -> dict[int, set[str]]:
        uses = Layout(self._name, header, self._mapping, self._options).uses
        # In a table of months, any column may hold a total or its label.
        others = range(len(header)) if self._mapping.months_across else ()
        return {n: uses.get(n, set()) for n in sorted({*uses, *others})}


class Layout:
    def __init__(self, name: str, header: Cells, mapping: FeedMapping, options: FeedOptions) -> None:
        self.header = header
        self._name = name
        self._mapping = mapping
        self._options = options
        self._under: dict[str, list[int]] = defaultdict(list)
        for n, heading in enumerate(header):
            self._under[column_name(heading)].append(n)
        self._repeated: list[list[int]] = []
        self.ignored = {n for heading in mapping.ignore for n in self._under[column_name(heading)]}
        self.uses: dict[int, set[str]] = {}
        self.months: dict[int, Month] = {}

        taken = {*mapping.constants, *map(column_name, (*mapping.named, *mapping.ignore))}
        shared = {column: [self._under[column]] for column in COLUMNS if column not in taken and self._under[column]}
        shared |= self._places(mapping.columns)
        if mapping.months_across:
            self.months = self._find_months()
            dated = "date" in shared or "date" in mapping.constants
            self.parts = [
                self._part(_month_entry(month, dated), shared, {mapping.months_across: [[n]]})
                for n, month in self.months.items()
            ]
        else:
            entries = mapping.entries or [Entries.model_construct(name="")]
            self.parts = [self._part(entry, shared, self._places(entry.columns)) for entry in entries]
        self.skips = [(skip, self._code(skip.column, "skip")) for skip in mapping.skip]
        self.sign = self._code(mapping.sign.column, "sign") if mapping.sign else None

    def heading(self, column: int) -> str:
        return self.header[column].strip().removesuffix(TYPED)

    def columns_of(self, *uses: str) -> list[int]:
        return sorted(n for n, own in self.uses.items() if own.intersection(uses))

    def check_repeats(self, chunk: Chunk) -> None:
        """Columns with one heading are one column, so long as no row fills two of them."""
        for columns in self._repeated:
            if chunk.cells.select((pl.sum_horizontal(pl.col(map(str, columns)) != "") > 1).any()).item():
                cause = f"It has more than one column {self.heading(columns[0])!r}."
                raise unreadable(self._name, cause, "Remove or rename one.")

    def codes_in(self, column: str) -> list[pl.Expr]:
        """The cells that a column's codes are looked up by."""
        return [_as_code(pl.col(str(n))) for n in self.columns_of(column)]

    def _find(self, heading: str) -> list[int]:
        if not (found := self._under[column_name(heading)]):
            remedy = suggest(heading, filter(None, self.header))
            raise unreadable(self._name, f"It has no column {heading!r}, which the mapping names.", remedy)
        return found

    def _places(self, columns: dict[str, Headings]) -> dict[str, Place]:
        return {column: list(map(self._find, headings_in(given))) for column, given in columns.items()}

    def _cell(self, columns: list[int], use: str) -> pl.Expr:
        for n in columns:
            self.uses.setdefault(n, set()).add(use)
        if len(columns) > 1 and columns not in self._repeated:
            self._repeated.append(columns)
        cell = pl.concat_str(map(str, columns)) if len(columns) > 1 else pl.col(str(columns[0]))
        return cell.str.strip_suffix(TYPED) if self._options.date_format and use not in _DATED else cell

    def _code(self, heading: str, use: str) -> pl.Expr:
        return _as_code(self._cell(self._find(heading), use))

    def _column(self, column: str, place: Place) -> pl.Expr:
        cells = [self._cell(columns, column) for columns in place]
        cell = cells[0]
        if len(cells) > 1:
            pieces = [_tidied(piece) for piece in cells]
            given = pl.any_horizontal(piece != "" for piece in pieces)
            cell = pl.when(given).then(pl.concat_str(pieces, separator=":")).otherwise(pl.lit(""))
        codes = {code_key(code): meaning for code, meaning in self._mapping.codes.get(column, {}).items()}
        return _as_code(cell).replace_strict(codes, default=cell) if codes else cell

    def _constant(self, column: str, text: str) -> pl.Expr:
        return pl.lit(as_typed(text, self._options) if column in _DATED else text)

    def _part(self, entry: Entries, shared: dict[str, Place], own: dict[str, Place]) -> Part:
        places = {column: place for column, place in (shared | own).items() if column not in entry.constants}
        cells = {column: self._constant(column, text) for column, text in self._mapping.constants.items()}
        cells |= {column: self._column(column, place) for column, place in places.items()}
        cells |= {column: self._constant(column, text) for column, text in entry.constants.items()}
        if entry.name and "id" in places:
            cells["id"] = (_tidied(cells["id"]).replace("", None) + f":{entry.name}").fill_null("")
        return Part(
            entry.name,
            cells,
            sources={column: [n for columns in place for n in columns] for column, place in places.items()},
            needs=next((column for column in (*NUMBERS, "value") if column in own), ""),
            flip_sign=self._mapping.flip_sign if entry.flip_sign is None else entry.flip_sign,
            id_pieces=[_tidied(self._cell(columns, "id")) for columns in places.get("id", ())],
        )

    def _find_months(self) -> dict[int, Month]:
        spoken_for = self.ignored | {n for heading in self._mapping.named for n in self._under[column_name(heading)]}
        months = {
            n: month
            for n, heading in enumerate(self.header)
            if n not in spoken_for and (month := heading_month(heading, self._options))
        }
        remedy = "Head each column with its month and calendar year, like Jan-2024 or 2024-01."
        if days_for_years(self.header, months):
            cause = f"Headings such as {shown(self.heading(min(months)))} may be days, with no year."
        elif not months:
            near = next((heading for heading in self.header if nearly_a_month(heading)), "")
            cause = f"{shown(near)} is not a month with its year." if near else "No heading is a month."
        elif len(set(months.values())) < len(months):
            cause = "Two headings are the same month."
        else:
            return months
        raise unreadable(self._name, cause, remedy)


def _month_entry(month: Month, dated: bool) -> Entries:
    constants = {"month": str(month)}
    if not dated:
        constants["date"] = str(month.last_day)
    return Entries.model_construct(name=str(month), constants=constants)


def _blanked(cell: pl.Expr) -> pl.Expr:
    return pl.when(cell.is_in(BLANKS)).then(pl.lit("")).otherwise(cell)


def _tidied(cell: pl.Expr) -> pl.Expr:
    """="0004417" is how some exports keep a spreadsheet from dropping the zeros."""

    def tidy(cells: pl.Series) -> pl.Series:
        cells = cells.str.strip_chars()
        if cells.str.starts_with("=").any():  # the pattern is slow, and few files need it
            cells = cells.str.replace(r'^="(.*)"$', "$1")
        return cells.set(cells.is_in(BLANKS), "")

    return cell.map_batches(tidy, pl.String)


def _as_code(cell: pl.Expr) -> pl.Expr:
    return _blanked(cell.str.strip_chars()).str.to_lowercase()
