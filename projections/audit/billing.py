"""Re-pricing every billed row at the factor filed for its month or, for a back-bill, for its `priced_month`."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from decimal import Decimal
from fractions import Fraction
from typing import Any

import polars as pl

from ledger.entry import Entry, Selection
from ledger.money import plain, to_decimal
from ledger.months import Month, spans
from ledger.periods import Span
from projections.answers import filings_of
from projections.audit.findings import LISTED, Finding
from projections.audit.prices import Price, price_of
from projections.declaration import Reconciled
from projections.engine.account import Account

# The standing entries that a selection takes.
Rows = Callable[[Selection], Iterator[pl.DataFrame]]
_ACCOUNT = ("class", "rate", "service", "zone")
_PRICED_MONTH = pl.coalesce("priced_month", "month").alias("priced")
_EXACT = pl.Decimal(38, 12)
_HALF_A_CENT = Decimal("0.005")
# What is said of the rows with each verdict that the books cannot decide.
_DOUBTS = {
    "no quantity": "rows have no quantity, and cannot be re-priced.",
    "near": "totals are off by under 1%, which the rounding of their bills may explain.",
    "earlier factor": "bills in the first month of a new factor are wholly at the one before it.",
    "new basis": "rows in the first month of a new basis differ, and a prorated one cannot be re-priced.",
}


def repriced(rider: Reconciled, period: Span, rows: Rows) -> Finding:
    """The billing of the accounts whose factors are charged by the unit."""
    books, basis = rider.books, filings_of(rider.books).audit.basis
    accounts = rider.periods.accounts(period)
    apart = {account.service for account in accounts if basis(books, account, period.first) is None}
    services = tuple(service for service in books.tariff.rules.services if service not in apart)
    booked = Selection(books.rider, ("billed",), services=services, first_month=period.first, last_month=period.last)
    finding = _bills(rider, period, rows(booked))
    for account in accounts:
        if account.service in services:
            _unbilled(rider, account, period, finding)
    return finding


def _bills(rider: Reconciled, period: Span, frames: Iterable[pl.DataFrame]) -> Finding:
    exceptions: list[str] = []
    verdicts: Counter[str] = Counter()
    unfiled: set[Month] = set()
    for frame in frames:
        frame = frame.with_columns(pl.col(_ACCOUNT).fill_null(""), _PRICED_MONTH)
        for (priced, klass, rate, service, zone), own in frame.group_by("priced", *_ACCOUNT, maintain_order=True):
            month = Month.parse(priced)
            like = Entry("billed", month.first_day, month, klass=klass, rate=rate, service=service, zone=zone)
            price = price_of(rider, like, month)
            if price is None:
                unfiled.add(month)
                continue
            earlier = price_of(rider, like, month.plus(-1))
            if earlier == price:
                earlier = None
            judged = own.with_columns(verdict=_verdict(price, earlier))
            verdicts.update(dict(judged["verdict"].value_counts().rows()))
            wrong = judged.filter(pl.col("verdict") == "wrong").head(LISTED - len(exceptions))
            account = next((a for a in rider.periods.accounts(period) if a.takes(like)), Account.of(klass, service))
            exceptions += (_exception(row, account, price, earlier) for row in wrong.iter_rows(named=True))
    evidence, doubts = [], []
    if checked := verdicts.total() - verdicts["no quantity"]:
        evidence.append(f"{checked:,} billed rows were re-priced at the filed factor.")
    if verdicts["prorated"]:
        evidence.append(f"{verdicts['prorated']:,} of them lie between a new factor and the one before, as prorated.")
    if unfiled:
        doubts.append(f"No factor is filed for some billing of {spans(sorted(unfiled))}.")
    doubts += (f"{verdicts[verdict]:,} {words}" for verdict, words in _DOUBTS.items() if verdicts[verdict])
    return Finding(exceptions, doubts, evidence, unlisted=verdicts["wrong"] - len(exceptions))


def _due(price: Price) -> pl.Expr:
    return (pl.col("quantity").fill_null(0).cast(_EXACT) * price.dollars).cast(_EXACT)


def _verdict(price: Price, earlier: Price | None) -> pl.Expr:
    """Each row's verdict, the first that applies. `earlier` is the month before's price, where that is another."""
    amount, due = pl.col("amount").cast(_EXACT), _due(price)
    off = (amount - due).abs()
    is_total = pl.col("account").is_null()
    if price.per_bill:
        is_total &= pl.col("quantity").abs() > 1
    # A total of bills that were each rounded may be a little off, and the books do not say by how much.
    near = is_total & (off * 100 <= due.abs()) & (not price.per_bill)
    cases = []
    if price.dollars:
        cases.append((pl.col("quantity").is_null(), "no quantity"))
    cases.append((off <= _HALF_A_CENT, "right"))
    if earlier is not None:
        cases.append((pl.col("quantity").is_null(), "no quantity"))
    if earlier is not None and earlier.per_bill != price.per_bill:
        cases.append((pl.lit(True), "new basis"))
    elif earlier is not None:
        old = _due(earlier)
        off_old = (amount - old).abs()
        at_old = (off_old <= _HALF_A_CENT) | (is_total & (off_old * 100 <= (due - old).abs()))
        between = amount.is_between(pl.min_horizontal(old, due), pl.max_horizontal(old, due))
        cases.append((between & ~at_old, "prorated"))
        # One bill may have nearly all its days before the change. A total cannot, so its factor was never changed.
        cases.append((at_old & ~is_total, "earlier factor"))
    cases.append((near, "near"))
    return pl.coalesce(*(pl.when(applies).then(pl.lit(verdict)) for applies, verdict in cases), pl.lit("wrong"))


def _exception(row: dict[str, Any], account: Account, price: Price, earlier: Price | None) -> str:
    month, quantity = row["month"], row["quantity"] or Decimal(0)
    if row["priced"] != month:
        month += f" at the factor of {row['priced']}"
    text = (
        f"Entry {row['position']} ({row['file']}, line {row['line']}), {account}, {month}: billed {row['amount']:,}, "
    )
    text += f"but {plain(quantity)} × {plain(price.dollars)} is {_cost(quantity, price):,}."
    if earlier is not None:
        text += f" At the month before's {plain(earlier.dollars)} it is {_cost(quantity, earlier):,}."
    return text


def _cost(quantity: Decimal, price: Price) -> Decimal:
    return to_decimal(Fraction(quantity) * Fraction(price.dollars))


def _unbilled(rider: Reconciled, account: Account, period: Span, finding: Finding) -> None:
    fed = rider.books.by_month("billed", account.scope)
    if gaps := [month for month in rider.periods.billing_months(period).months if month not in fed]:
        finding.doubts.append(f"{account}: nothing is billed for {spans(gaps)}.")


def by_supplier(frames: Iterable[pl.DataFrame]) -> Iterator[tuple[str, Month, Month, Decimal]]:
    for frame in frames:
        sums = frame.group_by(pl.col("supplier").fill_null(""), "month", _PRICED_MONTH).agg(pl.col("amount").sum())
        for supplier, booked, priced, amount in sums.rows():
            yield supplier, Month.parse(booked), Month.parse(priced), amount
