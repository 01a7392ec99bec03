"""Nicor Rider 38, Volume Balancing Adjustment. Start with `formulas`."""

from functools import partial

from ledger.periods import calendar_year
from projections.accounting import duties
from projections.accounting.duties import Yearly
from projections.accounting.forecast_rows import billing_alone
from projections.declaration import (
    AuditPlan,
    AuditTest,
    ClassName,
    Declaration,
    Filings,
    JournalAccounts,
    Names,
    TariffReport,
    forms_in,
)
from projections.riders.nicor_38 import formulas, report
from projections.riders.nicor_38.inputs import INPUTS
from projections.riders.nicor_38.readings import READINGS
from projections.riders.nicor_38.rider import Nicor38

DEADLINES = (
    Yearly(6, 20, "sheet", 1, "Section B"),
    Yearly(9, 20, "sheet", 1, "Section B"),
    Yearly(9, 20, "petition", -1, "Section C"),
    Yearly(9, 20, "report", -1, "Section C"),
    Yearly(12, 31, "audit", -4, "Section D"),
)
AUDIT = AuditPlan(
    section="Section D",
    tests=(
        AuditTest(
            "The revenue variance is carried into the rate",
            "The base rate revenues that the period's rate rests on were totaled, and compared with the control totals "
            f"on record. {duties.RECOMPUTED}",
            lambda checks: checks.tied("base-revenue").beside(checks.calculation),
        ),
        AuditTest(
            "Sales against forecast are carried into the rate",
            "The therms billed in the period were compared with the sales forecast, and the forecast and adjustment on "
            "each information sheet were recomputed from the records.",
            lambda checks: checks.sales("therms"),
        ),
        duties.RECOVERED_ONCE._replace(title="No revenue is also collected under another tariff"),
        duties.BILLED_RIGHT,
        duties.REVENUES_BOOKED,
        AuditTest(
            "Controls prevent double recovery",
            f"{duties.SEARCHED} The records were tested for any alteration since they were made.",
            lambda checks: checks.safeguards,
        ),
    ),
    items=(),
    cost_months=lambda books, period: formulas.accrual_months(period),
    basis=lambda books, account, month: formulas.PER_THERM,
    sheet_lasts_a_month=False,
)
REPORT = TariffReport(
    title="Rate of return with and without the rider",
    statements=report.rate_of_return,
    for_periods=False,
    in_petition=lambda period: calendar_year(period.last.year - 1),
)
JOURNAL = JournalAccounts(
    accrues_against=lambda account: "revenue",
    accrued_apart=duties.nothing_apart,
    direct={},
    not_posted=("base-revenue",),
    transfers=(),
)
NAMES = Names(
    tariff="nicor-38",
    classes={
        "residential": ClassName("Residential", "Rate 1, Residential Service"),
    },
    services={"delivery": "Delivery"},
)
RIDER = Declaration(
    inputs=INPUTS,
    names=NAMES,
    arithmetic=Nicor38,
    readings=READINGS,
    payers={"delivery": "customers"},
    journal=JOURNAL,
    filings=Filings(
        partial(duties.in_year, DEADLINES),
        AUDIT,
        REPORT,
        first_services=lambda books: INPUTS.services,
        forms=forms_in(f"{__name__}.schedules"),
        forecast_rows=billing_alone,
    ),
    suppliers=None,
)
