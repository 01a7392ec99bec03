"""Rider UEA's petition and information sheet."""

from collections.abc import Callable
from functools import partial

from ledger.periods import Span
from projections import names
from projections.accounting.increments import reporting_year
from projections.engine.account import Account
from projections.engine.books import ALL
from projections.engine.figure import Figure
from projections.filings import parts
from projections.filings.forms import Forms, Petition, RateTable, Sheet, Wording
from projections.filings.parts.accrual import NOT_IN_BOOKS, accrual_schedule, against_filed
from projections.filings.schedule import Across, Schedule, Table
from projections.filings.words import day_name, listed, rate, span_name
from projections.riders.northshore_uea import formulas
from projections.riders.northshore_uea.rider import NorthShoreUEA

_FACTOR_LINES = {
    "accrual": "Incremental uncollectible amount",
    "revised": "June’s adjustment, times its billing periods",
    "carried": "Reconciliation Adjustment (RA)",
    "orders": "Commission-ordered adjustments, with interest (O)",
}
_CUSTOMERS = {
    "sales": "Sales Customers (IDUA + ISUA)",
    "transportation": "Transportation Customers (IDUA)",
    "por-transportation": "POR Transportation Customers (IDUA + IPUA)",
}


def _lines(period: Span) -> dict[str, str]:
    return {
        "increment": "",
        "collectable": f"June’s adjustment for {span_name(reporting_year(period))}, times its billing periods",
        "carried": "Prior Reconciliation Adjustment (RA)",
        "orders": _FACTOR_LINES["orders"],
        "billed": "Actual booked revenues",
        "RA": "Under-recovery or (over-recovery) (RA)",
    }


def write_offs(filing: Petition | Sheet) -> list[Schedule]:
    """Sections C to E."""
    rider, period, year = filing.rider, filing.period, reporting_year(filing.period)
    title = f"Net write-offs and the amounts in other rates, {span_name(year)}"
    accounts = [account for account in filing.accounts if not rider.accruals.known(account, period).missing]
    if not accounts:
        return [Schedule(title, notes=[NOT_IN_BOOKS])]
    kept = {Account.of(klass, account.service) for account in accounts for klass in account.classes}
    return [Schedule(title, [_base_rates(rider, year), _by_class(rider, year, kept)])]


def _base_rates(rider: NorthShoreUEA, year: Span) -> Table:
    sets = formulas.base_rates(rider.books, year)
    table = Across("Base rates", {rates: f"From {day_name(rates.first_day)}" for rates in sets})
    words = "Uncollectible Accounts Expense in base rates, for a year"
    table.line(words, lambda rates: rider.books.parameter("allowance", rates.first_day))
    if len(sets) > 1:
        table.line("Base Rate Revenues (BRR)", partial(formulas.brr, rider))
        table.line("Rate Allocation Factor (RAF)", partial(formulas.raf, rider), "Section C")
    return table.table


def _by_class(rider: NorthShoreUEA, year: Span, kept: set[Account]) -> Table:
    books, tariff = rider.books, rider.books.tariff
    classes = [klass for klass in tariff.classes if any(account.klass == klass for account in kept)]
    headings = {klass: names.short_class_name(tariff, klass) for klass in classes}
    table = Across("By service classification", headings, with_total=True)

    def booked(kind: str, klass: str) -> Figure:
        return books.total(kind, ALL._replace(classes=(klass,)), year)

    def line(words: str, service: str, formula: Callable[..., Figure], section: str) -> None:
        accounts = (Account.of(klass, service) for klass in classes)
        table.line(words, {own.klass: formula(rider, own, year) for own in accounts if own in kept}.get, section)

    if not formulas.is_assigned_directly(books, year):
        table.line("Write-offs", partial(booked, "write-off"))
        table.line("Recoveries", partial(booked, "recovery"))
        table.line("Actual Net Write-Offs (ANWO)", lambda klass: formulas.anwo(rider, klass, year), is_result=True)
        table.line("Three-year average delivery ratio", lambda klass: formulas.three_year_average(rider, year))
    line("Net write-offs for delivery (NWODUR)", "delivery", formulas.nwodur, "Section E")
    line("Net write-offs for gas supply (NWOSUR)", "supply", formulas.nwosur, "Section E")
    line("Net write-offs for POR Supplier Charges (NWOPUR)", "por", formulas.nwopur, "Section E")
    shares: set[tuple[object, ...]] = set()
    for rates in formulas.base_rates(books, year):
        own = {klass: books.parameter("dur-share", rates.first_day, klass) for klass in classes}
        if (values := tuple(share.value for share in own.values())) not in shares:
            table.line(f"Share of the expense in base rates, from {day_name(rates.first_day)}", own.get)
        shares.add(values)
    line("In base rates (DUR)", "delivery", lambda _, own, months: formulas.dur(rider, own.klass, months), "Section D")
    line("Billed under Rider UEA-GC (SUR)", "supply", formulas.sur, "Section D")
    line("POR Amount (PUR)", "por", formulas.pur, "Section D")
    return table.table


def increment(filing: Petition | Sheet) -> list[Schedule]:
    """Section F."""
    rider, period, tables = filing.rider, filing.period, []
    for caption, accounts in filing.groups():
        table = filing.across(caption, accounts)
        against_filed(table, filing, period, "Incremental uncollectible amount")
        if isinstance(filing, Petition) or filing.revise:
            _expected(table, rider, period)
        tables.append(table.table)
    tariff = filing.books.tariff
    notes = [
        f"{filing.heading(account)} groups {listed([names.short_class_name(tariff, k) for k in account.classes])}."
        for account in filing.accounts
        if len(account.classes) > 1
    ]
    title = f"Incremental uncollectible amounts for {span_name(reporting_year(period))}"
    return [accrual_schedule(filing, period, title, tables, notes)]


def _expected(table: Across[Account], rider: NorthShoreUEA, period: Span) -> None:
    layers = rider.at_start_of(period).sheets.layers
    table.line("Forecast billing periods (Custs)", lambda account: layers.units(account, period))
    words = _FACTOR_LINES["revised"]
    table.line(words, lambda account: formulas.collectable(rider, account, period), is_result=True)


def customers_pay(sheet: Sheet) -> list[RateTable]:
    """Section B."""
    rows: dict[str, dict[str, str]] = {}
    for account in sheet.accounts:
        for klass in account.classes:
            for customer in _CUSTOMERS:
                name = customer if len(account.classes) == 1 else f"{customer}:{klass}"
                if paid := sheet.figures[account].get(name):
                    rows.setdefault(names.class_name(sheet.books.tariff, klass), {})[customer] = rate(paid)
    kinds = [customer for customer in _CUSTOMERS if any(customer in row for row in rows.values())]
    cells = [[name, *(row.get(customer, "Not applicable") for customer in kinds)] for name, row in rows.items()]
    return [RateTable(["In all, for", *(_CUSTOMERS[customer] for customer in kinds)], cells)] if rows else []


WORDING = Wording(
    authority="Section I of {rider} and Section 19-145 of the Public Utilities Act (220 ILCS 5/19-145)",
    purpose="recovers or refunds the difference between a calendar year’s net write-offs and the uncollectible "
    "expense in the Company’s other rates, through adjustments for delivery (IDUA), gas supply (ISUA) and any "
    "purchased supplier charges (IPUA) in each service classification",
    sheet_authority="Sections F and G of {rider}",
    lines=_lines,
    terms={
        "RA": "Reconciliation Adjustment (RA)",
        "allowance": "Uncollectible Accounts Expense in base rates",
        "baseline": "Billed in other rates (SUR or PUR)",
        "base-revenue": "Base Rate Revenues (BRR)",
        "collectable": "June’s adjustment, times its billing periods",
        "delivery-ratio": "Three-year average delivery ratio",
        "dur-share": "Share of the expense in base rates",
        "expected": "Amount to be collected",
        "DUR": "Uncollectible expense in base rates (DUR)",
        "pool share": "Share of the group’s Reconciliation Adjustment",
    },
    methods={
        "dur": "DUR is the expense in base rates (Section B), times the classification’s share, weighted by RAF.",
        "three-year-mean": "The three-year average is the mean of the delivery ratios of the reporting year and the "
        "two before it.",
        "pooling": "Classifications grouped under Section B share one adjustment, with their amounts and billing "
        "periods summed. When a group ends, its Reconciliation Adjustment is shared by forecast billing periods.",
        "rounded-expected": "Expected revenues are June’s adjustment, rounded, times its billing periods (Section F). "
        "What that rounding leaves uncollected stays in the balance.",
    },
    factor_sections="Sections F and G",
    by_billing_period=True,
)
FORMS = Forms(
    WORDING,
    petition=(
        parts.reconciliation,
        parts.revenues,
        write_offs,
        increment,
        parts.orders,
        parts.last_petition,
        partial(parts.factors_billed, lines=_FACTOR_LINES),
        parts.corrections,
        parts.next_factors,
        parts.roll_forward,
    ),
    sheet=(
        partial(parts.layered_factors, lines=_FACTOR_LINES),
        write_offs,
        increment,
        parts.prior_on_sheet,
        parts.orders_on_sheet,
    ),
    further_rates=customers_pay,
)
