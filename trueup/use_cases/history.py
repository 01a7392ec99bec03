"""Listing entries, and adding them up."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, datetime
from itertools import groupby, islice

from ledger.closing import closings, is_prior_period
from ledger.cut import Cut, Total, total_of
from ledger.entry import Entry, Selection
from ledger.errors import Refused, suggest
from ledger.kinds import KINDS
from ledger.money import dollars, scaled, units
from ledger.months import Month
from ledger.store import Store
from ledger.store.reading import Reader, selects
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
    newest_first: bool = False,
) -> Report:
    """A page of entries by position. `next` is what to give as `after` for the following page, or None."""
    with store.reader(position, known_at) as reader:
        cut = reader.cut()
        selection = _in_own_names(selection, cut)
        if newest_first:
            found = (reader.up_to(after - 1) if after else reader).newest_first(selection)
        else:
            found = reader.entries(selection, after)
        # A purchase and its discount share a position, and so a page.
        page = [list(group) for _, group in islice(groupby(found, lambda entry: entry.position), limit + 1)]
        rows = entry_rows((entry for group in page[:limit] for entry in group), reader, cut)
        about: dict[str, Cell] = {"position": cut.position, "head": cut.head}
        about["next"] = page[limit - 1][0].position if len(page) > limit else None
        return Report("Entries", "entries", COLUMNS, rows, about)


@dataclass
class _Sum:
    entries: int = 0
    cents: int | None = None
    micros: int | None = None

    def add(self, total: Total) -> None:
        self.entries += total.entries
        if total.key.has_amount:
            self.cents = (self.cents or 0) + total.cents
        if total.key.has_quantity:
            self.micros = (self.micros or 0) + total.micros

    @property
    def cells(self) -> list[Cell]:
        amount = None if self.cents is None else dollars(self.cents)
        return [self.entries, amount, None if self.micros is None else units(self.micros)]


def totals(
    store: Store, selection: Selection, *, position: int | None = None, known_at: datetime | None = None
) -> Report:
    """The sum of all the entries selected, by rider and kind. A reversal counts against the kind that it reverses."""
    sums: dict[tuple[str, str], _Sum] = defaultdict(_Sum)
    with store.reader(position, known_at) as reader:
        cut = reader.cut()
        selection = _in_own_names(selection, cut)
        if _needs_each_entry(selection):
            found = _one_by_one(reader.entries(selection))
        else:
            found = _from_stored_totals(cut, selection)
        for rider, total in found:
            sums[rider, total.key.kind].add(total)
    rows: list[list[Cell]] = [[rider, kind, *sums[rider, kind].cells] for rider, kind in sorted(sums)]
    about: dict[str, Cell] = {"position": cut.position, "head": cut.head}
    return Report("Totals", "totals", ("rider", "kind", "entries", "amount", "quantity"), rows, about)


def _needs_each_entry(s: Selection) -> bool:
    """Whether it selects by something that the stored totals do not keep."""
    by_origin = s.account or s.docket or s.id or s.source or s.file or s.positions
    return bool(by_origin) or "reversal" in s.kinds or "discount" in s.kinds


def _one_by_one(entries: Iterable[Entry]) -> Iterator[tuple[str, Total]]:
    for entry in entries:
        yield entry.rider, total_of(entry, scaled(entry.amount or 0, 2), scaled(entry.quantity or 0, 6), 0, 1)


def _from_stored_totals(cut: Cut, selection: Selection) -> Iterator[tuple[str, Total]]:
    since, until = selection.since or date.min, selection.until or date.max
    for rider in dict.fromkeys([selection.rider] if selection.rider else ["", *cut.tariffs()]):
        yield from _one_by_one(fact for fact in cut.facts(rider) if selects(selection, fact))
        monthly = cut.totals(rider)
        # A month that the dates cut through is read by the day.
        split = {Month.holding(t.first) for t in monthly if t.first < since <= t.last or t.first <= until < t.last}
        whole = [total for total in monthly if Month.holding(total.first) not in split]
        for total in [*whole, *(total for month in split for total in cut.daily(rider, month))]:
            if selects(selection, _shape_of(rider, total)):
                yield rider, total


def _shape_of(rider: str, total: Total) -> Entry:
    key = total.key
    shape = Entry(key.kind, total.first, total.month, "", rider, key.klass, key.rate, key.service)
    amount = dollars(total.cents) if key.has_amount else None
    return shape._replace(zone=key.zone, supplier=key.supplier, discount_factor=key.discount_factor, amount=amount)
