"""Small appends, several to a commit and without Polars.

Each is an event of its own, the same that the bulk path would write. This path takes only rows that are summed and act
on no other. It leaves every refusal and warning to the bulk path, and has then written nothing of that append.
"""

import time
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from datetime import UTC, date, datetime
from typing import NamedTuple, NoReturn

import sqlalchemy as sa

from ledger.admission.links import may_cancel
from ledger.admission.rules import Rules
from ledger.batch import SmallBatch, SmallFeed, Unusual
from ledger.cut import MemoryCut
from ledger.entry import Entry
from ledger.errors import Refused, Unavailable
from ledger.kinds import LINKS
from ledger.store import scalars
from ledger.store.cuts import StoredCut, Tip, last_event
from ledger.store.database import FORMAT, Connection, Damage
from ledger.store.events import LEDGER, MAPPER, TOPICS, EntriesRecorded, chained
from ledger.store.keys import contents_under
from ledger.store.reading import Reader
from ledger.store.records import entry_record, read_totals
from ledger.store.results import Receipt
from ledger.store.senders import Sender
from ledger.store.summaries import RiderMonth, RollUp, Row, Summaries
from ledger.store.tables import EVENTS, MONTHS
from ledger.store.transactions import Writer, insert
from ledger.store.turns import Overtaken
from ledger.tariffs import Tariff

# A rebuild changes the derived tables and not the tip, so what was read from them is not kept for long.
_KEPT_SECONDS = 1
_END = """SELECT number, position, recorded_at, hash, topic, (SELECT max(version) FROM ledger_format)
    FROM events ORDER BY number DESC LIMIT 1"""
# A refusal is of the sender's token. With None, the append is for the bulk path.
Outcome = Receipt | Refused | None


class SmallAppend(NamedTuple):
    """Read and keyed before any lock is taken."""

    file: str
    source: str
    by: str
    sender: Sender
    tariffs: Mapping[str, Tariff]  # that its rows were checked by
    batch: SmallBatch
    keys: list[scalars.Keys]
    digest: str


class _Books:
    """What small appends have read of the ledger. It holds for as long as nothing else is appended."""

    def __init__(self, connection: Connection, tip: Tip, tariffs: Mapping[str, Tariff]) -> None:
        self.tip = tip
        self.tariffs = tariffs
        self.until = time.monotonic() + _KEPT_SECONDS
        self.months: dict[RiderMonth, RollUp] = {}
        self._riders: set[str] = set()
        self._facts = MemoryCut(tariffs)
        self._facts.add(StoredCut(connection, tip).facts(""))
        self._rules = Rules(self._facts, purchases=_not_counted)

    def admit(self, connection: Connection, shape: Entry, negative: bool) -> Entry:
        if shape.rider not in self._riders:
            self._facts.add(StoredCut(connection, self.tip).facts(shape.rider))
            self._riders.add(shape.rider)
        found = self._rules.admit_alike(shape, negative)
        if not isinstance(found, Entry):
            raise Unusual
        return found


def _not_counted(rider: str, since: date) -> NoReturn:
    raise Unusual


class _Group:
    """The appends of one transaction. Each sees those before it, and all their rows are written at the end."""

    def __init__(self, connection: Connection, books: _Books, appends: Sequence[SmallAppend]) -> None:
        self._connection, self._books = connection, books
        self._recorded = Reader(connection, books.tip.position)
        self._contents = contents_under(connection, {own.key for append in appends for own in append.keys})
        self._new_keys: set[int] = set()
        self._confirmed: set[Callable[[Connection], None]] = set()
        self._new_months: set[RiderMonth] = set()
        self._rows: dict[sa.Table, list[Row]] = defaultdict(list, {EVENTS: []})
        self._summaries = Summaries(lambda table, rows: self._rows[table].extend(rows), self._roll_up)

    def take(self, append: SmallAppend) -> Outcome:
        confirm = append.sender.confirm
        if confirm and confirm not in self._confirmed:
            try:
                confirm(self._connection)
            except Refused as refusal:
                return refusal
            self._confirmed.add(confirm)
        try:
            if append.tariffs is not self._books.tariffs:
                raise Unusual
            batch = None if self._was_sent(append) else self._admitted(append.batch)
        except (Unusual, Refused):
            return None
        if batch:
            self._record(append, batch)
        tip, appended = self._books.tip, len(batch.rows) if batch else 0
        return Receipt(appended, len(append.keys) - appended, tip.position, tip.hash, [], {})

    def _was_sent(self, append: SmallAppend) -> bool:
        """Whether all its rows are duplicates. If not, all are new."""
        if append.digest:
            taken = any(own.key in self._contents for own in append.keys)
            if taken or self._connection.rows("SELECT 1 FROM files WHERE digest = ?", append.digest):
                raise Unusual
            return False
        known = [own.content in self._contents.get(own.key, ()) for own in append.keys]
        if any(known):
            if not all(known):
                raise Unusual
            return True
        # Another source may have the same id, which only the entries themselves show.
        alike = {row.id for row, own in zip(append.batch.rows, append.keys, strict=True) if own.key in self._contents}
        if alike and (
            any(own.key in self._new_keys for own in append.keys) or self._recorded.with_ids(alike, append.source)
        ):
            raise Unusual
        return False

    def _admitted(self, sent: SmallBatch) -> SmallBatch:
        """The batch with what the rules add to its shapes, such as a discount factor."""
        shapes: dict[int, Entry] = {}
        for number, negative in {(row.shape, row.cents < 0) for row in sent.rows}:
            shape = self._books.admit(self._connection, sent.shapes[number], negative)
            if shapes.setdefault(number, shape) != shape:
                raise Unusual
        if len(set(shapes.values())) < len(sent.shapes):
            raise Unusual
        return SmallBatch([shapes[number] for number in range(len(shapes))], sent.rows)

    def _record(self, append: SmallAppend, batch: SmallBatch) -> None:
        before, columns = self._books.tip, scalars.compressed(batch.rows)
        event = EntriesRecorded(
            LEDGER,
            before.number + 1,
            max(datetime.now(UTC), datetime.fromisoformat(before.recorded_at)),
            append=before.number + 1,
            first=before.position + 1,
            count=len(batch.rows),
            recorded_by=append.by,
            source=append.source,
            file=append.file,
            mapping="",
            digest=append.digest,
            shapes=list(map(entry_record, batch.shapes)),
            sizes=list(map(len, columns)),
            columns=b"".join(columns),
        )
        stored, block = MAPPER.to_stored_event(event), event.block
        tip = self._books.tip = chained(before, stored.topic, stored.state, block.header)
        self._rows[EVENTS].append(tip._asdict() | {"topic": stored.topic, "state": stored.state})
        self._summaries.add_small(block, batch, append.keys)
        for own in append.keys:
            self._contents.setdefault(own.key, set()).add(own.content)
            self._new_keys.add(own.key)

    def _roll_up(self, month: RiderMonth) -> RollUp:
        if month not in self._books.months:
            found = self._connection.rows("SELECT totals FROM months WHERE rider = ? AND dated = ?", *month)
            if len(found) > 1:
                raise Damage("a month is rolled up twice")
            if not found:
                self._new_months.add(month)
            self._books.months[month] = RollUp(read_totals(*(text for (text,) in found)))
        return self._books.months[month]

    def write(self) -> None:
        self._summaries.finish()
        months = self._rows.pop(MONTHS)
        for table, rows in self._rows.items():
            insert(self._connection, table, rows)
        for row in months:
            if (row["rider"], row["dated"]) in self._new_months:
                insert(self._connection, MONTHS, [row])
            else:
                sql = "UPDATE months SET event = ?, totals = ? WHERE rider = ? AND dated = ?"
                self._connection.rows(sql, row["event"], row["totals"], row["rider"], row["dated"])


class ShortPath:
    """Safe to share between threads."""

    def __init__(self, writer: Writer) -> None:
        self._writer = writer
        self._tariffs: Mapping[str, Tariff] = {}
        self._knows_tariffs = False
        self._books: _Books | None = None

    def append(self, feed: SmallFeed, source: str, by: str, sender: Sender) -> Receipt | None:
        """One append by itself, or None if it is for the bulk path."""
        if not self._knows_tariffs:
            try:
                with self._writer.database.snapshot() as connection:
                    self._learn_tariffs(connection, last_event(connection))
            except Unavailable:
                raise
            except Refused:
                return None
        append = self.prepare(feed, source, by, sender)
        [outcome] = self.commit([append], time.monotonic() + sender.wait) if append else [None]
        if isinstance(outcome, Refused):
            raise outcome
        # Its rider may be newer than the tariffs that are known.
        self._knows_tariffs = outcome is not None
        return outcome

    def _learn_tariffs(self, connection: Connection, tip: Tip) -> Mapping[str, Tariff]:
        """The same object for as long as they are the same."""
        if (tariffs := StoredCut(connection, tip).tariffs()) != self._tariffs:
            self._tariffs = tariffs
        return self._tariffs

    def prepare(self, feed: SmallFeed, source: str, by: str, sender: Sender) -> SmallAppend | None:
        """This asks nothing of the database, so it gives None until an append has shown what the tariffs are."""
        tariffs = self._tariffs
        batch = feed.small_batch(tariffs) if tariffs else None
        if batch is None or any(shape.is_fact or shape.kind in LINKS for shape in batch.shapes):
            return None
        if any(row.cents < 0 and may_cancel(batch.shapes[row.shape]) for row in batch.rows):
            return None
        keys = scalars.keys_of(batch, source)
        digest = scalars.digest_of(keys)
        if len(keys) > 1 and (digest or len({own.key for own in keys}) < len(keys)):
            return None
        return SmallAppend(feed.name, source, by, sender, tariffs, batch, keys, digest)

    def commit(self, appends: Sequence[SmallAppend], deadline: float) -> list[Outcome]:
        """Record them in order, in one durable commit. `Unavailable`, such as a wait past `deadline`, is for all."""
        database = self._writer.database
        # An open connection would go on writing to a file that has been deleted.
        if not database.postgres and not database.path.exists():
            return [None] * len(appends)
        try:
            with self._writer.transaction(deadline) as transaction:
                books = self._current_books(transaction.bare)
                group = _Group(transaction.bare, books, appends)
                outcomes = list(map(group.take, appends))
                group.write()
        except (Unusual, Overtaken):
            return [None] * len(appends)
        except Unavailable:
            raise
        except Refused:
            # It may be the fault of one of them, so each is tried by itself.
            return [None] * len(appends)
        self._books = books
        return [o._replace(warnings=[*database.warnings]) if isinstance(o, Receipt) else o for o in outcomes]

    def _current_books(self, connection: Connection) -> _Books:
        """They are taken away, and put back only after a commit, so that none outlives a transaction that failed."""
        books, self._books = self._books, None
        found = connection.rows(_END)
        if not found or found[0][-2] not in TOPICS or found[0][-1] not in range(1, FORMAT + 1):
            raise Unusual
        if books and books.tip == found[0][:-2] and time.monotonic() < books.until:
            return books
        tip = last_event(connection)
        return _Books(connection, tip, self._learn_tariffs(connection, tip))
