"""The rider's formulas. The sections are those of the model tariff in this package's README."""

from __future__ import annotations

from itertools import pairwise
from typing import TYPE_CHECKING

from ledger.months import DAY
from ledger.periods import Span
from projections.accounting import reconciliation
from projections.accounting.billing import per_unit
from projections.engine.account import Account
from projections.engine.figure import Figure, total
from projections.engine.formula import formula

if TYPE_CHECKING:
    from trueup_decoupling.rider import Decoupling


# Section 1: the shortfall


@formula("shortfall", "a year's allowed revenue, less actual", "Section 1")
def shortfall(rider: Decoupling, account: Account, year: Span) -> Figure:
    return allowed(rider, account, year) - actual(rider, account, year)


@formula("allowed", "the revenue allowed for the year", "Section 1")
def allowed(rider: Decoupling, account: Account, year: Span) -> Figure:
    books, first, end = rider.books, year.first.first_day, year.last.last_day + DAY
    changes = books.changes("allowed-revenue", year)
    if not changes:
        return books.parameter("allowed-revenue", first, account.klass)
    by_days = total(
        books.parameter("allowed-revenue", since, account.klass) * (until - since).days
        for since, until in pairwise([first, *changes, end])
    )
    return (by_days / (end - first).days).rounded().reading("allowed-days")


@formula("actual", "the year's actual revenue", "Section 1")
def actual(rider: Decoupling, account: Account, year: Span) -> Figure:
    books = rider.books
    fed = [month for month in year.months if month in books.by_month("base-revenue", account.scope)]
    revenue = books.total("base-revenue", account.scope, year)
    if fed == year.months:
        return revenue
    if fed == [year.last]:
        return revenue.warning(f"{books.rider} {account}: the revenue of {year.last} is taken as the whole year's.")
    # Part of a year's revenue would meet the whole year's allowance.
    return books.lacking("base-revenue", account.scope, [month for month in year.months if month not in fed])


# Section 2: the rate


def amount(account: Account, period: Span, shortfall: Figure, ra: Figure, orders: Figure) -> Figure:
    figure = shortfall + ra + orders
    return figure.named("amount", "what the period is to collect", "Section 2", str(account), period)


def rdm(rider: Decoupling, account: Account, amount: Figure, units: Figure) -> Figure:
    """RDM = (shortfall + RA + O) ÷ units, in the tariff's unit and to its places."""
    return per_unit(amount, units, rider.terms.basis, f"{rider.books.rider} {account}").rounded(rider.terms.places)


# Section 3: the reconciliation


@formula("RA", "the true-up: expected less billed", "Section 3")
def ra(rider: Decoupling, account: Account, period: Span) -> Figure:
    return expected(rider, account, period) - billed(rider, account, period)


@formula("expected", "what the period is to collect", "Section 3")
def expected(rider: Decoupling, account: Account, period: Span) -> Figure:
    """The shortfall as filed, with the earlier true-up and the period's orders."""
    return reconciliation.expected(rider.restatements, account, period, rider.accruals.standing(account, period))


@formula("billed", "what the period billed", "Section 3")
def billed(rider: Decoupling, account: Account, period: Span) -> Figure:
    return rider.books.total("billed", account.scope, period)
