"""Taking a ledger elsewhere: tables for a warehouse, an archive, a backup, and back again."""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from datetime import datetime
from pathlib import Path

import polars as pl

from ledger.entry import Selection
from ledger.errors import Refused
from ledger.files import draft_folder, new_file
from ledger.store import Store, archive
from ledger.store.cuts import Tip, event_at, last_event
from ledger.store.database import Database
from ledger.store.frames import SCHEMA, frames
from ledger.store.sqlite_file import logs_beside
from ledger.text import FORMULA, NUMBER


def _not_the_ledger(store: Store, out: Path) -> Path:
    if out.resolve() == store.database.path.resolve():
        raise Refused("file-exists", f"{out} is the ledger itself. Give another name.")
    return out


def export(
    store: Store, out: Path, force: bool = False, position: int | None = None, known_at: datetime | None = None
) -> Tip:
    suffix = _not_the_ledger(store, out).suffix.lower()
    if suffix not in (".parquet", ".csv", ".zip"):
        raise Refused("bad-name", f"{out} does not end in .parquet, .csv or .zip, which is how the format is chosen.")
    if suffix == ".zip":
        if (position, known_at) != (None, None):
            raise Refused("whole-archive", "An archive holds the whole ledger, so give no position or time.")
        with new_file(out, force) as draft, store.database.snapshot(whole=True) as connection:
            archive.write_archive(archive.events_of(connection), draft)
            return last_event(connection)
    with new_file(out, force) as draft, store.reader(position, known_at, whole=True) as reader:
        write_table = _write_csv if suffix == ".csv" else _write_parquet
        write_table(frames(reader, Selection()), draft)
        return reader.tip


def _write_csv(parts: Iterator[pl.DataFrame], path: Path) -> None:
    text = pl.col(pl.String)
    inert = (
        pl.when(text.str.contains(FORMULA) & ~text.str.contains(NUMBER)).then("'" + text).otherwise(text).name.keep()
    )
    with path.open("wb") as file:
        pl.DataFrame(schema=SCHEMA).write_csv(file)
        for part in parts:
            part.with_columns(inert).write_csv(file, include_header=False)


def _write_parquet(parts: Iterator[pl.DataFrame], path: Path) -> None:
    # Through files beside the draft, so that memory holds one block at a time.
    with draft_folder(path.parent) as folder:
        files = [folder / "part-0"]
        pl.DataFrame(schema=SCHEMA).write_parquet(files[0])
        for number, part in enumerate(parts, 1):
            files.append(folder / f"part-{number}")
            part.write_parquet(files[-1], compression="lz4")
        pl.scan_parquet(files, glob=False).sink_parquet(path)


def backup(store: Store, out: Path, force: bool = False) -> Tip:
    with store.database.snapshot(whole=True) as connection:
        return _new_sqlite_ledger(archive.events_of(connection), _not_the_ledger(store, out), force)


def restore(file: Path, db: str | Path) -> Tip:
    target = Database(db)
    with ExitStack() as stack:
        if _is_backup(file):
            events = archive.events_of(stack.enter_context(Database(file).snapshot(whole=True)))
        else:
            events = archive.read_archive(file)
        if target.postgres or target.path.exists():
            return archive.restore(events, target)
        return _new_sqlite_ledger(events, target.path, force=False)


def _is_backup(file: Path) -> bool:
    try:
        with file.open("rb") as opened:
            return opened.read(6) == b"SQLite"
    except OSError as error:
        raise Refused("unreadable", f"{file} cannot be read: {error.strerror}.") from None


def _new_sqlite_ledger(events: Iterable[archive.Event], path: Path, force: bool) -> Tip:
    _refuse_logs(path)
    with new_file(path, force) as draft:
        tip = archive.restore(events, Database(draft))
        # SQLite says nothing when it cannot move its log into the file, and the log would not go with the draft.
        if logs_beside(draft):
            raise Refused("disk-full", f"The disk of {path} is full or failing. Nothing was written.")
        _refuse_logs(path)
    with Database(path).snapshot() as connection:
        if event_at(connection, tip.position) != tip:
            raise Refused("bad-copy", f"{path} does not read back as it was written, so do not use it.")
    return tip


def _refuse_logs(path: Path) -> None:
    """SQLite would apply another ledger's log to the new file. The log may hold entries, so it is never deleted."""
    if logs := logs_beside(path):
        cause = f"{logs[0]} is the log of a ledger that is in use there, or was when its program was killed."
        remedy = "Give another name; or stop that program, and move the log away with the file that it belongs to."
        raise Refused("file-exists", f"{cause} {remedy}")
