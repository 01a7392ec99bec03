"""Section I: the internal audit."""

from __future__ import annotations

from collections import defaultdict
from decimal import Decimal
from typing import TYPE_CHECKING

from ledger.months import Month, spans
from ledger.periods import Span
from projections.accounting import duties
from projections.accounting.filed import Name, filed_in
from projections.audit import words
from projections.audit.findings import Finding, Line
from projections.declaration import AuditItem, AuditPlan
from projections.engine.account import Account
from projections.names import short_class_name
from projections.riders.nicor_17.formulas import cra, receivables
from projections.riders.nicor_17.formulas.pora import PER_CUSTOMER
from projections.riders.nicor_17.rider import Nicor17

if TYPE_CHECKING:
    from projections.audit.checks import Checks


def _billing(checks: Checks) -> Finding:
    accounts = checks.rider.periods.accounts(checks.period)
    return checks.billing.beside(*(_cra_billed(checks, a) for a in accounts if a.service == "capital"))


def _cra_billed(checks: Checks, account: Account) -> Finding:
    """A CRA is one amount for a month, so all that carries that month's is added up, whenever it was booked."""
    books, period, finding = checks.rider.books, checks.period, Finding([], [], [])
    billed: dict[tuple[str, Month], Decimal] = defaultdict(lambda: Decimal("0.00"))
    months: dict[str, set[Month]] = defaultdict(lambda: set(period.months))
    for supplier, booked, priced, amount in checks.billed_by_supplier(account):
        billed[supplier, priced] += amount
        if period.holds(booked):
            months[supplier].add(priced)
    filed_for = set(cra.suppliers_in(fact.name for fact in books.facts("filed", account.scope)))
    klass, agreed = short_class_name(books.tariff, account.klass), []
    for supplier in sorted(filed_for | {supplier for supplier, _ in billed}):
        unfiled = {}
        for month in sorted(months[supplier]):
            amount = billed[supplier, month]
            filed = filed_in(books).amount(account, Name(cra.name_for(supplier)), Span(month, month))
            if filed is None and amount:
                unfiled[month] = amount
            elif filed is not None and amount == filed.decimal:
                agreed.append((supplier, month, amount))
            elif filed is not None and month <= books.ended:
                text = f"{supplier}, {account}, {month}: billed {amount:,}, but the filed CRA is {filed.decimal:,}."
                said = f"{supplier} ({klass}) was billed {words.dollars(amount)} for {words.month(month)}, "
                said += f"but the filed CRA is {words.dollars(filed.decimal)}."
                finding.exceptions.append(Line(text, said, ("CRA", supplier, account, month, amount, filed.decimal)))
        if unfiled:
            text = f"{supplier or 'A row with no supplier'}: no CRA is filed for {spans(list(unfiled))}."
            said = f"No filed CRA was found for {words.months(unfiled)} "
            said += f"for {supplier or 'billing that names no supplier'} ({klass})."
            finding.doubts.append(Line(text, said, ("no CRA", supplier, account, list(unfiled.items()))))
    if agreed:
        text = f"{account}: {len(agreed):,} monthly bills to suppliers agree with the filed CRA."
        said = f"Monthly bills to suppliers that agree with the filed CRA ({klass}): {len(agreed):,}."
        finding.evidence.append(Line(text, said, ("CRA agreed", account, agreed)))
    return finding


def _participants(rider: Nicor17, period: Span) -> list[str]:
    first, last = period.first.first_day, period.last.last_day
    lines = []
    for enrolment in sorted(rider.elections().enrolments, key=lambda each: (each.supplier, each.start)):
        if enrolment.start <= last and enrolment.last_purchase >= first:
            klass = short_class_name(rider.books.tariff, enrolment.klass)
            until = f" to {words.day(enrolment.last_purchase)}" if enrolment.last_purchase < last else ""
            lines.append(f"{enrolment.supplier} ({klass}), from {words.day(enrolment.start)}{until}")
    return lines


def _purchases(rider: Nicor17, period: Span) -> list[str]:
    lines = []
    for klass in rider.classes():
        bought, discount = receivables.q_rec(rider, klass, period), receivables.discount(rider, klass, period)
        if not (bought.missing or discount.missing):
            lines.append(
                f"{short_class_name(rider.books.tariff, klass)}: Qualifying Receivables of "
                f"{words.dollars(bought.decimal)}, less discounts of {words.dollars(discount.decimal)} as booked"
            )
    return lines


_COSTS = {
    "AOC": "AOCs of the class alone",
    "common AOC": "Share of the AOCs common to both classes",
    "CRC": "CRCs",
}
ITEMS = (
    AuditItem("a", "AGS participation", {"suppliers": "Suppliers that took part"}, _participants),
    AuditItem("b", "Costs incurred for AOCs and CRCs", _COSTS, None),
    AuditItem("c", "Discounted receivables purchased", {"DREC": "Purchased, net of the discount"}, _purchases),
    AuditItem("d", "Write-offs of purchased receivables", {"write-offs": "Written off"}, None),
    AuditItem("e", "Revenues from POR Adjustments", {"revenues": "Billed"}, None),
)
AUDIT = AuditPlan(
    section="Section I",
    tests=(
        duties.RECOVERED_ONCE,
        duties.BILLED_RIGHT._replace(
            procedure=f"{duties.BILLED_RIGHT.procedure} Each supplier's bill for each month was compared with its "
            "filed CRA.",
            run=_billing,
        ),
        duties.REVENUES_STATED,
        duties.WRITE_OFFS_CARRIED,
    ),
    items=ITEMS,
    cost_months=lambda books, period: period,
    basis=lambda books, account, month: PER_CUSTOMER if account.service == "por" else None,
    sheet_lasts_a_month=True,
)
