"""Rider 26's petition and information sheet."""

from collections.abc import Callable
from functools import partial

from ledger.periods import Span
from projections.accounting import years
from projections.accounting.increments import reporting_year
from projections.engine.account import Account
from projections.engine.books import ALL, Books
from projections.engine.figure import Figure
from projections.filings import parts
from projections.filings.forms import Forms, Petition, Sheet, Wording
from projections.filings.parts.accrual import accrual_schedule, against_filed
from projections.filings.schedule import Across, Schedule, Table
from projections.filings.words import day_name, span_name
from projections.riders.nicor_26 import formulas
from projections.riders.nicor_26.formulas import YearPart
from projections.riders.nicor_26.rider import Nicor26

_FACTOR_LINES = {
    "accrual": "Incremental uncollectible expense",
    "carried": "Reconciliation component (Rc)",
    "orders": "Commission-ordered adjustments, with interest (Oc)",
}


def _lines(period: Span) -> dict[str, str]:
    return {
        "increment": f"Incremental uncollectible expense for {span_name(reporting_year(period))}",
        "carried": "Prior reconciliation component (Rc)",
        "orders": _FACTOR_LINES["orders"],
        "AntRev": "Anticipated revenues (AntRev)",
        "ActRev": "Actual revenues (ActRev)",
        "Rc": "Under-recovery or (over-recovery) (Rc)",
    }


def _heading(books: Books, account: Account) -> str:
    is_residential = account.klass == next(iter(books.tariff.classes))
    return f"{books.tariff.rules.services[account.service]}-{'R' if is_residential else 'NR'}"


def increment(filing: Petition | Sheet) -> list[Schedule]:
    """Sections A and F."""
    rider, period, year = filing.rider, filing.period, reporting_year(filing.period)
    tables = []
    if not any(rider.accruals.known(account, period).missing for account in filing.accounts):
        tables.append(_company(rider, year, {account.service for account in filing.accounts}))
    [(_, accounts)] = filing.groups()
    by_factor = filing.across("By factor", accounts)
    against_filed(by_factor, filing, period, "Incremental uncollectible expense")
    title = f"Incremental uncollectible expense for {span_name(year)}"
    return [accrual_schedule(filing, period, title, [*tables, by_factor.table])]


def _company(rider: Nicor26, year: Span, services: set[str]) -> Table:
    books, whole = rider.books, YearPart(year)
    own_parts = formulas.year_parts(year, books.changes("bdue", year))
    headings = {whole: span_name(year)}
    if len(own_parts) > 1:
        old, new = own_parts
        headings |= {old: f"Before {day_name(new.first_day)}", new: f"From {day_name(new.first_day)}"}
    table = Across("The Company", headings)

    def of_year(words: str, figure: Figure) -> None:
        table.line(words, {whole: figure}.get)

    def line(words: str, formula: Callable[..., Figure], *given: str, is_result: bool = False) -> None:
        table.line(words, {part: formula(rider, *given, part) for part in own_parts}.get, is_result=is_result)

    of_year("Write-offs", books.total("write-off", ALL, year))
    of_year("Recoveries", books.total("recovery", ALL, year))
    of_year("Net write-offs", years.net_write_offs(books, ALL, year, "Section A"))
    line("Delivery revenues", formulas.revenue, "delivery")
    line("Gas supply revenues", formulas.revenue, "supply")
    line("Total revenues", formulas.total_revenue)
    if len(own_parts) > 1:
        share = {own_parts[0]: formulas.share_of_revenue(rider, own_parts[0])}
        table.line("Share of the year’s revenues under the previous rates", share.get, "Section F")
        line("Net write-offs under each set of rates", formulas.net_write_offs)
    line("Delivery’s share of revenues", formulas.delivery_ratio)
    line("Delivery Services Uncollectible Costs (DSUC)", formulas.dsuc)
    line("Base Delivery Residential Allocation (BDRA)", formulas.bdra)
    if "delivery" in services:
        line("Base Delivery Uncollectible Expense (BDUE)", formulas.bdue)
        line("DSUC less BDUE", formulas.delivery_total, is_result=True)
        line("Residential part", formulas.residential_share, "delivery")
        line("Non-residential part", formulas.nonresidential_share, "delivery")
    if "supply" in services:
        line("Supply Services Uncollectible Costs (SSUC)", formulas.ssuc)
        line("Supply Uncollectible Expense in gas supply charges (SUE)", formulas.sue)
        line("SSUC less SUE", formulas.supply_total, is_result=True)
        line("Residential part", formulas.residential_share, "supply")
        line("Non-residential part", formulas.nonresidential_share, "supply")
    return table.table


WORDING = Wording(
    authority="Section C of {rider} and Section 19-145 of the Public Utilities Act (220 ILCS 5/19-145)",
    purpose="recovers or refunds the difference between a calendar year’s net write-offs and the uncollectible "
    "expense in the Company’s other rates, through a delivery factor (IDUF) and a supply factor (ISUF) for "
    "residential (R) and non-residential (NR) customers",
    sheet_authority="Sections A to C of {rider}",
    lines=_lines,
    terms={
        "Rc": "Reconciliation component (Rc)",
        "AntRev": "Anticipated revenues (AntRev)",
        "ActRev": "Actual revenues (ActRev)",
        "baseline": "Uncollectible expense in supply charges (SUE)",
        "bdue": "Base Delivery Uncollectible Expense (BDUE)",
        "bdue-part-year": "BDUE for the part of the year under new rates",
        "bdra": "Base Delivery Residential Allocation (BDRA)",
        "per-bill-allowance": "Uncollectible expense in each customer charge",
        "revenue units": "Monthly equivalent bills",
    },
    methods={
        "split-year": "In a year with new base rates, each part is allocated by its own revenues and BDRA. The later "
        "part deducts the share of the new BDUE that belongs to it. BDRA stands until an order changes it. Revenues "
        "fall in a part by their month and, within the month of the change, by their date. The earlier part deducts "
        "the amounts in each customer charge that were in force on its first day. Those that Section F now prints are "
        "read as belonging to the rates of December 2, 2025.",
        "grants": "Bill payment assistance grants count as refunds, and the amount that they replace stays out of "
        "the factor (Section B). The reconciliation returns whatever was not granted.",
    },
    settings={
        "isuf-basis": {
            "customer": "The ISUF is in dollars per customer per month.",
            "percent": "The ISUF is a percentage of gas supply cost, as Sheet 79 provides. A month is billed on the "
            "basis in force on its first day.",
        },
        "under-a-cent": {"round": "", "zero": "A factor that computes to less than one cent is zero."},
    },
    heading=_heading,
    factor_sections="Sections A to D",
    who_pays="The ISUF applies only to customers who also take gas supply under Rider 6 (Sheet 79).",
)
FORMS = Forms(
    WORDING,
    petition=(
        parts.reconciliation,
        parts.revenues,
        increment,
        parts.orders,
        parts.last_petition,
        partial(parts.factors_billed, lines=_FACTOR_LINES),
        parts.corrections,
        parts.next_factors,
        parts.roll_forward,
    ),
    sheet=(partial(parts.layered_factors, lines=_FACTOR_LINES), increment, parts.prior_on_sheet, parts.orders_on_sheet),
)
