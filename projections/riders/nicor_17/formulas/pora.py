"""Section D: the adjustment that customers pay, and its reconciliation."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ledger.months import Month, spans
from ledger.periods import Span
from projections.accounting.billing import Basis, per_unit
from projections.engine.account import Account
from projections.engine.books import ALL
from projections.engine.figure import ZERO, Figure, shares, total
from projections.engine.forecasts import forecast
from projections.engine.formula import formula
from projections.engine.settled import settles
from projections.riders.nicor_17.formulas import receivables
from projections.riders.nicor_17.formulas.monthly import amortized, ec, instalments, sheet_formula, tc

if TYPE_CHECKING:
    from projections.riders.nicor_17.rider import Nicor17

PER_CUSTOMER = Basis("$/customer", "customers", per_bill=True)


# The monthly sheet


@sheet_formula("PORA", "the factor, in $/customer", "Section D", "$/customer")
def pora(rider: Nicor17, account: Account, month: Month) -> Figure:
    """AOC + (SUA + ICR + R + O) ÷ EC."""
    customers = ec(rider, account.klass, month)
    amounts = total([sua(rider, account, month), icr(rider, account, month), instalments(rider, account, month)])
    spread = per_unit(amounts, customers, PER_CUSTOMER, f"{rider.books.rider} {account}")
    return spread if customers.value == 0 else (aoc(rider, account, month) + spread).rounded()


@sheet_formula("AOC", "administrative cost a customer", "Section D", "$/customer")
def aoc(rider: Nicor17, account: Account, month: Month) -> Figure:
    direct = rider.books.parameter("aoc-direct", month.first_day, account.klass)
    common = rider.books.parameter("aoc-common", month.first_day)
    return (direct.per(ec(rider, account.klass, month)) / 12 + common.per(tc(rider, month)) / 12).rounded()


@sheet_formula("SUA", "the supply uncollectible adjustment", "Section D")
def sua(rider: Nicor17, account: Account, month: Month) -> Figure:
    """E-DREC − E-GC + Q-REC × .005 + A."""
    e_gc = forecast(rider.books, ALL._replace(classes=account.classes), Span(month, month), "collections", "$")
    capital = receivables.forecast_capital_part(rider, account.klass, month)
    return total([e_drec(rider, account.klass, month) - e_gc, capital, amortization(rider, account, month)])


@formula("E-DREC", "the forecast price to suppliers", "Section D")
def e_drec(rider: Nicor17, klass: str, month: Month) -> Figure:
    return (receivables.forecast_q_rec(rider, klass, month) * (1 - receivables.df(rider, month))).rounded()


@sheet_formula("amortization", "this month's part of the balance", "Section D")
def amortization(rider: Nicor17, account: Account, month: Month) -> Figure:
    return amortized(rider, account, month, lambda closed: sub(rider, account, closed), amortization)


@formula("SUB", "the supply uncollectible balance", "Section D")
def sub(rider: Nicor17, account: Account, months: Span) -> Figure:
    """Σ DREC − (Σ GC − Σ Q-REC × .005) + A."""
    drec, capital = (
        receivables.drec(rider, account.klass, months),
        receivables.capital_part(rider, account.klass, months),
    )
    return drec - (gc(rider, account, months) - capital) + paid_through_sua(rider, account, months)


@formula("GC", "gross collections", "Section D")
def gc(rider: Nicor17, account: Account, months: Span) -> Figure:
    return rider.books.total("collection", account.scope, months) + rider.books.total("recovery", account.scope, months)


@formula("A", "less what customers paid through the SUA", "Section D")
def paid_through_sua(rider: Nicor17, account: Account, months: Span) -> Figure:
    books = rider.books
    billed = books.by_month("billed", account.scope)
    parts, unknown, uncounted = [], [], _uncounted(rider, account, months)
    for month in (month for month in months.months if month in billed and billed[month].micros):
        if (part := sua_paid(rider, account, month)).missing and books.running:
            unknown.append(month)
        else:
            parts.append(part)
    notes = [
        f"{books.rider} {account}: SUB leaves out what was paid through the SUA in {spans(gaps)}, {reason}."
        for gaps, reason in ((unknown, "whose sheets lack inputs"), (uncounted, "whose billing has no quantity"))
        if gaps
    ]
    return (-total(parts)).reading("sub-a").warning(*notes)


def _uncounted(rider: Nicor17, account: Account, months: Span) -> list[Month]:
    """The months whose billing has dollars, but no count of customers."""
    billed = rider.books.by_month("billed", account.scope)
    return [month for month in months.months if month in billed and billed[month].cents and not billed[month].micros]


@formula("SUA paid", "a month's payments through the SUA", "Section D")
def sua_paid(rider: Nicor17, account: Account, month: Month) -> Figure:
    sheet = rider.before(month)
    each = sua(sheet, account, month).per(ec(sheet, account.klass, month))
    return (each * rider.books.total("billed", account.scope, Span(month, month), "quantity")).rounded()


@sheet_formula("ICR", "intangible cost recovery", "Section D")
def icr(rider: Nicor17, account: Account, month: Month) -> Figure:
    return (receivables.forecast_q_rec(rider, account.klass, month) * icf(rider, account, month)).rounded()


@sheet_formula("ICF", "the intangible cost factor", "Section D", "ratio")
def icf(rider: Nicor17, account: Account, month: Month) -> Figure:
    """1% less the class's portion of AOC over its Q-REC, held between 0 and 0.5%."""
    books, day = rider.books, month.first_day
    q_rec = receivables.forecast_q_rec(rider, account.klass, month)
    if q_rec.value == 0:
        return ZERO
    ceiling, cap = books.parameter("intangible-ceiling", day), books.parameter("intangible-cap", day)
    return (ceiling - aoc_portion(rider, account, month) / q_rec).at_most(cap).at_least(0).reading("icf")


def aoc_portion(rider: Nicor17, account: Account, month: Month) -> Figure:
    books, day = rider.books, month.first_day
    direct = (books.parameter("aoc-direct", day, klass) for klass in rider.classes())
    monthly_aoc = total([*direct, books.parameter("aoc-common", day)]) / 12
    return (monthly_aoc * ec(rider, account.klass, month)).per(tc(rider, month))


# The reconciliation: R = Actual PORA Costs − Actual PORA Revenues


def actual_costs(rider: Nicor17, account: Account, period: Span) -> dict[str, Figure]:
    return {
        "AOC": actual_aoc(rider, account, period),
        "NAUC": nauc(rider, account, period),
        "ICR": actual_icr(rider, account, period),
    }


@settles
@formula("AOC", "actual administrative cost", "Section D")
def actual_aoc(rider: Nicor17, account: Account, period: Span) -> Figure:
    books = rider.books
    fed = books.by_month("cost")
    figure = direct_cost(rider, account, period) + common_cost(rider, account.klass, period)
    gaps = [month for month in period.first.through(min(period.last, books.ended)) if month not in fed]
    if gaps and not books.running:
        return figure.warning(f"{books.rider}: there are no cost rows for {spans(gaps)}.")
    return figure


def _cost_months(rider: Nicor17, months: Span) -> Span:
    """Costs from before the program started join its first period."""
    if rider.periods.calendar.is_first_ever(months):
        return Span(min([months.first, *rider.books.by_month("cost")]), months.last)
    return months


def direct_cost(rider: Nicor17, account: Account, months: Span) -> Figure:
    return rider.books.total("cost", account.scope, _cost_months(rider, months))


def common_cost(rider: Nicor17, klass: str, months: Span) -> Figure:
    """The class's share of the cost rows that name no class."""
    common = rider.books.total("cost", ALL._replace(classes=("",)), _cost_months(rider, months))
    classes, first_period = rider.classes(), rider.periods.calendar.period
    if common.value == 0:
        return ZERO
    if len(classes) == 1:
        return common
    weights = [
        _customers(rider, each, first_period if months.last < first_period.first else months) for each in classes
    ]
    return shares(common, weights)[classes.index(klass)].reading("common-cost")


def _customers(rider: Nicor17, klass: str, months: Span) -> Figure:
    """Those billed; or those forecast, while nothing is billed."""
    books = rider.books
    if books.total("billed", ALL._replace(services=("por",)), months, "quantity").value:
        account = Account.of(klass, "por")
        customers = books.total("billed", account.scope, months, "quantity")
        if uncounted := _uncounted(rider, account, months):
            note = f"its billing for {spans(uncounted)} has no quantity, so its share of the common cost is too low."
            return customers.warning(f"{books.rider} {account}: {note}")
        return customers
    known = {f.month for f in books.facts("forecast") if months.holds(f.month) and not f.name and not f.supplier}
    so_far = sorted(month for month in known if month.first_day <= books.as_of)
    return total(ec(rider, klass, month) for month in so_far or [min(known, default=months.first)])


@formula("NAUC", "net bad debt above the discount", "Section D")
def nauc(rider: Nicor17, account: Account, period: Span) -> Figure:
    """RWO − Σ Q-REC × .01."""
    rwo = rider.books.total("write-off", account.scope, period) - rider.books.total("recovery", account.scope, period)
    return (rwo - receivables.uncollectible_part(rider, account.klass, period)).reading("nauc")


@settles
@formula("ICR", "actual intangible cost (Account 417)", "Section D")
def actual_icr(rider: Nicor17, account: Account, period: Span) -> Figure:
    fed = rider.books.months_with(receivables.PURCHASES, account.scope)
    return total(months_icr(rider, account, month) for month in period.months if month in fed).reading("icf")


@settles
@formula("actual ICR", "a month's intangible cost", "Section D")
def months_icr(rider: Nicor17, account: Account, month: Month) -> Figure:
    bought = receivables.q_rec(rider, account.klass, Span(month, month))
    return (bought * icf(rider.before(month), account, month)).rounded()
