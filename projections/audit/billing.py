"""Re-pricing every billed row at the factor filed for its month or, for a back-bill, for its `priced_month`."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
import polars as pl

from ledger.entry import Entry, Selection
from ledger.money import MICROS, plain, to_decimal
from ledger.months import Month, spans
from ledger.periods import Span
from ledger.store.frames import BlockRows
from ledger.store.vectors import Array
from ledger.tariffs import Tariff
from projections.answers import filings_of
from projections.audit import words
from projections.audit.findings import LISTED, Finding, Line
from projections.audit.population import Population
from projections.audit.prices import Price, price_of
from projections.declaration import Reconciled
from projections.engine.account import Account
from projections.names import account_name

# The standing entries that a selection takes.
Rows = Callable[[Selection], Iterator[BlockRows]]
_ACCOUNT = ("class", "rate", "service", "zone")
_BILL = ("position", "file", "line", "date", "month", "priced_month", *_ACCOUNT, "account", "amount", "quantity")
_PRICED_MONTH = pl.coalesce("priced_month", "month").alias("priced")
_EXACT = pl.Decimal(38, 12)
_HALF_A_CENT = Decimal("0.005")
_MICROS_IN_A_CENT = MICROS // 100
# Below these, no product of a price and a bill overflows 64 bits.
_SMALL_PRICE, _SMALL_CENTS, _SMALL_MICROS = 2**24, 2**24, 2**38
# What is said of the rows with each verdict that the books cannot decide.
_DOUBTS = {
    "no quantity": "rows have no quantity, and cannot be re-priced.",
    "near": "totals are off by under 1%, which the rounding of their bills may explain.",
    "earlier factor": "bills in the first month of a new factor are wholly at the one before it.",
    "new basis": "rows in the first month of a new basis differ, and a prorated one cannot be re-priced.",
}
_DOUBTS_IN_WORDS = {
    "no quantity": "Billing records that give no billing units, and so could not be recomputed",
    "near": "Billing totals that differ by less than 1%, which the rounding of each bill may explain",
    "earlier factor": "Bills in the first month of a new factor that carry only the factor before it",
    "new basis": "Billing records that differ in the first month of a factor in new units, and may be prorated",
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


class _Prices:
    """The price of each month and account that has been asked for."""

    def __init__(self, rider: Reconciled) -> None:
        self._rider = rider
        self._found: dict[tuple[Month, str, str, str, str], Price | None] = {}

    def of(self, bill: Entry) -> Price | None:
        month = bill.priced_month or bill.month
        key = month, bill.klass, bill.rate, bill.service, bill.zone
        if key not in self._found:
            self._found[key] = price_of(self._rider, bill, month)
        return self._found[key]

    def used(self) -> list[tuple[str, ...]]:
        found = self._found.items()
        return sorted((str(month), *account, plain(price.dollars)) for (month, *account), price in found if price)

    def unfiled(self) -> set[Month]:
        return {month for (month, *_), price in self._found.items() if price is None}


def _plainly_right(rows: BlockRows, prices: _Prices) -> Array:
    """Which bills are within half a cent of quantity × price. Nearly all are, and whole numbers show it fastest."""
    shape, cents, micros = (rows.numbers(name) for name in ("shape", "cents", "micros"))
    # A price is `dollars` for `units`. With no `units`, a shape is left to the full test.
    dollars, units = np.zeros((2, len(rows.shapes)), np.int64)
    for number in np.flatnonzero(np.bincount(shape)):
        bill = rows.shapes[number]
        if (price := prices.of(bill)) and bill.amount is not None and bill.quantity is not None:
            fraction = price.dollars.as_integer_ratio()
            if max(map(abs, fraction)) < _SMALL_PRICE:
                dollars[number], units[number] = fraction
    dollars, units = dollars[shape], units[shape]
    is_small = (np.abs(cents) < _SMALL_CENTS) & (np.abs(micros) < _SMALL_MICROS)
    off = np.abs(cents * _MICROS_IN_A_CENT * units - micros * dollars)
    right: Array = (units > 0) & is_small & (off <= _MICROS_IN_A_CENT // 2 * units)
    return right


def _bills(rider: Reconciled, period: Span, blocks: Iterable[BlockRows]) -> Finding:
    exceptions: list[str] = []
    verdicts: Counter[str] = Counter()
    read, prices = Population(), _Prices(rider)
    billed = due = Decimal(0)  # of the wrong ones
    for rows in blocks:
        read = read.plus(rows.positions)
        right = _plainly_right(rows, prices)
        verdicts["right"] += int(right.sum())
        if right.all():
            continue
        frame = rows.where(~right).frame(_BILL).with_columns(pl.col(_ACCOUNT).fill_null(""), _PRICED_MONTH)
        for (priced, klass, rate, service, zone), own in frame.group_by("priced", *_ACCOUNT, maintain_order=True):
            month = Month.parse(priced)
            like = Entry("billed", month.first_day, month, klass=klass, rate=rate, service=service, zone=zone)
            price = prices.of(like)
            if price is None:
                continue
            earlier = price_of(rider, like, month.plus(-1))
            if earlier == price:
                earlier = None
            judged = own.with_columns(verdict=_verdict(price, earlier))
            verdicts.update(dict(judged["verdict"].value_counts().rows()))
            wrong = judged.filter(pl.col("verdict") == "wrong")
            billed += wrong.select(pl.col("amount").sum()).item()
            due += wrong.select(_due(price).round(2, "half_away_from_zero").sum()).item()
            wrong = wrong.head(LISTED - len(exceptions))
            account = next((a for a in rider.periods.accounts(period) if a.takes(like)), Account.of(klass, service))
            exceptions += (
                _exception(rider.books.tariff, row, account, price, earlier) for row in wrong.iter_rows(named=True)
            )
    evidence, doubts = _verdicts(verdicts, read, prices.used())
    if verdicts["wrong"] > 1:
        evidence.append(_in_all(verdicts["wrong"], to_decimal(Fraction(billed)), to_decimal(Fraction(due))))
    if unfiled := prices.unfiled():
        text = f"No factor is filed for some billing of {spans(sorted(unfiled))}."
        said = f"No filed factor was found for some of the billing of {words.months(unfiled)}."
        doubts.insert(0, Line(text, said, ("unfiled", sorted(unfiled), read)))
    return Finding(exceptions, doubts, evidence, unlisted=verdicts["wrong"] - len(exceptions))


def _verdicts(verdicts: Counter[str], read: Population, prices: object) -> tuple[list[str], list[str]]:
    """The evidence and the doubts."""
    evidence: list[str] = []
    doubts: list[str] = []
    if checked := verdicts.total() - verdicts["no quantity"]:
        said = f"Billing records recomputed at the filed factor: {checked:,}, of which {verdicts['right']:,} agreed."
        facts = "repriced", read, prices
        evidence.append(Line(f"{checked:,} billed rows were re-priced at the filed factor.", said, facts))
    if prorated := verdicts["prorated"]:
        text = f"{prorated:,} of them lie between a new factor and the one before, as prorated."
        said = f"Billing records that lie between a new factor and the one before it, as prorated: {prorated:,}."
        evidence.append(Line(text, said, ("prorated", prorated)))
    for verdict, text in _DOUBTS.items():
        if count := verdicts[verdict]:
            doubts.append(Line(f"{count:,} {text}", f"{_DOUBTS_IN_WORDS[verdict]}: {count:,}.", (verdict, count, read)))
    return evidence, doubts


def _in_all(count: int, billed: Decimal, due: Decimal) -> Line:
    text = f"The {count:,} wrong rows bill {billed:,} in all, against {due:,} at the filed factors."
    net = f"{words.dollars(abs(billed - due))} too {'much' if billed > due else 'little'}"
    said = (
        f"The {count:,} billing records with differences total {words.dollars(billed)}, against {words.dollars(due)} "
        f"at the filed factors: {'no net difference' if billed == due else f'on balance, {net} was billed'}."
    )
    return Line(text, said, ("mispriced in all", billed, due))


def verdicts_of(rider: Reconciled, bills: Sequence[Entry]) -> dict[int, str]:
    """The audit's verdict on each of a few bills, by position."""
    alike: dict[tuple[Price | None, Price | None], list[Entry]] = defaultdict(list)
    for bill in bills:
        month = bill.priced_month or bill.month
        alike[price_of(rider, bill, month), price_of(rider, bill, month.plus(-1))].append(bill)
    found: dict[int, str] = {}
    for (price, earlier), own in alike.items():
        verdicts = ["no factor filed"] * len(own)
        if price is not None:
            cells = [(bill.amount, bill.quantity, bill.account or None) for bill in own]
            frame = pl.DataFrame(cells, {"amount": _EXACT, "quantity": _EXACT, "account": pl.String}, orient="row")
            verdict = _verdict(price, None if earlier == price else earlier)
            verdicts = frame.select(verdict).to_series().to_list()
        found.update(zip((bill.position for bill in own), verdicts, strict=True))
    return found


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


def _exception(tariff: Tariff, row: dict[str, Any], account: Account, price: Price, earlier: Price | None) -> Line:
    quantity = row["quantity"] or Decimal(0)
    due = _cost(quantity, price)
    text = f"Entry {row['position']} ({row['file']}, line {row['line']}), {account}, {row['month']}"
    said = f"{account_name(tariff, account)}, {words.month(Month.parse(row['month']))}"
    if row["priced"] != row["month"]:
        text += f" at the factor of {row['priced']}"
        said += f", at the factor of {words.month(Month.parse(row['priced']))}"
    text += f": billed {row['amount']:,}, but {plain(quantity)} × {plain(price.dollars)} is {due:,}."
    bill = f"the bill to {words.customer(row['account'])}" if row["account"] else "the billing"
    said += f": {bill}, dated {words.day(row['date'])}, was {words.dollars(row['amount'])}, "
    said += f"but {Decimal(plain(quantity)):,f} × {words.dollars(price.dollars)} is {words.dollars(due)}."
    if earlier is not None:
        before = _cost(quantity, earlier)
        text += f" At the month before's {plain(earlier.dollars)} it is {before:,}."
        said += f" At the previous month's {words.dollars(earlier.dollars)} it is {words.dollars(before)}."
    return Line(text, said, ("mispriced", row["position"], due))


def _cost(quantity: Decimal, price: Price) -> Decimal:
    return to_decimal(Fraction(quantity) * Fraction(price.dollars))


def _unbilled(rider: Reconciled, account: Account, period: Span, finding: Finding) -> None:
    fed = rider.books.by_month("billed", account.scope)
    if gaps := [month for month in rider.periods.billing_months(period).months if month not in fed]:
        said = f"{account_name(rider.books.tariff, account)}: nothing was billed for {words.months(gaps)}."
        facts = "unbilled", account, gaps
        finding.doubts.append(Line(f"{account}: nothing is billed for {spans(gaps)}.", said, facts))


def by_supplier(blocks: Iterable[BlockRows]) -> Iterator[tuple[str, Month, Month, Decimal]]:
    for rows in blocks:
        frame = rows.frame(("supplier", "month", "priced_month", "amount"))
        sums = frame.group_by(pl.col("supplier").fill_null(""), "month", _PRICED_MONTH).agg(pl.col("amount").sum())
        for supplier, booked, priced, amount in sums.rows():
            yield supplier, Month.parse(booked), Month.parse(priced), amount
