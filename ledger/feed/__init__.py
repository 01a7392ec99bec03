"""Reading feeds: files as people save them, into checked rows."""

import sys
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping
from contextlib import nullcontext
from pathlib import Path
from typing import IO

from ledger.batch import Batch
from ledger.errors import KEPT_PROBLEMS, Problem, Refused
from ledger.feed.checker import Checker
from ledger.feed.formats import read_file
from ledger.feed.layout import Layout
from ledger.feed.mapping import FeedMapping, read_mapping
from ledger.feed.options import FeedOptions, unreadable
from ledger.feed.records import read_records
from ledger.feed.tables import Cells, Chunk, Source
from ledger.money import dollars
from ledger.tally import Tally
from ledger.tariffs import Tariff

_PLAIN = FeedOptions()


class TableFeed(ABC):
    def __init__(self, name: str, options: FeedOptions) -> None:
        self.name = name.encode(errors="replace").decode()
        self._layout: FeedMapping | None
        self._layout, self.mapping = read_mapping(options.mapping)[:2] if options.mapping else (None, "")
        self.options = self._layout.over(options) if self._layout else options
        self.warnings: list[str] = []
        self.tally = Tally(self.name)

    @abstractmethod
    def chunks(self, source: Source) -> Iterator[Chunk]: ...

    def batches(self, tariffs: Mapping[str, Tariff]) -> Iterator[Batch]:
        options, count = self.options, 0
        problems: list[Problem] = []
        self.warnings.clear()

        def reject(problem: Problem, cells: Cells) -> None:
            nonlocal count
            count += 1
            checker.faulty = True
            problem = problem._replace(file=self.name)
            if count <= KEPT_PROBLEMS:
                problems.append(problem)
            if options.on_reject:
                options.on_reject(problem, cells)

        def cells_of(row: int) -> Cells:
            return chunk.cells.drop("line").row(row) if options.on_reject else ()

        layout = Layout(self.name, self._layout, options, self.warnings)
        checker = Checker(tariffs, options, lambda problem, row: reject(problem, cells_of(row)))
        for chunk in self.chunks(Source(self.name, options, layout.is_header, reject)):
            for stream in layout.streams(chunk):
                yield from checker.batches(stream, chunk.decimal)
            if options.on_progress:
                options.on_progress(layout.rows)
        if count:
            message = f"{self.name} has {count:,} {'fault' if count == 1 else 'faults'}, so nothing is recorded."
            problems.sort(key=lambda problem: problem.line)
            raise Refused("bad-rows", "\n".join([*self.warnings, message]), problems, count)
        self._check_totals(layout.rows, checker.cents)
        if not layout.rows:
            self.warnings.append(f"{self.name} has no rows.")

    def _check_totals(self, rows: int, cents: int) -> None:
        checks = ("rows", self.options.expect_rows, rows), ("total", self.options.expect_total, dollars(cents))
        problems = [
            Problem(
                "control-total",
                f"Expected {what} {expected:,}, found {found:,}: off by {found - expected:,}.",
                file=self.name,
            )
            for what, expected, found in checks
            if expected not in (None, found) and expected is not None
        ]
        if problems:
            raise Refused(
                "control-total", f"{self.name} does not match its control totals, so nothing is recorded.", problems
            )


class FileFeed(TableFeed):
    """A file's path, "-" for standard input, or an open binary file. `name` is what errors and the ledger call it."""

    def __init__(self, file: str | Path | IO[bytes], options: FeedOptions = _PLAIN, name: str = "") -> None:
        own = "standard input" if file == "-" else str(file) if isinstance(file, str | Path) else "upload"
        super().__init__(name or own, options)
        self._file = sys.stdin.buffer if file == "-" else file

    def chunks(self, source: Source) -> Iterator[Chunk]:
        try:
            opened = open(self._file, "rb") if isinstance(self._file, str | Path) else nullcontext(self._file)  # noqa: SIM115
        except OSError as error:
            raise unreadable(self.name, f"{error.strerror}.", "Check its name and permissions.") from None
        with opened as file:
            yield from read_file(source, file, self.warnings)


class RowsFeed(TableFeed):
    """Rows as mappings from the feed's columns to text, numbers or dates."""

    def __init__(
        self, rows: Iterable[Mapping[str, object]], options: FeedOptions = _PLAIN, name: str = "record"
    ) -> None:
        super().__init__(name, options)
        self._rows = rows

    def chunks(self, source: Source) -> Iterator[Chunk]:
        return read_records(source, enumerate(self._rows, 1))
