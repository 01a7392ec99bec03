"""Giving every row of a table its fate: booked, skipped by a rule, or taken as a total, a header or a note."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

from ledger.errors import Problem
from ledger.feed.amounts import Numbers, decimal_of, read_numbers
from ledger.feed.evidence import Evidence, Table
from ledger.feed.furniture import filled, is_note, is_ruled, may_count_itself, row_count
from ledger.feed.joined import JoinedIds
from ledger.feed.layout import NUMBERS, Layout, Part
from ledger.feed.mapping import code_key
from ledger.feed.options import BLANKS, shown
from ledger.feed.sums import Mask
from ledger.feed.tables import Chunk, Source, column_letters
from ledger.feed.totals import Judge, Verdict
from ledger.feed.unused import UnusedColumns
from ledger.kinds import KINDS
from ledger.tally import Rows

_SCALED = {"amount": "cents", "quantity": "micros"}


class Stream(NamedTuple):
    """One entry from each row.

    `rows` has the feed's text columns; `cents` and `micros`, null where blank; `line`; and `row`, an index into the
    chunk.
    """

    rows: pl.DataFrame
    headings: dict[str, str]  # the file's own name for each column
    faults: dict[int, list[Problem]]  # those found so far, by `row`
    flip_sign: bool


class _Count(NamedTuple):
    """A count of rows that the file states."""

    line: int
    rows: int
    may_count_itself: bool


class Sorter:
    def __init__(self, source: Source, reject: Callable[[Problem, int], None], has_furniture: bool) -> None:
        """`reject` gets each problem with its row's index in the chunk. A program's own rows have no furniture."""
        self.decimal = source.options.decimal
        self.cents = 0  # the sum of the amounts booked, before any is flipped
        self._source, self._tally, self._mapping = source, source.tally, source.mapping
        self._reject = reject
        self._has_furniture = has_furniture
        self._layout: Layout | None = None
        self._table: Table | None = None
        self._unused = UnusedColumns(source)
        self._unmatched = {column: {code_key(c): c for c in codes} for column, codes in self._mapping.codes.items()}
        self._skips_met: set[str] = set()
        self._counts: list[_Count] = []
        self._doubts: dict[Verdict, Rows] = defaultdict(Rows)
        self._last_booked = 0
        self._hidden_columns: dict[int, str] = {}  # those whose numbers are booked
        self._joined_ids = JoinedIds(source)

    def streams(self, chunk: Chunk) -> Iterator[Stream]:
        if self._layout is None or self._layout.header != chunk.header:
            self._layout = Layout(self._source.name, chunk.header, self._mapping, self._source.options)
        layout, cells = self._layout, chunk.cells
        layout.check_repeats(chunk)
        self.decimal = self.decimal or chunk.decimal or decimal_of(cells, layout)
        numbers = read_numbers(cells, layout, self._mapping, self.decimal)
        lines = cells["line"].to_numpy()

        is_row, notes = self._without_furniture(chunk, layout, numbers)
        is_skipped = self._skipped(cells, layout, is_row)
        is_data = is_row & ~is_skipped
        for row in self._total_rows(chunk, layout, numbers, is_row, is_skipped, notes):
            is_data[row] = False

        gives_entry = [is_data & self._gives_entry(cells, part, numbers) for part in layout.parts]
        is_booked = np.logical_or.reduce(gives_entry)
        self._tally.booked.add(lines[is_booked])
        self._tally.without_amount.add(lines[is_data & ~is_booked])
        self._last_booked = int(lines[is_booked].max(initial=self._last_booked))
        if chunk.marks.hidden:
            self._tally.hidden.add([line for line in lines[is_booked].tolist() if line in chunk.marks.hidden])
        for found in numbers:
            for column in chunk.marks.hidden_columns.intersection(found.sources):
                if found.written.is_not_null().any():
                    self._hidden_columns[column] = f"{column_letters(column)} ({shown(layout.heading(column))})"
        self._joined_ids.look(cells, layout, is_booked)
        self._unused.look(chunk, layout, pl.Series(is_data), numbers, self.decimal)
        self._match_codes(cells, layout)
        # An error where a rule looks may hide a row that the rule would skip.
        for column in layout.columns_of("skip"):
            for row, problem in _flaws_in(chunk, [column], "skip", is_data):
                self._reject(problem._replace(column=layout.heading(column)), row)
        for part, wanted in zip(layout.parts, gives_entry, strict=True):
            yield self._stream(chunk, layout, part, [found for found in numbers if found.part is part], wanted)

    def _without_furniture(self, chunk: Chunk, layout: Layout, numbers: Sequence[Numbers]) -> tuple[Mask, list[int]]:
        """Which rows are data or totals; and which are notes."""
        is_row = np.ones(len(chunk.cells), bool)
        notes = []
        suspects = np.flatnonzero(self._may_be_furniture(chunk.cells, layout, numbers))
        header = [heading.strip() for heading in chunk.header]
        columns = [str(n) for n in range(len(header))]
        rows = chunk.cells[suspects].select("line", *columns).iter_rows()
        for row, (line, *cells) in zip(suspects.tolist(), rows, strict=True):
            texts = ["" if (text := cell.strip()) in BLANKS else text.lstrip("\ufeff") for cell in cells]
            if not any(texts):
                pass
            elif not self._has_furniture:
                continue
            elif texts == header or is_ruled(texts):
                self._tally.headers.add([line])
            elif (count := row_count(texts)) is not None and not self._names_an_entry(texts, layout):
                self._tally.notes.add([line])
                self._counts.append(_Count(line, count, may_count_itself(texts)))
            elif is_note(texts) and not self._names_an_entry(texts, layout):
                self._tally.notes.add([line])
                notes.append(row)
            else:
                continue
            is_row[row] = False
        return is_row, notes

    def _may_be_furniture(self, cells: pl.DataFrame, layout: Layout, numbers: Sequence[Numbers]) -> Mask:
        """A row with a number and a date is none, and most rows have both. Nor is one that names its kind."""
        has_number = np.zeros(len(cells), bool)
        for found in numbers:
            if found.sources:
                readable = found.written.is_not_null().to_numpy(writable=True)
                readable[list(found.faults)] = False
                has_number |= readable
        names_its_kind = np.zeros(len(cells), bool)
        for n in layout.columns_of("kind"):
            kinds = [text for kind in KINDS for text in (kind, kind.title(), kind.upper()) if text != layout.heading(n)]
            names_its_kind |= cells[str(n)].is_in(kinds).to_numpy()
        if names_its_kind.all():
            return ~names_its_kind
        if dates := layout.columns_of("date"):
            may_be_a_count = ~pl.any_horizontal(pl.col(map(str, dates)).str.contains("[0-9]"))
        else:
            any_cell = pl.col(map(str, range(len(layout.header))))
            may_be_a_count = pl.any_horizontal(any_cell.str.contains(r"(?i)\b(row|record|line|item|entrie|count|page)"))
        suspects: Mask = ~names_its_kind & (~has_number | cells.select(may_be_a_count).to_series().to_numpy())
        return suspects

    def _names_an_entry(self, texts: Sequence[str], layout: Layout) -> bool:
        """In a wide table, a row's name with nothing beside it is a row without amounts, as is a lone code."""
        first, *others = filled(texts)
        if any(code_key(first) == code_key(code) for codes in self._mapping.codes.values() for code in codes):
            return True
        if texts.count(first) > 1 or others:
            return False
        uses = layout.uses.get(texts.index(first), set())
        # A word in place of an amount, such as "pending", is a fault.
        return first.isalpha() and bool(uses) and (bool(layout.parts[0].needs) or bool(uses & {*NUMBERS}))

    def _skipped(self, cells: pl.DataFrame, layout: Layout, is_row: Mask) -> Mask:
        is_skipped = np.zeros(len(cells), bool)
        for skip, cell in layout.skips:
            codes = cells.select(cell).to_series()
            for value in skip.values:
                rule, matches = _rule(skip.column, value), (codes == code_key(value)).to_numpy()
                if matches.any():
                    self._skips_met.add(rule)
                if (own := matches & is_row & ~is_skipped).any():
                    self._tally.skipped.setdefault(rule, Rows()).add(cells["line"].filter(own).to_list())
                    is_skipped |= own
        return is_skipped

    def _total_rows(
        self, chunk: Chunk, layout: Layout, numbers: Sequence[Numbers], is_row: Mask, is_skipped: Mask, notes: list[int]
    ) -> list[int]:
        summed = [found for found in numbers if found.sources]
        columns = [(found.part.name, found.column) for found in summed]
        if self._table is None or self._table.columns != columns:
            self._table = Table(self._mapping, columns)
        self._table.sums.begin(summed, is_row, is_skipped)
        judged = Judge(Evidence(self._table, layout, chunk, summed, is_row & ~is_skipped))
        judged.judge(notes, labelled_only=not self._has_furniture)
        self._table.sums.end()
        rows = []
        for row, verdict in judged.verdicts.items():
            line = chunk.cells["line"][row]
            self._doubts[verdict].add([line])
            if verdict is not Verdict.DATA_THAT_ADDS_UP:
                rows.append(row)
                self._tally.totals.add([line])
        for row, problem in judged.problems.items():
            self._reject(problem, row)
        # A total that cannot be read cannot be checked.
        for found in summed:
            for row in sorted(found.faults.keys() & rows):
                line, column = chunk.cells["line"][row], found.sources[0]
                flawed = line in chunk.marks.flaws.get(column, ())
                problem = chunk.marks.problem(column, line) if flawed else found.faults[row]
                self._reject(problem._replace(line=line, column=layout.heading(column)), row)
        return rows

    def _gives_entry(self, cells: pl.DataFrame, part: Part, numbers: Sequence[Numbers]) -> Mask:
        """A blank cell in a wide row gives no entry."""
        for found in numbers:
            if found.part is part and found.column == part.needs:
                return found.written.is_not_null().to_numpy()
        if part.needs:
            return cells.select("line", given=~part.cells[part.needs].str.strip_chars().is_in(BLANKS))[
                "given"
            ].to_numpy()
        return np.ones(len(cells), bool)

    def _match_codes(self, cells: pl.DataFrame, layout: Layout) -> None:
        for column, codes in self._unmatched.items():
            for cell in layout.codes_in(column) if codes else ():
                for code in cells.select(cell.filter(cell.is_in(list(codes))).unique()).to_series():
                    del codes[code]

    def _stream(self, chunk: Chunk, layout: Layout, part: Part, numbers: Sequence[Numbers], wanted: Mask) -> Stream:
        faults: dict[int, dict[str, Problem]] = defaultdict(dict)
        scaled: dict[str, pl.Series | pl.Expr] = {name: pl.lit(None, pl.Int64) for name in _SCALED.values()}
        for found in numbers:
            scaled[_SCALED[found.column]] = found.signed
            for row, problem in found.faults.items():
                faults[row][found.column] = problem._replace(column=found.column)
            for row, problem in found.sign_faults.items():
                faults[row].setdefault(found.column, problem)
        for column, sources in part.sources.items():
            for row, problem in _flaws_in(chunk, sources, column, wanted):
                faults[row][column] = problem
        texts = {column: cell for column, cell in part.cells.items() if column not in NUMBERS}
        rows = chunk.cells.with_row_index("row").with_columns(**scaled)
        rows = (rows if wanted.all() else rows.filter(wanted)).select("line", "row", *scaled, **texts)
        self.cents += int(rows["cents"].cast(pl.Int128).sum())
        mapped = part.sources if self._source.options.mapping else {}
        headings = {column: layout.heading(sources[0]) for column, sources in mapped.items()}
        return Stream(rows, headings, {row: list(found.values()) for row, found in faults.items()}, part.flip_sign)

    def finish(self) -> None:
        """Report what is known only at the end."""
        self._joined_ids.check()
        self._unused.report()
        tally, warnings = self._tally, []
        if tally.hidden.count:
            rows = (
                "1 hidden or filtered row is"
                if tally.hidden.count == 1
                else f"{tally.hidden.count:,} hidden or filtered rows are"
            )
            warnings.append(f"{rows} booked with the rest ({tally.hidden.where}).")
        if hidden := self._hidden_columns:
            warnings.append(f"hidden columns are booked with the rest: {', '.join(hidden[n] for n in sorted(hidden))}.")
        if (unlabelled := self._doubts[Verdict.UNLABELLED_TOTAL]).count:
            warnings.append(
                f"a row with no label is the sum of those above, and is taken as a total ({unlabelled.where})."
            )
        if (doubtful := self._doubts[Verdict.DATA_THAT_ADDS_UP]).count:
            warnings.append(f"a row is booked that equals the sum of those above. Is it a total? ({doubtful.where})")
        if tally.notes.count and tally.notes.lines[0] < self._last_booked:
            warnings.append(f"text among the rows is taken as a note, and changes none of them ({tally.notes.where}).")
        warnings += self._wrong_count()
        if tally.data_rows:
            for skip in self._mapping.skip:
                rules = (_rule(skip.column, value) for value in skip.values)
                warnings += [f"the skip where {rule} matches no row." for rule in rules if rule not in self._skips_met]
            for column, codes in self._unmatched.items():
                if codes:
                    listed = ", ".join(map(shown, list(codes.values())[:10])) + (", ..." if len(codes) > 10 else "")
                    warnings.append(f"no row matches these codes of {column} in the mapping: {listed}.")
        self._source.warnings.extend(f"{self._source.name}: {warning}" for warning in warnings)

    def _wrong_count(self) -> list[str]:
        """Several counts may each be of a page, with or without a last one of the whole table."""
        if not self._counts:
            return []
        tally, last, together = self._tally, self._counts[-1], sum(count.rows for count in self._counts)
        right = {tally.booked.count, tally.data_rows, tally.data_rows + tally.totals.count}
        if last.may_count_itself:
            above = tally.data_rows + tally.totals.count + tally.headers.count + tally.titles.count
            right |= {tally.data_rows + 1, above, above + 1, last.line - 1, last.line}
        if right & {together, *(count.rows for count in self._counts)}:
            return []
        if len(self._counts) > 1:
            return [f"its counts of rows come to {together:,}, but the table has {tally.data_rows:,}."]
        return [f"line {last.line} counts {last.rows:,} rows, but the table has {tally.data_rows:,}."]


def _rule(column: str, value: str) -> str:
    return f"{column} is {value!r}"


def _flaws_in(chunk: Chunk, columns: Sequence[int], use: str, wanted: Mask) -> Iterator[tuple[int, Problem]]:
    for column in columns:
        if flaws := chunk.marks.flaws.get(column):
            for row, line in enumerate(chunk.cells["line"]):
                if line in flaws and wanted[row] and flaws[line].matters_for(use):
                    yield row, chunk.marks.problem(column, line)._replace(column=use)
