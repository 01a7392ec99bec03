"""Reading the events in order, each checked against the hash chain."""

from collections.abc import Iterator
from typing import NamedTuple

from ledger.errors import Refused
from ledger.store.block import Block, unpack
from ledger.store.cuts import Tip, event_at, event_numbered, last_event
from ledger.store.database import Connection, Damage, decoding
from ledger.store.events import BEFORE_FIRST, TOPICS, chained

_OPENED, _RECORDED = TOPICS


class BrokenChain(Exception):
    def __init__(self, before: Tip, cause: str) -> None:
        super().__init__(f"Event {before.number + 1}, with the entries after position {before.position}, {cause}.")
        self.before = before


class CheckedEvent(NamedTuple):
    tip: Tip
    topic: str
    state: bytes


def chain(connection: Connection, through: int | None = None) -> Iterator[CheckedEvent]:
    """All the events, or those up to the number `through`."""
    numbers = [number for (number,) in connection.rows("SELECT number FROM events ORDER BY number")]
    if not numbers:
        raise BrokenChain(BEFORE_FIRST, "is missing")
    before = BEFORE_FIRST
    for number in numbers[:through]:
        if number != before.number + 1:
            raise BrokenChain(before, "is missing")
        event = _after(connection, before)
        yield event
        before = event.tip


def _after(connection: Connection, before: Tip) -> CheckedEvent:
    number = before.number + 1
    rows = connection.rows("SELECT position, recorded_at, hash, topic, state FROM events WHERE number = ?", number)
    if not rows:
        raise BrokenChain(before, "is missing")
    [(position, recorded_at, hash, topic, state)] = rows
    event = CheckedEvent(Tip(number, position, recorded_at, hash), topic, state)
    if topic not in TOPICS:
        raise BrokenChain(before, f"has a topic that this release does not know, {str(topic)[:80]!r}")
    if not _follows(before, event):
        raise BrokenChain(before, "has been changed: it does not match its hash")
    return event


def _follows(before: Tip, event: CheckedEvent) -> bool:
    try:
        with decoding("it"):
            if chained(before, event.topic, event.state) != event.tip:
                return False
            if before == BEFORE_FIRST:
                return event.topic == _OPENED
            header, _ = unpack(event.state)
            return event.topic == _RECORDED and header["first"] == before.position + 1
    except Damage:
        return False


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
                    state = _after(connection, before).state
                except BrokenChain as broken:
                    raise Refused("damaged-ledger", f"{broken} Run `trueup verify`.") from None
                kept = self._kept = _Kept(tip, Block(tip.number, *unpack(state)))
            yield kept.block
            before = tip
