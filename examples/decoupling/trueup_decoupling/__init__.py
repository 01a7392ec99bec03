"""A plain revenue decoupling rider, as an example of a mechanism in a package of its own. Start with `formulas`."""

from collections.abc import Iterator
from datetime import date
from typing import TYPE_CHECKING

from ledger.months import Month
from projections.accounting import duties
from projections.accounting.forecast_rows import billing_alone
from projections.declaration import AuditPlan, AuditTest, Declaration, Duty, Filings, JournalAccounts, Names, forms_in
from projections.engine.books import Books

from trueup_decoupling.inputs import INPUTS
from trueup_decoupling.rider import Decoupling
from trueup_decoupling.terms import Terms

if TYPE_CHECKING:
    from projections.audit.checks import Checks
    from projections.audit.findings import Finding

READINGS = {
    "allowed-days": "In a year in which allowed revenue changes, each value counts for the days that it was in force.",
}


def deadlines(books: Books, year: int) -> Iterator[Duty]:
    """A sheet is due on the 20th before its rate is billed, and a petition two months after its period ends."""
    calendar = Terms.of(books.parameters).calendar
    latest = calendar.around(Month.of(year + 1, 1))
    for period in (latest.shifted(-2), latest.shifted(-1), latest):
        first_billed = calendar.billing_months(period).first
        yield Duty(_twentieth(first_billed.plus(-1)), "sheet", first_billed, "Section 4")
        yield Duty(_twentieth(period.last.plus(2)), "petition", period.last, "Section 4")


def _twentieth(month: Month) -> date:
    return month.first_day.replace(day=20)


def _revenue_is_carried(checks: "Checks") -> "Finding":
    return checks.tied("base-revenue").beside(checks.calculation)


def _sales_are_carried(checks: "Checks") -> "Finding":
    return checks.sales(Terms.of(checks.rider.books.parameters).basis.counts)


AUDIT = AuditPlan(
    section="Section 4",
    tests=(
        AuditTest(
            title="The shortfall in revenue is carried into the rate",
            procedure=f"The year's revenue was compared with the control totals on record. {duties.RECOMPUTED}",
            run=_revenue_is_carried,
        ),
        AuditTest(
            title="Sales against forecast are carried into the rate",
            procedure="The units billed were compared with the forecast, and each sheet's rate was recomputed.",
            run=_sales_are_carried,
        ),
        duties.BILLED_RIGHT,
        duties.REVENUES_BOOKED,
    ),
    items=(),
    cost_months=lambda books, period: Terms.of(books.parameters).year_collected_in(period),
    basis=lambda books, account, month: Terms.of(books.parameters).basis,
    sheet_lasts_a_month=False,
)
JOURNAL = JournalAccounts(
    accrues_against=lambda account: "revenue",
    accrued_apart=duties.nothing_apart,
    direct={},
    not_posted=("base-revenue",),
    transfers=(),
)
RIDER = Declaration(
    inputs=INPUTS,
    # No tariff is this mechanism's own, so each class is named as its tariff file names it.
    names=Names(tariff="", classes={}, services={"delivery": "Delivery"}),
    arithmetic=Decoupling,
    readings=READINGS,
    payers={"delivery": "customers"},
    journal=JOURNAL,
    filings=Filings(
        deadlines=deadlines,
        audit=AUDIT,
        report=None,
        first_services=lambda books: INPUTS.services,
        forms=forms_in(f"{__name__}.schedules"),
        forecast_rows=billing_alone,
    ),
    suppliers=None,
)
