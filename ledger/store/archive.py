"""Copies of a whole ledger: an archive, which is a zip file of its events, and a backup."""

import json
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path

from eventsourcing.persistence import StoredEvent

from ledger.errors import Refused
from ledger.store.checking import BrokenChain, chain, rebuild
from ledger.store.cuts import Tip
from ledger.store.database import FORMAT, Connection, Damage, Database
from ledger.store.events import BEFORE_FIRST, LEDGER, ChainRecorder
from ledger.store.transactions import Writer

Event = tuple[str, str, bytes]  # hash, topic and state
_LARGEST_EVENT = 2**29


def events_of(connection: Connection) -> Iterator[Event]:
    try:
        yield from ((tip.hash, topic, state) for tip, topic, state in chain(connection))
    except BrokenChain as broken:
        raise Refused("damaged-ledger", f"{broken} A damaged ledger is not copied.") from None


def write_archive(events: Iterable[Event], path: Path) -> None:
    listed = []
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for number, (hash, topic, state) in enumerate(events, 1):
            archive.writestr(f"events/{number}", state)
            listed.append({"topic": topic, "hash": hash})
        archive.writestr("manifest.json", json.dumps({"format": FORMAT, "events": listed}, indent=1))


def read_archive(path: Path) -> Iterator[Event]:
    try:
        with zipfile.ZipFile(path) as archive:
            if any(member.file_size > _LARGEST_EVENT for member in archive.infolist()):
                raise ValueError("a member is larger than any event")
            manifest = json.loads(archive.read("manifest.json"))
            if manifest["format"] > FORMAT:
                raise Refused("newer-format", f"{path} has format {manifest['format']}. Install a newer Trueup.")
            for number, event in enumerate(manifest["events"], 1):
                yield event["hash"], event["topic"], archive.read(f"events/{number}")
    except (zipfile.BadZipFile, zlib.error, KeyError, ValueError, TypeError, EOFError, NotImplementedError) as error:
        raise Refused("bad-archive", f"{path} is not a whole Trueup archive or backup ({error}).") from None


def restore(events: Iterable[Event], database: Database) -> Tip:
    """Make a ledger of `events` in an empty database, in one transaction."""
    writer = Writer(database, create=True)
    try:
        with writer.transaction() as transaction:
            if database.format_of(transaction.bare):
                raise Refused("ledger-exists", f"{database.name} holds a ledger already. Restore to a new one.")
            transaction.migrate()
            recorder = ChainRecorder(transaction.core, BEFORE_FIRST)
            for number, (hash, topic, state) in enumerate(events, 1):
                try:
                    recorder.insert_events([StoredEvent(LEDGER, number, topic, state)])
                except (Damage, KeyError, TypeError):
                    hash = ""
                if recorder.tip.hash != hash:
                    raise Refused("bad-archive", f"Event {number} of the copy does not match its hash.")
            return rebuild(transaction)
    finally:
        writer.close()
