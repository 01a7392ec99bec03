"""Listing entries."""

from collections.abc import Iterable
from datetime import datetime
from itertools import groupby, islice

from ledger.closing import closings, is_prior_period
from ledger.cut import Cut
from ledger.entry import Entry, Selection
from ledger.errors import Refused, suggest
from ledger.kinds import KINDS
from ledger.store import Store
from ledger.store.reading import Reader
from ledger.store.records import stamp
from ledger.tariffs import find
from projections.answers import Only
from projections.report import Cell, Report
from trueup.arguments import optional_date, optional_month

COLUMNS = (
    *("position", "id", "kind", "date", "month", "rider", "class", "rate", "service", "amount", "quantity", "name"),
    *(
        "value",
        "period_end",
        "months",
        "docket",
        "account",
        "supplier",
        "due",
        "zone",
        "ref",
        "memo",
        "discount_factor",
    ),
    *("target", "reverses", "reversed_by", "prior_period", "recorded_at", "recorded_by", "source", "file", "line"),
    "priced_month",
)


def entry_rows(entries: Iterable[Entry], reader: Reader, cut: Cut) -> list[list[Cell]]:
    rows, closed = [], {}
    for entry in entries:
        if entry.rider not in closed:
            closed[entry.rider] = closings(cut.facts(entry.rider))
        reversals = (link.position for link in reader.linked(entry.position) if link.kind == "reversal")
        cells = entry._asdict() | {
            "class": entry.klass,
            "recorded_at": entry.recorded_at and stamp(entry.recorded_at),
            "target": entry.target or None,
            "line": entry.line or None,
            "reversed_by": next(reversals, None),
            "prior_period": not entry.is_fact and is_prior_period(closed[entry.rider], entry.month, entry.date),
        }
        rows.append([cells[column] for column in COLUMNS])
    return rows


def _in_own_names(selection: Selection, cut: Cut) -> Selection:
    tariffs = [find(cut.tariffs(), selection.rider)] if selection.rider else list(cut.tariffs().values())
    for kind in selection.kinds:
        if kind not in KINDS:
            raise Refused("unknown-kind", f"There is no kind {kind!r}. {suggest(kind, KINDS)}")
    selection = selection._replace(
        since=optional_date(selection.since),
        until=optional_date(selection.until),
        first_month=optional_month(selection.first_month),
        last_month=optional_month(selection.last_month),
    )
    codes = {code.lower(): code for t in tariffs for own in t.classes.values() if len(own) > 1 for code in own}
    classes = tuple(Only(klass).within(tariffs).klass for klass in selection.classes)
    rates = [codes.get(klass.lower(), "") for klass in selection.classes]
    return selection._replace(
        rider=tariffs[0].id if selection.rider else "",
        classes=classes,
        rates=tuple(rates) if rates and all(rates) else selection.rates,
        services=tuple(s if s == "por" else Only(service=s).within(tariffs).service for s in selection.services),
    )


def history(
    store: Store,
    selection: Selection,
    *,
    after: int = 0,
    limit: int = 50,
    position: int | None = None,
    known_at: datetime | None = None,
) -> Report:
    """A page of entries by position. `next` is what to give as `after` for the following page, or None."""
    with store.reader(position, known_at) as reader:
        cut = reader.cut()
        found = reader.entries(_in_own_names(selection, cut), after)
        # A purchase and its discount share a position, and so a page.
        page = [list(group) for _, group in islice(groupby(found, lambda entry: entry.position), limit + 1)]
        rows = entry_rows((entry for group in page[:limit] for entry in group), reader, cut)
        about: dict[str, Cell] = {"position": cut.position, "head": cut.head}
        about["next"] = page[limit - 1][0].position if len(page) > limit else None
        return Report("Entries", "entries", COLUMNS, rows, about)
