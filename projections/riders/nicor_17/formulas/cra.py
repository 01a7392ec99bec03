"""Section E: the capital cost that suppliers pay, and its reconciliation."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, NamedTuple

from ledger.entry import Entry
from ledger.months import Month
from ledger.periods import Span
from projections.accounting.billing import per_unit
from projections.accounting.filed import Name, filed_in
from projections.engine.account import Account
from projections.engine.books import ALL
from projections.engine.figure import Figure, split, total
from projections.engine.forecasts import forecast
from projections.engine.formula import formula
from projections.engine.memo import once
from projections.riders.nicor_17.formulas import receivables
from projections.riders.nicor_17.formulas.monthly import amortized, ec, instalments, sheet_formula
from projections.riders.nicor_17.formulas.pora import PER_CUSTOMER

if TYPE_CHECKING:
    from projections.riders.nicor_17.rider import Nicor17


class Levelized(NamedTuple):
    """One investment's requirement for each of its months."""

    monthly: Figure
    months: Span
    entry: Entry
    invested: Figure  # the class's share
    rate: Figure
    years: Figure


def name_for(supplier: str) -> str:
    """What a supplier's CRA is called on a sheet."""
    return f"CRA:{supplier}"


def suppliers_in(names: Iterable[str]) -> list[str]:
    """The suppliers whose CRAs are among a sheet's figures."""
    return [name.removeprefix(name_for("")) for name in names if name.startswith(name_for(""))]


# The monthly sheet


@once
def cra(rider: Nicor17, account: Account, month: Month, supplier: str) -> Figure:
    """amount ÷ EC × SC."""
    name, span = name_for(supplier), Span(month, month)
    figure = filed_in(rider.books).amount(account, Name(name), span)
    if figure is None:
        sc = forecast(rider.books, ALL._replace(classes=account.classes, supplier=supplier), span, unit="customers")
        whose = f"{rider.books.rider} {account}"
        each = per_unit(amount(rider, account, month), ec(rider, account.klass, month), PER_CUSTOMER, whose)
        figure = (each * sc).rounded().reading("cra")
    return figure.named(name, "one supplier's adjustment", "Section E", str(account), span)


@sheet_formula("amount", "what suppliers are to pay in all", "Section E")
def amount(rider: Nicor17, account: Account, month: Month) -> Figure:
    """(CRC − Q-REC × .005) + A + Rcc + Occ."""
    short = monthly_crc(rider, account, month) - receivables.forecast_capital_part(rider, account.klass, month)
    return total([short, amortization(rider, account, month), instalments(rider, account, month)])


@sheet_formula("CRC", "the month's capital requirement", "Section E")
def monthly_crc(rider: Nicor17, account: Account, month: Month) -> Figure:
    return requirement(rider, account.klass, Span(month, month))


def requirement(rider: Nicor17, klass: str, months: Span) -> Figure:
    parts = []
    for own in levelized(rider, klass):
        count = min(own.months.last, months.last) - max(own.months.first, months.first) + 1
        if count > 0:
            parts.append(own.monthly * count if count > 1 else own.monthly)
    return total(parts)


@once
def levelized(rider: Nicor17, klass: str) -> list[Levelized]:
    """The five-year levelized revenue requirement of each investment (Definitions, Capital Recovery Costs)."""
    found = []
    for entry in rider.books.facts("investment", ALL._replace(classes=(klass, ""))):
        start = max(entry.month, rider.periods.calendar.period.first)
        rate = rider.books.parameter("rate-of-return", start.first_day)
        years = rider.books.parameter("levelized-years", start.first_day)
        months = Span(start, start.plus(12 * int(years.value or 1) - 1))
        invested = _invested(rider, entry, klass)
        annual = invested / years if rate.value == 0 else invested * rate / (1 - (rate + 1) ** -years)
        monthly = (annual / 12).rounded().named("levelized", "an investment's monthly CRC", "Section E", klass, months)
        found.append(Levelized(monthly.reading("levelized"), months, entry, invested, rate, years))
    return found


def _invested(rider: Nicor17, entry: Entry, klass: str) -> Figure:
    books = rider.books
    whole = books.fact(entry, entry.amount, "investment", "capital invested")
    if entry.klass:
        return whole
    residential, nonresidential = books.tariff.classes
    day = max(entry.date, rider.periods.calendar.period.first.first_day)
    share = books.parameter("crc-share", day, residential)
    if share.missing and books.in_force("crc-share", day, nonresidential):
        share = 1 - books.parameter("crc-share", day, nonresidential)
    residential_part, remainder = split(whole, share)
    return residential_part if klass == residential else remainder


@sheet_formula("amortization", "this month's part of the balance", "Section E")
def amortization(rider: Nicor17, account: Account, month: Month) -> Figure:
    return amortized(rider, account, month, lambda closed: shortfall(rider, account, closed), amortization)


@formula("B", "capital cost due and not yet recovered", "Section E")
def shortfall(rider: Nicor17, account: Account, months: Span) -> Figure:
    due = [requirement(rider, account.klass, months)]
    due += (instalments(rider.before(month), account, month) for month in months.months)
    recovered = receivables.capital_part(rider, account.klass, months)
    billed = rider.books.total("billed", account.scope, months)
    return total(figure for figure in due if figure.value != 0) - recovered - billed


# The reconciliation: Rcc = Actual CRC − (Actual CRC revenues + Actual CRA revenues)


@formula("CRC", "the levelized capital requirement", "Section E")
def actual_crc(rider: Nicor17, account: Account, period: Span) -> Figure:
    """That of the period's months that have ended."""
    return requirement(rider, account.klass, Span(period.first, min(period.last, rider.books.ended)))


@formula("unrecovered", "the investment's requirement still to recover", "Section E")
def unrecovered(rider: Nicor17, account: Account) -> Figure:
    """When it is gone, DF falls to 1% (Definitions, Discount Factor)."""
    books, periods = rider.books, rider.periods
    first = (periods.first() or periods.calendar.period).first
    last = max((own.months.last for own in levelized(rider, account.klass)), default=first)
    required = [requirement(rider, account.klass, Span(first, last))]
    required += (order.principal for order in rider.true_ups.orders.of(account) if not order.restated)
    # Before the ledger's first period, all but an opening was recovered.
    for entry in books.facts("opening", account.scope):
        required.append(books.fact(entry, entry.amount, "opening", "a true-up from before the ledger"))
    recovered = total(
        receivables.capital_part(rider, account.klass, period) + books.total("billed", account.scope, period)
        for period in periods.through(periods.of(books.ended.plus(1)))
    )
    return total(required) - recovered
