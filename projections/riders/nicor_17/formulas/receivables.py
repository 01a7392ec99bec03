"""Section C: the purchase of receivables, and the parts of their discount."""

from __future__ import annotations

from fractions import Fraction
from typing import TYPE_CHECKING

from ledger.months import Month
from ledger.periods import Span
from projections.engine.books import ALL, Books, Measure
from projections.engine.figure import Figure, constant, total
from projections.engine.forecasts import forecast
from projections.engine.formula import formula
from projections.engine.settled import settles

if TYPE_CHECKING:
    from projections.riders.nicor_17.rider import Nicor17

PURCHASES = ("purchase", "dispute", "release")


@formula("DREC", "the price paid to suppliers", "Section C")
def drec(rider: Nicor17, klass: str, months: Span) -> Figure:
    """Q-REC × (1 − DF). It is rounded for each purchase, so the ledger records each one's discount with it."""
    return q_rec(rider, klass, months) - discount(rider, klass, months)


def discount(rider: Nicor17, klass: str, months: Span) -> Figure:
    return _less_disputes(rider.books, klass, months, "discount")


@formula("Q", "receivables bought, less disputes", "Section C")
def q_rec(rider: Nicor17, klass: str, months: Span) -> Figure:
    return _less_disputes(rider.books, klass, months, "amount")


def _less_disputes(books: Books, klass: str, months: Span, measure: Measure, discount_factor: str = "") -> Figure:
    scope = ALL._replace(classes=(klass,), discount_factor=discount_factor)
    figure = books.total("purchase", scope, months, measure)
    if books.any_in(["dispute"], scope, months):
        figure -= books.total("dispute", scope, months, measure)
    if books.any_in(["release"], scope, months):
        figure += books.total("release", scope, months, measure)
    return figure


def df(rider: Nicor17, month: Month) -> Figure:
    return rider.books.parameter("discount-factor", month.first_day)


def uncollectible_factor(rider: Nicor17, month: Month) -> Figure:
    """The 1% of DF that is for bad debt."""
    return rider.books.parameter("uncollectible-factor", rider.periods.of(month).first.first_day)


@formula("uncollectible part", "the discount kept for bad debt", "Section D")
def uncollectible_part(rider: Nicor17, klass: str, months: Span) -> Figure:
    return (q_rec(rider, klass, months) * uncollectible_factor(rider, months.first)).rounded()


@settles
@formula("capital part", "the discount kept for capital", "Section E")
def capital_part(rider: Nicor17, klass: str, months: Span) -> Figure:
    """Σ Q-REC × .005 as printed, which is DF less 1%, at the DF that each purchase had."""
    rows = (row for kind in PURCHASES for row in rider.books.rows(kind))
    factors = sorted({key.discount_factor for key, fed in rows if key.klass == klass and any(map(months.holds, fed))})
    parts = []
    for factor in factors:
        bought = q_rec(rider, klass, months)
        if len(factors) > 1:
            bought = _less_disputes(rider.books, klass, months, "amount", factor)
        section = "Definitions, Discount Factor"
        its_df = constant(Fraction(factor)).named("DF", "the discount factor recorded", section, unit="ratio")
        parts.append(bought * (its_df - uncollectible_factor(rider, months.first)))
    return total(parts).rounded()


def forecast_q_rec(rider: Nicor17, klass: str, month: Month) -> Figure:
    return forecast(rider.books, ALL._replace(classes=(klass,)), Span(month, month), "receivables", "$")


@formula("E-capital", "the forecast capital part", "Section E")
def forecast_capital_part(rider: Nicor17, klass: str, month: Month) -> Figure:
    return (forecast_q_rec(rider, klass, month) * (df(rider, month) - uncollectible_factor(rider, month))).rounded()
