"""From a feed's columns, as text, to checked batches."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping

import numpy as np
import polars as pl

from ledger.batch import BATCH_ROWS, ROW_COLUMNS, Batch
from ledger.entry import Entry
from ledger.errors import Problem
from ledger.feed.layout import Stream
from ledger.feed.model import Context, check_shape
from ledger.feed.numbers import decimal_shown, parse_scaled
from ledger.feed.options import COLUMNS, MAX_FIELD, MAX_MEMO, Fault, FeedOptions
from ledger.money import dollars
from ledger.tariffs import Tariff

_OWN = ("id", "account", "memo", "amount", "quantity")
_BLANKS = ("", "NULL", "\\N")
_TIMESTAMP = r"^\d{4}-\d\d-\d\d[T ]([01]\d|2[0-3]):[0-5]\d:[0-5]\d(\.\d+)?"
Faults = dict[int, list[Problem]]


class Checker:
    def __init__(
        self, tariffs: Mapping[str, Tariff], options: FeedOptions, reject: Callable[[Problem, int], None]
    ) -> None:
        """`reject` gets each problem with its row's index in the chunk."""
        self._context = Context(tariffs, options)
        self._reject = reject
        self._shapes: dict[object, Entry | list[Problem]] = {}
        self._decimal = options.decimal
        # For each stream, the cents so far, and at its last total row.
        self._sums: dict[str, tuple[int, int]] = defaultdict(lambda: (0, 0))
        self.faulty = False

    @property
    def cents(self) -> int:
        """The sum of the amounts, with their signs as sent."""
        return sum(so_far for so_far, _ in self._sums.values())

    def batches(self, stream: Stream, decimal: str) -> Iterator[Batch]:
        self._decimal = self._decimal or decimal
        if not self._decimal:
            columns = [column for column in ("amount", "quantity") if column in stream.rows.columns]
            self._decimal = decimal_shown(text for column in columns for text in stream.rows[column].head(2_000))
        self._context = self._context._replace(options=self._context.options._replace(decimal=self._decimal))
        pieces = -(-len(stream.rows) // BATCH_ROWS)
        for rows in stream.rows.iter_slices(-(-len(stream.rows) // pieces)) if pieces else ():
            batch = self._batch(stream, rows)
            # After a fault nothing will be recorded, and the rest is read only to report on it.
            if not self.faulty:
                yield batch

    def _batch(self, stream: Stream, rows: pl.DataFrame) -> Batch:
        faults: Faults = defaultdict(list)
        blank = pl.repeat("", len(rows), eager=True)
        own = {name: rows[name] if name in rows.columns else None for name in _OWN}
        texts = {name: blank if (cells := own[name]) is None else _texts(cells, name, faults) for name in _OWN[:3]}
        cents, micros = (
            self._numbers(own[n], len(rows), n, places, faults) for n, places in (("amount", 2), ("quantity", 6))
        )
        given = {"has_amount": cents.is_not_null(), "has_quantity": micros.is_not_null()}
        cents, micros = cents.fill_null(0), micros.fill_null(0)
        shapes, numbers = self._shapes_of(rows.with_columns(**given), faults)
        self._add_up(stream, rows, cents, faults)
        for index in sorted(faults):
            self.faulty = True
            for problem in faults[index]:
                column = stream.headings.get(problem.column, problem.column)
                self._reject(problem._replace(line=rows["line"][index], column=column), rows["row"][index])
        columns = {
            "shape": numbers,
            "line": rows["line"],
            "cents": -cents if stream.flip_sign else cents,
            "micros": micros,
        }
        batch = pl.DataFrame(columns | texts).select(list(ROW_COLUMNS))
        return Batch(shapes, batch.filter(~rows["total"]) if rows["total"].any() else batch)

    def _numbers(self, cells: pl.Series | None, rows: int, column: str, places: int, faults: Faults) -> pl.Series:
        """Cents or millionths; null for a blank. Polars reads the plain ones, and `parse_scaled` any other."""
        if cells is None:
            return pl.repeat(None, rows, dtype=pl.Int64, eager=True)
        fraction = rf"(\.[0-9]{{1,{places}}})?" if self._decimal == "point" else ""
        plain = cells.str.contains(rf"^-?[0-9]{{1,12}}{fraction}$")
        numbers = cells.cast(pl.Decimal(18, places), strict=False).to_physical().cast(pl.Int64)
        odd = (~plain & (cells != "")).arg_true()
        if not len(odd):
            return numbers
        known: dict[str, int | Fault | None] = {}
        for text in cells.gather(odd).unique():
            try:
                known[text] = None if text.strip() in _BLANKS else parse_scaled(text, places, self._decimal)
            except Fault as fault:
                known[text] = fault
        found = [known[text] for text in cells.gather(odd)]
        for index, number in zip(odd, found, strict=True):
            if isinstance(number, Fault):
                faults[index].append(number.problem._replace(column=column))
        return numbers.scatter(odd, pl.Series([0 if isinstance(n, Fault) else n for n in found], dtype=pl.Int64))

    def _shapes_of(self, rows: pl.DataFrame, faults: Faults) -> tuple[list[Entry], pl.Series]:
        columns = [column for column in COLUMNS if column in rows.columns and column not in _OWN]
        if "date" in columns and len(rows["date"][0]) > 18:
            rows = rows.with_columns(date=_days(pl.col("date")))
        keys = [*columns, "has_amount", "has_quantity", "total"]
        first = rows.select(pl.int_range(pl.len(), dtype=pl.UInt32).alias("at"), *keys).select(
            pl.col("at").first().over(keys)
        )
        firsts = first["at"].to_numpy()
        distinct = np.flatnonzero(firsts == np.arange(len(rows)))
        shapes: dict[Entry, int] = {}
        numbers, bad = np.zeros(len(rows), np.uint32), {}
        if len(self._shapes) > 4 * BATCH_ROWS:
            self._shapes.clear()
        for at, key in zip(distinct.tolist(), rows.select(keys)[distinct].rows(), strict=True):
            *cells, has_amount, has_quantity, total = key
            if total:
                continue
            if (found := self._shapes.get((*columns, *key))) is None:
                tidy = {
                    c: text
                    for c, cell in zip(columns, cells, strict=True)
                    if (text := " ".join(cell.split())) not in _BLANKS
                }
                found = self._shapes[*columns, *key] = check_shape(tidy, has_amount, has_quantity, self._context)
            if isinstance(found, Entry):
                numbers[at] = shapes.setdefault(found, len(shapes))
            else:
                bad[at] = found
        for index in np.flatnonzero(np.isin(firsts, list(bad))).tolist() if bad else ():
            faults[index][:0] = bad[firsts[index]]
        return list(shapes), pl.Series(numbers[firsts])

    def _add_up(self, stream: Stream, rows: pl.DataFrame, cents: pl.Series, faults: Faults) -> None:
        """Keep the running sum, and hold each total row to it: the sum of all rows above, or since the last total."""
        so_far, at_total = self._sums[stream.name]
        start = 0
        for index in rows["total"].arg_true():
            so_far += int(cents[start:index].sum())
            stated = "amount" in rows.columns and rows["amount"][index].strip()
            if stated and not faults and not self.faulty and cents[index] not in (so_far, so_far - at_total):
                found, difference = dollars(so_far), dollars(so_far - cents[index])
                cause = f"The total row says {dollars(cents[index]):,}, but the rows add up to {found:,}"
                cause += f": off by {difference:,}."
                faults[index].append(
                    Problem("total-mismatch", cause, "Check for lost or changed rows.", column="amount")
                )
            start, at_total = index + 1, so_far
        self._sums[stream.name] = so_far + int(cents[start:].sum()), at_total


def _days(cell: pl.Expr) -> pl.Expr:
    """ISO timestamps as days, since each would otherwise be a shape of its own."""
    moment = (
        cell.str.replace(" ", "T").str.replace("Z$", "+00:00").str.to_datetime("%Y-%m-%dT%H:%M:%S%.f%:z", strict=False)
    )
    zoned = moment.dt.convert_time_zone("America/Chicago").dt.date().cast(pl.String)
    local = pl.when(cell.str.contains(_TIMESTAMP + "$")).then(cell.str.slice(0, 10))
    return pl.coalesce(local, pl.when(cell.str.contains(_TIMESTAMP + r"(Z|[-+]\d\d:\d\d)$")).then(zoned), cell)


def _texts(cells: pl.Series, column: str, faults: Faults) -> pl.Series:
    limit = MAX_MEMO if column == "memo" else MAX_FIELD
    doubtful = r"^\s|\s$|[\x00\r]" if column == "memo" else r"[^!-<>-~]|[eE]\+"
    if not cells.str.contains(doubtful).any() and cells.str.len_bytes().max() <= limit:  # type: ignore[operator]
        return cells
    cells = cells.str.strip_chars().str.replace_all("\r\n?", "\n")
    checks = [(cells.str.len_chars() > limit, f"It has more than {limit:,} characters.", "Shorten it.")]
    checks.append((cells.str.contains(r"\x00"), "It has a NUL character.", "Remove it."))
    if column != "memo":
        # ="0004417" is how some exports keep a spreadsheet from dropping the zeros.
        cells = cells.str.replace(r'^="(.*)"$', "$1")
        cause = "A spreadsheet has turned it into scientific notation, and its last digits are lost."
        checks.append(
            (cells.str.contains(r"^\d([.,]\d+)?[eE]\+\d+(:|$)"), cause, "Export it again, with the column as text.")
        )
    for failed, cause, remedy in checks:
        for index in failed.arg_true():
            faults[index].append(Problem("bad-value", cause, remedy, column=column))
    return cells
