"""Appending: read the feeds, plan under the write lock, and write the plan."""

from collections import defaultdict
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from datetime import UTC, datetime

from ledger.batch import Feed
from ledger.cut import Cut, MemoryCut, Total
from ledger.errors import Refused
from ledger.store.cuts import StoredCut, last_event
from ledger.store.database import Connection, Database
from ledger.store.derived import Deriver, facts_of
from ledger.store.events import BEFORE_FIRST, LEDGER, EntriesRecorded, EventLog, LedgerOpened
from ledger.store.intake import Intake
from ledger.store.plan import Plan
from ledger.store.records import entry_record
from ledger.store.results import Receipt
from ledger.store.transactions import Transaction, Writer
from ledger.store.vectors import compressed, totals_of
from ledger.tariffs.definition import shipped, shipped_records


def append(
    database: Database, writer: Writer | None, create: bool, feeds: Sequence[Feed], source: str, by: str, at: int | None
) -> Receipt:
    """With no `writer`, a dry run."""
    with ExitStack() as stack:
        with ExitStack() as reading:
            try:
                connection: Connection | None = reading.enter_context(database.snapshot())
            except Refused as refusal:
                if refusal.code != "no-ledger" or not create:
                    raise
                connection = None
            cut: Cut = StoredCut(connection, last_event(connection)) if connection else MemoryCut(shipped())
            tariffs = cut.tariffs()
            if writer:
                # A snapshot held through a long read would keep SQLite from emptying its log.
                reading.close()
            intake = Intake(stack, feeds, tariffs, source)
            # A first append is planned before there is a ledger, so that a refusal leaves none behind.
            plan = Plan(connection, cut, intake) if writer is None or connection is None else None
            if writer is None:
                assert plan
                return _receipt(
                    plan, cut.position, cut.head, [t for _, _, b, _ in plan.batches() for t in totals_of(b, True)]
                )
        with writer.transaction() as transaction:
            if not database.format_of(transaction.bare):
                _open(transaction)
            cut = StoredCut(transaction.bare, last_event(transaction.bare))
            if at not in (None, cut.position):
                raise Refused("ledger-moved", "Entries were added while this was worked out. Run it again.")
            if plan is None or cut.position:
                plan = Plan(transaction.bare, cut, intake)
            return _write(transaction, plan, by)


def _open(transaction: Transaction) -> None:
    transaction.migrate()
    EventLog(transaction.core, BEFORE_FIRST).put([LedgerOpened(LEDGER, 1, datetime.now(UTC), shipped_records())])


def _write(transaction: Transaction, plan: Plan, by: str) -> Receipt:
    start, intake = last_event(transaction.bare), plan.intake
    log, deriver = EventLog(transaction.core, start), Deriver(transaction.bare.insert, transaction.bare)
    # A clock that was set back must not slip entries into what was known earlier.
    now = max(datetime.now(UTC), datetime.fromisoformat(start.recorded_at))
    feeds_begun = set()
    with ThreadPoolExecutor(1) as pool:
        for part, first, batch, keys in plan.batches():
            packing = pool.submit(compressed, batch.rows)
            own, shapes = totals_of(batch), list(map(entry_record, batch.shapes))
            feed, columns = intake.feeds[part.feed], packing.result()
            mapping, digest = ("", "") if part.feed in feeds_begun else (feed.mapping, intake.digests[part.feed])
            feeds_begun.add(part.feed)
            event = EntriesRecorded(
                LEDGER,
                log.recorder.tip.number + 1,
                now,
                append=start.number + 1,
                first=first,
                count=len(batch.rows),
                recorded_by=by,
                source=intake.source,
                file=feed.name,
                mapping=mapping,
                digest=digest,
                shapes=shapes,
                sizes=list(map(len, columns)),
                columns=b"".join(columns),
            )
            log.put([event])
            deriver.add(event.block, batch, keys, own)
    deriver.finish()
    return _receipt(plan, log.recorder.tip.position, log.recorder.tip.hash, [])


def _receipt(plan: Plan, position: int, head: str, totals: list[tuple[str, Total]]) -> Receipt:
    by_rider: dict[str, list[Total]] = defaultdict(list)
    for rider, total in totals:
        by_rider[rider].append(total)
    warnings = [warning for feed in plan.intake.feeds for warning in feed.warnings] + plan.warnings
    return Receipt(plan.appended, len(plan.new) - plan.appended, position, head, warnings, by_rider)


def what_if(connection: Connection, cut: Cut, feeds: Sequence[Feed]) -> Cut:
    """`cut` with the feeds' rows on top, if they could be appended to it."""
    overlay = MemoryCut(cut.tariffs(), cut.position, cut.head, cut)
    with ExitStack() as stack:
        plan = Plan(connection, cut, Intake(stack, feeds, cut.tariffs(), "default"))
        for part, first, batch, _ in plan.batches():
            overlay.add(facts_of(batch, first, {"file": feeds[part.feed].name}), totals_of(batch))
        overlay.add_reversals(plan.reversals())
    return overlay
