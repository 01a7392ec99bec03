"""Rider 17's petition and report. Its sheet is in `sheet_schedules`."""

import inspect
from collections.abc import Mapping
from functools import partial

from ledger.months import Month
from ledger.periods import Span
from projections import names
from projections.accounting.filed import Name, filed_in
from projections.engine.account import Account
from projections.engine.books import ALL
from projections.engine.figure import Figure, total
from projections.filings import parts
from projections.filings.forms import Filing, Forms, Petition, Report, Wording
from projections.filings.identity import agreeing
from projections.filings.parts.revenues import booked
from projections.filings.schedule import ByMonth, Column, Schedule, Table
from projections.filings.words import span_name
from projections.riders.nicor_17 import sheet_schedules
from projections.riders.nicor_17.formulas import cra, monthly, pora, receivables
from projections.riders.nicor_17.rider import Nicor17
from projections.riders.nicor_17.sheet_schedules import SheetFormula, by_class, requirements, with_its_formula

_AOC = "Administrative and Operational Costs"
_LINES = {
    "AOC": f"Actual {_AOC} (AOC)",
    "NAUC": "Net Actual Uncollectible Costs (NAUC)",
    "ICR": "Intangible Cost Recovery (ICR)",
    "CRC": "Capital Recovery Costs (CRC)",
    "capital-part": "Less recovered through the Discount Factor",
    "carried": "Prior reconciliation component",
    "expected": "Amount to be collected",
    "R": "Under-recovery or (over-recovery) (R)",
    "Rcc": "Under-recovery or (over-recovery) (Rcc)",
}
_BOOKED = {
    "purchase": "Purchased",
    "dispute": "Disputed",
    "release": "Disputes ended",
    "write-off": "Write-offs",
    "recovery": "Recoveries",
}
_REPORT_LINES = {
    "suppliers": "(a) Suppliers taking part",
    "AOC": f"(b) {_AOC}, direct",
    "common AOC": f"(b) {_AOC}, share of common",
    "CRC": "(b) Capital Recovery Costs",
    "DREC": "(c) Discounted Receivables purchased",
    "write-offs": "(d) Purchased receivables written off",
    "revenues": "(e) Revenues from POR Adjustments",
}


def _customers_accounts(filing: Filing) -> dict[Account, str]:
    accounts = (account for account in filing.accounts if account.service == "por")
    return {account: names.short_class_name(filing.books.tariff, account.klass) for account in accounts}


def _filed_pora(petition: Petition, account: Account, month: Month) -> Figure | None:
    return filed_in(petition.books).rate(account, Name("PORA"), month, "$/customer")


def administrative_costs(petition: Petition) -> list[Schedule]:
    """Section D, actual AOC."""
    rider, books, period = petition.rider, petition.books, petition.period
    earlier = sorted(month for month in books.by_month("cost") if month < period.first)
    months = [*earlier, *period.months] if rider.periods.calendar.is_first_ever(period) else period.months
    by_month = ByMonth("", months)
    for account, name in _customers_accounts(petition).items():
        by_month.column(Column(f"Direct, {name}", of=account), partial(booked, books, "cost", account.scope))
    by_month.column(Column("Common"), partial(booked, books, "cost", ALL._replace(classes=("",))))
    table = by_class(petition, "", "por", with_total=True)
    table.line("Direct costs", lambda own: pora.direct_cost(rider, own, period), worked="brought")
    table.line("Share of common costs", lambda own: pora.common_cost(rider, own.klass, period))
    table.line(_LINES["AOC"], petition.named("AOC"), is_result=True)
    return [Schedule(f"{_AOC}, {span_name(period)}", [by_month.table, table.table])]


def uncollectible_costs(petition: Petition) -> list[Schedule]:
    """Section D, NAUC."""
    rider, books, period = petition.rider, petition.books, petition.period
    by_month = ByMonth("", period.months)
    for account, name in _customers_accounts(petition).items():
        for kind, heading in _BOOKED.items():
            scope = ALL._replace(classes=account.classes) if kind in receivables.PURCHASES else account.scope
            by_month.column(Column(heading, name), partial(booked, books, kind, scope))
    table = by_class(petition, "", "por", with_total=True)

    def written_off(own: Account) -> Figure:
        return books.total("write-off", own.scope, period) - books.total("recovery", own.scope, period)

    table.line("Receivables Write-Offs, net (RWO)", written_off, worked="brought")
    table.line(
        "Qualifying Receivables (Q-REC)", lambda own: receivables.q_rec(rider, own.klass, period), worked="brought"
    )
    table.line("Uncollectible component of DF", lambda own: receivables.uncollectible_factor(rider, period.first))
    table.line("Recovered through DF", lambda own: receivables.uncollectible_part(rider, own.klass, period))
    table.line(_LINES["NAUC"], petition.named("NAUC"), is_result=True)
    return [Schedule(f"Net Actual Uncollectible Costs, {span_name(period)}", [by_month.table, table.table])]


def intangible_costs(petition: Petition) -> list[Schedule]:
    """Section D, actual ICR."""
    rider, period = petition.rider, petition.period
    table = ByMonth("", period.months)
    for account, name in _customers_accounts(petition).items():
        months = [m for m in period.months if m in petition.books.months_with(receivables.PURCHASES, account.scope)]
        bought = {month: receivables.q_rec(rider, account.klass, Span(month, month)) for month in months}
        source = "the month’s purchases, less disputes, plus disputes ended, as in the schedule before this"
        table.column(Column("Q-REC", name, worked="brought", source=source), bought.get)
        factors = {month: pora.icf(rider.before(month), account, month) for month in months}
        source = "each month’s information sheet"
        table.column(Column("ICF", name, worked="workpapers", source=source), factors.get, adds_up=False)
        table.column(Column("ICR", name, account), {m: pora.months_icr(rider, account, m) for m in months}.get)
    notes = [] if table.table.lines else ["No receivables were purchased in this period."]
    return [Schedule(f"Intangible Cost Recovery, {span_name(period)}", [table.table], notes)]


def capital_costs(petition: Petition) -> list[Schedule]:
    """Section E."""
    rider, period = petition.rider, petition.period
    table = by_class(petition, "", "capital", with_total=True)
    requirements(petition, table, "capital", period)
    table.line(_LINES["CRC"], petition.named("CRC"), is_result=True)
    table.line(
        "Qualifying Receivables (Q-REC)", lambda own: receivables.q_rec(rider, own.klass, period), worked="brought"
    )
    words = "Uncollectible component of DF"
    table.line(words, lambda own: receivables.uncollectible_factor(rider, period.first), worked="brought")
    table.line("Recovered through the Discount Factor", petition.named("capital-part"), is_result=True)
    return [Schedule(f"Capital Recovery Costs, {span_name(period)}", [table.table])]


def _parts_filed(
    caption: str, account: Account, sheets: Mapping[Month, Nicor17], columns: Mapping[str, SheetFormula]
) -> ByMonth:
    """A table that starts with a column for each part of the months' sheets."""
    table = ByMonth(caption, list(sheets))
    for heading, formula in columns.items():
        cells = {month: formula(sheet, account, month) for month, sheet in sheets.items()}
        column = Column(heading, worked="workpapers", source="each month’s information sheet")
        table.column(column, cells.get, adds_up=False)
    return table


def _as_filed(title: str, period: Span, tables: list[Table]) -> list[Schedule]:
    notes = [] if any(table.lines for table in tables) else ["The Company’s books hold no sheet for this period."]
    return [Schedule(f"{title} as filed, {span_name(period)}", tables, notes)]


def adjustments_filed(petition: Petition) -> list[Schedule]:
    """Each month's PORA, with its parts."""
    period, tables = petition.period, []
    for account, name in _customers_accounts(petition).items():
        filed = {month: own for month in period.months if (own := _filed_pora(petition, account, month))}
        sheets = {month: petition.rider.before(month) for month in filed}
        columns: dict[str, SheetFormula] = {"AOC": pora.aoc, "SUA": pora.sua, "ICR": pora.icr}
        columns |= {"R + O": monthly.instalments, "EC": lambda sheet, own, month: monthly.ec(sheet, own.klass, month)}
        table = _parts_filed(name, account, sheets, columns)
        worked = {month: inspect.unwrap(pora.pora)(sheet, account, month) for month, sheet in sheets.items()}
        table.column(Column("PORA", of=account), {m: agreeing(worked[m], filed[m]) for m in filed}.get, adds_up=False)
        tables.append(table.table)
    return _as_filed("POR Adjustments", period, tables)


def capital_adjustments_filed(petition: Petition) -> list[Schedule]:
    """Each month's amount for all suppliers, with its parts, and their CRAs."""
    filed, period, tables = filed_in(petition.books), petition.period, []
    for account in (account for account in petition.accounts if account.service == "capital"):
        payers = {m: cra.suppliers_in(name.symbol for name in filed.names(account, m)) for m in period.months}
        sheets = {month: petition.rider.before(month) for month, suppliers in payers.items() if suppliers}
        columns: dict[str, SheetFormula] = {
            "CRC": cra.monthly_crc,
            "Less capital component of DF": lambda sheet, own, m: receivables.forecast_capital_part(
                sheet, own.klass, m
            ),
            "A": cra.amortization,
            "Rcc + Occ": monthly.instalments,
        }
        table = _parts_filed(petition.heading(account), account, sheets, columns)
        amounts = {month: with_its_formula(cra.amount, sheet, account, month) for month, sheet in sheets.items()}
        table.column(Column("To be billed"), amounts.get, adds_up=False)
        charges = {m: total(cra.cra(sheet, account, m, own) for own in payers[m]) for m, sheet in sheets.items()}
        table.column(Column("All suppliers’ CRAs", worked="workpapers"), charges.get)
        tables.append(table.table)
    return _as_filed("Capital Recovery Adjustments", period, tables)


def program(report: Report) -> list[Schedule]:
    """Section I, items (a) to (e)."""
    table = by_class(report, "", "por", with_total=True)
    for name, words in _REPORT_LINES.items():
        table.line(words, report.named(name))
    capital = by_class(report, "Capital Recovery Costs", "por", with_total=True)
    requirements(report, capital, "por", report.months)
    return [Schedule(f"Purchase of receivables, {span_name(report.months)}", [table.table, capital.table])]


def _prudence(petition: Petition) -> list[str]:
    if not petition.rider.periods.calendar.is_first_ever(petition.period):
        return []
    return ["review the Capital Recovery Costs of this initial period, and find them prudent and reasonable;"]


WORDING = Wording(
    authority="Section G of {rider}",
    purpose="recovers the costs of purchasing alternative gas suppliers’ receivables, through a POR Adjustment (PORA) "
    "billed to customers and a Capital Recovery Adjustment (CRA) billed to suppliers",
    sheet_authority="Sections D to F of {rider}",
    report_authority="Section I of {rider}",
    lines=lambda period: _LINES,
    terms={
        "R": "Reconciliation component (R)",
        "Rcc": "Reconciliation component (Rcc)",
        "Q": "Qualifying Receivables (Q-REC)",
        "DF": "Discount Factor (DF)",
        "NAUC": _LINES["NAUC"],
        "amortization": "Amortization (A)",
        "capital part": "Capital component of the Discount Factor",
        "uncollectible part": "Uncollectible component of the Discount Factor",
        "cost": _AOC,
        "collection": "Collections",
        "crc-share": "Share of the investment (residential, unless another class is named)",
        "instalments": "Installments of the reconciliation component and ordered adjustments",
        "investment": "Investment",
        "levelized": "Levelized requirement for each month",
        "purchase": "Receivables purchased",
        "purchase discount": "Discount on receivables purchased",
        "dispute": "Receivables disputed",
        "dispute discount": "Discount on receivables disputed",
        "release": "Disputes ended",
        "release discount": "Discount on disputes ended",
    },
    methods={
        "nauc": "Recoveries of receivables written off reduce NAUC, and count as collections.",
        "sub-a": "In SUB, A deducts what customers have paid through the SUA.",
        "amortization": "A sheet amortizes the balance at the end of the second month before it, which is the last "
        "closed when it is filed, less the amortization in the previous sheet.",
        "common-cost": "Actual common costs are shared between the classes by customers billed, and estimated ones by "
        "forecast customers.",
        "r-instalments": "A reconciliation component is billed in nine equal installments, April through December.",
        "levelized": "The levelized requirement is an annuity paid at each year’s end, taken in twelfths.",
        "cra": "The whole capital amount is divided by EC, and then multiplied by a supplier’s customers.",
    },
    settings={
        "interest-until": {
            "billed": "Interest on an ordered adjustment runs through the months ordered for its billing (Section H).",
            "order": "Interest on an ordered adjustment runs to the date of the order (Section D).",
        }
    },
    further_relief=_prudence,
    who_pays="The PORA applies only to Eligible Customers, whose suppliers’ receivables the Company purchases.",
)
FORMS = Forms(
    WORDING,
    petition=(
        parts.reconciliation,
        partial(parts.revenues, factor=_filed_pora),
        administrative_costs,
        uncollectible_costs,
        intangible_costs,
        capital_costs,
        parts.orders,
        parts.last_petition,
        adjustments_filed,
        capital_adjustments_filed,
        parts.corrections,
        parts.next_factors,
        parts.roll_forward,
    ),
    sheet=(sheet_schedules.derivation,),
    report=(program,),
    further_rates=sheet_schedules.suppliers_pay,
    services_apart=True,
    # The result is billed from an April that may come after the petition is due.
    petition_has_factors=False,
)
