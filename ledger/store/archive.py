"""Copies of a whole ledger: an archive, which is a zip file of its events, and a backup."""

import json
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

from eventsourcing.persistence import StoredEvent

from ledger.errors import Refused
from ledger.store.chain import BrokenChain, chain
from ledger.store.checking import rebuild, verify
from ledger.store.cuts import Tip
from ledger.store.database import FORMAT, Connection, Damage, Database
from ledger.store.events import BEFORE_FIRST, LEDGER, ChainRecorder
from ledger.store.transactions import Writer

_LARGEST_EVENT = 2**29


class Event(NamedTuple):
    hash: str
    topic: str
    state: bytes


def events_of(connection: Connection) -> Iterator[Event]:
    try:
        yield from (Event(event.tip.hash, event.topic, event.state) for event in chain(connection))
    except BrokenChain as broken:
        raise Refused("damaged-ledger", f"{broken} A damaged ledger is not copied.") from None


def write_archive(events: Iterable[Event], path: Path) -> None:
    listed = []
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for number, event in enumerate(events, 1):
            archive.writestr(f"events/{number}", event.state)
            listed.append({"topic": event.topic, "hash": event.hash})
        archive.writestr("manifest.json", json.dumps({"format": FORMAT, "events": listed}, indent=1))
    with zipfile.ZipFile(path) as written:
        if written.testzip():
            raise Refused("bad-copy", "The archive does not read back as it was written. Check the disk.")


def read_archive(path: Path) -> Iterator[Event]:
    try:
        with zipfile.ZipFile(path) as archive:
            if any(member.file_size > _LARGEST_EVENT for member in archive.infolist()):
                raise ValueError("a member is larger than any event")
            manifest = json.loads(archive.read("manifest.json"))
            if manifest["format"] > FORMAT:
                raise Refused("newer-format", f"{path} has format {manifest['format']}. Install a newer Trueup.")
            for number, event in enumerate(manifest["events"], 1):
                yield Event(event["hash"], event["topic"], archive.read(f"events/{number}"))
    except (zipfile.BadZipFile, zlib.error, KeyError, ValueError, TypeError, EOFError, NotImplementedError) as error:
        raise Refused("bad-archive", f"{path} is not a whole Trueup archive or backup ({error}).") from None


def restore(events: Iterable[Event], database: Database) -> Tip:
    """Make a ledger of `events` in an empty database, in one transaction, and verify it as a reader would find it."""
    with closing(Writer(database, create=True)) as writer, writer.transaction() as transaction:
        if database.format_of(transaction.bare):
            raise Refused("ledger-exists", f"{database.name} holds a ledger already. Restore to a new one.")
        transaction.migrate(0)
        recorder = ChainRecorder(transaction.core, BEFORE_FIRST)
        for number, event in enumerate(events, 1):
            mismatch = Refused("bad-archive", f"Event {number} of the copy does not match its hash.")
            try:
                recorder.insert_events([StoredEvent(LEDGER, number, event.topic, event.state)])
            except (Damage, KeyError, TypeError):
                raise mismatch from None
            if recorder.tip.hash != event.hash:
                raise mismatch
        tip = rebuild(transaction)
    with database.snapshot(whole=True) as connection:
        problems = verify(connection, tip.hash).problems
    if problems:
        raise Refused("bad-copy", f"What was written does not verify, so do not use it. {' '.join(problems)}")
    return tip
