"""Entries, totals and times as they are stored in JSON."""

import json
from collections.abc import Callable, Iterable
from datetime import UTC, date, datetime
from decimal import Decimal
from functools import lru_cache
from typing import Any

from ledger.cut import Key, Total
from ledger.entry import Entry
from ledger.months import Month
from ledger.store.database import decoding

_ENCODER = json.JSONEncoder(separators=(",", ":"), sort_keys=True)
_DECODER = json.JSONDecoder()
_month = lru_cache(4096)(Month.parse)
_key = lru_cache(4096)(Key)
_READERS: dict[str, Callable[[Any], object]] = {
    "month": _month,
    "priced_month": _month,
    "recorded_at": datetime.fromisoformat,
    **dict.fromkeys(("date", "period_end", "due"), date.fromisoformat),
    **dict.fromkeys(("amount", "quantity"), Decimal),
}
_FIELDS = {"class" if name == "klass" else name: (at, _READERS.get(name)) for at, name in enumerate(Entry._fields)}
_DEFAULTS = tuple(Entry._field_defaults.values())


def dumps(data: object) -> str:
    return _ENCODER.encode(data)


def stamp(moment: datetime) -> str:
    """UTC to the microsecond, at a fixed width so that it sorts as text."""
    return moment.astimezone(UTC).isoformat(timespec="microseconds")


def _text(value: object) -> str:
    if isinstance(value, datetime):
        return stamp(value)
    return f"{value:f}" if isinstance(value, Decimal) else str(value)


def entry_record(entry: Entry) -> dict[str, Any]:
    """The fields that are given."""
    record: dict[str, Any] = {}
    for name, value in zip(Entry._fields, entry, strict=True):
        if name in _READERS and value is not None:
            record[name] = _text(value)
        elif value:
            record["class" if name == "klass" else name] = value
    return record


def read_entry(record: dict[str, Any]) -> Entry:
    cells = [record["kind"], record["date"], record["month"], *_DEFAULTS]
    for name, value in record.items():
        at, read = _FIELDS[name]
        cells[at] = read(value) if read else value
    return tuple.__new__(Entry, cells)


# Keyed by the stored text itself, so that a service never parses a fact twice and never has a stale one.
@lru_cache(100_000)
def read_fact(text: str) -> Entry:
    # `json.loads` would spend longer looking for spaces than reading a fact.
    record, end = _DECODER.raw_decode(text)
    if end < len(text):
        raise ValueError("text follows it")
    return read_entry(record)


def totals_text(totals: Iterable[Total]) -> str:
    rows = []
    for t in totals:
        first, last, due = t.first.toordinal(), t.last.toordinal(), t.due.toordinal() if t.due else 0
        rows.append([*t.key, t.month, first, last, t.cents, t.micros, t.discount, t.entries, due])
    return dumps(sorted(rows))


def read_totals(*texts: str) -> list[Total]:
    """The totals in some rows."""
    day = date.fromordinal
    with decoding("a row of totals"):
        rows = json.loads(texts[0]) if len(texts) == 1 else _merged(texts)
        return [
            Total(_key(*key), Month(month), day(first), day(last), cents, micros, off, count, day(due) if due else None)
            for *key, month, first, last, cents, micros, off, count, due in rows
        ]


def _merged(texts: Iterable[str]) -> list[tuple[Any, ...]]:
    """Equal keys are added before any object is made, as a large month repeats them often."""
    sums: dict[tuple[Any, ...], tuple[int, int, int, int]] = {}
    for text in texts:
        for *group, cents, micros, discount, entries, due in json.loads(text):
            had_cents, had_micros, had_discount, had_entries = sums.get(own := (*group, due), (0, 0, 0, 0))
            sums[own] = had_cents + cents, had_micros + micros, had_discount + discount, had_entries + entries
    return [(*group, *numbers, due) for (*group, due), numbers in sums.items()]


def added(totals: Iterable[Total], daily: bool) -> list[Total]:
    """Totals dated in one calendar month, added up by day and due date, or else over the month."""
    sums: dict[object, Total] = {}
    for total in totals:
        if not daily and total.due:
            total = total._replace(due=None)
        group = (total.key, total.month, total.first, total.due) if daily else (total.key, total.month)
        sums[group] = _sum(sums[group], total) if group in sums else total
    return list(sums.values())


def _sum(a: Total, b: Total) -> Total:
    numbers = a.cents + b.cents, a.micros + b.micros, a.discount + b.discount, a.entries + b.entries
    return Total(a.key, a.month, min(a.first, b.first), max(a.last, b.last), *numbers, a.due)
