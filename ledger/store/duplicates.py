"""Which rows of an append are new."""

from typing import NamedTuple

import numpy as np

from ledger.entry import Entry
from ledger.errors import KEPT_PROBLEMS, Problem
from ledger.store.database import Connection
from ledger.store.index import match
from ledger.store.intake import Intake
from ledger.store.reading import Reader
from ledger.store.senders import Sender, id_taken
from ledger.store.vectors import Array


class Sifted(NamedTuple):
    new: Array  # for each row, whether to record it
    warnings: list[str]
    conflicts: list[Problem]
    more_conflicts: int


def sift(connection: Connection | None, through: int, intake: Intake, sender: Sender) -> Sifted:
    """`connection` is None where there is no ledger yet."""
    found = match(connection, intake.ids)
    new = ~(found.stored | found.repeated)
    warnings = []
    for feed, digest in enumerate(intake.digests):
        if not digest:
            continue
        sent_before = digest in intake.digests[:feed] or bool(
            connection and connection.rows("SELECT 1 FROM files WHERE digest = ?", digest)
        )
        rows = alike = 0
        for part in (part for part in intake.parts if part.feed == feed):
            keys, span = intake.keys[part.number], slice(part.start, part.stop)
            bare = keys["key"] == keys["content"]
            new[span][bare] = not sent_before
            rows, alike = rows + int(bare.sum()), alike + int((found.stored[span] & bare).sum())
        name = intake.feeds[feed].name
        if sent_before:
            warnings.append(
                f"{name}: the same rows without ids came before, so they are skipped. Give ids to add them again."
            )
        elif alike:
            warnings.append(
                f"{name}: {alike:,} of its {rows:,} rows without ids equal rows recorded before, and count again. "
                "If the files overlap, reverse those rows; ids would prevent this."
            )
    suspects = np.flatnonzero(found.suspect & new)
    conflicts = _conflicts(connection, through, intake, suspects, sender)
    more_conflicts = len(suspects) - KEPT_PROBLEMS if len(conflicts) >= KEPT_PROBLEMS else 0
    return Sifted(new, warnings, conflicts[:KEPT_PROBLEMS], more_conflicts)


def _conflicts(
    connection: Connection | None, through: int, intake: Intake, suspects: Array, sender: Sender
) -> list[Problem]:
    """A key with other content is a conflict only if the ids themselves are equal, in one source."""
    problems: list[Problem] = []
    for part in intake.parts:
        own = suspects[(part.start <= suspects) & (suspects < part.stop)]
        if not len(own):
            continue
        entries = intake.entries(part, own - part.start)
        ids = {entry.id for entry in entries} - {""}
        known: dict[str, Entry] = {}
        for _, earlier in intake.with_ids(ids):
            known.setdefault(earlier.id, earlier)
        if connection:
            known |= Reader(connection, through).with_ids(ids, intake.source)
        for entry in entries:
            if entry.id and known[entry.id].content != entry.content:
                other = known[entry.id]
                problems.append(_conflict(entry, other) if sender.may_see(other) else id_taken(entry))
        if len(problems) >= KEPT_PROBLEMS:
            break
    return problems


def _conflict(entry: Entry, known: Entry) -> Problem:
    changes = {}
    for field, old, new in zip(Entry._fields, known.content, entry.content, strict=True):
        column = "class" if field in ("klass", "rate") else field
        if old != new:
            # A customer's account is never repeated in an error.
            values = "" if column == "account" else f" was {old or 'blank'}, and here is {new or 'blank'}"
            changes[column] = column + values
    where = f"entry {known.position}" if known.position else f"line {known.line} of {known.file}"
    cause = f"The id {entry.id!r} is that of {where}, with other content: {'; '.join(changes.values())}."
    remedy = "To correct an entry, reverse it and send the right one with a new id."
    return Problem("id-conflict", cause, remedy, entry.file, entry.line, next(iter(changes)))
