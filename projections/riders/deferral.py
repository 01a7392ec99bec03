"""A plain balancing account with monthly interest."""

from ledger.months import Month
from ledger.periods import Span
from projections.engine.account import Account, Statement
from projections.engine.figure import ZERO, Figure, total
from projections.riders.base import Rider


class Deferral(Rider):
    def balance(self) -> list[Statement]:
        classes = {key.klass for kind in ("accrual", "billed") for key, _ in self.books.rows(kind)}
        classes |= {fact.klass for fact in self.books.facts("opening")}
        return [self._balance(Account.of(klass, "delivery")) for klass in sorted(classes)]

    def _balance(self, account: Account) -> Statement:
        books = self.books
        openings = books.facts("opening", account.scope)
        months = books.months_with(["accrual", "billed"], account.scope) | {entry.month for entry in openings}
        span = Span(min(months), max(months))
        opened = {e: books.fact(e, e.amount, "opening", "the balance brought forward") for e in openings}
        first = min((entry.month + 1 for entry in openings), default=span.first)
        balance, earned = ZERO, []
        for month in span.first.through(books.ended):
            activity = self._activity(account, month)
            if month >= first:
                rate = books.parameter("interest-rate", month.last_day, account.klass)
                interest = ((balance + activity / 2) * rate / 12).rounded().reading("deferral-interest")
                earned.append(interest.named("interest", "one month's interest", "", str(account), Span(month, month)))
                activity += earned[-1]
            balance = total([balance, activity, *(figure for entry, figure in opened.items() if entry.month == month)])
            balance = balance.named("closing", "the balance at a month's end", "", str(account), Span(month, month))
        parts = {
            "opening": total(opened.values()),
            "accrued": books.total("accrual", account.scope, span),
            "ordered": ZERO,
            "interest": total(earned),
            "billed": books.total("billed", account.scope, span),
        }
        figures = self.balance_of(account, parts)
        return Statement(account, figures | {"waiting": ZERO.named("waiting", "a deferral has no later periods")})

    def _activity(self, account: Account, month: Month) -> Figure:
        span = Span(month, month)
        activity = self.books.total("accrual", account.scope, span) - self.books.total("billed", account.scope, span)
        return activity.named("activity", "a month's accruals less its billing", "", str(account), span)
