"""Control totals: what another set of books says, beside what the ledger has."""

from decimal import Decimal
from typing import NamedTuple

from ledger.entry import Entry, Selection
from ledger.money import to_decimal
from ledger.periods import Span
from projections.answers import Only, balance_of
from projections.engine.books import Books


class Control(NamedTuple):
    entry: Entry
    months: Span
    found: Decimal | None  # None where a balance lacks an input

    @property
    def difference(self) -> Decimal | None:
        return None if self.found is None else self.found - (self.entry.amount or 0)

    def __str__(self) -> str:
        e = self.entry
        what = " ".join(filter(None, [e.klass, e.service, e.name, f"for {self.months}", e.memo and f"({e.memo})"]))
        found = "no balance" if self.found is None else f"{self.found:,}, difference {self.difference:,}"
        return f"{what}: expected {e.amount:,}, found {found}."


def _found(books: Books, entry: Entry, months: Span) -> Decimal | None:
    if entry.name == "balance":
        accounts, _ = balance_of(books.on(months.last.last_day), Only(entry.klass, entry.service))
        known = all("balance" in account.figures for account in accounts)
        return to_decimal(sum(a.figures["balance"].value or 0 for a in accounts)) if known else None
    classes, rates, services = ((value,) if value else () for value in (entry.klass, entry.rate, entry.service))
    scope = Selection("", (), classes, rates, services, entry.zone, supplier=entry.supplier)
    if entry.name == "net-write-off":
        return (
            (books.total("write-off", scope, months) - books.total("recovery", scope, months)).named("net", "").decimal
        )
    return books.total(entry.name, scope, months).decimal


def controls(books: Books) -> list[Control]:
    """The latest control total of each book for each thing."""
    latest = {
        (e.name, e.month, e.months or 1, e.klass, e.rate, e.service, e.zone, e.supplier, e.memo): e
        for e in books.facts("control")
    }
    spans = {entry: Span(entry.month, entry.month.plus((entry.months or 1) - 1)) for entry in latest.values()}
    return [Control(entry, months, _found(books, entry, months)) for entry, months in spans.items()]
