"""Rider 38's petition, information sheet and report."""

from collections.abc import Mapping
from functools import partial

from ledger.months import Month
from ledger.periods import Span
from projections.accounting.filed import Name, filed_in
from projections.engine.account import Statement
from projections.engine.figure import Figure, total
from projections.filings import parts
from projections.filings.forms import Filing, Forms, Petition, Report, Sheet, Wording
from projections.filings.identity import agreeing
from projections.filings.parts.accrual import accrual_schedule, against_filed
from projections.filings.parts.causes import Causes, causes
from projections.filings.parts.filed_parts import NOT_ITEMIZED, billed_before, itemized
from projections.filings.parts.when_filed import WhenFiled, reproduced
from projections.filings.schedule import Across, ByMonth, Column, Schedule, Table
from projections.filings.words import month_name, span_name
from projections.riders.nicor_38 import as_filed, formulas, sheets
from projections.riders.nicor_38.rider import Nicor38

_NO_RATE = "Under Section B the VBA Rate is zero from July through September."
_HELD_OUT = "Later changes that the filed amount does not hold"
_RATE_LINES = {
    "accruals": "VBA Accruals",
    "RA": "Reconciliation Adjustment (RA)",
    "O": "Commission-ordered adjustment (O)",
    "deposit-rate": "Annual interest rate on deposits",
    "i": "Interest rate for nine months (i)",
    "adjustment": "(RA + O) × (1 + i)",
    "rest": NOT_ITEMIZED,
    "amount": "Amount to be collected",
    "billed": "Less revenues booked",
    "estimate": "Less revenues estimated",
    "left-rest": NOT_ITEMIZED,
    "left": "Amount left to be collected",
    "T": "Forecast therms (T)",
    "VBA": "VBA Rate, in cents per therm",
}


def _lines(period: Span) -> dict[str, str]:
    return {
        "accruals": f"VBA Accruals, {span_name(formulas.accrual_months(period))}",
        "carried": "Prior Reconciliation Adjustment (RA)",
        "orders": _RATE_LINES["O"],
        "interest": "Interest on RA and O",
        "held-out": "Less later changes that the filed amount does not hold",
        "expected": "Amount to be collected",
        "billed": "Actual VBA Rate revenues",
        "RA": "Under-recovery or (over-recovery) (RA)",
    }


def _by_month(rider: Nicor38, months: Span) -> Table:
    books, account = rider.books, rider.account
    accruals = {month: formulas.vbaa(rider, account, month) for month in months.months if rider.accrues(month)}
    fed = [month for month, accrual in accruals.items() if not accrual.missing]
    table = ByMonth("", fed)
    table.column(Column("Rate Case Variable Revenue (RCVR)"), partial(formulas.rcvr, books))
    table.column(Column("Actual Variable Revenue (AVR)"), partial(formulas.avr, books, account))
    table.column(Column("VBA Accrual"), accruals.get)
    return table.table


def revenues(petition: Petition) -> list[Schedule]:
    return [own._replace(notes=[*own.notes, _NO_RATE]) for own in parts.revenues(petition)]


def accruals(filing: Petition | Sheet) -> list[Schedule]:
    """Section A."""
    if isinstance(filing, Sheet) and not _has_a_rate(filing):
        return []
    rider, months = filing.rider, formulas.accrual_months(filing.period)
    table = filing.across("", filing.accounts)
    against_filed(table, filing, filing.period, "VBA Accruals")
    notes = []
    if not rider.accruals.known(rider.account, filing.period).missing and rider.start() > months.first:
        notes.append(f"Accruals began in {month_name(rider.start())}.")
    tables = [_by_month(rider, months), table.table]
    return [accrual_schedule(filing, filing.period, f"VBA Accruals, {span_name(months)}", tables, notes)]


def _has_a_rate(sheet: Sheet) -> bool:
    return bool(sheet.rider.periods.billing_months(sheet.period).holds(sheet.month))


def _later_orders(rider: Nicor38, period: Span) -> list[str]:
    """A note, if the period's orders are not those in its filed amount."""
    account = rider.account
    if as_filed.amount(rider, account, period) is None:
        return []
    if as_filed.orders(rider, account, period).value == rider.true_ups.orders.due(account, period).value:
        return []
    return [
        "The rate has O as it was filed for October. It does not reflect any order or reversal recorded since, "
        "which the reconciliation takes up."
    ]


def _rate(rider: Nicor38, month: Month, revise: bool) -> Mapping[str, Figure | None]:
    """The figures of `_RATE_LINES`, for the rate that a month's sheet sets."""
    books, account, period = rider.books, rider.account, rider.periods.of(month)
    statement: Statement = sheets.statement(rider, account, month, revise)
    ra, therms = statement.extras["RA"], statement.extras["T"]
    ordered = rider.true_ups.orders.due(account, period)
    if _later_orders(rider, period):
        ordered = as_filed.orders(rider, account, period)
    adjustment = formulas.with_interest(rider, account, period, ra + ordered)
    found: dict[str, Figure | None] = {"accruals": statement.extras["accruals"], "RA": ra, "O": ordered}
    found |= {"deposit-rate": books.parameter("deposit-rate", period.first.first_day), "i": formulas.i(rider, period)}
    numerator, found["rest"] = itemized(statement.extras["accruals"] + adjustment, statement.figures["amount"])
    found |= {"adjustment": adjustment, "amount": numerator, "T": therms}
    if revise or sheets.is_revision(rider, account, month):
        left = Span(month, rider.periods.billing_months(period).last)
        billed, estimate = billed_before(rider.true_ups.billing, account, period, month, statement.filing)
        numerator = formulas.remaining(account, left, numerator, billed + estimate)
        if filed := filed_in(books).amount(account, Name("revision", left), Span(month, month)):
            numerator, found["left-rest"] = itemized(numerator, filed)
        found |= {"billed": billed, "estimate": estimate, "left": numerator}
    found["VBA"] = agreeing(formulas.vba(rider, account, numerator, therms), statement.figures["VBA"])
    return found


def _rates(filing: Filing, month: Month, revise: bool, *, only_the_last: bool) -> Table:
    """October's rate, and each revision up to `month`."""
    rider, window = filing.rider, filing.rider.periods.billing_months(filing.rider.periods.of(month))
    later = window.first.plus(1).through(min(month, window.last))
    starts = [window.first, *(own for own in later if sheets.is_revision(rider, rider.account, own))]
    if revise and month not in starts:
        starts.append(month)
    rates = {}
    for start in starts[-1:] if only_the_last else starts:
        is_own = only_the_last and start == month
        is_revised = is_own and revise and start > window.first
        rates[start] = _rate(rider if is_own else rider.before(start), start, is_revised)
    table = Across("", {start: f"From {month_name(start)}" for start in rates})
    for name, words in _RATE_LINES.items():
        cells = {start: figures.get(name) for start, figures in rates.items()}
        is_brought, is_result = name in ("accruals", "RA", "O", "billed"), name in ("amount", "VBA")
        section = "Section A" if name == "VBA" else ""
        if name == "rest" and as_filed.held_out(rider, rider.account, rider.periods.of(month)).value:
            words = _HELD_OUT
        table.line(words, cells.get, section, worked="brought" if is_brought else "here", is_result=is_result)
    return table.table


def _changed_interest(filing: Petition | Sheet) -> Causes:
    """Where the deposit rate is no longer the one in the filed amount."""
    rider, account, period = filing.rider, filing.rider.account, filing.period
    if not as_filed.held_out(rider, account, period).value:
        return Causes([], [])
    filed = as_filed.amount(rider, account, period)
    found = reproduced(filing, filed, lambda then, month: then.sheet(month, False)[0].figures["amount"])
    if found is None:
        return causes(filing, {account: None})
    then, amount = found
    old, new = (own.books.parameter("deposit-rate", period.first.first_day) for own in (then, rider))
    return causes(filing, {account: WhenFiled(then.books, amount, old, new, is_corrected=False)})


def rates_billed(petition: Petition) -> list[Schedule]:
    table = _rates(petition, petition.period.last, False, only_the_last=False)
    why = _changed_interest(petition)
    notes = [_NO_RATE, *_later_orders(petition.rider, petition.period), *why.notes]
    return [Schedule(f"VBA Rates in effect, {span_name(petition.period)}", [table, *why.tables], notes)]


def rate(sheet: Sheet) -> list[Schedule]:
    title = f"VBA Rate for {month_name(sheet.month)}"
    if not _has_a_rate(sheet):
        return [Schedule(title, notes=[_NO_RATE])]
    table = _rates(sheet, sheet.month, sheet.revise, only_the_last=True)
    why = _changed_interest(sheet)
    return [Schedule(title, [table, *why.tables], [*_later_orders(sheet.rider, sheet.period), *why.notes])]


def prior(sheet: Sheet) -> list[Schedule]:
    if not _has_a_rate(sheet):
        return []
    orders = parts.orders_on_sheet(sheet)
    if notes := _later_orders(sheet.rider, sheet.period):
        orders = [own._replace(title="Commission-ordered adjustments to date", notes=notes) for own in orders]
    return [*parts.prior_on_sheet(sheet), *orders]


def rate_of_return(report: Report) -> list[Schedule]:
    """Section C."""
    rider, year = report.rider, report.months
    accrued = total(formulas.vbaa(rider, rider.account, month) for month in year.months if rider.accrues(month))
    table = Across("", {rider.account: span_name(year)})
    table.line("VBA Accruals", lambda _: accrued, worked="brought")
    table.line("Combined income tax rate", lambda _: rider.books.parameter("tax-rate", year.last.last_day))
    table.line("Effect of the rider on operating income", report.named("effect"))
    table.line("Operating income, with the rider", report.named("operating-income"))
    table.line("Rate base", report.named("rate-base"))
    table.line("Rate of return with the rider", report.named("return-with"), is_result=True)
    table.line("Rate of return without the rider", report.named("return-without"), is_result=True)
    title = f"Rate of return with and without the rider, {span_name(year)}"
    return [Schedule(title, [_by_month(rider, year), table.table])]


def _returns(petition: Petition) -> list[str]:
    if not isinstance(petition.report, Report):
        return []
    [figures] = petition.report.figures.values()
    return [
        f"The Company’s rate of return for {span_name(petition.report.months)} was {figures['return-with'].text}% "
        f"with the effect of the rider, and {figures['return-without'].text}% without it."
    ]


WORDING = Wording(
    authority="Section C of {rider}",
    purpose="charges or credits residential customers, through the VBA Rate, for the difference between the variable "
    "distribution revenue set in the Company’s last rate case and the actual revenue",
    sheet_authority="Sections A and B of {rider}",
    lines=_lines,
    terms={
        **{name: _RATE_LINES[name] for name in ("accruals", "RA", "i", "adjustment", "T")},
        **{f"rcvr-{number:02}": f"RCVR for {Month.of(2000, number).first_day:%B}" for number in range(1, 13)},
        "RA + O": "RA + O",
        "VBAA": "VBA Accrual",
        "base-revenue": "Actual Variable Revenue (AVR)",
        "held-out": _HELD_OUT,
    },
    methods={
        "revision": "A revised rate spreads what is left of October’s amount over the forecast therms left.",
        "vba-i": "The interest rate i is nine twelfths of the deposit rate of the year in which the period begins, in "
        "a revision too. It accrues by days from October to June.",
        "rcvr-table": "Each month has the Rate Case Variable Revenue of the rate case whose rates were then in effect.",
        "vba-return": "The rider’s effect on operating income is the calendar year’s accruals, less income tax.",
    },
    heading=lambda books, account: "VBA",
    further_facts=_returns,
)
FORMS = Forms(
    WORDING,
    petition=(
        # A filed amount is expected whole, and these lines are its parts.
        partial(parts.reconciliation, adding_up=True),
        revenues,
        accruals,
        parts.orders,
        parts.last_petition,
        rates_billed,
        parts.corrections,
        parts.next_factors,
        parts.report_in_petition,
        parts.roll_forward,
    ),
    sheet=(rate, accruals, prior),
    report=(rate_of_return,),
)
