"""Ameren Rider EUA, Electric Uncollectible Adjustment. Start with `formulas`."""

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
    TariffReport,
    forms_in,
)
from projections.riders.ameren_eua import formulas, report
from projections.riders.ameren_eua.inputs import INPUTS
from projections.riders.ameren_eua.readings import READINGS
from projections.riders.ameren_eua.rider import AmerenEUA

DEADLINES = (
    Yearly(5, 20, "sheet", 1, "Information Sheet Filings"),
    Yearly(5, 31, "correction", 1, "Information Sheet Filings"),
    Yearly(8, 31, "petition", -3, "Annual Reconciliation"),
    Yearly(8, 31, "audit", -3, "Annual Audit"),
)
AUDIT = AuditPlan(
    section="Annual Audit",
    tests=(
        duties.RECOVERED_ONCE,
        duties.BILLED_RIGHT._replace(
            procedure=f"{duties.BILLED_RIGHT.procedure} {duties.RECOMPUTED}",
            run=lambda checks: checks.billing.beside(checks.calculation),
        ),
        duties.REVENUES_STATED,
        duties.AS_REPORTED._replace(
            procedure="The uncollectible costs of the reporting year, which the Company records in Account 904 and "
            f"reports in FERC Form 1, {duties.TIED}"
        ),
    ),
    items=(),
    cost_months=lambda books, period: reporting_year(period),
    basis=lambda books, account, month: formulas.basis(account, month),
    sheet_lasts_a_month=False,
)
REPORT = TariffReport(
    title="Amounts in rates and under the rider, against actual uncollectibles",
    statements=report.uncollectibles,
    for_periods=False,
    in_petition=reporting_year,
)
JOURNAL = JournalAccounts(
    accrues_against=lambda account: "uncollectible",
    accrued_apart=duties.nothing_apart,
    direct={**duties.BAD_DEBT_ENTRIES, "expense": ("uncollectible", "provision")},
    not_posted=("baseline",),
    transfers=(),
)
NAMES = Names(
    tariff="ameren-eua",
    classes={
        "residential": ClassName("Residential", "Residential (DS-1; BGS-1, RTP-1 and PSP)"),
        "nonresidential": ClassName(
            "Non-residential", "Non-Residential (DS-2, DS-3, DS-4 and DS-6; other BGS, RTP and HSS)"
        ),
    },
    services={"delivery": "Delivery", "supply": "Supply"},
)
RIDER = Declaration(
    inputs=INPUTS,
    names=NAMES,
    arithmetic=AmerenEUA,
    readings=READINGS,
    payers=dict.fromkeys(INPUTS.services, "customers"),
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
