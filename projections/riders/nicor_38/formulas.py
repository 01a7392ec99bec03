"""Rider 38's formulas, in the order of its sections."""

from __future__ import annotations

from itertools import pairwise
from typing import TYPE_CHECKING

from ledger.months import DAY, Month
from ledger.periods import Span
from projections.accounting import reconciliation
from projections.accounting.billing import Basis, per_unit
from projections.engine.account import Account
from projections.engine.books import Books
from projections.engine.figure import ZERO, Figure, total
from projections.engine.formula import formula
from projections.engine.memo import once
from projections.engine.settled import settles
from projections.riders.nicor_38 import as_filed

if TYPE_CHECKING:
    from projections.riders.nicor_38.rider import Nicor38

PER_THERM = Basis("¢/therm", "therms", 100)


# Definitions


def accrual_months(period: Span) -> Span:
    """The Annual VBA Accrual Period: July to June, before the September to August that is reconciled."""
    return Span(period.first.plus(-14), period.first.plus(-3))


def rcvr(books: Books, month: Month) -> Figure:
    name, span = f"rcvr-{month.number:02}", Span(month, month)
    starts = [month.first_day, *books.changes(name, span)]
    if len(starts) == 1:
        # A value that is missing is asked for from the month's first day.
        return books.parameter(name, month.last_day if books.in_force(name, month.last_day) else month.first_day)
    parts = pairwise([*starts, month.last_day + DAY])
    prorated = total(books.parameter(name, start) * (end - start).days for start, end in parts) / month.last_day.day
    meaning = "rate case variable revenue, prorated by days"
    return prorated.rounded().named("RCVR", meaning, "Definitions", "", span).reading("rcvr-days")


# Section A: the rate


@settles
@formula("VBAA", "a month's accrual: RCVR less AVR", "Section A")
def vbaa(rider: Nicor38, account: Account, month: Month) -> Figure:
    return rcvr(rider.books, month) - avr(rider.books, account, month)


def avr(books: Books, account: Account, month: Month) -> Figure:
    if month in books.by_month("base-revenue"):
        return books.total("base-revenue", account.scope, Span(month, month))
    remedy = "If the rider had not begun by then, record the parameter vba-start."
    return books.lacking("base-revenue", account.scope, [month], remedy)


def vba(rider: Nicor38, account: Account, amount: Figure, therms: Figure) -> Figure:
    """VBA = (Σ VBAA + (RA + O) × (1 + i)) ÷ T, in cents to 0.01."""
    return per_unit(amount, therms, PER_THERM, f"{rider.books.rider} {account}").rounded()


def amount(rider: Nicor38, account: Account, period: Span, ra: Figure) -> Figure:
    """The formula's numerator."""
    ordered = rider.true_ups.orders.due(account, period)
    figure = rider.accruals.standing(account, period) + with_interest(rider, account, period, ra + ordered)
    return figure.named("amount", "what the rate period is to collect", "Section A", str(account), period)


@once
def accruals(rider: Nicor38, account: Account, period: Span) -> Figure:
    """Σ VBAA."""
    span = accrual_months(period)
    figure = total(vbaa(rider, account, month) for month in span.months if rider.accrues(month))
    figure = figure.named("accruals", "the accruals of July to June", "Section A", str(account), span)
    return figure.reading("rcvr-table")


def with_interest(rider: Nicor38, account: Account, period: Span, ra_and_o: Figure) -> Figure:
    """(RA + O) × (1 + i). With nothing to bear interest, no rate is needed."""
    ra_and_o = ra_and_o.named("RA + O", "the earlier true-up and orders", "Section A", str(account), period)
    if ra_and_o.value == 0 and i(rider, period).missing:
        return ra_and_o
    grown = (ra_and_o * (i(rider, period) + 1)).rounded()
    return grown.named("adjustment", "RA + O, with interest", "Section A", str(account), period)


@formula("i", "the deposit rate for nine months", "Section A", "ratio")
def i(rider: Nicor38, period: Span) -> Figure:
    return (rider.books.parameter("deposit-rate", period.first.first_day) * 9 / 12).reading("vba-i")


# Section B: a revised rate


def remaining(account: Account, months_left: Span, amount: Figure, billed: Figure) -> Figure:
    figure = (amount - billed).named(
        "remaining", "the amount less what is billed", "Section B", str(account), months_left
    )
    return figure.reading("revision")


# Section C: the reconciliation


@formula("RA", "the true-up: expected less billed", "Sections A and C")
def ra(rider: Nicor38, account: Account, period: Span) -> Figure:
    return expected(rider, account, period) - billed(rider, account, period)


@formula("expected", "what the period is to collect", "Sections A and C")
def expected(rider: Nicor38, account: Account, period: Span) -> Figure:
    """The amount, with any order that came after it was filed. Until June ends, it has only the interest so far."""
    filed = as_filed.amount(rider, account, period)
    if filed and rider.books.as_of >= rider.periods.billing_months(period).last.last_day:
        since = [as_filed.added_since(rider, account, period), rider.restatements.taken(account, period)]
        return total([filed, *since]).reading("carry-forward")
    own = rider.accruals.standing(account, period), interest(rider, account, period)
    return reconciliation.expected(rider.restatements, account, period, *own, as_filed.held_out(rider, account, period))


@once
def interest(rider: Nicor38, account: Account, period: Span) -> Figure:
    """The interest on RA + O, which accrues by days from October 1 to June 30."""
    window, as_of = rider.periods.billing_months(period), rider.books.as_of
    first, last = window.first.first_day, window.last.last_day
    if as_of < first:
        return ZERO
    ra_and_o = rider.true_ups.carried(account, period) + rider.true_ups.orders.due(account, period)
    figure = with_interest(rider, account, period, ra_and_o) - ra_and_o
    if as_of < last:
        figure = (figure * ((as_of - first).days + 1) / ((last - first).days + 1)).rounded()
        window = Span(window.first, Month.holding(as_of))
    return figure.named("interest", "interest on RA + O so far", "Section A", str(account), window).reading("vba-i")


@formula("billed", "what the period billed", "Sections A and C")
def billed(rider: Nicor38, account: Account, period: Span) -> Figure:
    return rider.books.total("billed", account.scope, period)
