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

_month = lru_cache(4096)(Month.parse)
_READERS: dict[str, Callable[[Any], object]] = {
    "month": _month,
    "priced_month": _month,
    "recorded_at": datetime.fromisoformat,
    **dict.fromkeys(("date", "period_end", "due"), date.fromisoformat),
    **dict.fromkeys(("amount", "quantity"), Decimal),
}


def dumps(data: object) -> str:
    return json.dumps(data, separators=(",", ":"), sort_keys=True)


def stamp(moment: datetime) -> str:
    """UTC to the microsecond, at a fixed width so that it sorts as text."""
    return moment.astimezone(UTC).isoformat(timespec="microseconds")


def entry_record(entry: Entry) -> dict[str, Any]:
    """The fields that are given."""
    record = {}
    for name, value in zip(Entry._fields, entry, strict=True):
        if name in _READERS and value is not None:
            text = (
                stamp(value) if isinstance(value, datetime) else f"{value:f}" if isinstance(value, Decimal) else value
            )
            record[name] = str(text)
        elif value:
            record["class" if name == "klass" else name] = value  # type: ignore[assignment]
    return record


def read_entry(record: dict[str, Any]) -> Entry:
    fields = record | {name: _READERS[name](record[name]) for name in record.keys() & _READERS}
    fields["klass"] = fields.pop("class", "")
    return Entry(**fields)


# Keyed by the stored text itself, so that a service never parses a fact twice and never has a stale one.
@lru_cache(100_000)
def read_fact(text: str) -> Entry:
    return read_entry(json.loads(text))


def totals_text(totals: Iterable[Total]) -> str:
    rows = (
        [*t.key, t.month, t.first.toordinal(), t.last.toordinal(), *t[4:8], t.due.toordinal() if t.due else 0]
        for t in totals
    )
    return dumps(sorted(rows))


def read_totals(*texts: str) -> list[Total]:
    """The totals in some rows. Equal keys are added before any object is made, as a large month repeats them often."""
    day = date.fromordinal
    with decoding("a row of totals"):
        sums: dict[tuple[Any, ...], list[int]] = {}
        for row in (row for text in texts for row in json.loads(text)):
            known = sums.setdefault((*row[:12], row[16]), [0, 0, 0, 0])
            known[:] = known[0] + row[12], known[1] + row[13], known[2] + row[14], known[3] + row[15]
        return [
            Total(Key._make(k[:9]), Month(k[9]), day(k[10]), day(k[11]), c, m, d, e, day(k[12]) if k[12] else None)
            for k, (c, m, d, e) in sums.items()
        ]


def added(totals: Iterable[Total], daily: bool) -> list[Total]:
    """Totals dated in one calendar month, added up by day and due date, or else over the month."""
    sums: dict[object, Total] = {}
    for t in totals:
        key = (t.key, t.month, t.first, t.due) if daily else (t.key, t.month)
        if s := sums.get(key):
            numbers = s.cents + t.cents, s.micros + t.micros, s.discount + t.discount, s.entries + t.entries
            t = Total(t.key, t.month, min(s.first, t.first), max(s.last, t.last), *numbers, t.due)
        sums[key] = t if daily or not t.due else t._replace(due=None)
    return list(sums.values())
