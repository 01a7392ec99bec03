"""Section I: the internal audit."""

from __future__ import annotations

from collections import defaultdict
from decimal import Decimal
from typing import TYPE_CHECKING

from ledger.months import Month, spans
from ledger.periods import Span
from projections.accounting import duties
from projections.accounting.filed import Name, filed_in
from projections.audit.findings import Finding
from projections.declaration import AuditPlan
from projections.engine.account import Account
from projections.riders.nicor_17.formulas.pora import PER_CUSTOMER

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
    filed_for = {f.name.removeprefix("CRA:") for f in books.facts("filed", account.scope) if f.name.startswith("CRA:")}
    for supplier in sorted(filed_for | {supplier for supplier, _ in billed}):
        unfiled = []
        for month in sorted(months[supplier]):
            amount = billed[supplier, month]
            filed = filed_in(books).amount(account, Name(f"CRA:{supplier}"), Span(month, month))
            if filed is None and amount:
                unfiled.append(month)
            elif filed is not None and amount != filed.decimal and month <= books.ended:
                cause = f"billed {amount:,}, but the filed CRA is {filed.decimal:,}"
                finding.exceptions.append(f"{supplier}, {account}, {month}: {cause}.")
        if unfiled:
            finding.doubts.append(f"{supplier or 'A row with no supplier'}: no CRA is filed for {spans(unfiled)}.")
    return finding


AUDIT = AuditPlan(
    section="Section I",
    tests=(
        duties.RECOVERED_ONCE,
        duties.BILLED_RIGHT._replace(run=_billing),
        duties.REVENUES_STATED,
        duties.WRITE_OFFS_CARRIED,
    ),
    cost_months=lambda period: period,
    basis=lambda books, account, month: PER_CUSTOMER if account.service == "por" else None,
    sheet_lasts_a_month=True,
)
