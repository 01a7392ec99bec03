"""A sample of bills: how many to draw from each account and month, and each one's arithmetic."""

import re
from collections import Counter
from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from fractions import Fraction
from hashlib import sha256
from heapq import heapify, heapreplace
from typing import Any, NamedTuple

from ledger.entry import Entry
from ledger.months import Month
from ledger.periods import Span
from projections.audit.prices import FiledFactor, filed_factor
from projections.declaration import Reconciled
from projections.engine.account import Account
from projections.engine.derivation import formula, grouped, steps
from projections.engine.figure import Figure
from projections.report import Cell, Report

COLUMNS = (
    *("entry", "id", "account", "date", "month", "priced_month", "class", "rate", "service", "zone"),
    *("units", "factor", "unit", "sheet", "expected", "billed", "difference", "result", "arithmetic", "file", "line"),
)
# Of a customer's account, only so many last characters are shown, and only if as many again, padding apart, are hidden.
_SHOWN = 4
_PUNCTUATION = re.compile(r"[\W_]")


class Stratum(NamedTuple):
    month: Month
    account: Account


class Bill(NamedTuple):
    entry: Entry  # masked, unless accounts were asked for
    filed: FiledFactor | None
    expected: Figure | None  # None without a filed factor, or without the units that it needs
    result: str

    @property
    def row(self) -> list[Cell]:
        entry, filed, expected = self.entry, self.filed, self.expected
        factor: list[Cell] = [filed.factor.decimal, filed.basis.unit, filed.sheet] if filed else [None, "", None]
        return [
            *(entry.position, entry.id, entry.account, entry.date, entry.month, entry.priced_month),
            *(entry.klass, entry.rate, entry.service, entry.zone, entry.quantity, *factor),
            expected.decimal if expected else None,
            entry.amount,
            (entry.amount or 0) - expected.decimal if expected else None,
            self.result,
            formula(expected, grouped) if expected else "",
            entry.file,
            entry.line,
        ]


class Sample(NamedTuple):
    rider: str
    months: Span
    seed: int
    bills: list[Bill]
    population: Mapping[Stratum, int]
    drawn: Mapping[Stratum, int]
    as_of: date
    position: int
    head: str
    warnings: list[str]

    @property
    def title(self) -> str:
        among = sum(self.population.values())
        return f"A sample of {len(self.bills):,} of {self.rider}'s {among:,} bills for {self.months}"

    def report(self) -> Report:
        about: dict[str, Cell] = {"seed": self.seed, "as_of": self.as_of, "position": self.position, "head": self.head}
        return Report(self.title, "bills", COLUMNS, [bill.row for bill in self.bills], about, self.warnings)

    def strata(self) -> Report:
        rows: list[list[Cell]] = [
            [own.month, own.account.klass, own.account.service, own.account.zone, count, self.drawn.get(own, 0)]
            for own, count in sorted(self.population.items())
        ]
        return Report("Where they were drawn", "strata", ("month", "class", "service", "zone", "bills", "drawn"), rows)

    def to_json(self) -> dict[str, Any]:
        found = self.report().to_json()
        for row, bill in zip(found["bills"], self.bills, strict=True):
            row["steps"] = [step.to_json() for step in steps(bill.expected)] if bill.expected else []
        about = {"rider": self.rider, "months": str(self.months), "population": sum(self.population.values())}
        return about | found | {"strata": self.strata().to_json()["strata"]}


def allotted(population: Mapping[Stratum, int], size: int, seed: int) -> Counter[Stratum]:
    """One bill for each account and month, as far as `size` goes; then the rest in proportion to their bills."""
    waiting = sorted(population, key=lambda own: sha256(f"{seed} {own.month} {own.account}".encode()).digest())
    size = min(size, sum(population.values()))
    drawn: Counter[Stratum] = Counter()
    seen: Counter[object] = Counter()
    while waiting and len(drawn) < size:
        # Where not all can have one, the classes and months that have had the fewest go first.
        stratum = min(waiting, key=lambda own: (seen[own.account.klass], seen[own.month], seen[own.account]))
        waiting.remove(stratum)
        drawn[stratum] = 1
        seen.update([stratum.account.klass, stratum.month, stratum.account])

    def claim(stratum: Stratum) -> tuple[Fraction, Stratum]:
        """Webster's method: the next bill goes to the least share drawn, counting half of that bill."""
        return Fraction(2 * drawn[stratum] + 1, 2 * population[stratum]), stratum

    claims = list(map(claim, drawn))
    heapify(claims)
    for _ in range(size - len(drawn)):
        _, stratum = claims[0]
        drawn[stratum] += 1
        heapreplace(claims, claim(stratum))
    return drawn


def masked(entry: Entry) -> Entry:
    """Without the memo, and with the customer's account hidden wherever a bill's id or file repeats it."""
    account = entry.account
    if not account:
        return entry._replace(memo="")
    characters = _PUNCTUATION.sub("", account)
    unpadded = characters.lstrip("0")
    mask = "******" + (account[-_SHOWN:] if len(unpadded) >= 2 * _SHOWN else "")
    # An id may repeat the account with other punctuation, in another case, or without its leading zeros.
    forms = [form for form in (characters, unpadded) if len(form) >= _SHOWN]
    id, file = entry.id, entry.file
    if id in (account, characters, unpadded) and id:
        id = mask
    elif forms:
        id = _hidden(id, forms, mask)
    if forms:
        file = _hidden(file, forms, mask)
    return entry._replace(account=mask, memo="", id=id, file=file)


def _hidden(text: str, forms: list[str], mask: str) -> str:
    patterns = [r"[\W_]*".join(map(re.escape, form)) for form in forms]
    return re.sub("|".join(patterns), lambda _: mask, text, flags=re.IGNORECASE)


def priced(rider: Reconciled, entry: Entry, verdict: str) -> Bill:
    """`verdict` is the audit's own, on this bill."""
    month = entry.priced_month or entry.month
    filed = filed_factor(rider, entry, month)
    if filed is None or (entry.quantity is None and filed.factor.value):
        return Bill(entry, filed, None, verdict)
    units = rider.books.fact(entry, entry.quantity or Decimal(0), "units", "the units billed", filed.basis.counts)
    cost = units * filed.factor if filed.basis.scale == 1 else units * filed.factor / filed.basis.scale
    expected = cost.rounded().named("expected", "the units at the filed factor", when=Span(month, month))
    return Bill(entry, filed, expected, verdict)
