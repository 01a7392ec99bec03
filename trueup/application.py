"""The ledger as an `eventsourcing` application, whose notification log others can follow.

Nothing is stored for it. Each notification is made from the block that holds its entry, when it is asked for.
"""

import json
import threading
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields
from datetime import date
from decimal import Decimal
from functools import cache
from itertools import islice
from typing import Any
from uuid import UUID

from eventsourcing.application import Application
from eventsourcing.domain import DomainEventProtocol
from eventsourcing.persistence import (
    ApplicationRecorder,
    InfrastructureFactory,
    JSONTranscoder,
    Mapper,
    Notification,
    StoredEvent,
    Subscription,
)
from eventsourcing.popo import POPOFactory
from eventsourcing.utils import Environment, get_topic

from ledger.entry import Entry
from ledger.errors import Refused
from ledger.months import Month
from ledger.store import Store
from ledger.store.block import Block
from ledger.store.chain import CheckedBlocks
from ledger.store.events import LEDGER
from ledger.store.reading import discount_entry
from trueup.events import EVENTS, DiscountCollected, EntryEvent

_READ_AT_ONCE = 1000
_FIRST_POLL_SECONDS, _LONGEST_POLL_SECONDS = 0.05, 1.0


def notification_id(position: int) -> int:
    """That of the entry at a position. The next id is kept for its discount, so an id needs no count of discounts."""
    return 2 * position - 1


def position_of(notification_id: int) -> int:
    return (notification_id + 1) // 2


def _event_class(kind: str) -> type[EntryEvent]:
    if kind not in EVENTS:
        raise Refused("newer-format", f"This release knows no entries of the kind {kind!r}. Install a newer Trueup.")
    return EVENTS[kind]


def _classes(shape: Entry) -> list[type[EntryEvent]]:
    """The events of each entry with this shape, in order."""
    own = _event_class(shape.kind)
    return [own, DiscountCollected] if shape.discount_factor else [own]


@cache
def _state_fields(event_class: type[EntryEvent]) -> list[str]:
    names = [field.name for field in fields(event_class)]
    return [name for name in names if name not in ("originator_id", "originator_version")]


def _state(event_class: type[EntryEvent], values: Mapping[str, Any]) -> bytes:
    """Plain JSON, which `EntryEvent.upcast_v1_v2` reads back."""
    state = {}
    for name in _state_fields(event_class):
        value = values[name]
        if isinstance(value, date):
            value = value.isoformat()
        elif isinstance(value, Decimal):
            value = f"{value:f}"
        elif isinstance(value, Month):
            value = str(value)
        state[name] = value
    return json.dumps(state).encode()


def _notification(id: int, event_class: type[EntryEvent], entry: Entry) -> Notification:
    values = entry._asdict() | {"timestamp": entry.recorded_at}
    if event_class is DiscountCollected:
        amount = discount_entry(entry).amount or Decimal("0.00")
        # A reversal carries its target's amounts as they were.
        values["amount"] = 0 - amount if entry.reverses else amount
    return Notification(LEDGER, id, get_topic(event_class), _state(event_class, values), id)


class _Mapper(Mapper[UUID]):
    def to_stored_event(self, domain_event: DomainEventProtocol[UUID]) -> StoredEvent:
        if not isinstance(domain_event, EntryEvent):
            raise _read_only()
        event_class = type(domain_event)
        state = _state(event_class, vars(domain_event))
        return StoredEvent(LEDGER, domain_event.originator_version, get_topic(event_class), state)


def _read_only() -> Refused:
    return Refused(
        "read-only", "Record entries with `Ledger.append` or `record`, which hold them to the ledger's rules."
    )


class LedgerRecorder(ApplicationRecorder):
    """The ledger is the one aggregate, and an event's version is its notification's id."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._blocks = CheckedBlocks()

    def insert_events(self, stored_events: Sequence[StoredEvent], **kwargs: Any) -> None:
        raise _read_only()

    def select_notifications(
        self,
        start: int | None,
        limit: int,
        stop: int | None = None,
        topics: Sequence[str] = (),
        *,
        inclusive_of_start: bool = True,
    ) -> Sequence[Notification]:
        first = start or 0
        return self._select(first if inclusive_of_start else first + 1, stop, limit, topics)

    def select_events(
        self,
        originator_id: UUID | str,
        *,
        gt: int | None = None,
        lte: int | None = None,
        desc: bool = False,
        limit: int | None = None,
    ) -> Sequence[StoredEvent]:
        if originator_id != LEDGER:
            return []
        first = (gt or 0) + 1
        if not desc:
            return self._select(first, lte, limit)
        last = self.max_notification_id() or 0
        if lte is not None:
            last = min(last, lte)
        if limit is not None:
            # At least every other id is in use.
            first = max(first, last - 2 * limit)
        return self._select(first, last, None)[::-1][:limit]

    def max_notification_id(self) -> int | None:
        end = self.last_possible_id()
        of_last_entry = self._select(end - 1, end, None)
        return of_last_entry[-1].id if of_last_entry else None

    def subscribe(self, gt: int | None = None, topics: Sequence[str] = ()) -> "LedgerSubscription":
        return LedgerSubscription(self, gt, topics)

    def last_possible_id(self) -> int:
        """Whatever is appended from now on has a higher id."""
        return notification_id(self._store.tip().position) + 1

    def _select(
        self, first: int, last: int | None, limit: int | None, topics: Sequence[str] = ()
    ) -> list[Notification]:
        with self._store.database.snapshot() as connection:
            through = None if last is None else position_of(last)
            blocks = self._blocks.holding(connection, max(position_of(first), 1), through)
            found = (own for block in blocks for own in _notifications(block, first, last, topics))
            return list(islice(found, limit))


def _notifications(block: Block, first: int, last: int | None, topics: Sequence[str]) -> Iterator[Notification]:
    """Those of a block with ids from `first` to `last`."""
    wanted = block.of_each_shape(
        lambda shape: [
            (step, own) for step, own in enumerate(_classes(shape)) if not topics or get_topic(own) in topics
        ]
    )
    if not any(wanted):
        return
    shapes = block.column("shape")
    for index in range(max(position_of(first) - block.first, 0), block.count):
        for step, event_class in wanted[shapes[index]]:
            id = notification_id(block.first + index) + step
            if last is not None and id > last:
                return
            if id >= first:
                yield _notification(id, event_class, block.entry(index))


class LedgerSubscription(Subscription[LedgerRecorder]):
    """It polls, which works alike on SQLite, on a replica and behind a pooler."""

    def __init__(self, recorder: LedgerRecorder, gt: int | None = None, topics: Sequence[str] = ()) -> None:
        super().__init__(recorder, gt, topics)
        self._read_through = gt or 0
        self._ready: deque[Notification] = deque()
        self._stopped = threading.Event()

    def stop(self) -> None:
        super().stop()
        self._stopped.set()

    def __next__(self) -> Notification:
        pause = _FIRST_POLL_SECONDS
        while not self._stopped.is_set():
            if self._ready or self._read_more():
                return self._ready.popleft()
            self._stopped.wait(pause)
            pause = min(2 * pause, _LONGEST_POLL_SECONDS)
        raise StopIteration

    def _read_more(self) -> bool:
        end = self._recorder.last_possible_id()
        if end > self._read_through:
            found = self._recorder.select_notifications(self._read_through + 1, _READ_AT_ONCE, end, self._topics)
            self._ready.extend(found)
            # Entries of other topics are passed over once, not at each poll.
            self._read_through = found[-1].id if len(found) == _READ_AT_ONCE else end
        return bool(self._ready)


class LedgerApplication(Application[UUID]):
    """The ledger that TRUEUP_DB names, in `env` or else in the environment. It is for reading only."""

    name = "Trueup"
    log_section_size = 10_000

    def construct_factory(self, env: Environment) -> InfrastructureFactory[Any]:
        # A runner hands one environment to both sides, and its persistence settings are for the follower's.
        return POPOFactory(Environment(self.name))

    def construct_mapper(self) -> Mapper[UUID]:
        return _Mapper(JSONTranscoder())

    def construct_recorder(self) -> LedgerRecorder:
        self._store = Store(self.env.get("TRUEUP_DB") or "trueup.db")
        self._store.database.keep_connections()
        # A ledger that is not there is refused now, and not later in a runner's thread.
        self._store.tip()
        return LedgerRecorder(self._store)

    def close(self) -> None:
        super().close()
        self._store.close()
