"""Reading the events in order, each checked against the hash chain."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from ledger.errors import Refused
from ledger.store.block import Block, unpack
from ledger.store.cuts import Tip, event_at, event_numbered, last_event
from ledger.store.database import Connection, Damage, decoding
from ledger.store.events import BEFORE_FIRST, TOPICS, chained

_OPENED, _RECORDED = TOPICS
# Small events are read many at a time, and a large one's state by itself.
_PAGE = 256
_EVENTS = "SELECT number, position, recorded_at, hash, topic, CASE WHEN length(state) < 8192 THEN state END FROM events"


class BrokenChain(Exception):
    def __init__(self, before: Tip, cause: str) -> None:
        super().__init__(f"Event {before.number + 1}, with the entries after position {before.position}, {cause}.")
        self.before = before


class CheckedEvent(NamedTuple):
    tip: Tip
    topic: str
    state: bytes
    header: dict[str, Any]
    columns: bytes

    def block(self) -> Block:
        return Block(self.tip.number, self.header, self.columns)


def chain(connection: Connection, through: int | None = None) -> Iterator[CheckedEvent]:
    """All the events, or those up to the number `through`."""
    before = BEFORE_FIRST
    page = connection.rows(f"{_EVENTS} ORDER BY number LIMIT {_PAGE}")
    if not page:
        raise BrokenChain(before, "is missing")
    while page:
        for row in page:
            if before.number == through:
                return
            event = _checked(connection, before, row)
            yield event
            before = event.tip
        page = connection.rows(f"{_EVENTS} WHERE number > ? ORDER BY number LIMIT {_PAGE}", before.number)


def _after(connection: Connection, before: Tip) -> CheckedEvent:
    rows = connection.rows(f"{_EVENTS} WHERE number = ?", before.number + 1)
    if not rows:
        raise BrokenChain(before, "is missing")
    return _checked(connection, before, rows[0])


def _checked(connection: Connection, before: Tip, row: Sequence[Any]) -> CheckedEvent:
    *stored, topic, state = row
    tip = Tip(*stored)
    if tip.number != before.number + 1:
        raise BrokenChain(before, "is missing")
    if topic not in TOPICS:
        raise BrokenChain(before, f"has a topic that this release does not know, {str(topic)[:80]!r}")
    if state is None:
        state = connection.value("SELECT state FROM events WHERE number = ?", tip.number)
    with suppress(Damage), decoding("it"):
        event = CheckedEvent(tip, topic, state, *unpack(state))
        if _follows(before, event):
            return event
    raise BrokenChain(before, "has been changed: it does not match its hash")


def _follows(before: Tip, event: CheckedEvent) -> bool:
    if chained(before, event.topic, event.state, event.header) != event.tip:
        return False
    if before == BEFORE_FIRST:
        return event.topic == _OPENED
    return event.topic == _RECORDED and bool(event.header["first"] == before.position + 1)


class _Kept(NamedTuple):
    tip: Tip
    block: Block


class CheckedBlocks:
    """Blocks from any position on, each checked against its hash and the one before.

    The latest is kept, as a follower comes back for it many times. Its hash shows that it is still the same block.
    """

    def __init__(self) -> None:
        self._kept: _Kept | None = None

    def holding(self, connection: Connection, first: int, last: int | None) -> Iterator[Block]:
        """Those with the positions from `first` to `last`, or to the end."""
        end = last_event(connection)
        if first > end.position:
            return
        before = event_numbered(connection, event_at(connection, first).number - 1)
        while before.number < end.number and (last is None or before.position < last):
            tip, kept = event_numbered(connection, before.number + 1), self._kept
            if kept is None or kept.tip != tip:
                try:
                    event = _after(connection, before)
                except BrokenChain as broken:
                    raise Refused("damaged-ledger", f"{broken} Run `trueup verify`.") from None
                kept = self._kept = _Kept(tip, event.block())
            yield kept.block
            before = tip
