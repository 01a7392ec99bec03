"""From a feed's columns, as text, to checked batches."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping

import numpy as np
import polars as pl

from ledger.batch import ANY_REF, BATCH_ROWS, ROW_COLUMNS, Batch
from ledger.entry import Entry
from ledger.errors import Problem
from ledger.feed.dates import DAY_COLUMNS, MIDNIGHT_UTC, reads_the_hour
from ledger.feed.model import Context, check_cells, check_text
from ledger.feed.options import BLANKS, COLUMNS, ERROR, MAX_FIELD, MAX_MEMO, TYPED, Fault, FeedOptions, error_fault
from ledger.feed.sorting import Stream
from ledger.feed.times import days_by_format, days_of
from ledger.tariffs import Tariff

_TEXTS = ("id", "account", "memo")  # each row's own, and no part of its shape
Faults = dict[int, list[Problem]]


class Checker:
    def __init__(
        self, tariffs: Mapping[str, Tariff], options: FeedOptions, reject: Callable[[Problem, int], None]
    ) -> None:
        """`reject` gets each problem with its row's index in the chunk."""
        self._context = Context(tariffs, options)
        self._reject = reject
        self._shapes: dict[object, Entry | list[Problem]] = {}
        self._all_at_midnight: dict[str, bool] = {}  # by column of days

    @property
    def at_midnight_utc(self) -> list[str]:
        """The columns in which every time is midnight UTC."""
        return [column for column, always in self._all_at_midnight.items() if always]

    def batches(self, stream: Stream, decimal: str) -> Iterator[Batch]:
        self._context = self._context._replace(options=self._context.options._replace(decimal=decimal))
        pieces = math.ceil(len(stream.rows) / BATCH_ROWS)
        if pieces:
            for rows in stream.rows.iter_slices(math.ceil(len(stream.rows) / pieces)):
                yield self._batch(stream, rows)

    def _batch(self, stream: Stream, rows: pl.DataFrame) -> Batch:
        faults: Faults = defaultdict(list)
        blank = pl.repeat("", len(rows), eager=True)
        texts = {name: _texts(rows[name], name, faults) if name in rows.columns else blank for name in _TEXTS}
        given = {"has_amount": rows["cents"].is_not_null(), "has_quantity": rows["micros"].is_not_null()}
        refs = {}
        if "ref" in rows.columns and (rows["ref"] != "").any():
            refs["ref"], given["ref"] = _refs(rows["ref"])
        shapes, numbers = self._shapes_of(self._with_days(rows).with_columns(**given), faults)
        if stream.faults:
            for index in rows["row"].is_in(list(stream.faults)).arg_true():
                # What the reader knows of a cell says more than what its text does.
                known = stream.faults[rows["row"][index]]
                others = [problem for problem in faults[index] if problem.column not in {p.column for p in known}]
                faults[index] = others + known
        for index in sorted(faults):
            for problem in faults[index]:
                column = stream.headings.get(problem.column, problem.column)
                self._reject(problem._replace(line=rows["line"][index], column=column), rows["row"][index])
        cents = rows["cents"].fill_null(0)
        columns = {
            "shape": numbers,
            "line": rows["line"],
            "cents": -cents if stream.flip_sign else cents,
            "micros": rows["micros"].fill_null(0),
        }
        return Batch(shapes, pl.DataFrame(columns | texts | refs).select(*ROW_COLUMNS, *refs))

    def _with_days(self, rows: pl.DataFrame) -> pl.DataFrame:
        """Timestamps as days, since each would otherwise be a shape of its own."""
        options = self._context.options
        for column in DAY_COLUMNS:
            if column not in rows.columns or not len(given := rows[column].filter(rows[column] != "")):
                continue
            if self._all_at_midnight.get(column, True):
                always = given.head(1).str.contains(MIDNIGHT_UTC).all() and given.str.contains(MIDNIGHT_UTC).all()
                is_timed = not options.date_format or reads_the_hour(options.date_format) or given[0].endswith(TYPED)
                self._all_at_midnight[column] = always and is_timed
            if re.search("%[HIMSf]", options.date_format) and column in ("date", "due"):
                rows = rows.with_columns(days_by_format(rows[column], options))
            elif not options.date_format and ":" in given[0] and column in ("date", "due"):
                rows = rows.with_columns(days_of(rows[column], options))
        return rows

    def _shapes_of(self, rows: pl.DataFrame, faults: Faults) -> tuple[list[Entry], pl.Series]:
        columns = [column for column in COLUMNS if column in rows.columns and column not in _TEXTS]
        keys = [*columns, "has_amount", "has_quantity"]
        numbered = rows.select(pl.int_range(pl.len(), dtype=pl.UInt32).alias("at"), *keys)
        # For each row, the first row of the same shape.
        firsts = numbered.select(pl.col("at").first().over(keys))["at"].to_numpy()
        distinct = np.flatnonzero(firsts == np.arange(len(rows)))
        shapes: dict[Entry, int] = {}
        numbers, bad = np.zeros(len(rows), np.uint32), {}
        if len(self._shapes) > 4 * BATCH_ROWS:
            self._shapes.clear()
        for at, key in zip(distinct.tolist(), rows.select(keys)[distinct].rows(), strict=True):
            if (found := self._shapes.get((*columns, *key))) is None:
                *cells, has_amount, has_quantity = key
                found = check_cells(dict(zip(columns, cells, strict=True)), has_amount, has_quantity, self._context)
                if sum(map(len, cells)) < MAX_MEMO:
                    self._shapes[*columns, *key] = found
            if isinstance(found, Entry):
                numbers[at] = shapes.setdefault(found, len(shapes))
            else:
                bad[at] = found
        if bad:
            for index in np.flatnonzero(np.isin(firsts, list(bad))).tolist():
                faults[index] = bad[firsts[index]] + faults[index]
        return list(shapes), pl.Series(numbers[firsts])


def _are_plain(cells: pl.Series) -> bool:
    """Whether all are short and printable ASCII, with no space and nothing that a spreadsheet may have put there."""
    marks = np.frombuffer(data := cells.str.join().cast(pl.Binary).item(), np.uint8)
    return not data or (
        ord("!") <= marks.min() <= marks.max() <= ord("~")
        and not any(mark in data for mark in b"#=\\+")
        # One letter is found far quicker than a word.
        and not any(word[0] in data and word in data for word in (b"NULL", b"Err:"))
        and cells.str.len_bytes().to_numpy().max() <= MAX_FIELD
    )


def _refs(cells: pl.Series) -> tuple[pl.Series, pl.Series]:
    """Each row's ref, and what stands for it in the row's shape. A bad one stands for itself, and is refused there."""
    refs, bad = cells, []
    if not _are_plain(given := cells.filter(cells != "")):
        is_plain = given.str.contains(r"^[!-~]+( [!-~]+)*$") & (given.str.len_bytes() <= MAX_FIELD)
        doubtful = given.filter(~is_plain | given.is_in(BLANKS) | given.str.contains(ERROR)).unique()
        tidy = {cell: "" if (text := " ".join(cell.split())) in BLANKS else text for cell in doubtful}
        refs, bad = cells.replace(tidy), [cell for cell, text in tidy.items() if not _is_good_ref(text)]
    standing = pl.Series(["", ANY_REF]).gather((refs != "").cast(pl.UInt32))
    return refs, cells.zip_with(cells.is_in(bad), standing) if bad else standing


def _is_good_ref(text: str) -> bool:
    try:
        return not re.match(ERROR, check_text(text))
    except Fault:
        return False


def _texts(cells: pl.Series, column: str, faults: Faults) -> pl.Series:
    limit = MAX_MEMO if column == "memo" else MAX_FIELD
    if column == "memo":
        is_doubtful = cells.str.contains(r"^\s|\s$|[\x00\r]|^NULL$|^\\N$") | (cells.str.len_bytes() > limit)
        if not is_doubtful.any():
            return cells
    elif _are_plain(cells):
        return cells
    cells = cells.str.strip_chars().str.replace_all("\r\n?", "\n")
    cells = cells.set(cells.is_in(BLANKS), "")
    checks = [(cells.str.len_chars() > limit, f"It has more than {limit:,} characters.", "Shorten it.")]
    checks.append((cells.str.contains(r"\x00"), "It has a NUL character.", "Remove it."))
    if column != "memo":
        # ="0004417" is how some exports keep a spreadsheet from dropping the zeros.
        cells = cells.str.replace(r'^="(.*)"$', "$1")
        cause = "A spreadsheet has turned it into scientific notation, and its last digits are lost."
        checks.append(
            (cells.str.contains(r"(^|:)\d([.,]\d+)?[eE]\+\d+(:|$)"), cause, "Export it again, with the column as text.")
        )
        for index in cells.str.contains(f"(^|:){ERROR.strip('^$')}(:|$)").arg_true():
            faults[index].append(error_fault(cells[index], column).problem)
    for failed, cause, remedy in checks:
        for index in failed.arg_true():
            faults[index].append(Problem("bad-value", cause, remedy, column=column))
    return cells
