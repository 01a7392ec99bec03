"""The parts are tried by themselves, on books held in memory and with toy formulas in place of a rider's."""

from datetime import date
from decimal import Decimal

import pytest

from ledger.cut import MemoryCut, total_of
from ledger.entry import Entry
from ledger.money import scaled
from ledger.months import Month
from ledger.tariffs.definition import shipped
from projections.engine.books import Books

_READERS = {
    "month": Month.parse,
    "period_end": date.fromisoformat,
    "months": int,
    "amount": Decimal,
    "quantity": Decimal,
}


@pytest.fixture(scope="session")
def books_of():
    tariffs = shipped()

    def books_of(text, as_of="2030-01-01", rider="nicor-26"):
        """A row a line, of the residential delivery account: its kind and date, then field=value pairs."""
        cut = MemoryCut(tariffs)
        for position, line in enumerate(text.strip().splitlines(), 1):
            kind, day, *cells = line.split()
            fields = {name: _READERS.get(name, str)(value) for name, value in (cell.split("=") for cell in cells)}
            entry = Entry(kind, date.fromisoformat(day), Month.parse(day[:7]), rider=rider, position=position)
            if kind != "parameter":
                entry = entry._replace(klass="residential", service="delivery")
            entry = entry._replace(**fields)
            if entry.is_fact:
                cut.add([entry])
            else:
                cut.add([], [(rider, total_of(entry, scaled(entry.amount, 2), 0, 0, 1))])
        return Books.open(cut, rider, date.fromisoformat(as_of))

    return books_of
