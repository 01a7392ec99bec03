"""Revenues by month: units, factor and amount."""

from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import partial

from ledger.entry import Selection
from ledger.months import Month
from ledger.periods import Span
from projections.accounting.billing import Price
from projections.answers import filings_of
from projections.engine.account import Account
from projections.engine.books import Books, Measure
from projections.engine.figure import ZERO, Figure
from projections.filings.forms import Petition
from projections.filings.schedule import ByMonth, Column, Schedule, known
from projections.filings.words import IN_DOLLARS, dollars, listed, listed_names, months_name, span_name

Factor = Callable[[Petition, Account, Month], Figure | None]
_ROUNDING = Fraction(1, 100)


def booked(books: Books, kind: str, scope: Selection, month: Month, measure: Measure = "amount") -> Figure | None:
    """None for a month with no entries, or with no units on them."""
    sums = books.by_month(kind, scope).get(month)
    if sums is None or (measure == "quantity" and not sums.micros):
        return None
    return books.total(kind, scope, Span(month, month), measure)


def in_effect(petition: Petition, account: Account, month: Month) -> Figure | None:
    factor: Figure = petition.rider.true_ups.billing.price(account, month).factor
    return None if factor is ZERO or month.first_day > petition.books.as_of else factor


def revenues(petition: Petition, *, factor: Factor = in_effect) -> list[Schedule]:
    books, period, tables = petition.books, petition.period, []
    for caption, accounts in petition.groups():
        table = ByMonth(caption, period.months)
        for account in accounts:
            group, billed = petition.heading(account), partial(booked, books, "billed", account.scope)
            units = partial(billed, measure="quantity")
            table.column(Column("Units", group), units, adds_up=len(_counted(petition, account)) == 1)
            its_factor = Column("Factor", group, account, worked="brought")
            table.column(its_factor, partial(factor, petition, account), adds_up=False)
            table.column(Column("Revenues", group, account), billed)
        tables.append(table.table)
    return [Schedule(f"Revenues by month, {span_name(period)}", tables, [*_notes(petition), *_off(petition, factor)])]


def _off(petition: Petition, factor: Factor) -> Iterator[str]:
    """The months whose revenues are further from units times factor than the rounding of bills would put them."""
    books, basis_of = petition.books, filings_of(petition.books).audit.basis
    found: dict[str, list[str]] = {}
    for account in (account for _, accounts in petition.groups() for account in accounts):
        off: dict[Month, Fraction] = {}
        for month in petition.period.months:
            billed, units = (booked(books, "billed", account.scope, month, own) for own in ("amount", "quantity"))
            basis = basis_of(books, account, month)
            if billed and units and basis and (its_factor := known(factor(petition, account, month))):
                due = Price(its_factor, units, basis).revenue.value or Fraction(0)
                if abs(difference := (billed.value or 0) - due) > abs(due) * _ROUNDING:
                    off[month] = difference
        if off:
            net = sum(off.values(), Fraction(0))
            words = f"{dollars(net)} {'above' if net > 0 else 'below'} for {petition.heading(account)}"
            found.setdefault(months_name(list(off)), []).append(words)
    for months, own in found.items():
        yield f"In {months}, revenues are more than 1% from units times factor: {'; '.join(own)}."


def _counted(petition: Petition, account: Account) -> dict[str, list[Month]]:
    """What an account's units are, in each month."""
    found: dict[str, list[Month]] = {}
    plan = filings_of(petition.books).audit
    for month in petition.period.months:
        if basis := plan.basis(petition.books, account, month):
            counts = f"dollars of {basis.forecast.replace('-', ' ')}" if basis.forecast else basis.counts
            found.setdefault(counts, []).append(month)
    return found


def _notes(petition: Petition) -> list[str]:
    units: dict[str, list[str]] = {}
    gaps: dict[str, list[str]] = {}
    for account in petition.accounts:
        counted = _counted(petition, account)
        words = listed([f"{counts} in {months_name(months)}" for counts, months in counted.items()])
        if counted:
            units.setdefault(words if len(counted) > 1 else listed(list(counted)), []).append(petition.heading(account))
        if months := petition.rider.true_ups.billing.gaps(account, petition.period):
            gaps.setdefault(months_name(months), []).append(petition.heading(account))

    def whose(headings: list[str]) -> str:
        return "" if len(headings) == len(petition.accounts) else f" of {listed_names(headings)}"

    return [
        *(f"The units{whose(own)} are {words}." for words, own in units.items()),
        IN_DOLLARS,
        "Revenues are as booked, so the reconciliation takes up any difference from units times factor.",
        *(f"No revenues{whose(own)} are booked for {months}." for months, own in gaps.items()),
    ]
