"""A plain balancing account with monthly interest."""

from typing import NamedTuple

from ledger.entry import Entry
from ledger.months import Month
from ledger.periods import Span
from projections.accounting.balances import BALANCE, Terms
from projections.engine.account import Account, Statement
from projections.engine.books import Books
from projections.engine.figure import ZERO, Figure, total
from projections.engine.formula import formula
from projections.engine.memo import once
from projections.engine.settled import settles


class Deferral:
    def __init__(self, books: Books) -> None:
        self.books = books

    def balance(self) -> list[Statement]:
        classes = {key.klass for kind in ("accrual", "billed") for key, _ in self.books.rows(kind)}
        classes |= {fact.klass for fact in self.books.facts("opening")}
        return [balance(self, Account.of(klass, "delivery")) for klass in sorted(classes)]

    def notices(self) -> list[str]:
        return []


def interest(rider: Deferral, account: Account, month: Month, start: Figure) -> Figure:
    """On the balance at the month's start, and half the month's activity."""
    rate = rider.books.parameter("interest-rate", month.last_day, account.klass)
    figure = ((start + activity(rider, account, month) / 2) * rate / 12).rounded().reading("deferral-interest")
    return figure.named("interest", "one month's interest", "", str(account), Span(month, month))


@formula("activity", "a month's accruals less its billing", "")
def activity(rider: Deferral, account: Account, month: Month) -> Figure:
    span = Span(month, month)
    return rider.books.total("accrual", account.scope, span) - rider.books.total("billed", account.scope, span)


def opening(books: Books, entry: Entry) -> Figure:
    return books.fact(entry, entry.amount, "opening", "the balance brought forward")


class MonthEnd(NamedTuple):
    interest: Figure
    closing: Figure


@once
@settles
def month_end(rider: Deferral, account: Account, first: Month, month: Month) -> MonthEnd:
    """`first` is the account's first month. Interest starts in the month after any opening."""
    openings = rider.books.facts("opening", account.scope)
    start = month_end(rider, account, first, month.plus(-1)).closing if month > first else ZERO
    bears_interest = not openings or any(entry.month < month for entry in openings)
    its_interest = interest(rider, account, month, start) if bears_interest else ZERO
    opened = (opening(rider.books, entry) for entry in openings if entry.month == month)
    closing = total([start, activity(rider, account, month), its_interest, *opened])
    meaning = "the balance at a month's end"
    return MonthEnd(its_interest, closing.named("closing", meaning, "", str(account), Span(month, month)))


def balance(rider: Deferral, account: Account) -> Statement:
    books = rider.books
    openings = books.facts("opening", account.scope)
    months = books.months_with(["accrual", "billed"], account.scope) | {entry.month for entry in openings}
    span = Span(min(months), max(months))
    terms = Terms()
    terms.opening += (opening(books, entry) for entry in openings)
    terms.accrued.append(books.total("accrual", account.scope, span))
    terms.billed.append(books.total("billed", account.scope, span))
    # Oldest first, so that a long history does not recurse deeply.
    for month in span.first.through(books.ended):
        terms.interest.append(month_end(rider, account, span.first, month).interest)
    waiting = ZERO.named("waiting", "a deferral has no later periods")
    return Statement(account, terms.balance(account) | {"waiting": waiting}, roles=BALANCE)
