"""Nicor Rider 26, Uncollectible Expense Adjustment. Start with `formulas`."""

from functools import partial

from projections.accounting import duties
from projections.accounting.duties import Yearly
from projections.accounting.forecast_rows import billing_alone
from projections.accounting.increments import reporting_year
from projections.declaration import (
    AuditPlan,
    ClassName,
    Declaration,
    Filings,
    JournalAccounts,
    Names,
    RateName,
    forms_in,
)
from projections.riders.nicor_26 import formulas
from projections.riders.nicor_26.inputs import INPUTS
from projections.riders.nicor_26.readings import READINGS
from projections.riders.nicor_26.rider import Nicor26

DEADLINES = (
    Yearly(5, 20, "sheet", 1, "Section B"),
    Yearly(8, 31, "sheet", 1, "Section C"),
    Yearly(8, 31, "petition", -3, "Section C"),
    Yearly(8, 31, "audit", -3, "Section E"),
)
AUDIT = AuditPlan(
    section="Section E",
    tests=(
        duties.RECOVERED_ONCE,
        duties.BILLED_RIGHT,
        duties.REVENUES_STATED,
        duties.WRITE_OFFS_CARRIED._replace(
            procedure="The write-offs and recoveries of the reporting year, which the Company reports in Form 21, "
            f"{duties.TIED} {duties.RECOMPUTED}"
        ),
    ),
    items=(),
    cost_months=lambda books, period: reporting_year(period),
    basis=formulas.basis,
    sheet_lasts_a_month=False,
)
JOURNAL = JournalAccounts(
    accrues_against=lambda account: "uncollectible",
    accrued_apart=duties.nothing_apart,
    direct=duties.BAD_DEBT_ENTRIES,
    not_posted=("grant", "revenue", "baseline"),
    transfers=(),
)
NAMES = Names(
    tariff="nicor-26",
    classes={
        "residential": ClassName("Residential", "Rate 1, Residential Service"),
        "nonresidential": ClassName(
            "Non-residential",
            "Rates 4, 5, 74 and 75, Non-Residential Service",
            (
                RateName("Rate 4, General Service"),
                RateName("Rate 5, Seasonal Use Service"),
                RateName("Rate 74, General Transportation Service", only="delivery"),
                RateName("Rate 75, Seasonal Use Transportation Service", only="delivery"),
            ),
        ),
    },
    services={"delivery": "Delivery", "supply": "Gas supply"},
)
RIDER = Declaration(
    inputs=INPUTS,
    names=NAMES,
    arithmetic=Nicor26,
    readings=READINGS,
    payers=dict.fromkeys(INPUTS.services, "customers"),
    journal=JOURNAL,
    filings=Filings(
        partial(duties.in_year, DEADLINES),
        AUDIT,
        report=None,
        first_services=lambda books: INPUTS.services,
        forms=forms_in(f"{__name__}.schedules"),
        forecast_rows=billing_alone,
    ),
    suppliers=None,
)
