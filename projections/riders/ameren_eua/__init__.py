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
    RateName,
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
            title="Uncollectible costs are recorded in Account 904, and reported in FERC Form 1",
            procedure="The uncollectible costs of the reporting year, as the rider counts them for that year "
            f"(write-offs, or charges to Account 904), {duties.TIED} The records hold neither the general ledger's "
            "Account 904 nor FERC Form 1, so the auditor ties those totals to both.",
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
        "residential": ClassName(
            "Residential",
            "Residential (DS-1; BGS-1, RTP-1 and PSP)",
            (
                RateName("DS-1, Residential Delivery Service", only="delivery"),
                RateName("BGS-1, RTP-1 and PSP, Residential Service", only="supply"),
            ),
        ),
        "nonresidential": ClassName(
            "Non-residential",
            "Non-Residential (DS-2, DS-3, DS-4 and DS-6; other BGS, RTP and HSS)",
            (
                RateName("DS-2, Small General Delivery Service", only="delivery"),
                RateName("DS-3, General Delivery Service", only="delivery"),
                RateName("DS-4, Large General Delivery Service", only="delivery"),
                RateName("DS-6, Temperature Sensitive Delivery Service", only="delivery"),
                RateName("BGS-2 and RTP-2, Small General Service", only="supply"),
                RateName("BGS-3, RTP-3 and HSS under 1,000 kW, General Service", only="supply"),
                RateName("HSS from 1,000 kW, Large General Service", only="supply"),
                RateName("BGS-5, Lighting Service", only="supply"),
            ),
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
