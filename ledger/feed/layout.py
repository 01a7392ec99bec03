"""From a file's own columns to a feed's, by their headings or through a mapping."""

from collections.abc import Iterator
from difflib import get_close_matches
from typing import NamedTuple

import polars as pl

from ledger.errors import suggest
from ledger.feed.dates import parse_month
from ledger.feed.mapping import Entries, FeedMapping
from ledger.feed.options import COLUMNS, Fault, FeedOptions, unreadable
from ledger.feed.tables import Cells, Chunk, column_name
from ledger.months import Month

_TOTAL = r"(?i)^\s*(grand\s+|sub-?\s?)?(totals?|sum)\b.{0,40}$"


class Stream(NamedTuple):
    """One entry from each row. `rows` has feed columns, with `line`, `row` (an index into the chunk) and `total`."""

    name: str
    rows: pl.DataFrame
    headings: dict[str, str]  # the file's own name for each column
    flip_sign: bool


class Layout:
    def __init__(self, name: str, mapping: FeedMapping | None, options: FeedOptions, warnings: list[str]) -> None:
        self._name = name
        self._mapping = mapping
        self._options = options
        self._warnings = warnings
        self.rows = 0

    def is_header(self, cells: Cells) -> bool:
        wanted = {*COLUMNS, *map(column_name, self._mapping.headings if self._mapping else ())}
        across = self._months(cells) if self._mapping and self._mapping.months_across else {}
        named = len(wanted & {column_name(cell[:200]) for cell in cells})
        return named >= 2 or bool(named and across) or len(across) >= 3

    def _months(self, header: Cells) -> dict[int, Month]:
        months = {}
        for index, heading in enumerate(header):
            try:
                months[index] = parse_month(heading, self._options)
            except Fault:
                continue
        return months

    def _find(self, header: Cells, heading: str, required: bool) -> list[str]:
        """The cells' columns under a heading. JSON rows may spell one key in several ways."""
        found = [str(n) for n, own in enumerate(header) if column_name(own) == column_name(heading)]
        if required and not found:
            raise unreadable(
                self._name, f"It has no column {heading!r}, which the mapping names.", suggest(heading, header)
            )
        return found

    def _cell(self, chunk: Chunk, columns: list[str]) -> pl.Expr:
        if not columns[1:]:
            return pl.col(columns[0])
        if chunk.cells.select((pl.sum_horizontal(pl.col(columns) != "") > 1).any()).item():
            heading = chunk.header[int(columns[0])]
            raise unreadable(self._name, f"It has more than one column {heading.strip()!r}.", "Remove or rename one.")
        return pl.concat_str(columns)

    def streams(self, chunk: Chunk) -> Iterator[Stream]:
        mapping, header = self._mapping or FeedMapping.model_construct(), chunk.header
        taken = {column_name(heading) for heading in mapping.headings}
        shared = {c: self._find(header, c, False) for c in COLUMNS if c not in mapping.constants and c not in taken}
        shared |= {c: self._find(header, heading, True) for c, heading in mapping.columns.items()}
        shared = {column: found for column, found in shared.items() if found}
        parts = [
            (e, {c: self._find(header, heading, True) for c, heading in e.columns.items()}) for e in mapping.entries
        ]
        if mapping.months_across:
            parts = [
                (self._across(month, "date" in shared), {mapping.months_across: [str(n)]})
                for n, month in self._months(header).items()
            ]
            if not parts or len({entry.name for entry, _ in parts}) < len(parts):
                raise unreadable(
                    self._name, "No heading is a month, or two are the same month.", "Write them like Jan-24."
                )
        skipped = [(self._cell(chunk, self._find(header, skip.column, True)), skip.values) for skip in mapping.skip]
        used = {n for own in (shared, *(own for _, own in parts)) for found in own.values() for n in found}
        self._warn_of_ignored(chunk, used | {n for skip in mapping.skip for n in self._find(header, skip.column, True)})
        cells = self._data_rows(chunk, shared)
        self.rows += len(cells) - int(cells["total"].sum())
        for cell, values in skipped:
            cells = cells.filter(~cell.str.strip_chars().str.to_lowercase().is_in([value.lower() for value in values]))
        for entry, own in parts or [(Entries.model_construct(name=""), {})]:
            sources = {column: found for column, found in (shared | own).items() if column not in entry.constants}
            columns = {c: pl.lit(v) for c, v in mapping.constants.items()}
            columns |= {c: self._coded(c, self._cell(chunk, found), mapping) for c, found in sources.items()}
            columns |= {c: pl.lit(v) for c, v in entry.constants.items()}
            rows = cells.select("line", "row", "total", **columns)
            if parts:
                # A blank cell in a wide row gives no entry.
                number = next((c for c in ("amount", "quantity", "value") if c in own), None)
                rows = rows.filter(pl.col(number).str.strip_chars() != "") if number else rows
            if parts and "id" in sources:
                own_id = pl.col("id").str.strip_chars()
                rows = rows.with_columns(id=pl.when(own_id != "").then(own_id + f":{entry.name}").otherwise(pl.lit("")))
            headings = (
                {column: header[int(found[0])].strip() for column, found in sources.items()} if self._mapping else {}
            )
            yield Stream(entry.name, rows, headings, mapping.flip_sign if entry.flip_sign is None else entry.flip_sign)

    def _across(self, month: Month, dated: bool) -> Entries:
        dated = dated or bool(self._mapping and "date" in self._mapping.constants)
        constants = {"month": str(month)} | ({} if dated else {"date": str(month.last_day)})
        return Entries.model_construct(name=str(month), constants=constants)

    def _coded(self, column: str, cell: pl.Expr, mapping: FeedMapping) -> pl.Expr:
        codes = {code.strip().lower(): meaning for code, meaning in mapping.codes.get(column, {}).items()}
        return cell.str.strip_chars().str.to_lowercase().replace_strict(codes, default=cell) if codes else cell

    def _data_rows(self, chunk: Chunk, shared: dict[str, list[str]]) -> pl.DataFrame:
        """The rows without blank ones and repeats of the header, and with total rows marked."""
        cells = chunk.cells.with_row_index("row")
        date, kind = (self._cell(chunk, shared[name]) if name in shared else None for name in ("date", "kind"))
        # A row with a date and a kind is data, and most chunks have no other.
        odd = pl.lit(True) if date is None else ~date.str.contains(r"\d") | date.str.contains(_TOTAL)
        odd = odd if kind is None else odd | (kind == "") | kind.str.contains(_TOTAL)
        if not cells.select(odd.any()).item():
            return cells.with_columns(total=False)
        columns = [pl.col(str(n)).str.strip_chars() for n in range(len(chunk.header))]
        blank = pl.all_horizontal(column == "" for column in columns)
        repeat = pl.all_horizontal(
            c.str.strip_chars("\ufeff") == h.strip() for c, h in zip(columns, chunk.header, strict=True)
        )
        labels = [c for n, c in enumerate(columns) if kind is not None or str(n) not in shared.get("memo", ())]
        total = odd & pl.any_horizontal(column.str.contains(_TOTAL) for column in labels)
        if kind is not None and not self._mapping:
            total &= (kind.str.strip_chars() == "") | kind.str.contains(_TOTAL)
        return cells.filter(~blank & ~repeat).with_columns(total=total)

    def _warn_of_ignored(self, chunk: Chunk, used: set[str]) -> None:
        for index, heading in enumerate(chunk.header):
            if str(index) not in used and (heading.strip() or (chunk.cells[str(index)] != "").any()):
                near = [] if self._mapping else get_close_matches(column_name(heading), COLUMNS, 1)
                name = repr(heading.strip()[:60]) if heading.strip() else f"number {index + 1}, which has no heading,"
                warning = f"{self._name}: the column {name} is ignored." + (f" Did you mean {near[0]}?" if near else "")
                self._warnings += [] if warning in self._warnings else [warning]
