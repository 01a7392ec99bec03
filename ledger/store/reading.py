"""Listing entries. Blocks that cannot hold a match are never read."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from functools import lru_cache

from ledger.cut import Cut
from ledger.entry import Entry, Selection
from ledger.kinds import FACTS
from ledger.money import discount_on, dollars, scaled
from ledger.months import Month
from ledger.store.block import Block
from ledger.store.cuts import Tip, cut_at, event_at
from ledger.store.database import Connection
from ledger.store.keys import events_with, text_key


def selects(s: Selection, shape: Entry, discount: bool = False) -> bool:
    """Whether `s` takes a shape's entries or, with `discount`, the discounts recorded with them."""
    if discount:
        kind = "discount" in s.kinds and bool(shape.discount_factor)
    else:
        kind = not s.kinds or shape.kind in s.kinds or shape.reverses in s.kinds
    listed = (s.classes, shape.klass), (s.rates, shape.rate), (s.services, shape.service)
    return (
        kind
        and all(not wanted or value in wanted for wanted, value in listed)
        and all(
            getattr(s, n) in ("", getattr(shape, n)) for n in ("rider", "zone", "supplier", "docket", "discount_factor")
        )
        and s.has_amount in (None, shape.amount is not None)
        and (s.first_month or shape.month) <= shape.month <= (s.last_month or shape.month)
        and (s.since or shape.date) <= shape.date <= (s.until or shape.date)
    )


def discount_entry(entry: Entry) -> Entry:
    """The discount that is recorded with a purchase, at its position; a dispute gives it back."""
    amount = dollars(discount_on(scaled(entry.amount or 0, 2), entry.discount_factor))
    if (entry.reverses or entry.kind) == "dispute":
        amount = Decimal(0) - amount
    discount = entry._replace(amount=amount, quantity=None, value=entry.discount_factor)
    return discount._replace(reverses="discount") if entry.reverses else discount._replace(kind="discount")


class Reader:
    """The entries up to one position."""

    def __init__(self, connection: Connection, position: int) -> None:
        self._connection = connection
        self.position = position
        self.block = lru_cache(4)(lambda number: Block.load(connection, number))

    @property
    def tip(self) -> Tip:
        """The event that holds the position."""
        return event_at(self._connection, self.position)._replace(position=self.position)

    def cut(self) -> Cut:
        return cut_at(self._connection, self.position)

    def _events(self, s: Selection, after: int) -> Iterable[int]:
        connection, through = self._connection, self.position
        low, high = event_at(connection, after + 1).number, event_at(connection, through).number
        found: Iterable[int]
        if s.positions:
            found = (event_at(connection, position).number for position in s.positions if 0 < position <= through)
        elif s.id or s.account:
            found = events_with(connection, "id_keys" if s.id else "account_keys", text_key(s.id or s.account))
        elif s.kinds or s.rider or s.since or s.until:
            found = self._summarised(s)
        else:
            return range(low, high + 1)
        return sorted({number for number in found if low <= number <= high})

    def _summarised(self, s: Selection) -> Iterator[int]:
        """The events that the facts and the daily totals show to have the rider, kinds and dates."""
        kinds = set(s.kinds)
        of_rider, riders = ("rider IN (?, '*')", [s.rider]) if s.rider else ("1 = 1", [])
        if not kinds or kinds & {*FACTS, "reversal"}:
            for (event,) in self._connection.rows(f"SELECT DISTINCT event FROM facts WHERE {of_rider}", *riders):
                yield event
        if not kinds or kinds - FACTS:
            first = int(Month.holding(s.since or date.min))
            last = int(Month.holding(s.until or date.max))
            # Discounts and reversals are totalled under other kinds.
            patterns = [] if kinds & {"discount", "reversal"} else [f'%["{kind}",%' for kind in kinds]
            of_kinds = " OR ".join("totals LIKE ?" for _ in patterns) or "1 = 1"
            sql = f"SELECT DISTINCT event FROM days WHERE dated BETWEEN ? AND ? AND ({of_kinds}) AND {of_rider}"
            for (event,) in self._connection.rows(sql, first, last, *patterns, *riders):
                yield event

    def blocks(self, s: Selection, after: int = 0) -> Iterator[Block]:
        """The blocks that may have a selected entry past `after`."""
        if after >= self.position:
            return
        yield from self._from_source(s, self._events(s, after))

    def _from_source(self, s: Selection, events: Iterable[int]) -> Iterator[Block]:
        for number in events:
            block = self.block(number)
            path = block.header["file"]
            name = path.replace("\\", "/").rsplit("/", 1).pop()
            if s.source in ("", block.header["source"]) and s.file in ("", path, name):
                yield block

    def entries(self, s: Selection, after: int = 0) -> Iterator[Entry]:
        for block in self.blocks(s, after):
            yield from self._selected(block, s, after, backwards=False)

    def newest_first(self, s: Selection) -> Iterator[Entry]:
        if self.position:
            for block in self._from_source(s, sorted(self._events(s, 0), reverse=True)):
                yield from self._selected(block, s, 0, backwards=True)

    def up_to(self, position: int) -> "Reader":
        return Reader(self._connection, min(position, self.position))

    def _selected(self, block: Block, s: Selection, after: int, backwards: bool) -> Iterator[Entry]:
        own = block.of_each_shape(lambda shape: selects(s, shape))
        discounts = block.of_each_shape(lambda shape: selects(s, shape, discount=True))
        if not any(own) and not any(discounts):
            return
        shapes, rows = block.column("shape"), self._rows(block, s, after)
        for at in reversed(rows) if backwards else rows:
            if own[shapes[at]]:
                yield block.entry(at)
            if discounts[shapes[at]]:
                yield discount_entry(block.entry(at))

    def _rows(self, block: Block, s: Selection, after: int) -> Sequence[int]:
        """The indices in a block that have the positions, id and customer account asked for."""
        start, stop = max(after + 1 - block.first, 0), min(self.position + 1 - block.first, block.count)
        rows: Sequence[int] = range(start, stop)
        if s.positions:
            rows = [at for at in sorted({position - block.first for position in s.positions}) if at in rows]
        for column, wanted in (("id", s.id), ("account", s.account)):
            if wanted:
                rows = [at for at in _indices(block.column(column), wanted) if at in rows]
        return rows

    def with_ids(self, ids: Collection[str], source: str) -> dict[str, Entry]:
        """A source's entries that have one of `ids`. Each block is read once, however many it holds."""
        found: dict[str, Entry] = {}
        for number in sorted({n for id in ids for n in events_with(self._connection, "id_keys", text_key(id))}):
            block = self.block(number)
            if block.header["source"] == source:
                found |= {id: block.entry(at) for at, id in enumerate(block.column("id")) if id in ids}
        return {id: entry for id, entry in found.items() if entry.position <= self.position}

    def at(self, position: int) -> Entry:
        block = self.block(event_at(self._connection, position).number)
        entry: Entry = block.entry(position - block.first)
        return entry

    def reversed_positions(self, s: Selection) -> list[int]:
        """The positions that reversals dated by `s.until` cancel, of the entries in its accounts and months."""
        sql = "SELECT DISTINCT event FROM links WHERE position <= ? ORDER BY event"
        found = []
        for (number,) in self._connection.rows(sql, self.position):
            block = self.block(number)
            chosen = block.of_each_shape(lambda shape: bool(shape.reverses) and selects(s._replace(since=None), shape))
            if any(chosen):
                shapes = block.column("shape")[: self.position + 1 - block.first]
                found += [block.shape(shape).target for shape in shapes if chosen[shape]]
        return found

    def linked(self, position: int) -> list[Entry]:
        sql = "SELECT position FROM links WHERE target = ? AND position <= ? ORDER BY position"
        return [self.at(link) for (link,) in self._connection.rows(sql, position, self.position)]


def _indices(texts: Sequence[str], wanted: str) -> Iterator[int]:
    at = -1
    for _ in range(texts.count(wanted)):
        at = texts.index(wanted, at + 1)
        yield at
