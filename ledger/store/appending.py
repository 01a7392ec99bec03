"""Appending: load the feeds, decide on a plan, and commit it. A dry run and a what-if stop before the commit."""

import time
from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from datetime import UTC, datetime
from functools import partial
from typing import NamedTuple

from ledger.batch import ROW_COLUMNS, Batch, Feed
from ledger.cut import Cut, MemoryCut, Total
from ledger.errors import Refused
from ledger.overlap import ahead
from ledger.store.block import Packed, Written
from ledger.store.cuts import StoredCut, Tip, last_event
from ledger.store.database import Connection, Damage, Database
from ledger.store.derived import Deriver, facts_of
from ledger.store.events import BEFORE_FIRST, LEDGER, TOPICS, EntriesRecorded, EventLog, LedgerOpened
from ledger.store.intake import Intake
from ledger.store.plan import Plan, PlannedBlock
from ledger.store.results import Receipt
from ledger.store.senders import Sender
from ledger.store.shapes import stored_shapes
from ledger.store.tables import ACCOUNT_KEYS, ID_KEYS
from ledger.store.transactions import Transaction, Writer
from ledger.store.turns import Overtaken
from ledger.store.vectors import compressed, raw_column, totals_of
from ledger.tariffs.definition import shipped, shipped_records

_PLAIN_SHAPES = 2**16  # bytes of JSON; a small block is read quicker as it is


def has_ledger(database: Database) -> bool:
    try:
        with database.snapshot():
            return True
    except Refused as refusal:
        if refusal.code == "no-ledger":
            return False
        raise


def dry_run(connection: Connection | None, feeds: Sequence[Feed], source: str, sender: Sender) -> Receipt:
    """`connection` is None where there is no ledger yet."""
    if connection and sender.confirm:
        sender.confirm(connection)
    cut: Cut = StoredCut(connection, last_event(connection)) if connection else MemoryCut(shipped())
    with ExitStack() as stack:
        plan = Plan(connection, cut, Intake(stack, feeds, cut.tariffs(), source), sender)
        totals: dict[str, list[Total]] = defaultdict(list)
        for planned in plan.batches():
            for rider, total in totals_of(_shown(plan, planned.batch), with_facts=True):
                totals[rider].append(total)
        receipt = _receipt(plan, cut.position, cut.head, totals)
    if plan.hidden_targets:
        receipt.warnings.append("The totals leave out the rows that act on entries of other senders.")
    return receipt


def _shown(plan: Plan, batch: Batch) -> Batch:
    """A link's totals fall under its target's rider and account, which the sender may not be told."""
    if "target" not in batch.rows.columns:
        return batch
    return Batch(batch.shapes, batch.rows.filter(~batch.rows["target"].is_in(list(plan.hidden_targets))))


def first_append(
    writer: Writer, feeds: Sequence[Feed], source: str, by: str, at: int | None, sender: Sender
) -> Receipt:
    with ExitStack() as stack:
        intake = Intake(stack, feeds, shipped(), source)
        # Planned before there is a ledger, so that a refusal leaves none behind.
        plan = Plan(None, MemoryCut(shipped()), intake, sender)
        with writer.transaction(time.monotonic() + sender.wait) as transaction:
            if writer.database.format_of(transaction.bare):
                # Another first append came before this one.
                return _commit(transaction, intake, by, at, sender)
            transaction.migrate(0)
            log = EventLog(transaction.core, BEFORE_FIRST)
            log.put([LedgerOpened(LEDGER, 1, datetime.now(UTC), shipped_records())])
            _check_position(log.recorder.tip, at)
            return _write(transaction, plan, by)


def append(writer: Writer, feeds: Sequence[Feed], source: str, by: str, at: int | None, sender: Sender) -> Receipt:
    # The snapshot ends before the feeds are read, as a long one would keep SQLite from emptying its log.
    with writer.database.snapshot() as connection:
        tariffs = StoredCut(connection, last_event(connection)).tariffs()
    with ExitStack() as stack:
        intake = Intake(stack, feeds, tariffs, source)
        deadline = time.monotonic() + sender.wait
        while True:
            try:
                with writer.transaction(deadline) as transaction:
                    writer.database.format_of(transaction.bare)
                    return _commit(transaction, intake, by, at, sender)
            except Overtaken:
                if time.monotonic() >= deadline:
                    raise


def _commit(transaction: Transaction, intake: Intake, by: str, at: int | None, sender: Sender) -> Receipt:
    """Plan and write under the lock, so that nothing that the plan rests on can change, the sender's token included."""
    connection = transaction.bare
    if sender.confirm:
        sender.confirm(connection)
    tip = last_event(connection)
    if connection.value("SELECT topic FROM events WHERE number = ?", tip.number) not in TOPICS:
        raise Damage(f"event {tip.number} has a topic that this release does not know")
    _check_position(tip, at)
    return _write(transaction, Plan(connection, StoredCut(connection, tip), intake, sender), by)


def _check_position(tip: Tip, at: int | None) -> None:
    if at is not None and at != tip.position:
        raise Refused("ledger-moved", "Entries were added while this was worked out. Run it again.")


class _Encoded(NamedTuple):
    planned: PlannedBlock
    shapes: Written | Packed
    columns: list[bytes]
    totals: list[tuple[str, Total]]


def _encoded(intake: Intake, stored_format: int, planned: PlannedBlock) -> _Encoded:
    shapes, numbers = stored_shapes(planned.batch, planned.ranks)
    rows = planned.batch.rows.with_columns(shape=numbers)
    columns = [
        intake.compressed(planned.part, name) if name in planned.as_sent else compressed(raw_column(rows[name]))
        for name in ROW_COLUMNS
    ]
    is_packed = stored_format >= 2 and len(shapes) > _PLAIN_SHAPES
    stored = Packed(compressed(b"[%b]" % shapes)) if is_packed else shapes
    return _Encoded(planned, stored, columns, totals_of(planned.batch))


def _write(transaction: Transaction, plan: Plan, by: str) -> Receipt:
    start, intake = last_event(transaction.bare), plan.intake
    if start.position != plan.cut.position:
        raise Overtaken("ledger-busy", "Another writer came first. Run this again.")
    log = EventLog(transaction.core, start)
    deriver = Deriver(transaction.insert, transaction.core, [ACCOUNT_KEYS])
    # A clock that was set back must not slip entries into what was known earlier.
    now = max(datetime.now(UTC), datetime.fromisoformat(start.recorded_at))
    # A ledger keeps its format until it is upgraded, so that the release that made it can still read it.
    stored_format = transaction.bare.value("SELECT max(version) FROM ledger_format")
    feeds_begun = set()
    for planned, shapes, columns, totals in ahead(partial(_encoded, intake, stored_format), plan.batches(), threads=2):
        number = planned.part.feed
        feed = intake.feeds[number]
        mapping, digest = ("", "") if number in feeds_begun else (feed.mapping, intake.digests[number])
        feeds_begun.add(number)
        event = EntriesRecorded(
            LEDGER,
            log.recorder.tip.number + 1,
            now,
            append=start.number + 1,
            first=planned.first,
            count=len(planned.batch.rows),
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
        deriver.add(event.block, planned.batch, planned.keys, totals)
    # The ids were put in order to find the duplicates.
    deriver.index(ID_KEYS, plan.id_records())
    deriver.finish()
    return _receipt(plan, log.recorder.tip.position, log.recorder.tip.hash, {})


def _receipt(plan: Plan, position: int, head: str, totals: Mapping[str, Sequence[Total]]) -> Receipt:
    warnings = [warning for feed in plan.intake.feeds for warning in feed.warnings] + plan.warnings
    return Receipt(plan.appended, len(plan.new) - plan.appended, position, head, warnings, totals)


def what_if(connection: Connection, cut: Cut, feeds: Sequence[Feed]) -> Cut:
    """`cut` with the feeds' rows on top, if they could be appended to it."""
    overlay = MemoryCut(cut.tariffs(), cut.position, cut.head, cut)
    with ExitStack() as stack:
        plan = Plan(connection, cut, Intake(stack, feeds, cut.tariffs(), "default"))
        for planned in plan.batches():
            facts = facts_of(planned.batch, planned.first, {"file": feeds[planned.part.feed].name})
            overlay.add(facts, totals_of(planned.batch))
        overlay.add_reversals(plan.reversals())
    return overlay
