"""How far a rider's books are closed."""

from collections.abc import Iterable
from datetime import date

from ledger.entry import Entry
from ledger.months import Month


def closed_through(facts: Iterable[Entry]) -> Month | None:
    return max(closings(facts), default=None)


def closings(facts: Iterable[Entry]) -> list[Month]:
    """Each month that the books were closed through, and still are, from one rider's facts in the order recorded.

    A `close` shuts its month and all before it. A `reopen` opens its month and all after it.
    """
    months: list[Month] = []
    for fact in facts:
        if fact.kind == "close":
            months.append(fact.month)
        elif fact.kind == "reopen":
            months = [min(month, fact.month.plus(-1)) for month in months]
    return months


def is_prior_period(closed: Iterable[Month], month: Month, day: date) -> bool:
    """Whether an entry names a closed month but is dated after it was closed off."""
    return any(month <= through < Month.holding(day) for through in closed)
