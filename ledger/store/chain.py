"""Reading the events in order, each checked against the hash chain."""

from collections.abc import Iterator
from typing import NamedTuple

from ledger.store.block import unpack
from ledger.store.cuts import Tip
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
        sql = "SELECT position, recorded_at, hash, topic, state FROM events WHERE number = ?"
        [(position, recorded_at, hash, topic, state)] = connection.rows(sql, number)
        event = CheckedEvent(Tip(number, position, recorded_at, hash), topic, state)
        if topic not in TOPICS:
            raise BrokenChain(before, f"has a topic that this release does not know, {str(topic)[:80]!r}")
        if not _follows(before, event):
            raise BrokenChain(before, "has been changed: it does not match its hash")
        yield event
        before = event.tip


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
