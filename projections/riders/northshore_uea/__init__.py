"""North Shore Rider UEA, Uncollectible Expense Adjustment. Start with `formulas`."""

from functools import partial

from projections.accounting import duties
from projections.accounting.duties import Yearly
from projections.accounting.forecast_rows import billing_alone
from projections.accounting.increments import reporting_year
from projections.declaration import (
    AuditPlan,
    AuditTest,
    ClassName,
    Declaration,
    Filings,
    JournalAccounts,
    Names,
    forms_in,
)
from projections.engine.books import Books
from projections.riders.northshore_uea import formulas
from projections.riders.northshore_uea.inputs import INPUTS
from projections.riders.northshore_uea.readings import READINGS
from projections.riders.northshore_uea.rider import NorthShoreUEA

DEADLINES = (
    Yearly(2, 1, "audit", -9, "Section H"),
    Yearly(5, 20, "sheet", 1, "Section G"),
    Yearly(5, 31, "correction", 1, "Section G"),
    Yearly(8, 31, "sheet", 1, "Sections F and G"),
    Yearly(8, 31, "petition", -3, "Section I"),
)
AUDIT = AuditPlan(
    section="Section H",
    tests=(
        AuditTest(
            "The adjustments are worked out as the rider says", duties.RECOMPUTED, lambda checks: checks.calculation
        ),
        duties.BILLED_RIGHT,
        duties.REVENUES_BOOKED,
        duties.RECOVERED_ONCE,
        AuditTest(
            "The incremental charge billed is the one that the books give",
            f"{duties.REPRICED} {duties.RECOMPUTED}",
            lambda checks: checks.billing.beside(checks.calculation),
        ),
        duties.AS_REPORTED._replace(
            title="Actual Net Write-Off amounts agree with Form 21",
            procedure="The Actual Net Write-Off amounts of the reporting year, which the Company reports in Form 21, "
            f"{duties.TIED}",
        ),
        AuditTest(
            "SUR agrees with Rider UEA-GC billing",
            "The amounts billed under Rider UEA-GC in the reporting year, which make up SUR, were totaled and compared "
            "with the control totals on record.",
            lambda checks: checks.tied("baseline", "supply"),
        ),
        AuditTest(
            "PUR agrees with the POR Amount",
            "The POR Amounts of the reporting year, which make up PUR, were totaled and compared with the control "
            "totals on record.",
            lambda checks: checks.tied("baseline", "por"),
        ),
    ),
    items=(),
    cost_months=lambda books, period: reporting_year(period),
    basis=lambda books, account, month: formulas.PER_BILL,
    sheet_lasts_a_month=False,
)
JOURNAL = JournalAccounts(
    accrues_against=lambda account: "uncollectible",
    accrued_apart=duties.nothing_apart,
    direct=duties.BAD_DEBT_ENTRIES,
    not_posted=("revenue", "base-revenue", "baseline"),
    transfers=(),
)


def _first_services(books: Books) -> list[str]:
    return ["delivery", "supply", "por"] if books.setting("por-start") else ["delivery", "supply"]


NAMES = Names(
    tariff="northshore-uea",
    classes={
        "sc1-heating": ClassName("S.C. 1 Heating", "Service Classification No. 1, Heating"),
        "sc1-nonheating": ClassName("S.C. 1 Non-Heating", "Service Classification No. 1, Non-Heating"),
        "sc2": ClassName("S.C. 2", "Service Classification No. 2"),
        "sc4": ClassName("S.C. 4", "Service Classification No. 4"),
    },
    services={"delivery": "Delivery", "supply": "Gas supply", "por": "POR Supplier Charges"},
)
RIDER = Declaration(
    inputs=INPUTS,
    names=NAMES,
    arithmetic=NorthShoreUEA,
    readings=READINGS,
    payers=dict.fromkeys(INPUTS.services, "customers"),
    journal=JOURNAL,
    filings=Filings(
        partial(duties.in_year, DEADLINES),
        AUDIT,
        report=None,
        first_services=_first_services,
        forms=forms_in(f"{__name__}.schedules"),
        forecast_rows=billing_alone,
    ),
    suppliers=None,
)
