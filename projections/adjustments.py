"""Prior-period adjustments: corrections dated in an open month that name a closed one."""

from collections import defaultdict

from ledger.closing import closings, is_prior_period
from ledger.cut import Total
from ledger.money import dollars
from ledger.months import Month
from projections.engine.books import Books


def prior_period_totals(books: Books) -> list[Total]:
    """By day, up to the books' as-of date."""
    cut, rider = books.cut, books.rider
    closed = closings(cut.facts(rider))
    if not closed:
        return []
    dated = {Month.holding(t.first) for t in cut.totals(rider) if is_prior_period(closed, t.month, t.first)}
    days = (total for month in sorted(dated) for total in cut.daily(rider, month))
    return [t for t in days if t.first <= books.as_of and is_prior_period(closed, t.month, t.first)]


def prior_period_notices(books: Books) -> list[str]:
    sums: dict[tuple[Month, str], int] = defaultdict(int)
    for total in prior_period_totals(books):
        sums[total.month, total.key.kind] += total.cents
    listed = [f"{kind} of {dollars(cents):,} for {month}" for (month, kind), cents in sorted(sums.items()) if cents]
    return [f"{books.rider} has prior-period adjustments: {'; '.join(listed)}."] if listed else []
