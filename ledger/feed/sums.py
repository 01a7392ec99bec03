"""Running sums of a table's columns of numbers, to find the rows that a total adds up."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ledger.feed.amounts import Numbers

Integers = NDArray[np.int64]
Mask = NDArray[np.bool_]
# The ways that a sender may have added up: the rows that are taken, with their signs; the skipped rows too; and
# the numbers as they are written, without the sign column.
_TAKEN, _ALL, _UNSIGNED = _WAYS = range(3)
_STARTS_TRIED = 20


class Stated(NamedTuple):
    """The numbers that a row would be checked by, if it were a total."""

    columns: list[int]
    values: Integers


class Run(NamedTuple):
    """The rows that a total adds up."""

    rows: int
    from_top: bool


class Sums:
    """A total adds up the rows since the top of the table, or since any earlier total. So totals may be nested.

    An array of sums is indexed by way and then by column. Its last column counts the rows.
    """

    def __init__(self, columns: int) -> None:
        self._carried: Integers = np.zeros((len(_WAYS), columns + 1), np.int64)
        self._starts: list[Integers] = []
        self._starts_by_sum: dict[tuple[int, int, int], list[int]] = defaultdict(list)
        self._start_at(self._carried)

    def begin(self, numbers: Sequence[Numbers], is_row: Mask, is_skipped: Mask) -> None:
        """Take up a chunk. Its rows count as data until `take_out` says otherwise, which it must in their order."""
        self._is_amount = [found.column == "amount" for found in numbers]
        self._has_signs = any(found.signed is not found.written for found in numbers)
        self._given = [found.written.is_not_null().to_numpy() for found in numbers]
        self._values = np.empty((len(_WAYS), len(numbers) + 1, len(is_row)), np.int64)
        self._values[:, -1] = 1
        for column, found in enumerate(numbers):
            self._values[:, column] = found.signed.fill_null(0).to_numpy()
            if found.signed is not found.written:
                self._values[_UNSIGNED, column] = found.written.fill_null(0).to_numpy()
        self._values[:, :, np.flatnonzero(~is_row)] = 0
        self._values[_TAKEN][:, np.flatnonzero(is_skipped)] = 0
        self._through: Integers | None = None
        self._taken_out = np.zeros_like(self._carried)

    def end(self) -> None:
        self._carried = self._carried + self._values.sum(axis=2) - self._taken_out
        del self._values, self._through

    def _above(self, row: int) -> Integers:
        if self._through is None:
            self._through = self._values.cumsum(axis=2)
        above: Integers = self._carried + self._through[:, :, row] - self._values[:, :, row] - self._taken_out
        return above

    def _start_at(self, sums: Integers) -> None:
        if self._starts and self._starts[-1][_ALL, -1] == sums[_ALL, -1]:
            return
        for way in _WAYS:
            for column, value in enumerate(sums[way, :-1].tolist()):
                self._starts_by_sum[way, column, value].append(len(self._starts))
        self._starts.append(sums)

    def take_out(self, row: int) -> None:
        """The row is a total, and the rows after it may begin another."""
        self._start_at(self._above(row))
        self._taken_out += self._values[:, :, row]

    def section_at(self, row: int) -> None:
        self._start_at(self._above(row))

    def stated(self, row: int) -> Stated:
        """A row's amounts or, if it has none, its quantities. Beside an amount, a quantity may be an average."""
        given = [column for column, cells in enumerate(self._given) if cells[row]]
        columns = [column for column in given if self._is_amount[column]] or given
        return Stated(columns, self._values[_ALL, :, row][columns])

    def run_above(self, row: int, stated: Stated) -> Run | None:
        """The longest run of rows that ends here and adds up to `stated`."""
        above, first = self._above(row), int(np.argmax(stated.values != 0))
        runs = []
        # With a sign column, a total may leave out its own sign, or have the side that would balance the rows.
        readings = [stated.values, -stated.values] if self._has_signs else [stated.values]
        for way in _WAYS if self._has_signs else (_TAKEN, _ALL):
            for values in readings:
                wanted = above[way, stated.columns] - values
                starts = self._starts_by_sum.get((way, stated.columns[first], int(wanted[first])), [])
                for start in [*starts[:1], *starts[-_STARTS_TRIED:]]:
                    rows = int(above[_ALL, -1] - self._starts[start][_ALL, -1])
                    if rows and (self._starts[start][way, stated.columns] == wanted).all():
                        runs.append(Run(rows, from_top=start == 0))
        return max(runs, default=None)

    def nearest_above(self, row: int, stated: Stated, from_top: bool) -> tuple[int, Integers]:
        """Of the runs that end here, the count and sums of the one that comes nearest to `stated`."""
        above = self._above(row)[_TAKEN]
        starts = self._starts[:1] if from_top else [self._starts[0], *self._starts[-_STARTS_TRIED:]]
        runs = [above - start[_TAKEN] for start in starts]
        best = min(runs, key=lambda run: (not run[-1], np.abs(run[stated.columns] - stated.values).sum()))
        return int(best[-1]), best[stated.columns]

    def of_rows(self, rows: Mask, stated: Stated) -> Integers:
        sums: Integers = self._values[_TAKEN, stated.columns][:, rows].sum(axis=1)
        return sums

    def cumulative(self, rows: Mask) -> Integers:
        """By column, the sum of some of the chunk's rows down to each row."""
        sums: Integers = (self._values[_TAKEN] * rows).cumsum(axis=1)
        return sums
