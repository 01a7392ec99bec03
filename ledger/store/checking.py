"""Working from the events alone: verify, rebuild and replay."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from hashlib import sha256
from typing import TypeVar

import sqlalchemy as sa

from ledger.batch import SMALL_ROWS, Batch
from ledger.cut import Cut, MemoryCut
from ledger.entry import Entry
from ledger.errors import Refused
from ledger.store import scalars, schema
from ledger.store.block import Block
from ledger.store.chain import BrokenChain, chain
from ledger.store.cuts import Tip, event_at, first_tariffs, last_event
from ledger.store.database import Connection, Damage, decoding
from ledger.store.derived import Deriver, facts_of
from ledger.store.events import BEFORE_FIRST, EventLog
from ledger.store.repair import appends_with_links
from ledger.store.results import Verification
from ledger.store.reversals import Dates, reversals_in, with_target_dates
from ledger.store.summaries import Row, Sink
from ledger.store.tables import DERIVED, EVENTS
from ledger.store.transactions import Transaction
from ledger.store.vectors import batch_of, keys_of, totals_of

Result = TypeVar("Result")


class _Unreadable(Damage):
    def __init__(self, event: int, damage: Damage) -> None:
        super().__init__(str(damage))
        self.event = event


def _of_block(work: Callable[[Block], Result], block: Block) -> Result:
    try:
        with decoding(f"event {block.number}"):
            return work(block)
    except Damage as damage:
        raise _Unreadable(block.number, damage) from damage


def _with_sizes(blocks: Iterator[Block]) -> Iterator[tuple[Block, bool]]:
    """Each block, and whether it is a small append: it has few rows, and no other block was appended with it."""
    block = next(blocks, None)
    while block:
        following = next(blocks, None)
        is_alone = all(own.header.get("append") == own.number for own in (block, following) if own)
        yield block, is_alone and 0 < block.count <= SMALL_ROWS
        block = following


def _derive(blocks: Iterator[Block], sink: Sink) -> None:
    deriver = Deriver(sink)

    def add_small(block: Block) -> None:
        batch = scalars.batch_of(block)
        deriver.summaries.add_small(block, batch, scalars.keys_of(batch, block.header["source"]))

    def add_large(block: Block) -> None:
        if not isinstance(block.header["append"], int):
            raise TypeError("its append is not a number")
        batch = decoded.pop(block).result()
        deriver.add(block, batch, keys_of(batch, block.header["source"]))

    # One large block is decoded while the one before it is derived.
    decoded: dict[Block, Future[Batch]] = {}
    with ThreadPoolExecutor(1) as pool:
        for block, is_small in _with_sizes(blocks):
            waiting = list(decoded)
            if not is_small:
                decoded[block] = pool.submit(batch_of, block)
            for earlier in waiting:
                _of_block(add_large, earlier)
            if is_small:
                _of_block(add_small, block)
        for last in list(decoded):
            _of_block(add_large, last)
    deriver.finish()


class _Inserts:
    """Gathers derived rows, since a statement for each small block would take longer than deriving it."""

    def __init__(self, transaction: Transaction) -> None:
        self._transaction = transaction
        self._rows: dict[sa.Table, list[Row]] = defaultdict(list)

    def add(self, table: sa.Table, rows: Sequence[Row]) -> None:
        self._rows[table] += rows
        if len(self._rows[table]) >= 200:
            self._transaction.insert(table, self._rows.pop(table))

    def finish(self) -> None:
        for table, rows in self._rows.items():
            self._transaction.insert(table, rows)


def _fingerprint(cells: Sequence[object]) -> int:
    digest = sha256(repr([len(cell) if isinstance(cell, bytes) else cell for cell in cells]).encode())
    for cell in cells:
        if isinstance(cell, bytes):
            digest.update(cell)
    return int.from_bytes(digest.digest())


class _Comparison:
    """The derived rows that the events give, against those stored, as a sum of hashes for each event and table."""

    def __init__(self) -> None:
        self._differences: Counter[tuple[int, str]] = Counter()

    def expect(self, table: sa.Table, rows: Sequence[Row]) -> None:
        columns = table.columns.keys()
        for row in rows:
            self._differences[row["event"], table.name] += _fingerprint([row[column] for column in columns])

    def wrong(self, connection: Connection, tables: Sequence[sa.Table]) -> list[tuple[int, str]]:
        """Each event and table whose rows differ, in order."""
        for table in tables:
            for event, *rest in connection.stream(f"SELECT {', '.join(table.columns.keys())} FROM {table.name}"):
                self._differences[event if isinstance(event, int) else 0, table.name] -= _fingerprint([event, *rest])
        names = {table.name for table in tables}
        return sorted((event, name) for (event, name), left in self._differences.items() if left and name in names)


def verify(connection: Connection, head: str | None) -> Verification:
    if head is not None and (len(head) < 12 or head.strip("0123456789abcdef")):
        raise Refused("bad-head", f"{head!r} is not a hash. Give its 64 hexadecimal digits, or at least the first 12.")
    faults, warnings = schema.faults(connection), schema.warnings(connection)
    problems = list(faults.values())
    if EVENTS in faults:
        return Verification(0, 0, BEFORE_FIRST.hash, problems, warnings)
    tip, head_position, first_bad_event = BEFORE_FIRST, None, None

    def blocks() -> Iterator[Block]:
        nonlocal tip, head_position
        for event in chain(connection):
            tip = event.tip
            if head and tip.hash.startswith(head):
                head_position = tip.position
            if tip.number > 1:
                yield event.block()

    comparison = _Comparison()
    try:
        _derive(blocks(), comparison.expect)
    except BrokenChain as broken:
        problems.append(str(broken))
        first_bad_event = broken.before.number + 1
    except Damage as damage:
        problems.append(f"Its hash matches, but {damage}.")
        first_bad_event = damage.event if isinstance(damage, _Unreadable) else tip.number
    else:
        if wrong := comparison.wrong(connection, [table for table in DERIVED if table not in faults]):
            problems += _wrong_tables(connection, wrong, has_sound_schema=not faults)
            first_bad_event = min(event for event, _ in wrong)
        if not connection.postgres and (state := connection.value("PRAGMA integrity_check(1)")) != "ok":
            problems.append(f"SQLite finds the file damaged: {state}.")
    if head and head_position is None:
        problems.append(
            f"The hash {head} is not in the chain: events are cut off or changed, or it is another ledger's."
        )
    return Verification(tip.number, tip.position, tip.hash, problems, warnings, first_bad_event, head_position)


def _wrong_tables(connection: Connection, wrong: list[tuple[int, str]], has_sound_schema: bool) -> list[str]:
    firsts: dict[str, int] = {}
    for event, table in wrong:
        firsts.setdefault(table, event)
    remedy = "`trueup rebuild` restores it."
    events = {event for event, _ in wrong}
    if has_sound_schema and list(firsts) == ["account_keys"] and events <= appends_with_links(connection):
        remedy = (
            "The first release indexed reversals, disputes and releases without their customer accounts. "
            "No entry or figure is affected, and `trueup upgrade` repairs the index."
        )
    return [f"The table {table} does not follow from event {event}. {remedy}" for table, event in firsts.items()]


def rebuild(transaction: Transaction) -> Tip:
    """Replace every derived table, if the chain is whole."""
    connection = transaction.bare
    faults = schema.faults(connection)
    if EVENTS in faults:
        raise Refused("damaged-ledger", faults[EVENTS])
    if connection.postgres:
        # Against an append that goes ahead without the advisory lock.
        connection.rows("LOCK TABLE events IN SHARE MODE")
    try:
        for _ in chain(connection):
            pass
    except BrokenChain as broken:
        raise Refused("damaged-ledger", f"{broken} Events cannot be rebuilt, so restore a backup.") from None
    for table in DERIVED:
        if table in faults:
            schema.make_again(transaction.core, table)
        else:
            # Emptied, not dropped, so that it keeps its grants.
            transaction.core.execute(table.delete())
    for _, index in schema.missing_indexes(connection):
        index.create(transaction.core)
    tip = last_event(connection)
    inserts = _Inserts(transaction)
    _derive(EventLog(transaction.core, tip).blocks(), inserts.add)
    inserts.finish()
    return tip


def replay(connection: Connection, position: int) -> Cut:
    """The cut at `position`, from no table but the events."""
    last = event_at(connection, position)
    cut = MemoryCut(first_tariffs(connection), position, last.hash)
    reversals: list[Entry] = []
    for block in _blocks_through(connection, last, position):
        if 0 < block.count <= SMALL_ROWS:
            small = scalars.batch_of(block)
            small = small._replace(rows=small.rows[: position + 1 - block.first])
            cut.add(scalars.facts_of(small, block), scalars.totals_of(small))
        else:
            shapes, rows = batch_of(block)
            batch = Batch(shapes, rows.head(position + 1 - block.first))
            cut.add(facts_of(batch, block.first, block.provenance), totals_of(batch))
        reversals += reversals_in(block, position)
    cut.add_reversals(with_target_dates(reversals, Dates(connection).at))
    return cut


def _blocks_through(connection: Connection, last: Tip, position: int) -> Iterator[Block]:
    """Each checked against its hash and topic. An event without entries may follow `last` at the same position."""
    through = connection.value("SELECT max(number) FROM events WHERE position <= ?", position) or 0
    try:
        for event in chain(connection, through=max(through, last.number)):
            if event.tip.number > 1:
                yield event.block()
    except BrokenChain as broken:
        raise Refused("damaged-ledger", f"{broken} The ledger cannot be replayed past it.") from None
