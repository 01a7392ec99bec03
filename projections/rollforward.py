"""A balance month by month, as differences between balances, so that it cannot disagree with them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from ledger.cut import MemoryCut
from ledger.money import to_decimal
from ledger.months import Month
from projections.adjustments import prior_period_totals
from projections.answers import EVERY, AccountFigures, Only, balance_of
from projections.engine.account import Account
from projections.engine.books import Books
from projections.engine.derivation import label_of
from projections.engine.figure import walk
from projections.report import Cell

COLUMNS = (
    "month",
    "rider",
    "class",
    "service",
    "zone",
    "opening",
    "carried_in",
    "accrued",
    "ordered",
    "interest",
    "billed",
    "closing",
    "prior_period",
)
_PARTS = ("opening", "accrued", "ordered", "interest", "billed")


class Movement(NamedTuple):
    """One account's month. A month whose balance lacks an input is left out, and the next takes its changes."""

    day: date
    rider: str
    account: Account
    earlier: dict[Account, Decimal]  # its own last balance, and those of accounts that roll into it
    changes: dict[str, Decimal]  # of the balance's parts, and of Rider 17's AOC and ICR within accrued
    closing: Decimal
    prior_period: Decimal  # the part of the month's change that prior-period adjustments make

    @property
    def amounts(self) -> list[Decimal]:
        """The opening balance, each change, and the closing balance."""
        return [sum(self.earlier.values(), Decimal("0.00")), *(self.changes[name] for name in _PARTS), self.closing]

    @property
    def row(self) -> list[Cell]:
        account = self.account.klass, self.account.service, self.account.zone
        return [Month.holding(self.day), self.rider, *account, *self.amounts, self.prior_period]


def balances_by_day(moves: Iterable[Movement]) -> list[tuple[date, Decimal]]:
    """All accounts together."""
    balances: dict[date, Decimal] = defaultdict(Decimal)
    for move in moves:
        balances[move.day] += move.closing
    return sorted(balances.items())


def _cumulative(found: AccountFigures) -> dict[str, Decimal]:
    values = {name: found.figures[name].decimal for name in (*_PARTS, "balance")}
    inside = [f for f in walk([found.figures["accrued"]]) if f.label] if found.account.service == "por" else []
    return values | {
        name: to_decimal(sum(f.value or 0 for f in inside if label_of(f).symbol == name)) for name in ("AOC", "ICR")
    }


def _balances(books: Books, only: Only) -> dict[Account, dict[str, Decimal]]:
    return {a.account: _cumulative(a) for a in balance_of(books, only)[0] if "balance" in a.figures}


def movements(books: Books, only: Only = EVERY) -> Iterator[Movement]:
    """From the rider's first entry to the books' as-of date."""
    cut, rider = books.cut, books.rider
    days = [t.first for t in cut.totals(rider)]
    days += (f.date for kind in ("opening", "order", "filed", "investment") for f in books.facts(kind))
    adjustments = prior_period_totals(books)
    last: dict[Account, dict[str, Decimal]] = {}
    for month in Month.holding(min(days)).through(Month.holding(books.as_of)) if days else ():
        day = min(month.last_day, books.as_of)
        without = now = _balances(books.on(day), only)
        if own := [t for t in adjustments if Month.holding(t.first) == month]:
            undone = MemoryCut(cut.tariffs(), base=cut)
            undone.add(
                (),
                (
                    (rider, t._replace(cents=-t.cents, micros=-t.micros, discount=-t.discount, entries=-t.entries))
                    for t in own
                ),
            )
            without = _balances(Books.open(undone, rider, day), only)
        for account, values in now.items():
            # An account that waits for a later period is shown beside those that will roll into it.
            earlier = {a: last.pop(a) for a in list(last) if a == account or (a not in now and account.covers(a))}
            changes = {name: value - sum(e[name] for e in earlier.values()) for name, value in values.items()}
            adjusted = values["balance"] - without.get(account, values)["balance"]
            last[account] = values
            if earlier.keys() - {account} or values["balance"] or any(changes.values()):
                yield Movement(
                    day,
                    rider,
                    account,
                    {a: e["balance"] for a, e in earlier.items()},
                    changes,
                    values["balance"],
                    adjusted,
                )
