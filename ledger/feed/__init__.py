"""Reading feeds: files as people save them, into checked rows."""

import os
import sys
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping
from contextlib import nullcontext
from pathlib import Path
from typing import IO, NoReturn

from ledger.batch import SMALL_ROWS, Batch, SmallBatch, Unusual
from ledger.errors import KEPT_PROBLEMS, Problem, Refused
from ledger.feed import small
from ledger.feed.checker import Checker
from ledger.feed.formats import read_file
from ledger.feed.layout import FeedHeadings
from ledger.feed.mapping import NO_MAPPING, ReadMapping, read_mapping
from ledger.feed.model import Context
from ledger.feed.options import Fault, FeedOptions, unreadable
from ledger.feed.records import read_records
from ledger.feed.sorting import Sorter
from ledger.feed.tables import Cells, Chunk, Source
from ledger.money import dollars
from ledger.tally import Tally
from ledger.tariffs import Tariff

_PLAIN = FeedOptions()
_ROOM_FOR_NEW_FAULTS = 50


class _Faults:
    """A feed's faults: all counted, and the first of each always kept."""

    def __init__(self, name: str, options: FeedOptions) -> None:
        self.count = 0
        self.kept: list[Problem] = []
        self._name = name
        self._on_reject = options.on_reject
        self._last_kept: dict[tuple[str, ...], int] = {}

    def add(self, problem: Problem, cells: Cells) -> None:
        self.count += 1
        problem = problem._replace(file=self._name)
        fault = problem.fault
        last = self._last_kept.get(fault)
        if len(self.kept) < (KEPT_PROBLEMS if last is None else KEPT_PROBLEMS - _ROOM_FOR_NEW_FAULTS):
            self._last_kept[fault] = len(self.kept)
            self.kept.append(problem)
        elif last is not None:
            self.kept[last] = self.kept[last]._replace(more=self.kept[last].more + 1)
        if self._on_reject:
            self._on_reject(problem, cells)


def _give_up(problem: Problem, cells: Cells) -> NoReturn:
    raise Unusual


class TableFeed(ABC):
    has_furniture = True  # titles, notes and unlabelled totals

    def __init__(self, name: str, options: FeedOptions) -> None:
        self.name = name.encode(errors="replace").decode()
        self._read = read_mapping(options.mapping) if options.mapping else ReadMapping(NO_MAPPING, "", [])
        self.mapping = self._read.text
        self.options = self._read.mapping.over(options)
        self.warnings: list[str] = []
        self.tally = Tally(self.name)

    @abstractmethod
    def chunks(self, source: Source) -> Iterator[Chunk]: ...

    def batches(self, tariffs: Mapping[str, Tariff]) -> Iterator[Batch]:
        options, mapping = self.options, self._read.mapping
        self.warnings[:] = self._read.warnings
        self.tally = Tally(self.name)
        faults = _Faults(self.name, options)
        reported: set[Problem] = set()

        def reject(problem: Problem, row: int) -> None:
            # The entries of a wide row share most of their cells.
            if problem not in reported:
                reported.add(problem)
                faults.add(problem, chunk.cells.drop("line").row(row) if options.on_reject else ())

        sought = FeedHeadings(self.name, mapping, options)
        source = Source(self.name, options, mapping, sought, faults.add, self.tally, self.warnings)
        sorter, checker = Sorter(source, reject, self.has_furniture), Checker(tariffs, options, reject)
        for chunk in self.chunks(source):
            reported.clear()
            for stream in sorter.streams(chunk):
                for batch in checker.batches(stream, sorter.decimal):
                    # After a fault nothing will be recorded, and the rest is read only to report on it.
                    if not faults.count:
                        yield batch
            if options.on_progress:
                options.on_progress(self.tally.data_rows)
        sorter.finish()
        for column in checker.at_midnight_utc:
            self.warnings.append(
                f"{self.name}: every {column} is midnight UTC, which is the day before in Illinois, and is read so. "
                "If they are plain dates, export them without a time."
            )
        if faults.count:
            counted = "1 fault" if faults.count == 1 else f"{faults.count:,} faults"
            message = "\n".join([*self.warnings, f"{self.name} has {counted}, so nothing is recorded."])
            raise Refused("bad-rows", message, sorted(faults.kept, key=lambda problem: problem.line), faults.count)
        self._check_totals(self.tally.data_rows, sorter.cents)
        if not self.tally.data_rows:
            self.warnings.append(f"{self.name} has no rows.")

    def _small_lines(self, source: Source) -> list[small.Line]:
        raise Unusual

    def small_batch(self, tariffs: Mapping[str, Tariff]) -> SmallBatch | None:
        # Another program's subclass may read its rows in a way of its own.
        if type(self) not in (FileFeed, RowsFeed) or not small.are_plain(self.options):
            return None
        options, tally = self.options, Tally(self.name)
        sought = FeedHeadings(self.name, NO_MAPPING, options)
        try:
            lines = self._small_lines(Source(self.name, options, NO_MAPPING, sought, _give_up, tally, []))
            batch = small.small_batch(lines, Context(tariffs, options))
            self._check_totals(len(lines), sum(row.cents for row in batch.rows))
        except (Unusual, Fault, Refused):
            return None
        tally.booked.add([line.number for line in lines])
        self.tally = tally
        if options.on_progress:
            options.on_progress(len(lines))
        return batch

    def _check_totals(self, rows: int, cents: int) -> None:
        checks = ("rows", self.options.expect_rows, rows), ("total", self.options.expect_total, dollars(cents))
        problems = [
            Problem(
                "control-total",
                f"Expected {what} {expected:,}, found {found:,}: off by {found - expected:,}.",
                file=self.name,
            )
            for what, expected, found in checks
            if expected is not None and expected != found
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
            yield from read_file(source, file)

    def _small_lines(self, source: Source) -> list[small.Line]:
        if not isinstance(self._file, str | Path):
            data, self._file = small.look_into(self._file)
        # A named pipe can be read only once.
        elif os.path.isfile(self._file) and os.access(self._file, os.R_OK):
            with open(self._file, "rb") as file:
                data = file.read(small.SMALL_BYTES + 1)
        else:
            raise Unusual
        return small.lines_of_file(source, data)


class RowsFeed(TableFeed):
    """Rows as mappings from the feed's columns to text, numbers or dates."""

    has_furniture = False

    def __init__(
        self, rows: Iterable[Mapping[str, object]], options: FeedOptions = _PLAIN, name: str = "record"
    ) -> None:
        super().__init__(name, options)
        self._rows = rows

    def chunks(self, source: Source) -> Iterator[Chunk]:
        return read_records(source, enumerate(self._rows, 1))

    def _small_lines(self, source: Source) -> list[small.Line]:
        if not isinstance(self._rows, list | tuple) or len(self._rows) > SMALL_ROWS:
            raise Unusual
        return small.lines_of_records(enumerate(self._rows, 1), source.options)
