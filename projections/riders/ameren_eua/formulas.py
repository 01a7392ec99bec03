"""Rider EUA's formulas. Its sections have headings and no letters."""

from __future__ import annotations

from datetime import date
from fractions import Fraction
from itertools import groupby
from typing import TYPE_CHECKING

from ledger.entry import Selection
from ledger.money import to_decimal
from ledger.months import DAY, Month
from ledger.periods import Span
from projections.accounting import reconciliation, years
from projections.accounting.billing import Basis
from projections.accounting.orders import Order
from projections.engine.account import Account
from projections.engine.books import describe
from projections.engine.figure import Figure, Label, shares, total
from projections.engine.formula import formula
from projections.engine.memo import once
from projections.riders.ameren_eua.accounts import OWN

if TYPE_CHECKING:
    from projections.riders.ameren_eua.rider import AmerenEUA

ADJUSTMENTS = "Incremental Uncollectible Adjustments"
FORMULAS = "Uncollectible Adjustment sections"
BALANCING = "Annual Reconciliation section, with AB and ABS"
EDB = Basis("$/bill", "bills", per_bill=True)
EEU = Basis("¢/kWh", "kWh", 100)


# Incremental Uncollectible Adjustments: what counts as bad debt


def actual_bad_debt(rider: AmerenEUA, account: Account, months: Span) -> Figure:
    """In the years that are allocated to Rate Zones, a zone has its share of the class's cost."""
    if not rider.accounts.has_costs(account, months):
        return rider.increments.lacking_costs(account, months)
    whole = cost(rider, rider.accounts.cost_scope(account, months), months)
    if not rider.accounts.is_allocated(account, months):
        return whole
    books, day, zones = rider.books, date(months.first.year, 12, 31), rider.accounts.zones()
    given = {zone: books.parameter("zone-share", day, zone=zone) for zone in zones}
    weights = [years.checked_share(books, "zone-share", day, given, zone) for zone in zones]
    if unknown := [weight for weight in weights if weight.missing]:
        return total(unknown)
    return shares(whole, weights)[zones.index(account.zone)].reading("zones")


@once
def cost(rider: AmerenEUA, scope: Selection, months: Span) -> Figure:
    """Net write-offs, but Account 904 in the months for which the tariff says so."""
    parts = []
    for kind, group in groupby(months.months, rider.accounts.cost_kind):
        run = list(group)
        if kind == "expense":
            parts.append(rider.books.total(kind, scope, Span(run[0], run[-1])))
        else:
            parts.append(years.net_write_offs(rider.books, scope, Span(run[0], run[-1]), FORMULAS))
    return total(parts).named("cost", "actual bad debt", ADJUSTMENTS, describe(scope), months)


# Delivery Services and Supply Service Uncollectible Adjustments


def basis(account: Account, month: Month) -> Basis:
    return EDB if account.service == "delivery" else EEU


def factor(account: Account, month: Month, terms: list[Figure]) -> Figure:
    """IDUA = (F904D − DUR + AB + O) ÷ EDB, to the cent. ISUA = (F904S − SUR + ABS + OS) ÷ EEU, in cents to 0.001."""
    return total(terms).rounded(2 if account.service == "delivery" else 3)


def increment(rider: AmerenEUA, account: Account, months: Span) -> Figure:
    return within_reported_total(rider, actual(rider, account, months) - in_rates(rider, account, months), months)


def actual(rider: AmerenEUA, account: Account, months: Span) -> Figure:
    return f904d(rider, account, months) if account.service == "delivery" else f904s(rider, account, months)


def in_rates(rider: AmerenEUA, account: Account, months: Span) -> Figure:
    return dur(rider, account, months) if account.service == "delivery" else sur(rider, account, months)


@formula("F904D", "actual bad debt", FORMULAS)
def f904d(rider: AmerenEUA, account: Account, months: Span) -> Figure:
    return actual_bad_debt(rider, account, months)


@formula("DUR", "bad debt in other rates", FORMULAS)
def dur(rider: AmerenEUA, account: Account, months: Span) -> Figure:
    """The rows in dollars, and those in bills at the base rate uncollectible charge."""
    books, in_bills = rider.books, account.scope._replace(has_amount=False)
    in_dollars = years.required(books, "baseline", account.scope, months)
    if in_dollars.missing or not books.any_in(["baseline"], in_bills, months):
        return in_dollars
    parts, priced = years.parts_of(rider.accounts.charge_changes(account, months)), []
    if len(parts) > 1 and years.is_annual_total(books, "baseline", account.scope, months):
        return years.divided(books, "baseline", in_bills, months, parts, parts[0], "quantity")
    for part in parts:
        bills = books.total("baseline", in_bills, months, "quantity", part)
        if bills.value:
            day = years.first_day(part, months)
            priced.append(bills * books.parameter("per-bill-allowance", day, account.classes[0], account.zone))
    return in_dollars + total(priced).rounded().reading("per-bill-baseline")


@formula("F904S", "actual bad debt", FORMULAS)
def f904s(rider: AmerenEUA, account: Account, months: Span) -> Figure:
    return actual_bad_debt(rider, account, months)


@formula("SUR", "bad debt in other rates", FORMULAS)
def sur(rider: AmerenEUA, account: Account, months: Span) -> Figure:
    return years.required(rider.books, "baseline", account.scope, months)


# AB and ABS: each period's variance goes into a later period


@formula("variance", "the true-up: expected less billed", BALANCING)
def variance(rider: AmerenEUA, account: Account, period: Span) -> Figure:
    return expected(rider, account, period) - billed(rider, account, period)


@formula("expected", "what the period is to collect", BALANCING)
def expected(rider: AmerenEUA, account: Account, period: Span) -> Figure:
    """The increment, the AB put into the period, O with its interest, and any adder."""
    increment = rider.accruals.standing(account, period)
    return reconciliation.expected(rider.restatements, account, period, increment).reading("ab-lag")


@formula("billed", "what the period billed", BALANCING)
def billed(rider: AmerenEUA, account: Account, period: Span) -> Figure:
    return rider.books.total("billed", account.scope, period)


# Bill Payment Assistance Adder


def adders(rider: AmerenEUA, account: Account) -> list[Order]:
    """Each acts as an order without interest, in a ledger that has its period."""
    orders = []
    for adder in rider.books.tariff.adders:
        dated, window = adder.first.first_day - DAY, Span(adder.first, adder.last)
        is_kept = rider.periods.of(adder.first) in rider.periods.active() and dated <= rider.books.sees
        if is_kept and account.covers(Account.of(adder.klass, adder.service)):
            label = Label("adder", "Bill Payment Assistance Adder", "$", adder.source, str(account), window)
            amount = Figure(Fraction(adder.amount), "input", (), label).reading("adders")
            orders.append(Order("adder", amount, dated, window))
    return orders


# Miscellaneous General Provisions


def within_reported_total(rider: AmerenEUA, increment: Figure, months: Span) -> Figure:
    """`increment`, unless the year has rows that fit no account or costs more than was reported."""
    books, year, last = rider.books, months.first.year, months.last.last_day
    if stray := rider.accounts.stray_rows(months):
        remedy = "Reverse them, and send them again with the rate code and Rate Zone of that year's accounts."
        return increment + books.conflict(f"{stray} fit no account of {year}.", remedy)
    reported = books.parameter("reported-total", last).value
    if reported is None or (claimed := cost(rider, OWN, months).value or 0) <= reported:
        return increment
    cause = f"the cost of {year}, {to_decimal(claimed):,}, is above its reported-total, {to_decimal(reported):,}."
    if books.setting("above-reported-total", last) == "warn":
        return increment.warning(f"{books.rider}: {cause}").reading("cap")
    return increment + books.conflict(cause, "Correct the cost rows or the reported-total.")
