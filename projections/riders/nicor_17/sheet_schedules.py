"""The schedules of Rider 17's monthly information sheet."""

from __future__ import annotations

import inspect
from collections.abc import Callable

from ledger.entry import Entry
from ledger.months import Month
from ledger.periods import Span
from projections import names
from projections.accounting.filed import Name, filed_in
from projections.engine.account import Account
from projections.engine.books import ALL
from projections.engine.figure import Figure
from projections.engine.forecasts import forecast
from projections.filings import parts
from projections.filings.forms import Filing, RateTable, Sheet
from projections.filings.identity import agreeing
from projections.filings.schedule import Across, Schedule, Table
from projections.filings.words import day_name, month_name, signed_dollars, span_name
from projections.riders.nicor_17.formulas import cra, monthly, pora, receivables
from projections.riders.nicor_17.rider import Nicor17

SheetFormula = Callable[[Nicor17, Account, Month], Figure]


def with_its_formula(formula: SheetFormula, rider: Nicor17, account: Account, month: Month) -> Figure:
    """A filed figure stands in place of its formula. This shows the formula, where that still gives the figure."""
    return agreeing(inspect.unwrap(formula)(rider, account, month), formula(rider, account, month))


def by_class(filing: Filing, caption: str, service: str, *, with_total: bool = False) -> Across[Account]:
    accounts = [account for account in filing.accounts if account.service == service]
    headings = {account: names.short_class_name(filing.books.tariff, account.klass) for account in accounts}
    return Across(caption, headings, with_total=with_total)


def requirements(filing: Filing, table: Across[Account], service: str, months: Span) -> None:
    """Each investment's levelized requirement, where it runs in some months."""
    found: dict[Entry, dict[Account, cra.Levelized]] = {}
    for account in (account for account in filing.accounts if account.service == service):
        for own in cra.levelized(filing.rider, account.klass):
            if own.months.first <= months.last and own.months.last >= months.first:
                found.setdefault(own.entry, {})[account] = own
    for entry, shares in found.items():
        table.subheading(f"Investment of {day_name(entry.date)}")
        table.line("The class’s share", {account: own.invested for account, own in shares.items()}.get)
        table.line("Rate of return", {account: own.rate for account, own in shares.items()}.get)
        table.line("Years", {account: own.years for account, own in shares.items()}.get)
        words = f"Levelized requirement for each month, {span_name(next(iter(shares.values())).months)}"
        table.line(words, {account: own.monthly for account, own in shares.items()}.get)


def _line(table: Across[Account], sheet: Sheet, words: str, formula: SheetFormula, *, is_result: bool = False) -> None:
    table.line(words, lambda own: with_its_formula(formula, sheet.rider, own, sheet.month), is_result=is_result)


def _amortization(table: Across[Account], sheet: Sheet, formula: SheetFormula) -> None:
    last = sheet.month.plus(-1)
    if monthly.amortized_months(sheet.rider, sheet.month):
        earlier = sheet.rider.before(last)
        table.line(f"Amortized in {month_name(last)}", lambda own: formula(earlier, own, last), worked="workpapers")
        months = sheet.books.parameter("amortization-months", sheet.month.first_day)
        table.line("Months of amortization", lambda own: months)
    _line(table, sheet, "Amortization (A)", formula, is_result=True)


def _common(sheet: Sheet) -> Table:
    table = Across("", {"both": "Both classes"})
    table.line("Total Customers (TC)", lambda own: monthly.tc(sheet.rider, sheet.month))
    table.line("Common costs for a year", lambda own: sheet.books.parameter("aoc-common", sheet.month.first_day))
    return table.table


def _pora(sheet: Sheet) -> Table:
    rider, books, month, day = sheet.rider, sheet.books, sheet.month, sheet.month.first_day
    table = by_class(sheet, "", "por")

    def collections(own: Account) -> Figure:
        return forecast(books, ALL._replace(classes=own.classes), Span(month, month), "collections", "$")

    table.line("Eligible Customers (EC)", lambda own: monthly.ec(rider, own.klass, month))
    table.line("Direct costs for a year", lambda own: books.parameter("aoc-direct", day, own.klass))
    _line(table, sheet, "Administrative and Operational Costs per customer (AOC)", pora.aoc, is_result=True)
    table.line("Qualifying Receivables (Q-REC)", lambda own: receivables.forecast_q_rec(rider, own.klass, month))
    table.line("Discount Factor (DF)", lambda own: receivables.df(rider, month))
    table.line("Uncollectible component of DF", lambda own: receivables.uncollectible_factor(rider, month))
    table.line("Estimated Discounted Receivables (E-DREC)", lambda own: pora.e_drec(rider, own.klass, month))
    table.line("Estimated Gross Collections (E-GC)", collections)
    table.line("Capital component of DF", lambda own: receivables.forecast_capital_part(rider, own.klass, month))
    table.line("Amortization (A)", lambda own: pora.amortization(rider, own, month), worked="brought")
    _line(table, sheet, "Supply Uncollectible Adjustment (SUA)", pora.sua, is_result=True)
    table.line("The class’s portion of the month’s AOC", lambda own: pora.aoc_portion(rider, own, month))
    table.line("AOC’s share of Q-REC at which the ICF is zero", lambda own: books.parameter("intangible-ceiling", day))
    table.line("Highest ICF", lambda own: books.parameter("intangible-cap", day))
    _line(table, sheet, "Intangible Cost Factor (ICF)", pora.icf)
    _line(table, sheet, "Intangible Cost Recovery (ICR)", pora.icr, is_result=True)
    _line(table, sheet, "The month’s installments of R and O", monthly.instalments)
    _line(table, sheet, "POR Adjustment (PORA), per customer", pora.pora, is_result=True)
    return table.table


def _sub(sheet: Sheet) -> Table:
    rider, table = sheet.rider, by_class(sheet, "", "por")
    if months := monthly.amortized_months(sheet.rider, sheet.month):
        lines: dict[str, Callable[[Account], Figure]] = {
            "Qualifying Receivables (Q-REC)": lambda own: receivables.q_rec(rider, own.klass, months),
            "Discount on them": lambda own: receivables.discount(rider, own.klass, months),
            "Discounted Receivables (DREC)": lambda own: receivables.drec(rider, own.klass, months),
            "Gross Collections (GC)": lambda own: pora.gc(rider, own, months),
            "Capital component of DF": lambda own: receivables.capital_part(rider, own.klass, months),
        }
        table.subheading(span_name(months))
        for words, figure in lines.items():
            table.line(words, figure)
        words = "(Paid) by customers through the SUA, or credited to them"
        table.line(words, lambda own: pora.paid_through_sua(rider, own, months), worked="workpapers")
        table.line("Supply Uncollectible Balance (SUB)", lambda own: pora.sub(rider, own, months), is_result=True)
    _amortization(table, sheet, pora.amortization)
    return table.table


def _suppliers(sheet: Sheet) -> list[str]:
    return sorted(set(cra.suppliers_in(name for figures in sheet.figures.values() for name in figures)))


def _cra(sheet: Sheet) -> Table:
    rider, month, table = sheet.rider, sheet.month, by_class(sheet, "", "capital")
    if not sheet.in_petition:
        requirements(sheet, table, "capital", Span(month, month))
        if table.table.lines:
            table.subheading(month_name(month))
    _line(table, sheet, "Capital Recovery Costs for the month (CRC)", cra.monthly_crc)
    table.line(
        "Capital component of DF",
        lambda own: receivables.forecast_capital_part(rider, own.klass, month),
        worked="brought",
    )
    if months := monthly.amortized_months(sheet.rider, sheet.month):
        words = f"Capital Recovery Costs not yet recovered, {span_name(months)}"
        table.line(words, lambda own: cra.shortfall(rider, own, months), worked="workpapers")
    _amortization(table, sheet, cra.amortization)
    _line(table, sheet, "The month’s installments of Rcc and Occ", monthly.instalments)
    _line(table, sheet, "To be billed to all suppliers", cra.amount, is_result=True)
    table.line("Eligible Customers (EC)", lambda own: monthly.ec(rider, own.klass, month), worked="brought")
    for supplier in _suppliers(sheet):
        charge = sheet.named(cra.name_for(supplier))
        charges = {own: figure for own in sheet.accounts if (figure := charge(own))}
        scopes = {own: ALL._replace(classes=own.classes, supplier=supplier) for own in charges}
        counts = {
            own: forecast(sheet.books, scope, Span(month, month), unit="customers") for own, scope in scopes.items()
        }
        table.line(f"Customers of {supplier} (SC)", counts.get)
        table.line(f"Capital Recovery Adjustment (CRA), {supplier}", charges.get, is_result=True)
        if not sheet.in_petition:
            _change_in_cra(table, sheet, charges, supplier)
    return table.table


def _change_in_cra(table: Across[Account], sheet: Sheet, now: dict[Account, Figure], supplier: str) -> None:
    last, filed = sheet.month.plus(-1), filed_in(sheet.books)
    previous = {own: filed.amount(own, Name(cra.name_for(supplier)), Span(last, last)) for own in now}
    table.line(f"Previous CRA, for {month_name(last)}", previous.get)
    table.line("Increase or (decrease)", {own: now[own] - before for own, before in previous.items() if before}.get)


def derivation(sheet: Sheet) -> list[Schedule]:
    """Sections D and E."""
    month = month_name(sheet.month)
    schedules = [
        Schedule(f"POR Adjustments for {month}", [_common(sheet), _pora(sheet)]),
        Schedule(f"Amortization of the Supply Uncollectible Balance, for {month}", [_sub(sheet)]),
        Schedule(f"Capital Recovery Adjustments for {month}", [_cra(sheet)]),
    ]
    schedules = [schedule for schedule in schedules if schedule.tables[-1].lines]
    if monthly.true_up_months(sheet.period).holds(sheet.month):
        schedules += parts.prior_on_sheet(sheet)
    return schedules + parts.orders_on_sheet(sheet)


def suppliers_pay(sheet: Sheet) -> list[RateTable]:
    accounts = [account for account in sheet.accounts if account.service == "capital"]
    rows = []
    for supplier in _suppliers(sheet):
        figures = (sheet.figures[account].get(cra.name_for(supplier)) for account in accounts)
        rows.append([supplier, *(signed_dollars(own.value) if own else "Not applicable" for own in figures)])
    headings = [f"{names.short_class_name(sheet.books.tariff, account.klass)} (CRA)" for account in accounts]
    return [RateTable(["Supplier, for the month", *headings], rows)] if rows else []
