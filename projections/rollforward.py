"""A balance month by month, as differences between balances, so that it cannot disagree with them."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from datetime import date
from decimal import Decimal
from functools import partial
from typing import NamedTuple, TypeVar

from ledger.cut import Total
from ledger.money import to_decimal
from ledger.months import Month
from projections.adjustments import prior_period_totals
from projections.answers import EVERY, Only
from projections.declaration import declared, rider_of
from projections.engine.account import Account
from projections.engine.books import Books
from projections.report import Cell

Found = TypeVar("Found")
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
    changes: dict[str, Decimal]  # of the balance's parts
    closing: Decimal
    prior_period: Decimal  # the part of the month's change that prior-period adjustments make
    accrued_apart: dict[str, Decimal]  # the parts of accrued that go against journal accounts of their own
    left_out: list[Month]  # the months whose changes it takes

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


def warnings_of_gaps(moves: Iterable[Movement]) -> list[str]:
    gaps: dict[tuple[str, Month, Month, Month], list[str]] = defaultdict(list)
    for move in moves:
        if move.left_out:
            gaps[move.rider, move.left_out[0], move.left_out[-1], Month.holding(move.day)].append(str(move.account))
    return [
        f"{rider} {', '.join(accounts)}: the balance lacked an input at the end of "
        f"{first if first == last else f'each month from {first} to {last}'}, so {month} takes those changes."
        f" The balance as of {first.last_day} names the input."
        for (rider, first, last, month), accounts in gaps.items()
    ]


class _Balance(NamedTuple):
    """An account's sums up to a day."""

    parts: dict[str, Decimal]
    accrued_apart: dict[str, Decimal]
    balance: Decimal


def _balances(books: Books, only: Only) -> tuple[dict[Account, _Balance], list[Account]]:
    """Those that are known, and the accounts whose balance lacks an input."""
    accrued_apart, balances, lacking = declared(books.tariff).journal.accrued_apart, {}, []
    for found in rider_of(books).balance():
        if not only.shows(found.account):
            continue
        if found.figures["balance"].missing:
            lacking.append(found.account)
        else:
            parts = {name: found.figures[name].decimal for name in _PARTS}
            apart = {role: to_decimal(f.value or 0) for role, f in accrued_apart(books, found.account).items()}
            balances[found.account] = _Balance(parts, apart, found.figures["balance"].decimal)
    return balances, lacking


def month_ends(books: Books, first: Month, work: Callable[[Books], Found]) -> Iterator[tuple[Books, Found]]:
    """What `work` finds at each month's end from `first`, and on the books' own day."""
    # Only what has come to its figure on the last day can settle, so that day is worked out first.
    last = books.in_roll_forward(books.as_of)
    at_last = work(last)
    for month in first.through(Month.holding(books.as_of)):
        own = books.in_roll_forward(min(month.last_day, books.as_of))
        yield own, at_last if own is last else work(own)


def movements(books: Books, only: Only = EVERY) -> Iterator[Movement]:
    """From the rider's first entry to the books' as-of date."""
    cut, rider = books.cut, books.rider
    days = [t.first for t in cut.totals(rider)]
    days += (f.date for kind in ("opening", "order", "filed", "investment") for f in books.facts(kind))
    if not days:
        return
    adjustments: dict[Month, list[Total]] = defaultdict(list)
    for total in prior_period_totals(books):
        adjustments[Month.holding(total.first)].append(total)
    last: dict[Account, _Balance] = {}
    unknown: dict[Account, list[Month]] = defaultdict(list)
    for then, (balances, lacking) in month_ends(books, Month.holding(min(days)), partial(_balances, only=only)):
        day, unadjusted = then.as_of, balances
        for account in lacking:
            unknown[account].append(Month.holding(day))
        if own := adjustments.get(Month.holding(day)):
            unadjusted, _ = _balances(then.without(own), only)
        for account, now in balances.items():
            # An account that waits for a later period is shown beside those that will roll into it.
            earlier = {a: last.pop(a) for a in list(last) if a == account or (a not in balances and account.covers(a))}
            changes, apart = now.parts, now.accrued_apart
            for before in earlier.values():
                changes = {name: value - before.parts[name] for name, value in changes.items()}
                apart = {role: value - before.accrued_apart[role] for role, value in apart.items()}
            adjusted = now.balance - unadjusted.get(account, now).balance
            last[account] = now
            left_out = sorted({month for a in {account, *earlier} for month in unknown.pop(a, ())})
            if earlier.keys() - {account} or now.balance or any(changes.values()):
                opening = {a: b.balance for a, b in earlier.items()}
                yield Movement(day, rider, account, opening, changes, now.balance, adjusted, apart, left_out)
