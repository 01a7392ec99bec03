"""Opening a SQLite file: for its owner, and for a user who may only read it."""

import os
import sqlite3
import time
from collections.abc import Callable
from contextlib import ExitStack, closing
from pathlib import Path, PurePath
from urllib.parse import quote

from ledger.errors import Refused, Unavailable

OLDEST_SQLITE = (3, 26)
# For a query, a larger file is read in place, as copying it would take longer than the query.
COPIED_BYTES = 2**26
_TRY_SECONDS = 20
_NETWORK_FILE_SYSTEMS = frozenset(
    {"nfs", "nfs4", "cifs", "smb3", "smbfs", "afpfs", "webdav", "davfs", "9p", "ceph", "lustre", "vboxsf"}
    | {"fuse.sshfs", "fuse.glusterfs", "fuse.rclone", "fuse.s3fs", "fuse.gvfsd-fuse"}
)


def uri_of(path: PurePath, mode: str) -> str:
    """`as_uri` would make a Windows share's server the URI's authority, which SQLite refuses."""
    text = path.as_posix()
    if not text.startswith("/"):
        text = f"/{text}"  # before a drive's letter
    return f"file://{quote(os.fsencode(text), safe='/:')}?mode={mode}"


def connect(path: Path, mode: str, wait: float) -> sqlite3.Connection:
    if sqlite3.sqlite_version_info < OLDEST_SQLITE:
        cause = f"This Python has SQLite {sqlite3.sqlite_version}, and Trueup needs 3.26 or later."
        raise Refused("old-sqlite", f"{cause} Install a newer Python or SQLite, or use PostgreSQL.")
    uri = uri_of(path.absolute(), mode)
    return sqlite3.connect(uri, wait, isolation_level=None, check_same_thread=False, uri=True)


def is_writable(path: Path) -> bool:
    """SQLite also makes a log beside the file."""
    return os.access(path, os.W_OK) and os.access(path.resolve().parent, os.W_OK)


def logs_beside(path: Path) -> list[Path]:
    """The files that SQLite would take as the latest changes to whatever is at `path`."""
    logs = (Path(f"{path.resolve()}{suffix}") for suffix in ("-wal", "-journal"))
    return [log for log in logs if log.exists()]


def is_on_network(path: Path) -> bool:
    import psutil

    # On Windows this also turns a mapped drive into its share's name.
    path = path.resolve()
    if os.name == "nt":
        return path.drive.startswith("\\\\") and not path.drive.endswith(":")
    try:
        mounts = [mount for mount in psutil.disk_partitions(all=True) if path.is_relative_to(mount.mountpoint)]
    except OSError:
        return False
    mounts.sort(key=lambda mount: len(mount.mountpoint))
    return bool(mounts) and mounts[-1].fstype in _NETWORK_FILE_SYSTEMS


def read_only(path: Path, whole: bool) -> tuple[sqlite3.Connection, Callable[[], None] | None]:
    """A connection in a transaction, and what to call after each read if only that shows it to be sound.

    While the owner has the ledger open there is a log, through which SQLite keeps a reader's view steady. With no log,
    a reader who cannot make one holds no lock, and the owner may come and write at any moment. So it reads a private
    copy, taken while the file did not change.
    """
    deadline = time.monotonic() + _TRY_SECONDS
    while time.monotonic() < deadline:
        before = _state(path)
        if logs_beside(path):
            if driver := _through_log(path, before):
                return driver, None
        elif whole or path.stat().st_size <= COPIED_BYTES:
            if driver := _private_copy(path, before):
                return driver, None
        else:
            return _in_place(path, before)
    raise _changed(path)


def _state(path: Path) -> tuple[int, int, int]:
    found = path.stat()
    # A file's time moves in ticks, so a write in the same tick as the last would not show.
    if abs(time.time() - found.st_mtime) < 0.02:
        time.sleep(0.02)
    return found.st_ino, found.st_size, found.st_mtime_ns


def _changed(path: Path) -> Unavailable:
    return Unavailable("ledger-busy", f"{path} was written to while it was being read. Run this again.")


def _through_log(path: Path, before: tuple[int, int, int]) -> sqlite3.Connection | None:
    """None if the owner came or left meanwhile."""
    tries_left = 50
    while True:
        driver = connect(path, "ro", _TRY_SECONDS)
        try:
            driver.execute("BEGIN")
            driver.execute("SELECT count(*) FROM sqlite_master").fetchall()
            return driver
        except sqlite3.DatabaseError as error:
            driver.close()
            # The log and its index are not made, or removed, at one stroke.
            if not tries_left or not error.sqlite_errorname.startswith(("SQLITE_CANTOPEN", "SQLITE_READONLY")):
                raise
        if not logs_beside(path) or _state(path) != before:
            return None
        tries_left -= 1
        time.sleep(0.02)


def _private_copy(path: Path, before: tuple[int, int, int]) -> sqlite3.Connection | None:
    """None if the file changed meanwhile."""
    with ExitStack() as unless_sound:
        # With no name, SQLite makes a temporary file that it deletes itself.
        copy = unless_sound.enter_context(closing(sqlite3.connect("", isolation_level=None, check_same_thread=False)))
        try:
            with closing(connect(path, "ro&immutable=1", 0)) as source:
                source.backup(copy)
        except sqlite3.DatabaseError:
            if _state(path) == before:
                raise
        if _state(path) != before:
            return None
        copy.execute("BEGIN")
        unless_sound.pop_all()
        return copy


def _in_place(path: Path, before: tuple[int, int, int]) -> tuple[sqlite3.Connection, Callable[[], None]]:
    def check() -> None:
        if _state(path) != before:
            raise _changed(path)

    return connect(path, "ro&immutable=1", 0), check
