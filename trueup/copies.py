"""Taking a ledger elsewhere: tables for a warehouse, an archive, a backup, and back again."""

from collections.abc import Iterator
from contextlib import ExitStack
from datetime import datetime
from pathlib import Path

import polars as pl

from ledger.entry import Selection
from ledger.errors import Refused
from ledger.files import draft_folder, new_file
from ledger.store import archive
from ledger.store.cuts import Tip, last_event
from ledger.store.database import Database
from ledger.store.frames import SCHEMA, frames
from ledger.text import FORMULA, NUMBER
from trueup.ledger import Ledger


def _not_the_ledger(ledger: Ledger, out: Path) -> Path:
    if out.resolve() == ledger.store.database.path.resolve():
        raise Refused("file-exists", f"{out} is the ledger itself. Give another name.")
    return out


def export(
    ledger: Ledger, out: Path, force: bool = False, position: int | None = None, known_at: datetime | None = None
) -> Tip:
    """Write every entry to a .parquet or .csv file, or every event to a .zip archive."""
    suffix = _not_the_ledger(ledger, out).suffix.lower()
    if suffix not in (".parquet", ".csv", ".zip"):
        raise Refused("bad-name", f"{out} does not end in .parquet, .csv or .zip, which is how the format is chosen.")
    if suffix == ".zip":
        if (position, known_at) != (None, None):
            raise Refused("whole-archive", "An archive holds the whole ledger, so give no position or time.")
        with new_file(out, force) as draft, ledger.store.database.snapshot() as connection:
            archive.write_archive(archive.events_of(connection), draft)
            return last_event(connection)
    with new_file(out, force) as draft, ledger.store.reader(position, known_at) as reader:
        (_write_csv if suffix == ".csv" else _write_parquet)(frames(reader, Selection()), draft)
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


def backup(ledger: Ledger, out: Path, force: bool = False) -> Tip:
    """Copy one moment of the ledger, on either database, to a SQLite ledger of its own. Tokens are left out."""
    if Path(f"{_not_the_ledger(ledger, out)}-wal").exists():
        raise Refused("file-exists", f"{out} is a ledger in use. Give another name.")
    with new_file(out, force) as draft, ledger.store.database.snapshot() as connection:
        return archive.restore(archive.events_of(connection), Database(draft))


def restore(file: Path, db: str | Path) -> Tip:
    """Make a new ledger at `db`, with the same head, from an archive or a backup."""
    target = Database(db)
    with ExitStack() as stack:
        with file.open("rb") as opened:
            is_backup = opened.read(6) == b"SQLite"
        events = (
            archive.events_of(stack.enter_context(Database(file).snapshot()))
            if is_backup
            else archive.read_archive(file)
        )
        if not target.postgres and not target.path.exists():
            target = Database(stack.enter_context(new_file(target.path)))
        return archive.restore(events, target)
