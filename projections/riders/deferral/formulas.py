"""A plain balancing account with monthly interest."""

from ledger.months import Month
from ledger.periods import Span
from projections.accounting.balances import BALANCE, Terms
from projections.engine.account import Account, Statement
from projections.engine.books import Books
from projections.engine.figure import ZERO, Figure, total
from projections.engine.formula import formula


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


def balance(rider: Deferral, account: Account) -> Statement:
    books = rider.books
    openings = books.facts("opening", account.scope)
    months = books.months_with(["accrual", "billed"], account.scope) | {entry.month for entry in openings}
    span = Span(min(months), max(months))
    opened = {entry: books.fact(entry, entry.amount, "opening", "the balance brought forward") for entry in openings}
    terms = Terms()
    terms.opening += opened.values()
    terms.accrued.append(books.total("accrual", account.scope, span))
    terms.billed.append(books.total("billed", account.scope, span))
    first_with_interest = min((entry.month + 1 for entry in openings), default=span.first)
    closing = ZERO
    for month in span.first.through(books.ended):
        changes = [activity(rider, account, month)]
        if month >= first_with_interest:
            terms.interest.append(interest(rider, account, month, closing))
            changes.append(terms.interest[-1])
        changes += (figure for entry, figure in opened.items() if entry.month == month)
        closing = total([closing, *changes])
        closing = closing.named("closing", "the balance at a month's end", "", str(account), Span(month, month))
    waiting = ZERO.named("waiting", "a deferral has no later periods")
    return Statement(account, terms.balance(account) | {"waiting": waiting}, roles=BALANCE)
