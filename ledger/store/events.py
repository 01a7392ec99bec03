"""The ledger's domain events, and the recorder that chains them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from hashlib import sha256
from typing import Any, ClassVar
from uuid import UUID

import sqlalchemy as sa
from eventsourcing.domain import DomainEvent
from eventsourcing.persistence import AggregateRecorder, EventStore, Mapper, StoredEvent, Transcoder
from eventsourcing.utils import get_topic

from ledger.store.block import Block, Packed, Written, header_without_shapes, pack, unpack
from ledger.store.cuts import Tip
from ledger.store.records import stamp
from ledger.store.tables import EVENTS

# A database holds one ledger, the only aggregate.
LEDGER = UUID(int=0)
BEFORE_FIRST = Tip(0, 0, "", "0" * 64)


@dataclass(frozen=True)
class LedgerOpened(DomainEvent):
    # Topics are pinned, so that moving a class changes nothing that is stored.
    TOPIC: ClassVar[str] = "trueup:LedgerOpened"
    tariffs: list[dict[str, Any]]


@dataclass(frozen=True)
class EntriesRecorded(DomainEvent):
    TOPIC: ClassVar[str] = "trueup:EntriesRecorded"
    append: int  # the number of the first event written in the same transaction
    first: int
    count: int
    recorded_by: str
    source: str
    file: str
    mapping: str  # in a file's first block only, like `digest`
    digest: str  # of a file's rows without ids
    shapes: list[dict[str, Any]] | Written | Packed
    sizes: list[int]
    columns: bytes

    @property
    def block(self) -> Block:
        return Block(self.originator_version, vars(self) | {"timestamp": stamp(self.timestamp)}, self.columns)


TOPICS = [get_topic(event) for event in (LedgerOpened, EntriesRecorded)]


class _Transcoder(Transcoder):
    def encode(self, obj: Any) -> bytes:
        header = obj | {"timestamp": stamp(obj["timestamp"])}
        columns = header.pop("columns", b"")
        return pack(header, columns)

    def decode(self, data: bytes) -> Any:
        header, columns = unpack(data)
        return header | {"timestamp": datetime.fromisoformat(header["timestamp"]), "columns": columns}


MAPPER: Mapper[UUID] = Mapper(_Transcoder())


def chained(previous: Tip, topic: str, state: bytes, header: Mapping[str, Any] | None = None) -> Tip:
    """The event after `previous`. Its hash covers the stored bytes themselves, and every other column."""
    header = header or unpack(state)[0]
    number, position, recorded_at = previous.number + 1, previous.position + header.get("count", 0), header["timestamp"]
    digest = sha256(f"{previous.hash}\n{number}\n{position}\n{recorded_at}\n{topic}\n".encode())
    digest.update(state)
    return Tip(number, position, recorded_at, digest.hexdigest())


class ChainRecorder(AggregateRecorder):
    """Records in the caller's transaction, which holds the write lock."""

    def __init__(self, connection: sa.Connection, tip: Tip) -> None:
        self._connection = connection
        self.tip = tip

    def insert_events(self, stored_events: Sequence[StoredEvent], **kwargs: Any) -> None:
        for event in stored_events:
            assert event.originator_version == self.tip.number + 1
            self.tip = chained(self.tip, event.topic, event.state, header_without_shapes(event.state))
            self._connection.execute(EVENTS.insert(), self.tip._asdict() | {"topic": event.topic, "state": event.state})

    def select_events(
        self,
        originator_id: UUID | str,
        *,
        gt: int | None = None,
        lte: int | None = None,
        desc: bool = False,
        limit: int | None = None,
    ) -> Sequence[StoredEvent]:
        number = EVENTS.c.number
        query = sa.select(number, EVENTS.c.topic, EVENTS.c.state).where(
            number > (gt or 0), number <= (lte or self.tip.number)
        )
        rows = self._connection.execute(query.order_by(number.desc() if desc else number).limit(limit))
        return [StoredEvent(LEDGER, *row) for row in rows]


class EventLog(EventStore[UUID]):
    recorder: ChainRecorder

    def __init__(self, connection: sa.Connection, tip: Tip) -> None:
        super().__init__(MAPPER, ChainRecorder(connection, tip))

    def blocks(self) -> Iterator[Block]:
        """Every block, a few in memory at a time."""
        for after in range(0, self.recorder.tip.number, 16):
            yield from (e.block for e in self.get(LEDGER, gt=after, limit=16) if isinstance(e, EntriesRecorded))
