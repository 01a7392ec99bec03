"""Annual Reconciliation: amounts in rates and under the rider, against actual uncollectibles."""

from ledger.periods import Span
from projections.accounting.increments import effective_period
from projections.engine.account import Statement
from projections.riders.ameren_eua import formulas
from projections.riders.ameren_eua.rider import AmerenEUA


def uncollectibles(rider: AmerenEUA, year: Span) -> list[Statement]:
    period, statements = effective_period(year.first.year), []
    for account in rider.periods.started(period):
        actual, in_rates = formulas.actual(rider, account, year), formulas.in_rates(rider, account, year)
        increment = rider.accruals.standing(account, period)
        left = actual - in_rates - increment
        left = left.named("difference", "actual less both", "Annual Reconciliation", str(account), year)
        figures = {"actual": actual, "in-rates": in_rates, "increment": increment, "difference": left}
        # A filed increment stands without its year's rows, but this report does not.
        if (known := rider.accruals.known(account, period)).missing:
            figures["known"] = known
        statements.append(Statement(account, figures))
    return statements
