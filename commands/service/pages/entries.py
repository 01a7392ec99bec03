"""Entries: the list with its totals, one entry, and those that moved a figure."""

import re
from collections.abc import Iterator, Mapping
from datetime import date
from decimal import Decimal
from typing import Annotated, Any

from fastapi import HTTPException, Path, Query, Response

from commands.service import api
from commands.service import parameters as p
from commands.service.pages.tables import Link, Shown, Table, Verbatim, worded
from commands.service.pages.view import Page, ThePage, page_router
from commands.service.pages.words import Words, capital, day_name, kind_name, spelled
from ledger.entry import OWN_SOURCE, Selection
from ledger.errors import Refused
from ledger.kinds import KINDS
from projections.report import Cell, Report

router = page_router()
MOST_DOWNLOADED = 100_000
# Their value is a record for the program, or a whole file.
_NO_VALUE_TO_SHOW = ("tariff", "mapping", "conclusion", "submitted")
_LISTED = {
    "position": "Entry",
    "kind": "Kind",
    "amount": "Amount",
    "quantity": "Quantity",
    "value": "Value",
    "month": "Month",
    "date": "Date",
    "rider": "Rider",
    "scope": "Class and service",
    "name": "Name",
    "account": "Customer account",
    "docket": "Docket",
    "note": "Note",
}
_IN_FULL = _LISTED | {
    "rate": "Rate",
    "id": "Sender's id",
    "supplier": "Supplier",
    "due": "Bill's due date",
    "discount_factor": "Discount factor",
    "priced_month": "At the factor of",
    "period_end": "Period reconciled ends",
    "months": "Months",
    "memo": "Memo",
    "file": "File",
    "line": "Line",
    "source": "Source",
    "recorded_by": "Recorded by",
    "recorded_at": "Recorded at",
}


class _Entries(p.History):
    # The form's own filters, since a blank `class` selects the entries that have none.
    of_kind: p.Text = ""
    of_class: p.Text = ""
    newest_first: bool = True

    @property
    def selection(self) -> Selection:
        chosen = super().selection
        if self.of_kind:
            chosen = chosen._replace(kinds=(self.of_kind,))
        return chosen._replace(classes=(self.of_class,)) if self.of_class else chosen


def _value(words: Words, entry: Mapping[str, Any]) -> Cell:
    value = entry["value"]
    if entry["kind"] in _NO_VALUE_TO_SHOW or not value:
        return None
    if entry["kind"] == "particular":
        return Verbatim(value)
    return Decimal(value) if re.fullmatch(r"-?\d+(\.\d+)?", value) else words.plain(value)


def _notes(entry: Mapping[str, Any]) -> Iterator[str]:
    if entry["reverses"]:
        yield f"Reverses entry {entry['target']}."
    elif entry["target"]:
        yield f"Acts on entry {entry['target']}."
    if entry["reversed_by"]:
        yield f"Reversed by entry {entry['reversed_by']}."
    if entry["prior_period"]:
        yield "Prior-period adjustment."


def _shown(page: Page, entry: Mapping[str, Any]) -> dict[str, Shown]:
    """A reversal's amounts are negated, so that a column adds up to the total."""
    words, rider = page.words, entry["rider"]
    cells = {name: worded(words, name, cell, rider) for name, cell in entry.items() if name not in ("value", "rate")}
    for name in ("amount", "quantity"):
        if entry["reverses"] and entry[name]:
            cells[name] = -entry[name]
    if entry["source"] == OWN_SOURCE and entry["kind"] == "filed":
        cells["memo"] = words.plain(entry["memo"])
    if entry["source"] == OWN_SOURCE or entry["id"].startswith(("needs-", "page-")):
        cells["id"] = None
    if entry["source"] == OWN_SOURCE:
        cells |= {"file": None, "source": "Trueup itself"}
    if entry["kind"] in ("conclusion", "mapping"):
        cells["name"] = Verbatim(entry["name"])
    return cells | {
        "position": Link(str(entry["position"] or ""), page.link(f"/entries/{entry['position']}")),
        "value": _value(words, entry),
        "rate": entry["rate"],
        "line": str(entry["line"] or ""),
        "discount_factor": Decimal(entry["discount_factor"]) if entry["discount_factor"] else None,
        "scope": words.scope(rider, entry["class"], entry["service"], entry["zone"], entry["supplier"]),
        "note": " ".join(_notes(entry)),
    }


def _records(report: Report) -> list[dict[str, Any]]:
    return [dict(zip(report.columns, row, strict=True)) for row in report.rows]


def entry_table(page: Page, report: Report, title: str, columns: Mapping[str, str] = _LISTED) -> Table:
    """A download has every column."""
    columns = {**columns, **_IN_FULL} if page.download else columns
    rows = [[cells[name] for name in columns] for cells in (_shown(page, entry) for entry in _records(report))]
    return page.table(Table(title, list(columns.values()), rows, "No entry matches.").narrowed())


def _other_limits(words: Words, query: _Entries) -> Iterator[str]:
    """What a figure's link selects by, and the form has no field for."""
    if not query.of_kind:
        yield from map(kind_name, query.kinds)
    if not query.of_class:
        yield from (words.klass(query.rider, klass) or "No class" for klass in query.classes)
    yield from (words.service(query.rider, service) or "No service" for service in query.services)
    for name in ("zone", "discount_factor", "source", "file"):
        if getattr(query, name):
            yield f"{capital(spelled(name))} {getattr(query, name)}"
    if query.since:
        yield f"Dated from {day_name(query.since)}"
    if query.until and query.until != date.max:
        yield f"Dated up to {day_name(query.until)}"
    if query.positions:
        yield f"Entry {', '.join(map(str, query.positions))}"


@router.get("/entries")
def entries(page: ThePage, query: Annotated[_Entries, Query()]) -> Response:
    paging = query.paging
    if page.download.startswith("entries."):
        paging |= {"after": 0, "limit": MOST_DOWNLOADED}
    report = page.ledger.history(query.selection, **paging)
    if page.download.startswith("entries.") and report.about["next"]:
        cause = f"More than {MOST_DOWNLOADED:,} entries match."
        raise Refused("too-large", f"{cause} Narrow the filters, or take them all with `trueup export`.")
    totals = page.ledger.totals(query.selection, position=int(str(report.about["position"])))
    page.stamp(report.about["position"], report.about["head"])
    return page.show(
        "entries.html",
        asked=query,
        kinds=sorted(KINDS, key=kind_name),
        classes=page.words.classes([query.rider] if query.rider in page.words.tariffs else page.words.tariffs),
        limits=list(_other_limits(page.words, query)),
        totals=page.report(totals, "Totals"),
        table=entry_table(page, report, "Entries"),
        next=report.about["next"],
    )


@router.get("/entries/{number}")
def entry(page: ThePage, number: Annotated[int, Path(ge=1, le=2**62)], query: Annotated[p.Dated, Query()]) -> Response:
    report = page.ledger.history(positions=(number,), **page.known)
    if not report.rows:
        raise HTTPException(404, f"There is no entry {number}.")
    found = _records(report)[0]
    cells = _shown(page, found)
    rows: list[list[Shown]] = [
        [label, cells[name]] for name, label in _IN_FULL.items() if name != "position" and cells[name] not in (None, "")
    ]
    with page.ledger.cut(position=number) as cut:
        head = cut.head
        rider = found["rider"] or next(iter(cut.tariffs()))
    return page.show(
        "entry.html",
        entry=found,
        table=page.table(Table(f"Entry {number}", ("Field", "Value"), rows)),
        rider=rider,
        head=head,
        may_reverse=not KINDS[found["kind"]].undone_by and not found["reversed_by"],
    )


@router.get("/changes")
def changes(page: ThePage, query: Annotated[p.Diff, Query()]) -> Response:
    if query.rider:
        page.rider(query.rider)
    found = api.diff_of(page.ledger, query)
    return page.show(
        "changes.html",
        about=found.figures.about,
        limit=query.limit,
        warnings=found.figures.warnings,
        figures=page.report(found.figures, "Figures that moved"),
        entries=entry_table(
            page, found.entries, "Entries that moved them", _LISTED | {"memo": "Memo", "moved": "Moved"}
        ),
    )
