"""The rules that need the books: what a well-formed row must also meet to be recorded.

The store applies them to new rows only, under its write lock, so that a duplicate stays just a duplicate.
"""

from collections.abc import Callable, Mapping, Sequence
from datetime import date
from functools import cached_property

from ledger.cut import standing
from ledger.entry import Entry
from ledger.errors import Problem
from ledger.parameters import Parameters
from ledger.periods import Calendar
from ledger.tariffs import Tariff

# Counts a rider's standing purchases from a day on, by the date that set their discount factor, and that factor.
Purchases = Callable[[str, date], Mapping[tuple[date, str], int]]


class Known:
    """One rider's facts, as they will stand if an append is taken."""

    def __init__(
        self, tariff: Tariff, recorded: Sequence[Entry], new: Sequence[Entry], purchases: Purchases | None
    ) -> None:
        """`purchases` is None where there is no ledger yet."""
        self.tariff = tariff
        self.recorded = recorded
        self.new = new
        self.purchases = purchases

    @cached_property
    def facts(self) -> list[Entry]:
        return standing([*self.recorded, *self.new])

    @cached_property
    def parameters(self) -> Parameters:
        return Parameters(self.tariff, self.facts)

    @cached_property
    def calendar(self) -> Calendar | None:
        return self.tariff.rules.calendar(self.parameters)


# A mechanism's own check of each row: it gives the entry ready to record, or why not.
Check = Callable[[Entry], Entry | Problem]
Admission = Callable[[Known], Check]


def problem(entry: Entry, code: str, column: str, cause: str, remedy: str) -> Problem:
    return Problem(code, cause, remedy, entry.file, entry.line, column)
