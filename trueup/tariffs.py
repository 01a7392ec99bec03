"""Listing, showing and adding riders."""

import json
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from datetime import date
from pathlib import Path
from typing import Unpack

from ledger.cut import Cut, MemoryCut
from ledger.entry import Entry
from ledger.errors import Refused
from ledger.months import Month, today
from ledger.tariffs import Tariff
from projections.engine.books import Books
from projections.report import Cell, Report
from trueup.ledger import Known, Ledger


@contextmanager
def cut_or_shipped(ledger: Ledger, **known: Unpack[Known]) -> Iterator[Cut]:
    """The ledger's cut or, before there is a ledger, an empty one with the tariffs that it would start with."""
    with ExitStack() as stack:
        try:
            cut = stack.enter_context(ledger.cut(**known))
        except Refused as refusal:
            if refusal.code != "no-ledger":
                raise
            from ledger.tariffs.definition import shipped

            cut = MemoryCut(shipped())
        yield cut


def tariff_list(ledger: Ledger, **known: Unpack[Known]) -> Report:
    with cut_or_shipped(ledger, **known) as cut:
        tariffs = sorted(cut.tariffs().values(), key=lambda tariff: tariff.id)
    rows = [[t.id, t.title, t.company, t.mechanism, ", ".join(t.classes) or "any"] for t in tariffs]
    return Report("Riders", "tariffs", ("rider", "title", "company", "mechanism", "classes"), rows)


def tariff_values(ledger: Ledger, rider: str, as_of: date | None = None, **known: Unpack[Known]) -> Report:
    """Each parameter and setting in force on a day, with where its value comes from."""
    with cut_or_shipped(ledger, **known) as cut:
        books = Books.open(cut, rider, as_of or today())
    columns = ("name", "for", "value", "from", "source", "meaning")
    title = f"{books.rider}: {books.tariff.title}" + f", {books.tariff.company}" * bool(books.tariff.company)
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
        rows += [] if found else [[name, "", None, None, "not recorded", meaning]]
    for adder in books.tariff.adders:
        meaning = f"collected from {adder.first} to {adder.last}"
        rows.append(["adder", f"{adder.klass} {adder.service}", str(adder.amount), None, adder.source, meaning])
    return rows


def tariff_entries(cut: Cut, file: Path) -> list[Entry]:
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
