"""Drawing a sample of bills for an auditor."""

from collections import Counter
from datetime import date, datetime
from functools import cache
from typing import NamedTuple

from ledger.cut import Cut
from ledger.entry import Entry, Selection
from ledger.errors import Refused
from ledger.months import Month
from ledger.periods import Span
from ledger.store import Store
from ledger.store.sampling import Drawn, Pile, draw
from projections.answers import Only, at_period_end, filings_of, reconciled
from projections.audit.billing import verdicts_of
from projections.audit.sample import Sample, Stratum, allotted, masked, priced
from projections.declaration import Reconciled
from projections.engine.account import Account
from projections.engine.books import Books

MOST_BILLS = 10_000
_TO_LOOK_AT = {
    "wrong": "differ from their units at the filed factor",
    "no factor filed": "have no filed factor to be priced at",
    "no quantity": "give no units, and cannot be priced",
}


class Wanted(NamedTuple):
    rider: str
    size: int
    seed: int
    ending: Month | None
    month: Month | None
    as_of: date | None
    only: Only
    show_accounts: bool


def sample(store: Store, wanted: Wanted, position: int | None, known_at: datetime | None) -> Sample:
    if not 1 <= wanted.size <= MOST_BILLS:
        raise Refused("bad-sample", f"A sample has 1 to {MOST_BILLS:,} bills. For every bill, use `trueup export`.")
    with store.reader(position, known_at) as reader:
        cut = reader.cut()
        rider, months = _months(cut, wanted)
        books = rider.books
        billed = Selection(
            books.rider, ("billed",), first_month=months.first, last_month=months.last, until=books.as_of
        )
        strata = _Strata(rider, wanted.only.within([books.tariff]))
        piles = draw(reader, billed, strata.of, wanted.size, wanted.seed)
        if not piles:
            raise Refused(
                "no-bills", f"{books.rider} has no bills for {months} in those accounts, as of {books.as_of}."
            )
        population, drawn, positions, warnings = _chosen(piles, wanted.size, wanted.seed)
        entries = [reader.at(position) for position in sorted(positions)]
        verdicts = verdicts_of(rider, entries)
        shown = entries if wanted.show_accounts else map(masked, entries)
        bills = [priced(rider, entry, verdicts[entry.position]) for entry in shown]
    bills.sort(key=lambda bill: (bill.entry.month, bill.entry.klass, bill.entry.service))
    results = Counter(verdicts.values())
    warnings += [f"Bills drawn that {words}: {results[own]:,}." for own, words in _TO_LOOK_AT.items() if results[own]]
    stamp = books.as_of, cut.position, cut.head
    return Sample(books.rider, months, wanted.seed, bills, population, drawn, *stamp, warnings)


def _months(cut: Cut, wanted: Wanted) -> tuple[Reconciled, Span]:
    month = wanted.month
    if wanted.ending:
        rider, period = at_period_end(cut, wanted.rider, wanted.ending, wanted.as_of)
        if month and not period.holds(month):
            raise Refused("two-questions", f"{month} is not in the period {period}. Give only the month.")
        return rider, Span(month, month) if month else period
    if month is None:
        raise Refused("two-questions", "Give ending, to draw from a period, or a month.")
    books = Books.open(cut, wanted.rider)
    return reconciled(books.on(wanted.as_of or max(books.latest, month.last_day))), Span(month, month)


class _Strata:
    def __init__(self, rider: Reconciled, only: Only) -> None:
        self._rider = rider
        self._only = only
        self._of = cache(self._stratum)

    def of(self, bill: Entry) -> Stratum | None:
        """None for an account that is not asked for, or whose bills are not by the unit."""
        return self._of(bill.month, bill.klass, bill.rate, bill.service, bill.zone)

    def _stratum(self, month: Month, klass: str, rate: str, service: str, zone: str) -> Stratum | None:
        books, periods = self._rider.books, self._rider.periods
        like = Entry("billed", month.first_day, month, klass=klass, rate=rate, service=service, zone=zone)
        own = Account.of(klass, service)
        account = next((account for account in periods.accounts(periods.of(month)) if account.takes(like)), own)
        if not self._only.shows(account) or filings_of(books).audit.basis(books, account, month) is None:
            return None
        return Stratum(month, account)


class _Chosen(NamedTuple):
    population: Counter[Stratum]
    drawn: Counter[Stratum]
    positions: list[int]
    warnings: list[str]


def _chosen(piles: dict[Pile[Stratum], Drawn], size: int, seed: int) -> _Chosen:
    """Customers' own bills. Rows that name no customer may be totals, so they only make up the number."""
    chosen = _Chosen(Counter(), Counter(), [], [])
    for has_account in (True, False):
        own = {pile.group: drawn for pile, drawn in piles.items() if pile.has_account == has_account}
        counts, left = {stratum: drawn.among for stratum, drawn in own.items()}, size - len(chosen.positions)
        if counts and not left:
            chosen.warnings.append(
                f"Billed rows that name no customer account, and took no part: {sum(counts.values()):,}."
            )
            break
        allotment = allotted(counts, left, seed)
        chosen.population.update(counts)
        chosen.drawn.update(allotment)
        chosen.positions.extend(at for stratum, count in allotment.items() for at in own[stratum].positions[:count])
        if allotment and not has_account:
            chosen.warnings.append(
                f"Rows drawn that name no customer account, and may be totals: {allotment.total():,}."
            )
    if len(chosen.positions) < size:
        chosen.warnings.append(f"There are only {len(chosen.positions):,} to draw from, so the sample is all of them.")
    return chosen
