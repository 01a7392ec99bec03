"""The petition and the information sheet: two schedules of the rider's own, and the rest from Trueup's parts."""

from projections.filings import parts
from projections.filings.forms import Forms, Forum, Petition, Sheet, Wording
from projections.filings.parts.accrual import accrual_schedule, against_filed
from projections.filings.schedule import Schedule
from projections.filings.words import BLANK, month_name, span_name

from trueup_decoupling import formulas

RATE_LINES = {
    "shortfall": "Revenue shortfall or (excess)",
    "RA": "Reconciliation Adjustment (RA)",
    "orders": "Ordered adjustments (O)",
    "amount": "Amount to be collected",
    "units": "Forecast units",
    "RDM": "Rate (RDM)",
}


def shortfall(filing: Petition | Sheet) -> list[Schedule]:
    rider, tables = filing.rider, []
    year = rider.terms.year_collected_in(filing.period)
    for caption, accounts in filing.groups():
        table = filing.across(caption, accounts)
        table.line("Allowed revenue", lambda account: formulas.allowed(rider, account, year))
        table.line("Actual revenue", lambda account: formulas.actual(rider, account, year))
        against_filed(table, filing, filing.period, RATE_LINES["shortfall"], "Section 1")
        tables.append(table.table)
    return [accrual_schedule(filing, filing.period, f"Revenue shortfall, {span_name(year)}", tables)]


def rate(sheet: Sheet) -> list[Schedule]:
    tables = []
    for caption, accounts in sheet.groups():
        table = sheet.across(caption, accounts, with_total=False)
        for name, words in RATE_LINES.items():
            table.line(words, sheet.named(name), worked="brought" if name in ("shortfall", "RA", "orders") else "here")
        tables.append(table.table)
    return [Schedule(f"Rate for {month_name(sheet.month)}", tables)]


FORMS = Forms(
    Wording(
        authority="Section 4 of {rider}",
        purpose="recovers or refunds the difference between a year’s allowed and actual revenue",
        sheet_authority="Section 2 of {rider}",
        terms={"shortfall": RATE_LINES["shortfall"], "RA": RATE_LINES["RA"]},
        # The mechanism serves any state, so counsel fills these in.
        forum=Forum(state=BLANK, commission=BLANK, certification=BLANK, service=BLANK),
    ),
    petition=(
        parts.reconciliation,
        parts.revenues,
        shortfall,
        parts.orders,
        parts.last_petition,
        parts.corrections,
        parts.next_factors,
        parts.roll_forward,
    ),
    sheet=(rate, shortfall, parts.prior_on_sheet, parts.orders_on_sheet),
)
