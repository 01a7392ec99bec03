"""Re-pricing every billed row at the factor filed for its month."""

from collections.abc import Iterable
from decimal import Decimal

import polars as pl

from ledger.entry import Entry
from ledger.money import plain, to_decimal
from ledger.months import Month, spans
from ledger.periods import Span
from projections.audit.findings import LISTED, Finding
from projections.engine.account import Account
from projections.riders.reconciled import Reconciled
from projections.riders.uncollectible.layered import Layered

_KEY = ("month", "class", "rate", "service", "zone")
_EXACT = pl.Decimal(38, 12)


def _filed(rider: Reconciled, account: Account, month: Month, name: str) -> Entry | None:
    """Rider 17 files every month. The others' last filed factor stays in force through the period."""
    first = month if rider.books.tariff.mechanism == "nicor-17" else rider.period_of(month).first
    rows = [f for f in rider.books.facts("filed", account.scope) if f.name == name and first <= f.month <= month]
    return max(rows, key=lambda f: (f.month, f.date, f.position), default=None)


def _price(rider: Reconciled, account: Account, month: Month) -> tuple[Decimal, bool] | None:
    """Dollars a unit, and whether a unit is a bill."""
    filed = _filed(rider, account, month, rider.books.tariff.rules.services[account.service])
    if rider.books.tariff.mechanism == "nicor-38":
        if not rider.billing_months(rider.period_of(month)).holds(month):
            return Decimal(0), False
        return filed and (Decimal(filed.value).scaleb(-2), False)
    scaled = filed and isinstance(rider, Layered) and rider.basis(account, filed.month).scale == 100
    return filed and (Decimal(filed.value).scaleb(-2 if scaled else 0), not scaled)


def repriced(rider: Reconciled, period: Span, rows: Iterable[pl.DataFrame]) -> Finding:
    """`rows` are the period's standing billed entries."""
    finding, unlisted = Finding([], [], []), 0
    unfiled: set[Month] = set()
    checked = bare = near = 0
    for frame in rows:
        frame = frame.filter(pl.col("service") != "capital").with_columns(pl.col(_KEY).fill_null(""))
        for (text, klass, rate, service, zone), own in frame.group_by(_KEY, maintain_order=True):
            month, key = (
                Month.parse(text),
                Entry(
                    "billed", period.first.first_day, period.first, klass=klass, rate=rate, service=service, zone=zone
                ),
            )
            account = next((a for a in rider.accounts(period) if a.takes(key)), None)
            if account is None or (found := _price(rider, account, month)) is None:
                unfiled.add(month)
                continue
            price, per_bill = found
            priced = own.filter(pl.col("quantity").is_not_null()) if price else own
            due = pl.col("quantity").fill_null(0).cast(_EXACT) * price
            priced = priced.with_columns(due=due, off=(pl.col("amount").cast(_EXACT) - due).abs())
            # A total of bills that were each rounded may be a little off, and the books do not say by how much.
            total = pl.col("account").is_null() & (not per_bill) & (pl.col("off") * 100 <= pl.col("due").abs())
            differ = priced.filter(pl.col("off") > Decimal("0.005"))
            wrong = differ.filter(~total)
            checked, bare, near = checked + len(priced), bare + len(own) - len(priced), near + len(differ) - len(wrong)
            listed = wrong.head(LISTED - len(finding.exceptions))
            unlisted += len(wrong) - len(listed)
            finding.exceptions.extend(
                f"Entry {r['position']} ({r['file']}, line {r['line']}), {account}, {month}: billed {r['amount']:,}, "
                f"but {plain(r['quantity'] or 0)} × {plain(price)} is {to_decimal(r['due']):,}."
                for r in listed.iter_rows(named=True)
            )
    finding.evidence.extend([f"{checked:,} billed rows were re-priced at the filed factor."] * bool(checked))
    finding.doubts.extend([f"No factor is filed for some billing of {spans(sorted(unfiled))}."] * bool(unfiled))
    finding.doubts.extend([f"{bare:,} rows have no quantity, and cannot be re-priced."] * bool(bare))
    finding.doubts.extend(
        [f"{near:,} totals are off by under 1%, which the rounding of their bills may explain."] * bool(near)
    )
    for account in rider.accounts(period):
        (_suppliers if account.service == "capital" else _unbilled)(rider, account, period, finding)
    return finding._replace(unlisted=unlisted)


def _unbilled(rider: Reconciled, account: Account, period: Span, finding: Finding) -> None:
    fed = rider.books.by_month("billed", account.scope)
    if gaps := [month for month in rider.billing_months(period).months if month not in fed]:
        finding.doubts.append(f"{account}: nothing is billed for {spans(gaps)}.")


def _suppliers(rider: Reconciled, account: Account, period: Span, finding: Finding) -> None:
    books = rider.books
    suppliers = {key.supplier for key, _ in books.rows("billed") if account.takes(key)}
    suppliers |= {f.name[4:] for f in books.facts("filed", account.scope) if f.name.startswith("CRA:")}
    for supplier in sorted(suppliers):
        scope, unfiled = account.scope._replace(supplier=supplier), []
        for month in period.months:
            billed, filed = (
                books.total("billed", scope, Span(month, month)).decimal,
                _filed(rider, account, month, f"CRA:{supplier}"),
            )
            if filed is None:
                unfiled += [month] if billed else []
            elif billed != Decimal(filed.value) and month.last_day <= books.as_of:
                finding.exceptions.append(
                    f"{supplier}, {account}, {month}: billed {billed:,}, but the filed CRA is {filed.value}."
                )
        finding.doubts.extend(
            [f"{supplier or 'A row with no supplier'}: no CRA is filed for {spans(unfiled)}."] * bool(unfiled)
        )
