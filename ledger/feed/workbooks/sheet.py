"""One worksheet's cells. Its merged ranges are known only at its end, so the rows wait in a temporary file."""

import marshal
from collections.abc import Collection, Iterator
from tempfile import SpooledTemporaryFile
from typing import NamedTuple

from ledger.feed.furniture import is_number
from ledger.feed.limits import Allowance, too_large
from ledger.feed.options import MAX_CELLS, MAX_COLUMNS
from ledger.feed.tables import Flaw, Marks, column_letters
from ledger.feed.workbooks.shown import Flawed

MAX_ROWS = 2**20  # as in Excel
_MOST_MARKS = 3_000_000
_MERGED_AMOUNT = Flaw(
    "is part of a merged amount, which may be meant once or for each cell.",
    "Unmerge it, and give each cell its own amount.",
    only=("amount",),
)


class Merge(NamedTuple):
    """Lines count from 1 and columns from 0, and both ends are included."""

    top: int
    bottom: int
    left: int
    right: int


class Sheet:
    def __init__(self, file: str, name: str, allowance: Allowance) -> None:
        self.name = name
        self.marks = Marks(is_sheet=True)
        self.width = 0
        self._file = file
        self._allowance = allowance
        self._merges: list[Merge] = []
        self._spool = SpooledTemporaryFile(2**24)  # noqa: SIM115
        self._sizes: list[int] = []
        self._waiting: list[tuple[int, list[str]]] = []
        self._waiting_text = self._filled_rows = self._last_line = self._marks = 0

    def close(self) -> None:
        self._spool.close()

    def add(self, line: int, cells: list[str]) -> None:
        """A row that holds something, up to its last filled cell."""
        if line <= self._last_line:
            raise ValueError("its rows are out of order")
        self._last_line = line
        self._filled_rows += 1
        self.width = max(self.width, len(cells))
        self.check_reach(line, self.width)
        self._waiting.append((line, cells))
        self._waiting_text += len(cells) + sum(map(len, cells))
        if self._waiting_text > 2**20:
            self._flush()

    def check_reach(self, line: int, width: int) -> None:
        if width > MAX_COLUMNS or line > MAX_ROWS or self._filled_rows * width > MAX_CELLS:
            cause = f"Its sheet {self.name!r} has cells as far off as {column_letters(width - 1)}{line}"
            limits = f"{MAX_COLUMNS:,} columns, {MAX_ROWS:,} rows or {MAX_CELLS:,} cells"
            remedy = "Clear the stray cells, choose another sheet with --sheet, or save it as CSV."
            raise too_large(self._file, f"{cause}, which is past {limits}.", remedy)

    def flawed(self, line: int, column: int, cell: Flawed) -> str:
        self._count_mark()
        self.marks.flaws[column][line] = cell.flaw
        return cell.text

    def mark_sum(self, line: int, column: int) -> None:
        self._count_mark()
        self.marks.sums[column].add(line)

    def hide_columns(self, columns: range) -> None:
        self.marks.hidden_columns.update(range(MAX_COLUMNS)[columns.start : columns.stop])

    def merge(self, merge: Merge) -> None:
        self._count_mark()
        self._merges.append(merge)

    def _count_mark(self) -> None:
        self._marks += 1
        if self._marks > _MOST_MARKS:
            raise too_large(self._file, f"Its sheet {self.name!r} has over {_MOST_MARKS:,} errors or merged cells.")

    def _flush(self) -> None:
        self._allowance.spend(self._waiting_text)
        self._spool.seek(0, 2)
        self._sizes.append(self._spool.write(marshal.dumps(self._waiting)))
        self._waiting, self._waiting_text = [], 0

    def spanned_columns(self, line: int) -> set[int]:
        """The columns that a merged cell on a line reaches into, from its own."""
        merges = (merge for merge in self._merges if merge.top <= line <= merge.bottom)
        return {n for merge in merges for n in range(merge.left + 1, min(merge.right + 1, self.width))}

    def rows(self, left_blank: Collection[int] = ()) -> Iterator[tuple[int, list[str]]]:
        """The rows, all as wide as the sheet, with each merged value in every cell that it spans but `left_blank`.

        A row with nothing of its own is only the lower half of a tall one, and stays out.
        """
        coming = sorted(self._merges, reverse=True)
        active: list[tuple[Merge, str]] = []
        for line, cells in self._stored():
            cells += [""] * (self.width - len(cells))
            while coming and coming[-1].top <= line:
                merge = coming.pop()
                if merge.top == line and merge.left < self.width:
                    active.append((merge, cells[merge.left]))
            if active:
                active = [(merge, text) for merge, text in active if merge.bottom >= line]
                for merge, text in active:
                    self._fill(line, cells, merge, text, left_blank)
            yield line, cells

    def _fill(self, line: int, cells: list[str], merge: Merge, text: str, left_blank: Collection[int]) -> None:
        columns = range(merge.left, min(merge.right + 1, self.width))
        self._allowance.spend(len(columns) * (len(text) + 8))
        flaw = self.marks.flaws[merge.left].get(merge.top) or (_MERGED_AMOUNT if is_number(text) else None)
        for column in columns:
            if (line, column) != (merge.top, merge.left) and column not in left_blank:
                cells[column] = self.flawed(line, column, Flawed(text, flaw)) if flaw else text

    def _stored(self) -> Iterator[tuple[int, list[str]]]:
        self._flush()
        start = 0
        for size in self._sizes:
            self._spool.seek(start)
            start += size
            yield from marshal.loads(self._spool.read(size))
