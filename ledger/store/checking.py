"""Working from the events alone: verify, rebuild and replay."""

from collections import Counter
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from hashlib import sha256

from ledger.batch import Batch
from ledger.cut import Cut, MemoryCut
from ledger.entry import Entry
from ledger.errors import Refused
from ledger.store.block import Block, unpack
from ledger.store.cuts import Tip, event_at, first_tariffs, last_event
from ledger.store.database import Connection, Damage, decoding
from ledger.store.derived import TABLES, Deriver, facts_of
from ledger.store.events import BEFORE_FIRST, TOPICS, EventLog, chained
from ledger.store.repair import appends_with_links
from ledger.store.results import Verification
from ledger.store.reversals import Dates, reversals_in, with_target_dates
from ledger.store.transactions import Transaction
from ledger.store.vectors import batch_of, keys_of, totals_of


class BrokenChain(Exception):
    def __init__(self, before: Tip, cause: str) -> None:
        super().__init__(f"Event {before.number + 1}, with the entries after position {before.position}, {cause}.")
        self.before = before


def chain(connection: Connection) -> Iterator[tuple[Tip, str, bytes]]:
    """Each event with its topic and state, once its hash is checked."""
    tip = BEFORE_FIRST
    for (number,) in connection.rows("SELECT number FROM events ORDER BY number") or [(None,)]:
        if number != tip.number + 1:
            raise BrokenChain(tip, "is missing")
        sql = "SELECT number, position, recorded_at, hash, topic, state FROM events WHERE number = ?"
        [(*stored, topic, state)] = connection.rows(sql, number)
        try:
            with decoding("it"):
                sound = chained(tip, topic, state) == Tip(*stored) and topic == TOPICS[number > 1]
                sound = sound and (number == 1 or unpack(state)[0]["first"] == tip.position + 1)
        except Damage:
            sound = False
        if not sound:
            raise BrokenChain(tip, "has been changed: it does not match its hash")
        tip = Tip(*stored)
        yield tip, topic, state


def _derive(blocks: Iterator[Block], deriver: Deriver) -> None:
    def decode(block: Block) -> tuple[Block, Batch]:
        return block, batch_of(block)

    def add(block: Block, batch: Batch) -> None:
        with decoding(f"event {block.number}"):
            deriver.add(block, batch, keys_of(batch, block.header["source"]))

    # One block is decoded while the one before it is derived.
    with ThreadPoolExecutor(1) as pool:
        pending = None
        for block in blocks:
            ready, pending = pending, pool.submit(decode, block)
            if ready:
                add(*ready.result())
        if pending:
            add(*pending.result())
    deriver.finish()


def _fingerprint(row: Sequence[object]) -> int:
    digest = sha256(repr([len(cell) if isinstance(cell, bytes) else cell for cell in row]).encode())
    for cell in row:
        digest.update(cell if isinstance(cell, bytes) else b"")
    return int.from_bytes(digest.digest())


def verify(connection: Connection, head: str | None) -> Verification:
    if head is not None and (len(head) < 12 or head.strip("0123456789abcdef")):
        raise Refused("bad-head", f"{head!r} is not a hash. Give its 64 hexadecimal digits, or at least the first 12.")
    tip, found = BEFORE_FIRST, None
    differences: Counter[tuple[object, str]] = Counter()

    def blocks() -> Iterator[Block]:
        nonlocal tip, found
        for tip, _, state in chain(connection):
            found = tip.position if head and tip.hash.startswith(head) else found
            if tip.number > 1:
                yield Block(tip.number, *unpack(state))

    def expect(table: str, rows: Sequence[Sequence[object]]) -> None:
        for row in rows:
            differences[row[0], table] += _fingerprint(row)

    problems, bad = [], None
    try:
        _derive(blocks(), Deriver(expect))
    except BrokenChain as broken:
        problems, bad = [str(broken)], broken.before.number + 1
    except Damage as damage:
        problems, bad = [f"Its hash matches, but {damage}."], tip.number
    else:
        present = connection.tables()
        for table in (table for table in TABLES if table in present):
            for row in connection.stream(f"SELECT * FROM {table}"):
                differences[row[0], table] -= _fingerprint(row)
        wrong = sorted(
            (event if isinstance(event, int) else 0, table) for (event, table), left in differences.items() if left
        )
        firsts = {table: event for event, table in reversed(wrong)}
        problems = [
            f"The table {t} does not follow from event {e}. `trueup rebuild` restores it." for t, e in firsts.items()
        ]
        if list(firsts) == ["account_keys"] and _only_of_links(connection, {event for event, _ in wrong}):
            problems = [
                f"The table account_keys does not follow from event {firsts['account_keys']}. The first release "
                "indexed reversals, disputes and releases without their customer accounts. No entry or figure is "
                "affected, and `trueup upgrade` repairs the index."
            ]
        problems += [f"The table {table} is missing." for table in TABLES if table not in present]
        bad = wrong[0][0] if wrong else None
        if not connection.postgres and (state := connection.value("PRAGMA integrity_check(1)")) != "ok":
            problems.append(f"SQLite finds the file damaged: {state}.")
    if head and found is None:
        problems.append(
            f"The hash {head} is not in the chain: events are cut off or changed, or it is another ledger's."
        )
    return Verification(tip.number, tip.position, tip.hash, problems, _unguarded(connection), bad, found)


def _only_of_links(connection: Connection, appends: set[int]) -> bool:
    return "links" in connection.tables() and appends <= appends_with_links(connection)


def _unguarded(connection: Connection) -> list[str]:
    sql = "SELECT count(*) FROM sqlite_master WHERE type = 'trigger' AND name LIKE ?"
    if connection.postgres:
        sql = (
            "SELECT count(*) FROM pg_trigger WHERE tgrelid = 'events'::regclass AND tgenabled != 'D' AND tgname LIKE ?"
        )
    return [] if connection.value(sql, "events_no_%") == 3 else ["A trigger that refuses changes to events is gone."]


def rebuild(transaction: Transaction) -> Tip:
    """Replace every derived table, if the chain is whole."""
    connection = transaction.bare
    try:
        for _ in chain(connection):
            pass
    except BrokenChain as broken:
        raise Refused("damaged-ledger", f"{broken} Events cannot be rebuilt, so restore a backup.") from None
    for table in TABLES:
        connection.rows(f"DELETE FROM {table}")
    tip = last_event(connection)
    _derive(EventLog(transaction.core, tip).blocks(), Deriver(connection.insert))
    return tip


def replay(connection: Connection, position: int) -> Cut:
    """The cut at `position`, from no table but the events."""
    last = event_at(connection, position)
    cut = MemoryCut(first_tariffs(connection), position, last.hash)
    reversals: list[Entry] = []
    for number in range(2, last.number + 1):
        block = Block.load(connection, number)
        shapes, rows = batch_of(block)
        batch = Batch(shapes, rows.head(position + 1 - block.first))
        cut.add(facts_of(batch, block.first, block.provenance), totals_of(batch))
        reversals += reversals_in(block, position)
    cut.add_reversals(with_target_dates(reversals, Dates(connection).at))
    return cut
