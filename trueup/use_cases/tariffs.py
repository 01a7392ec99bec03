"""Listing, showing and adding riders."""

import json
from datetime import date
from pathlib import Path
from typing import Unpack

from ledger.cut import Cut
from ledger.entry import Entry
from ledger.errors import Refused
from ledger.months import Month, today
from ledger.store import Store
from ledger.store.results import Receipt
from ledger.tariffs import Tariff
from projections.engine.books import Books
from projections.report import Cell, Report
from trueup.use_cases.access import Known, cut_of, cut_or_shipped, write


def tariff_list(store: Store, **known: Unpack[Known]) -> Report:
    with cut_or_shipped(store, **known) as cut:
        tariffs = sorted(cut.tariffs().values(), key=lambda tariff: tariff.id)
    rows = [[t.id, t.title, t.company, t.mechanism, ", ".join(t.classes) or "any"] for t in tariffs]
    return Report("Riders", "tariffs", ("rider", "title", "company", "mechanism", "classes"), rows)


def tariff_values(store: Store, rider: str, as_of: date | None = None, **known: Unpack[Known]) -> Report:
    with cut_or_shipped(store, **known) as cut:
        books = Books.open(cut, rider, as_of or today())
    columns = ("name", "for", "value", "from", "source", "meaning")
    title = ", ".join(filter(None, [f"{books.rider}: {books.tariff.title}", books.tariff.company]))
    return Report(title, "values", columns, values_in_force(books), {"as_of": books.as_of})


def values_in_force(books: Books) -> list[list[Cell]]:
    rows: list[list[Cell]] = []
    for name, rule in books.tariff.rules.parameters.items():
        scopes = dict.fromkeys((s.klass, s.service, s.zone) for s in books.parameters.history(name))
        found = dict.fromkeys(filter(None, (books.in_force(name, books.as_of, *scope) for scope in scopes)))
        meaning = rule.meaning + (f" ({' or '.join(rule.choices)})" if rule.choices else "")
        for s in found:
            stale = f"; superseded on {s.superseded}" if s.superseded and s.superseded <= books.as_of else ""
            scope = " ".join(filter(None, [s.klass, s.service, s.zone]))
            rows.append([name, scope, s.value, None if s.since == date.min else s.since, s.source + stale, meaning])
        if not found:
            rows.append([name, "", None, None, "not recorded", meaning])
    for adder in books.tariff.adders:
        meaning = f"collected from {adder.first} to {adder.last}"
        rows.append(["adder", f"{adder.klass} {adder.service}", str(adder.amount), None, adder.source, meaning])
    return rows


def add_tariff(store: Store, file: Path, by: str | None) -> Receipt:
    with cut_of(store) as cut:
        return write(store, _tariff_entries(cut, file), str(file), by, at=cut.position)


def _tariff_entries(cut: Cut, file: Path) -> list[Entry]:
    """The entry that adds a rider; none if the ledger has the very same."""
    from ledger.tariffs.definition import read
    from ledger.toml import read_text

    record = read(read_text(file), str(file))
    known = cut.tariffs().get(record["id"])
    if known and known.printed == Tariff.from_record(record).printed:
        return []
    if known:
        remedy = "Record parameters to change its values, or give the new rider another id."
        raise Refused("tariff-exists", f"The ledger has a rider {known.id} already. {remedy}")
    return [Entry("tariff", today(), Month.holding(today()), rider=record["id"], value=json.dumps(record))]
