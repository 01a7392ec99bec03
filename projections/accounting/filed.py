"""Reading what was filed."""

import re
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from ledger.entry import OWN_SOURCE, Entry
from ledger.months import Month
from ledger.periods import Span
from projections.engine.account import Account
from projections.engine.books import Books, latest_rows
from projections.engine.figure import Figure, total
from projections.engine.memo import once

# How the memo of each row that `file` records begins.
WORKED_OUT = "worked out as of"


class Name(NamedTuple):
    """A filed figure's name, such as `amount:2025-06..2026-05` for the amount that a window of months collects."""

    symbol: str
    window: Span | None = None

    @classmethod
    def parse(cls, text: str) -> "Name":
        symbol, _, months = text.partition(":")
        window = Span.parse(months) if months else None
        return cls(symbol, window) if window else cls(text)

    def __str__(self) -> str:
        return f"{self.symbol}:{self.window.first}..{self.window.last}" if self.window else self.symbol


class Filing(NamedTuple):
    """When one account's sheet was filed."""

    month: Month
    day: date
    as_of: date  # the day that it was worked out as of
    position: int
    by_hand: bool  # sent as `filed` rows, which need not say what the factor was made of

    @classmethod
    def of(cls, row: Entry) -> "Filing":
        by_hand = row.source != OWN_SOURCE
        said = None if by_hand else re.match(rf"{WORKED_OUT} (\d{{4}}-\d\d-\d\d)", row.memo)
        return cls(row.month, row.date, date.fromisoformat(said[1]) if said else row.date, row.position, by_hand)

    def days_known(self, as_of: date) -> list[date]:
        """The days whose books may give the sheet. It is worked out as of a day that may come after its filing."""
        return sorted({min(as_of, self.day), as_of})


class Filed:
    """The sheets filed so far. Get it with `filed_in`."""

    def __init__(self, books: Books) -> None:
        self._books = books

    def _sheets(self, account: Account, name: Name, months: Span) -> dict[Month, list[Entry]]:
        return self._books.filed(account.scope, str(name), months)

    def months(self, account: Account, name: Name, months: Span) -> list[Month]:
        """The months, among `months`, whose sheets have a figure of this name."""
        return list(self._sheets(account, name, months))

    def names(self, account: Account, month: Month) -> list[Name]:
        return list(dict.fromkeys(Name.parse(row.name) for row in self._books.facts("filed", account.scope, month)))

    def windows(self, account: Account, symbol: str, month: Month) -> list[Span]:
        """The windows for which a month's sheet has `symbol`."""
        return sorted(name.window for name in self.names(account, month) if name.symbol == symbol and name.window)

    def filing(self, account: Account, name: Name, month: Month) -> Filing:
        return Filing.of(self._sheets(account, name, Span(month, month))[month][-1])

    def _first_filed(self, account: Account, name: Name, months: Span) -> list[Entry]:
        """Later sheets repeat a figure, and do not outrank the first."""
        return latest_rows(next(iter(self._sheets(account, name, months).values()), []))

    def _input(self, row: Entry, name: Name, unit: str) -> Figure:
        return self._books.fact(row, row.value, name.symbol, f"{name} as filed", unit)

    @once
    def amount(self, account: Account, name: Name, months: Span, unit: str = "$") -> Figure | None:
        """An amount or a count as filed. Those filed for each class of a pool, or each rate code, add up."""
        rows = self._first_filed(account, name, months)
        if not rows:
            return None
        figure = total(self._input(row, name, unit) for row in rows)
        named = {row.klass for row in rows}
        if len(named) < len(account.classes) and rows[-1].source != OWN_SOURCE:
            note = f"{name} is filed for {', '.join(sorted(named))} only, and is taken as the whole pool's."
            figure = figure.warning(f"{self._books.rider} {account}: {note}")
        if figure.label:
            return figure
        month = Span(rows[0].month, rows[0].month)
        return figure.named(name.symbol, f"{name} as filed", "", str(account), month, unit)

    @once
    def rate(self, account: Account, name: Name, month: Month, unit: str) -> Figure | None:
        """A factor or a ratio as filed, which is one number for the whole account."""
        rows = self._first_filed(account, name, Span(month, month))
        if len({Decimal(row.value) for row in rows}) > 1:
            values = " and ".join(f"{row.value} for {row.rate or row.klass}" for row in rows)
            cause = f"{account} is one account, but its {name} for {month} is filed as {values}."
            return self._books.conflict(cause, "Reverse the rows that are wrong, or file the sheet with --replace.")
        return self._input(rows[-1], name, unit) if rows else None


def filed_in(books: Books) -> Filed:
    return books.asked.read_by(Filed)
