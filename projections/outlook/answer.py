"""The outlook: each account's true-up at the period's end, and the factor that would settle it."""

from datetime import date
from decimal import Decimal
from fractions import Fraction

from ledger.cut import Cut
from ledger.errors import Refused
from ledger.money import to_decimal
from ledger.months import Month
from ledger.periods import Span
from projections.answers import EVERY, Answer, Only, balance_of, complete, needs_of, reconciled, sheet_rider
from projections.declaration import Reconciled
from projections.engine.account import Account, Roles, Statement
from projections.engine.books import Books
from projections.engine.derivation import label_of
from projections.engine.figure import Figure, total
from projections.engine.needs import MissingInputs
from projections.outlook.months import Run
from projections.outlook.trend import Trend, trend_of

# The figures that only an outlook has.
FIGURES = ("to-bill", "projected", "unrevised", "revised", "actual-units", "forecast-units", "trend", "at-trend")


def _running_period(cut: Cut, rider: str, as_of: date) -> tuple[Reconciled, Span]:
    today = reconciled(Books.open(cut, rider, as_of))
    return today, today.periods.of(Month.holding(as_of))


def _title(today: Reconciled, period: Span) -> str:
    return f"The outlook of {today.books.rider} for {period}"


def outlook(cut: Cut, rider: str, as_of: date, only: Only = EVERY) -> Answer:
    """The period that holds `as_of`, run on to its end."""
    today, period = _running_period(cut, rider, as_of)
    accounts = today.periods.started(period)
    to_forecast = Run(today, period, {})
    found = {account: trend_of(today, account, period) for account in accounts}
    trends = {account: trend for account, trend in found.items() if trend and not trend.ratio.missing}
    on_trend = to_forecast
    if any(trend.ratio.value != 1 for trend in trends.values()):
        on_trend = Run(today, period, trends)
    revised = _revised(today, period)
    statements = []
    for account in accounts:
        figures = _projected(today, to_forecast, account, found[account])
        extras = {}
        if account in revised:
            figures |= {"unrevised": _unrevised(to_forecast, account, as_of), "revised": revised[account]}
        if account in trends:
            extras = _at_trend(on_trend, account, trends[account])
        statements.append(Statement(account, figures, extras, roles=Roles(owed="projected")))
    return complete(_title(today, period), today, statements, only)


def _projected(today: Reconciled, run: Run, account: Account, trend: Trend | None) -> dict[str, Figure]:
    period, notices = run.period, run.notices(account)
    if trend and trend.ratio.missing:
        lacks = " ".join(need.problem.cause for need in needs_of([trend.ratio]))
        notices.append(f"{today.books.rider} {account}: the trend is left out. {lacks}")
    so_far, at_end = today.reconcile(account, period), run.at_end.reconcile(account, period)
    true_up = at_end.figures[at_end.roles.owed]
    meaning = f"{label_of(true_up).symbol} at the period's end, at forecast"
    projected = true_up.named("projected", meaning, "", str(account), period).reading("outlook")
    return {
        "expected": at_end.figures[at_end.roles.expected].named(
            "expected", "what the whole period is to collect", "", str(account), period
        ),
        "billed": so_far.figures[so_far.roles.billed].named("billed", "billed so far", "", str(account), period),
        "to-bill": run.to_bill(account),
        "projected": projected.warning(*notices),
    }


def _at_trend(run: Run, account: Account, trend: Trend) -> dict[str, Figure]:
    true_up = run.at_end.true_ups.of(account, run.period)
    at_trend = true_up.named("at-trend", "the projection, if that trend holds", "", str(account), run.period)
    return {"actual-units": trend.actual, "forecast-units": trend.forecast, "trend": trend.ratio, "at-trend": at_trend}


def _revised(today: Reconciled, period: Span) -> dict[Account, Figure]:
    """The factors of the revised sheet for the first month that starts after today, if the period can have one."""
    books, month = today.books, Month.holding(today.books.as_of).plus(1)
    if not today.periods.billing_months(period).holds(month):
        return {}
    try:
        sheet = sheet_rider(books.cut, books.rider, month, books.as_of).sheet(month, True)
    except Refused as refusal:
        if refusal.code != "no-revision":
            raise
        return {}
    found = {}
    for statement in sheet:
        factor = statement.figures[books.tariff.rules.services[statement.account.service]]
        found[statement.account] = _as_factor(factor, "revised", f"if it is revised from {month}")
    return found


def _unrevised(run: Run, account: Account, as_of: date) -> Figure:
    month = Month.holding(as_of).plus(1)
    return _as_factor(
        run.at_end.true_ups.billing.price(account, month).factor, "unrevised", f"for {month} as it stands"
    )


def _as_factor(factor: Figure, symbol: str, which: str) -> Figure:
    label = label_of(factor)
    meaning = f"the {label.symbol} {which}, in {label.unit}"
    return factor.named(symbol, meaning, "", label.of, label.when, label.unit, label.places)


def projection(cut: Cut, rider: str, as_of: date, only: Only = EVERY) -> list[tuple[date, Decimal]]:
    """The balance on `as_of`, and at each month's end after it in the period. What later periods accrue is left out."""
    today, period = _running_period(cut, rider, as_of)
    only = only.within([today.books.tariff])
    accounts = [account for account in today.periods.started(period) if only.shows(account)]
    run = Run(today, period, {})

    def running(rider: Reconciled) -> Fraction:
        true_ups = total(rider.true_ups.of(account, period) for account in accounts)
        if true_ups.value is None:
            raise MissingInputs(_title(today, period), needs_of([true_ups]))
        return true_ups.value

    # The end first, so that a refusal names all that is missing.
    days = [month.last_day for month in reversed(period.months) if month.last_day > as_of]
    to_come = {day: running(reconciled(run.future.on(day))) - running(today) for day in days}
    balances, _ = balance_of(today.books, only)
    balance = sum((own.figures["balance"].decimal for own in balances if "balance" in own.figures), Decimal("0.00"))
    return [(as_of, balance), *((day, balance + to_decimal(to_come[day])) for day in reversed(days))]
