"""Rider EUA's petition, information sheet and report."""

from collections.abc import Callable
from functools import partial

from ledger.periods import Span
from projections.accounting.increments import effective_period, reporting_year
from projections.engine.account import Account
from projections.engine.figure import Figure, total
from projections.filings import parts
from projections.filings.forms import Filing, Forms, Petition, Report, Sheet, Wording
from projections.filings.parts.accrual import accrual_schedule, against_filed
from projections.filings.schedule import Schedule
from projections.filings.words import dollars, span_name
from projections.riders.ameren_eua import formulas
from projections.riders.ameren_eua.rider import AmerenEUA

_ACTUAL = "Actual uncollectible costs (F904D or F904S)"
_IN_RATES = "Uncollectible revenues in other rates (DUR or SUR)"
_FACTOR_LINES = {
    "accrual": "Incremental uncollectible amount",
    "carried": "Automatic Balancing component (AB or ABS)",
    "orders": "Commission-ordered adjustments, with any interest (O or OS)",
}
_REPORT_LINES = {
    "actual": _ACTUAL,
    "in-rates": _IN_RATES,
    "increment": "Accrued under this rider",
    "difference": "Actual costs less both",
}
_REPORT_NOTE = "An accrual that was filed stands. Any amount left on the last line is a correction booked since."


def _lines(period: Span) -> dict[str, str]:
    return {
        "increment": f"Incremental uncollectible amount for {span_name(reporting_year(period))}",
        "carried": _FACTOR_LINES["carried"],
        "orders": _FACTOR_LINES["orders"],
    }


def _booked(rider: AmerenEUA, kind: str, year: Span, account: Account) -> Figure | None:
    """In the months for which the tariff counts that kind. A Rate Zone's share has the whole class's under it."""
    counted = "expense" if kind == "expense" else "write-off"
    months = [month for month in year.months if rider.accounts.cost_kind(month) == counted]
    if not months or months != months[0].through(months[-1]):
        return None
    return rider.books.total(kind, rider.accounts.cost_scope(account, year), Span(months[0], months[-1]))


def increment(filing: Petition | Sheet) -> list[Schedule]:
    return _increment(filing, filing.period)


def corrected_increment(report: Report) -> list[Schedule]:
    """Where a report stands alone, the parts of an accrual that is no longer as filed."""
    is_corrected = any(figures["difference"].value for figures in report.figures.values())
    return (
        _increment(report, effective_period(report.months.first.year))
        if is_corrected and not report.in_petition
        else []
    )


def _increment(filing: Filing, period: Span) -> list[Schedule]:
    rider, year, tables = filing.rider, reporting_year(period), []
    for caption, accounts in filing.groups():
        table = filing.across(caption, accounts)
        fed = [account for account in accounts if not rider.accruals.known(account, period).missing]
        whose = ", all Rate Zones" if rider.accounts.is_allocated(accounts[0], year) else ""
        lines: dict[str, Callable[[Account], Figure | None]] = {
            f"Write-offs{whose}": partial(_booked, rider, "write-off", year),
            f"Recoveries{whose}": partial(_booked, rider, "recovery", year),
            f"Uncollectible expense, Account 904{whose}": partial(_booked, rider, "expense", year),
            _ACTUAL: lambda account: formulas.actual(rider, account, year),
            _IN_RATES: lambda account: formulas.in_rates(rider, account, year),
        }
        for words, figure in lines.items():
            table.line(words, {account: figure(account) for account in fed}.get)
        against_filed(table, filing, period, "Incremental uncollectible amount")
        tables.append(table.table)
    return [accrual_schedule(filing, period, f"Incremental uncollectible amounts for {span_name(year)}", tables)]


def _against_actual(petition: Petition) -> list[str]:
    report = petition.report
    if not isinstance(report, Report):
        return []

    def of_all(name: str) -> str:
        value = total(figures[name] for figures in report.figures.values()).value
        return f"{'a credit of ' if (value or 0) < 0 else ''}{dollars(value)}"

    return [
        f"For the {span_name(report.months)} reporting year, the Company’s actual uncollectible costs were "
        f"{of_all('actual')}. Its other rates included {of_all('in-rates')}, and it accrued {of_all('increment')} "
        f"under the rider, which leaves {of_all('difference')}."
    ]


WORDING = Wording(
    authority="the Annual Reconciliation section of {rider} and Section 16-111.8 of the Public Utilities Act "
    "(220 ILCS 5/16-111.8)",
    purpose="recovers or refunds the difference between a calendar year’s actual uncollectible costs and those in "
    "the Company’s other rates, through adjustments for delivery (IDUA) and power supply (ISUA)",
    sheet_authority="the Information Sheet Filings section of {rider}",
    report_authority="the Annual Reconciliation section of {rider}",
    lines=_lines,
    terms={
        "variance": "Under-recovery or (over-recovery)",
        "AB": "Automatic Balancing component (AB)",
        "ABS": "Automatic Balancing component (ABS)",
        "baseline": "Uncollectible revenues in other rates",
        "baseline units": "Customer charges billed",
        "cost": "Actual uncollectible costs",
        "per-bill-allowance": "Base rate uncollectible charge",
    },
    methods={
        "adders": "A Bill Payment Assistance Adder is collected like an ordered adjustment, without interest.",
        "cap": "The year’s costs exceed the total reported for it, as the Miscellaneous General Provisions allow.",
        "per-bill-baseline": "DUR is the customer charges billed, times the base rate uncollectible charge then in "
        "effect, rounded once for the year.",
    },
    settings={
        "ab-lag": {
            "1": "The Automatic Balancing component in a June sheet is the result of the period then ending.",
            "2": "The Automatic Balancing component in a June sheet is the result of the period that ended a year "
            "earlier, because the sheet is due before the current period ends.",
        }
    },
    further_facts=_against_actual,
    by_billing_period=True,
)
FORMS = Forms(
    WORDING,
    petition=(
        parts.reconciliation,
        parts.revenues,
        increment,
        parts.report_in_petition,
        parts.orders,
        parts.last_petition,
        partial(parts.factors_billed, lines=_FACTOR_LINES),
        parts.corrections,
        parts.next_factors,
        parts.roll_forward,
    ),
    sheet=(partial(parts.layered_factors, lines=_FACTOR_LINES), increment, parts.prior_on_sheet, parts.orders_on_sheet),
    report=(partial(parts.report_lines, lines=_REPORT_LINES, note=_REPORT_NOTE), corrected_increment),
    # The result goes into a sheet that needs the costs of a year that has not ended.
    petition_has_factors=False,
)
